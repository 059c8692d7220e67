import { existsSync } from 'node:fs';
import type { ReadOptions } from '@shared/csv/options';
import { FORMAT_NAMES } from '@shared/csv/source';
import type { ColumnProfile, Inspection } from '@shared/csv/profile';
import { inputError } from '@shared/errors';
import { isDatabaseUrl } from '@shared/mapping/databases';
import type { Mapping, SourceMapping } from '@shared/mapping/schema';
import { displayText } from '@shared/values';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { repeated, wholeNumber } from '../../options';
import { count, fields, table } from '../../text';

type ReadFlags = Omit<ReadOptions, 'nulls'> & {
  null?: string[];
  headerFile?: string;
  urlFrom?: string;
  table?: string[];
  query?: string;
};

const SHOWN_CHARACTERS = 40;

function withReadFlags(command: Command): Command {
  return command
    .choice('--format <name>', 'the format, where the content and the name do not show it', FORMAT_NAMES)
    .option('--sheet <name>', 'the worksheet of a workbook')
    .option('--records <path>', 'in JSON, the field whose list holds the rows; in RDF, resources or links')
    .option('--entry <name>', 'the file to read in a zip archive')
    .option('--table <name>', 'a table of a database; may be repeated for suggest', repeated)
    .option('--query <sql>', 'a query to read from a database')
    .option('--url-from <variable>', "the environment variable that holds a database's URL")
    .option('--encoding <name>', 'such as utf-8, utf-16le or windows-1252')
    .option('--delimiter <text>', 'the text between cells, or tab')
    .option('--quote <character>', 'the quote, or "" where cells are never quoted')
    .choice('--escape <kind>', 'how a quote is written inside quotes', ['double', 'backslash'])
    .choice('--line-end <kind>', 'what ends a line', ['lf', 'crlf', 'cr'])
    .option('--skip <lines>', 'the number of lines above the header', wholeNumber)
    .option('--header', 'the first row is the header')
    .option('--no-header', 'the first row is data')
    .option('--header-file <file>', 'a file that holds the header')
    .option('--columns <names>', 'names for the columns, with commas between them', (names) => names.split(','))
    .option('--trim', 'remove the spaces around each cell')
    .option('--no-trim', 'keep the spaces around each cell')
    .option('--row-names', 'each row starts with a cell for which the header has no name')
    .option('--no-row-names', 'a row with one cell more than the header is a fault')
    .choice('--short-rows <action>', 'what becomes of a row with too few cells', ['reject', 'pad'])
    .option('--keep-totals', 'read a row of totals as data')
    .option('--keep-units', 'read a row of units as data')
    .option('--null <marker>', 'a value that counts as an empty cell; may be repeated', repeated)
    .choice('--decimal <mark>', 'the decimal mark', ['.', ','])
    .choice('--date-order <order>', 'the order of day, month and year', ['dmy', 'mdy', 'ymd']);
}

/** A source for each file, and for each database or each of its tables that is named. */
function sourcesOf(
  locations: string[],
  { null: nulls, urlFrom, table: tables, query, ...flags }: ReadFlags,
): Partial<SourceMapping>[] {
  const options = { ...flags, ...(nulls && { nulls }) };
  const namesRows = tables !== undefined || query !== undefined;
  const parts = [...(tables ?? []).map((table) => ({ table })), ...(query === undefined ? [] : [{ query }])];
  const inDatabase = (database: object): Partial<SourceMapping>[] =>
    (namesRows ? parts : [{}]).map((part) => ({ sql: { ...database, ...part }, ...options }));
  const hasUrl = urlFrom !== undefined || locations.some(isDatabaseUrl);
  const sources = [
    ...locations.flatMap((location) => {
      if (isDatabaseUrl(location)) return inDatabase({ url: location });
      return namesRows && !hasUrl ? inDatabase({ url: `sqlite:${location}` }) : [{ file: location, ...options }];
    }),
    ...(urlFrom === undefined ? [] : inDatabase({ urlFrom })),
  ];
  if (sources.length > 0) return sources;
  throw inputError('usage', 'No source is named.', "Give a file, a folder, a database's URL, or --url-from.");
}

function oneSource(locations: string[], flags: ReadFlags): Partial<SourceMapping> {
  const sources = sourcesOf(locations, flags);
  if (sources.every(({ sql }) => !sql)) return { ...sources[0], file: locations };
  const { table, query } = sources[0].sql ?? {};
  if (sources.length === 1 && (table ?? query) !== undefined) return sources[0];
  throw inputError(
    'usage',
    'Of a database, one table or one query is inspected at a time.',
    'Give one --table or --query.',
  );
}

function shortened(text: string): string {
  return text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS - 1)}…` : text;
}

function columnRemark({ nearType, misfits, nullMarkers, isUnique, unit }: ColumnProfile): string {
  const misfit = nearType && misfits[nearType];
  const remarks = [
    isUnique && 'unique',
    unit && `in ${unit}`,
    misfit && `mostly ${nearType}, but on line ${misfit.line} ${misfit.reason}`,
    ...Object.entries(nullMarkers).map(([marker, times]) => `${marker} (${count(times, 'cell')}) may mean empty`),
  ];
  return remarks.filter(Boolean).join('; ');
}

function inspectionText(inspection: Inspection): string {
  const { columns, rows, faults, rejected, leftOut, format, compression, skip } = inspection;
  const dialect = {
    Encoding: inspection.encoding,
    Compression: compression === 'none' ? undefined : compression,
    Delimiter: inspection.delimiter === '\t' ? 'tab' : inspection.delimiter,
    Quote: inspection.quote || 'none',
    'Line ends': inspection.lineEnd,
  };
  const head = fields({
    ...(format === 'csv' ? dialect : { Format: format, Sheet: inspection.sheet }),
    Header: format !== 'csv' && format !== 'xlsx' ? undefined : inspection.header ? `line ${skip + 1}` : 'none',
    Rows: inspection.rowCount.toLocaleString('en-US'),
    'Left out': leftOut > 0 ? count(leftOut, 'row') : undefined,
  });
  const profile = table(
    ['COLUMN', 'TYPE', 'EMPTY', 'DISTINCT', 'REMARKS'],
    columns.map((column) => [column.name, column.type, column.empty, column.distinct, columnRemark(column)]),
  );
  const sample = table(
    columns.map(({ name }) => shortened(name)),
    rows.map((row) =>
      row.map((value) => (typeof value === 'number' || value === null ? value : shortened(displayText(value)))),
    ),
  );
  const rejects = faults.slice(0, 10).map(({ line, reason }) => `  Line ${line}: ${reason}`);
  const rejectsText = [`${count(rejected, 'more row')} would be rejected:`, ...rejects].join('\n');
  return [head, profile, rows.length > 0 && sample, rejected > 0 && rejectsText].filter(Boolean).join('\n\n');
}

/** Prints a mapping, or writes it to `output`. */
async function deliver(cli: Invocation, mapping: Mapping, notes: string[], output?: string): Promise<void> {
  const notices = (): string[] => notes;
  if (output === undefined || cli.options.dryRun) {
    const { text } = await cli.call('mappings/text', { mapping, folder: '.' });
    return cli.print({ mapping, notes }, { text: () => text.trimEnd(), notices });
  }
  if (existsSync(output) && !cli.options.yes) {
    throw inputError('file-exists', `${output} already exists.`, 'Choose another name, or pass --yes to replace it.');
  }
  const { file } = await cli.call('mappings/save', { mapping, file: output });
  cli.print({ file, mapping, notes }, { text: () => `Wrote ${file}.`, notices });
}

export function addCsvCommands(program: Command): void {
  const csv = program.add('csv', 'look into files and databases, and make mappings for them').alias('source');
  const outputFlag = ['--output <file>', 'write the mapping to this YAML or JSON file'] as const;

  withReadFlags(
    csv.add(
      'inspect [file...]',
      'show how a file or a table is read, what its columns hold, and its first rows; several files are one source',
    ),
  )
    .option(
      '--rows <count>',
      'how many rows to show, or all',
      (text) => (text === 'all' ? text : wholeNumber(text)),
      10,
    )
    .run((cli, file: string[], { rows, ...flags }: ReadFlags & { rows: number | 'all' }) =>
      cli.show(
        'csv/inspect',
        { source: oneSource(file, flags), rows },
        {
          text: inspectionText,
          notices: ({ warnings }) => warnings,
          hasDifferences: ({ rejected }) => rejected > 0,
        },
      ),
    );

  withReadFlags(csv.add('suggest [file...]', 'suggest a mapping, with one source for each file, sheet or table'))
    .option('--shard-by <column>', 'on a shard set, route by this column, and put sources without it on every shard')
    .option(...outputFlag)
    .run(
      async (
        cli,
        files: string[],
        { output, shardBy, ...flags }: ReadFlags & { output?: string; shardBy?: string },
      ) => {
        const sources = sourcesOf(files, flags);
        const { mapping, notes, previews } = await cli.call('mappings/suggest', { sources, shardBy });
        await deliver(cli, mapping, [...Object.values(previews).flatMap(({ warnings }) => warnings), ...notes], output);
      },
    );

  csv
    .add('convert <model>', 'turn a model of the Neo4j Data Importer, as JSON or a zip archive, into a mapping')
    .option(...outputFlag)
    .run(async (cli, file: string, { output }: { output?: string }) => {
      const { mapping, notes } = await cli.call('mappings/open', { file });
      await deliver(cli, mapping, notes, output);
    });
}
