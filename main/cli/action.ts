import { InvalidArgumentError, type Command } from 'commander';
import { errorInfo, inputError } from '@shared/errors';
import { LOCAL_SERVER } from '@shared/targets';
import { Invocation, type GlobalOptions } from './invocation';

/** Wraps a command's body, which gets the invocation, then the command's arguments, then its options. */
export function action<Args extends unknown[]>(
  body: (cli: Invocation, ...args: Args) => Promise<void>,
): (this: Command, ...args: Args) => Promise<void> {
  return async function (...args) {
    const cli = new Invocation(this.optsWithGlobals<GlobalOptions>());
    try {
      await body(cli, ...args);
    } catch (error) {
      cli.fail(errorInfo(error));
    } finally {
      await cli.close();
    }
  };
}

/** For a command that takes a tenant or a shard set by name alone, which `--server` must not contradict. */
export function targetAction<Name extends string | undefined, Args extends unknown[]>(
  body: (cli: Invocation, name: Name, ...args: Args) => Promise<void>,
): (this: Command, name: Name, ...args: Args) => Promise<void> {
  return action(async (cli, name: Name, ...args: Args) => {
    await requireOnServer(cli, name);
    await body(cli, name, ...args);
  });
}

/** For a command that works on the local server only. */
export function localAction<Args extends unknown[]>(
  body: (cli: Invocation, ...args: Args) => Promise<void>,
): (this: Command, ...args: Args) => Promise<void> {
  return action(async (cli, ...args: Args) => {
    const { server = LOCAL_SERVER } = cli.options;
    if (server === LOCAL_SERVER) return body(cli, ...args);
    throw inputError(
      'target-elsewhere',
      `This command works on the local server, not on ${server}.`,
      'Leave out --server.',
    );
  });
}

export async function requireOnServer(cli: Invocation, target: string | undefined): Promise<void> {
  const { server } = cli.options;
  if (target !== undefined && server !== undefined) await cli.call('targets/show', { target, server });
}

/** Parses an option's value as a whole number, zero included. */
export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}

/** Gathers an option that may be given several times. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}
