import { InvalidArgumentError, type Command } from 'commander';
import { inputError } from '@shared/errors';
import { changesText, planLines, type QueryResult } from '@shared/explore';
import { displayText, type JsonValue } from '@shared/values';
import { action, wholeNumber } from '../../action';
import type { Invocation } from '../../invocation';
import { count, table } from '../../text';
import { addExploreCommands } from './explore';

interface QueryFlags {
  write?: boolean;
  explain?: boolean;
  limit?: number;
  csv?: string;
  saved?: string;
  param?: Record<string, JsonValue>;
}

/** `NAME=VALUE`, where a value that is not JSON is text. */
function parameter(assignment: string, earlier: Record<string, JsonValue> = {}): Record<string, JsonValue> {
  const [, name, text] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
  if (!name) throw new InvalidArgumentError('Write it as NAME=VALUE.');
  if (/^-?[1-9]\d{15,}$/.test(text) && !Number.isSafeInteger(Number(text))) {
    throw new InvalidArgumentError(
      `JSON cannot hold ${text} exactly. Pass '${name}="${text}"' and use toInteger($${name}).`,
    );
  }
  try {
    return { ...earlier, [name]: JSON.parse(text) };
  } catch {
    return { ...earlier, [name]: text };
  }
}

function resultText({ columns, rows, changes, plan, milliseconds }: QueryResult): string {
  const cells = rows.map((row) =>
    row.map((value) => (typeof value === 'number' || value === null ? value : displayText(value))),
  );
  const planRows = plan
    ? planLines(plan).map(({ operator, depth, rows, details }) => ['  '.repeat(depth) + operator, rows, details])
    : [];
  return [
    ...(columns.length > 0 && (rows.length > 0 || !plan) ? [table(columns, cells)] : []),
    ...(plan ? [table(['OPERATOR', 'ROWS', 'DETAILS'], planRows)] : []),
    `${[count(rows.length, 'row'), ...changesText(changes)].join(', ')} in ${milliseconds} ms`,
  ].join('\n\n');
}

async function cypherOf(cli: Invocation, given: string | undefined, saved: string | undefined): Promise<string> {
  if (given !== undefined && saved === undefined) return given;
  const found = given === undefined && (await cli.call('query/library', {})).saved.find(({ name }) => name === saved);
  if (found) return found.cypher;
  throw inputError(
    'usage',
    'There is no query to run.',
    'Give either Cypher, or --saved with a name from "heddle queries list".',
  );
}

async function query(cli: Invocation, target: string, given: string | undefined, flags: QueryFlags): Promise<void> {
  const { write, limit, csv, param: parameters } = flags;
  const input = { target, server: cli.options.server, cypher: await cypherOf(cli, given, flags.saved), parameters };
  const explain = flags.explain || cli.options.dryRun;
  const caveats = {
    notices: (result: { notices: string[] }) => result.notices,
    hasDifferences: (result: { complete: boolean }) => !result.complete,
  };
  if (csv && !explain) {
    if (write || limit) throw inputError('usage', '--csv takes neither --write nor --limit.', 'Leave them out.');
    const written = await cli.call('query/export', { ...input, file: csv });
    return cli.print(written, { ...caveats, text: ({ rows }) => `Wrote ${count(rows, 'row')} to ${csv}.` });
  }
  cli.print(await cli.call('query/run', { ...input, write, explain, limit }), { ...caveats, text: resultText });
}

function addLibraryCommands(program: Command): void {
  const queries = program.command('queries').description('saved queries, and the history of this home');
  queries
    .command('list')
    .description('list both')
    .action(
      action(async (cli) => {
        cli.print(await cli.call('query/library', {}), {
          text: ({ saved, history }) =>
            [
              table(
                ['SAVED AS', 'TARGET', 'CYPHER'],
                saved.map(({ name, target, cypher }) => [name, target, cypher]),
              ),
              table(
                ['RUN AT', 'TARGET', 'CYPHER'],
                history.map(({ at, target, cypher }) => [at, target, cypher]),
              ),
            ].join('\n\n'),
        });
      }),
    );
  queries
    .command('save <name> <cypher>')
    .description('save a query in the catalog')
    .action(
      action((cli, name: string, cypher: string) =>
        cli.change(`Save query ${name}`, 'query/save', { name, cypher }, { text: () => `Saved ${name}.` }),
      ),
    );
  queries
    .command('remove <name>')
    .description('remove a saved query')
    .action(
      action((cli, name: string) =>
        cli.change(`Remove query ${name}`, 'query/remove', { name }, { text: () => `Removed ${name}.` }),
      ),
    );
  queries
    .command('clear-history')
    .description('forget the queries that were run')
    .action(
      action((cli) =>
        cli.change(
          'Clear the history',
          'query/clear-history',
          {},
          { text: ({ cleared }) => `Forgot ${count(cleared, 'query', 'queries')}.` },
        ),
      ),
    );
}

export function addQueryCommands(program: Command): void {
  program
    .command('query <target> [cypher]')
    .description('run Cypher on a tenant, a shard set, a shard or a database; read-only unless --write')
    .option('--write', 'allow writes')
    .option('--param <name=value>', 'a parameter, as JSON or plain text; may be repeated', parameter)
    .option('--limit <rows>', 'stop after this many rows', wholeNumber)
    .option('--explain', 'show the plan and run nothing')
    .option('--csv <file>', 'stream the rows to a file that is safe to open in a spreadsheet')
    .option('--saved <name>', 'run a saved query')
    .action(action(query));
  addLibraryCommands(program);
  addExploreCommands(program);
}
