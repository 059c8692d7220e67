import { Command as BaseCommand, Option } from 'commander';
import { errorInfo, inputError } from '@shared/errors';
import { LOCAL_SERVER } from '@shared/targets';
import { Invocation, type GlobalOptions } from './invocation';

/** Gets the invocation, then the command's arguments, then its options. */
type Body<Args extends unknown[]> = (cli: Invocation, ...args: Args) => Promise<void>;

export class Command extends BaseCommand {
  override createCommand(name?: string): Command {
    return new Command(name);
  }

  /** Adds a subcommand and gives it. */
  add(usage: string, description: string): Command {
    return this.command(usage).description(description);
  }

  choice(flags: string, description: string, choices: readonly string[], usual?: string): this {
    return this.addOption(new Option(flags, description).choices(choices).default(usual));
  }

  run<Args extends unknown[]>(body: Body<Args>): this {
    return this.action((...args) =>
      this.invoke(this.optsWithGlobals<GlobalOptions>(), (cli) => body(cli, ...(args as Args))),
    );
  }

  /** The program's own runs every command. Reading a command without running it replaces that. */
  async invoke(options: GlobalOptions, body: Body<[]>): Promise<void> {
    if (this.parent) return (this.parent as Command).invoke(options, body);
    const cli = new Invocation(options);
    try {
      await body(cli);
    } catch (error) {
      cli.fail(errorInfo(error));
    } finally {
      await cli.close();
    }
  }

  /** For a command that takes a tenant or a shard set by name alone, which `--server` must not contradict. */
  runOnTarget<Args extends [string, ...unknown[]]>(body: Body<Args>): this {
    return this.run(async (cli, ...args: Args) => {
      await requireOnServer(cli, args[0]);
      await body(cli, ...args);
    });
  }

  /** For a command that works on the local server only. */
  runLocally<Args extends unknown[]>(body: Body<Args>): this {
    return this.run(async (cli, ...args: Args) => {
      const { server = LOCAL_SERVER } = cli.options;
      if (server === LOCAL_SERVER) return body(cli, ...args);
      const message = `This command works on the local server, not on ${server}.`;
      throw inputError('target-elsewhere', message, 'Leave out --server.');
    });
  }
}

export async function requireOnServer(cli: Invocation, target: string): Promise<void> {
  const { server } = cli.options;
  if (server !== undefined) await cli.call('targets/show', { target, server });
}
