import { InvalidArgumentError } from 'commander';
import { inputError } from '@shared/errors';
import { changesText, planLines, type QueryResult } from '@shared/explore';
import { displayText, type JsonValue } from '@shared/values';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { wholeNumber } from '../../options';
import { count, listing, table } from '../../text';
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
  await cli.show('query/run', { ...input, write, explain, limit }, { ...caveats, text: resultText });
}

function addLibraryCommands(program: Command): void {
  const queries = program.add('queries', 'saved queries, and the history of this home');
  queries
    .add('list', 'list both')
    .run((cli) =>
      cli.show('query/library', {}, ({ saved, history }) =>
        [
          listing(saved, { 'SAVED AS': 'name', TARGET: 'target', CYPHER: 'cypher' }),
          listing(history, { 'RUN AT': 'at', TARGET: 'target', CYPHER: 'cypher' }),
        ].join('\n\n'),
      ),
    );
  queries
    .add('save <name> <cypher>', 'save a query in the catalog')
    .run((cli, name: string, cypher: string) =>
      cli.change(`Save query ${name}`, 'query/save', { name, cypher }, () => `Saved ${name}.`),
    );
  queries
    .add('remove <name>', 'remove a saved query')
    .run((cli, name: string) => cli.change(`Remove query ${name}`, 'query/remove', { name }, () => `Removed ${name}.`));
  queries
    .add('clear-history', 'forget the queries that were run')
    .run((cli) =>
      cli.change(
        'Clear the history',
        'query/clear-history',
        {},
        ({ cleared }) => `Forgot ${count(cleared, 'query', 'queries')}.`,
      ),
    );
}

export function addQueryCommands(program: Command): void {
  program
    .add(
      'query <target> [cypher]',
      'run Cypher on a tenant, a shard set, a shard or a database; read-only unless --write',
    )
    .option('--write', 'allow writes')
    .option('--param <name=value>', 'a parameter, as JSON or plain text; may be repeated', parameter)
    .option('--limit <rows>', 'stop after this many rows', wholeNumber)
    .option('--explain', 'show the plan and run nothing')
    .option('--csv <file>', 'stream the rows to a file that is safe to open in a spreadsheet')
    .option('--saved <name>', 'run a saved query')
    .run(query);
  addLibraryCommands(program);
  addExploreCommands(program);
}
