import path from 'node:path';
import { CommanderError } from 'commander';
import { isCheck, workInputSchema, type CommandWork, type Work } from '@shared/agent/work';
import '@shared/contract';
import { filePathsIn } from '@shared/contract/define';
import { inputError } from '@shared/errors';
import { parseInput } from '@shared/formats';
import { shellCommand } from '@shared/shell';
import type { Command } from './command';
import { Invocation, type GlobalOptions } from './invocation';
import { createProgram } from './program';

class Asked {
  constructor(readonly work: Work) {}
}

const NOT_REPEATABLE = { dryRun: '--dry-run', expect: '--expect', saveLogin: '--save-login', onAgent: '--on-agent' };

function notWork(cause: string): Error {
  const remedy =
    'Give the command of a job, such as "shards roll orders --ahead 2", or a check, such as "tenant verify --all".';
  return inputError('not-a-job', cause, remedy);
}

/** Lets a command go as far as its request, and does nothing. */
class Reading extends Invocation {
  override service(): never {
    throw notWork('This command starts no job by itself, so an agent cannot run it.');
  }

  override async call(name: string, input: unknown): Promise<never> {
    // This only checks that --server agrees with a target, which may not exist yet.
    if (name === 'targets/show') return undefined as never;
    return isCheck(name) ? this.asks(name, input) : this.service();
  }

  override async job(kind: string, input: unknown, { confirms }: { confirms?: boolean }): Promise<never> {
    return this.asks(kind, input, (confirms && !this.options.yes) || undefined);
  }

  private asks(kind: string, input: unknown, unconfirmed?: boolean): never {
    const [, flag] = Object.entries(NOT_REPEATABLE).find(([key]) => this.options[key as keyof GlobalOptions]) ?? [];
    if (flag) throw inputError('usage', `A scheduled command cannot have ${flag}.`, 'Leave it out.');
    throw new Asked({ kind, input, unconfirmed, waitSeconds: this.options.wait, reason: this.options.reason });
  }
}

/** Makes each relative path in a request whole, since an agent runs in another folder. */
export function withWholePaths(kind: string, given: unknown): unknown {
  const [schema, root] = [workInputSchema(kind)!, { input: JSON.parse(JSON.stringify(given)) }];
  const visit = (holder: Record<string, unknown>): void => {
    for (const [key, value] of Object.entries(holder)) {
      if (typeof value === 'object' && value) visit(value as Record<string, unknown>);
      if (typeof value !== 'string' || path.isAbsolute(value) || /^\w{2,}:/.test(value)) continue;
      // The schema tells a path from a name that is spelled the same. neo4j-admin's arguments have a folder of their own.
      const marker = (holder[key] = `${value}\0`);
      holder[key] = filePathsIn(schema, root.input).includes(marker) ? path.resolve(value) : value;
    }
  };
  const { admin } = root.input as { admin?: unknown };
  visit(root);
  return admin ? { ...root.input, admin: (given as { admin: unknown }).admin } : root.input;
}

function silenced(command: Command): Command {
  command.configureOutput({ writeOut: () => undefined, writeErr: () => undefined });
  for (const child of command.commands) silenced(child as Command);
  return command;
}

async function read(words: string[]): Promise<CommandWork> {
  const program = silenced(createProgram());
  program.invoke = (options, body) => body(new Reading(options));
  try {
    await program.parseAsync(words, { from: 'user' });
  } catch (thrown) {
    if (thrown instanceof CommanderError) {
      throw notWork(`"${shellCommand(words)}" is not a whole command: ${thrown.message.replace(/^error: /, '')}.`);
    }
    if (!(thrown instanceof Asked)) throw thrown;
    const [{ kind }, input] = [thrown.work, withWholePaths(thrown.work.kind, thrown.work.input)];
    parseInput('The command', workInputSchema(kind)!, input);
    const paths = filePathsIn(workInputSchema(kind)!, input);
    const isPath = (word: string): boolean =>
      paths.includes(path.resolve(word)) && words.indexOf(word) === words.lastIndexOf(word);
    return {
      command: words.map((word) => (isPath(word) ? path.resolve(word) : word)),
      work: { ...thrown.work, input },
    };
  }
  throw notWork(`"${shellCommand(words)}" starts no job.`);
}

/** What a command line would ask of the service, if it were typed in `folder`. */
export async function readCommand(words: string[], folder: string): Promise<CommandWork> {
  const before = process.cwd();
  // Commands take their paths from the working folder. Reading one waits for nothing, so no other work sees the change.
  process.chdir(folder);
  try {
    return await read(words[0] === 'heddle' ? words.slice(1) : words);
  } finally {
    process.chdir(before);
  }
}
