import { existsSync } from 'node:fs';
import type { ReadOptions } from '@shared/csv/options';
import type { ColumnProfile, Inspection } from '@shared/csv/profile';
import { inputError } from '@shared/errors';
import type { Mapping } from '@shared/mapping/schema';
import { displayText } from '@shared/values';
import type { Command } from '../../command';
import type { Invocation } from '../../invocation';
import { repeated, wholeNumber } from '../../options';
import { count, fields, table } from '../../text';

type ReadFlags = Omit<ReadOptions, 'nulls'> & { null?: string[]; headerFile?: string };

const SHOWN_CHARACTERS = 40;

function withReadFlags(command: Command): Command {
  return command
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
    .option('--null <marker>', 'a value that counts as an empty cell; may be repeated', repeated)
    .choice('--decimal <mark>', 'the decimal mark', ['.', ','])
    .choice('--date-order <order>', 'the order of day, month and year', ['dmy', 'mdy', 'ymd']);
}

function readOptions({ null: nulls, ...flags }: ReadFlags): ReadOptions {
  return { ...flags, ...(nulls && { nulls }) };
}

function shortened(text: string): string {
  return text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS - 1)}…` : text;
}

function columnRemark({ nearType, misfits, nullMarkers, isUnique }: ColumnProfile): string {
  const misfit = nearType && misfits[nearType];
  const remarks = [
    isUnique && 'unique',
    misfit && `mostly ${nearType}, but on line ${misfit.line} ${misfit.reason}`,
    ...Object.entries(nullMarkers).map(([marker, times]) => `${marker} (${count(times, 'cell')}) may mean empty`),
  ];
  return remarks.filter(Boolean).join('; ');
}

function inspectionText(inspection: Inspection): string {
  const { columns, rows, faults, rejected, compression, skip } = inspection;
  const head = fields({
    Encoding: inspection.encoding,
    Compression: compression === 'none' ? undefined : compression,
    Delimiter: inspection.delimiter === '\t' ? 'tab' : inspection.delimiter,
    Quote: inspection.quote || 'none',
    'Line ends': inspection.lineEnd,
    Header: inspection.header ? `line ${skip + 1}` : 'none',
    Rows: inspection.rowCount.toLocaleString('en-US'),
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
  const csv = program.add('csv', 'look into CSV files and make mappings for them');
  const outputFlag = ['--output <file>', 'write the mapping to this YAML or JSON file'] as const;

  withReadFlags(
    csv.add(
      'inspect <file...>',
      'show how a file is read, what its columns hold, and its first rows; several files are one source',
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
        { source: { file, ...readOptions(flags) }, rows },
        {
          text: inspectionText,
          notices: ({ warnings }) => warnings,
          hasDifferences: ({ rejected }) => rejected > 0,
        },
      ),
    );

  withReadFlags(csv.add('suggest <file...>', 'suggest a mapping, with one source for each file'))
    .option(...outputFlag)
    .run(async (cli, files: string[], { output, ...flags }: ReadFlags & { output?: string }) => {
      const sources = files.map((file) => ({ file, ...readOptions(flags) }));
      const { mapping, notes, previews } = await cli.call('mappings/suggest', { sources });
      await deliver(cli, mapping, [...Object.values(previews).flatMap(({ warnings }) => warnings), ...notes], output);
    });

  csv
    .add('convert <model>', 'turn a model of the Neo4j Data Importer into a mapping')
    .option(...outputFlag)
    .run(async (cli, file: string, { output }: { output?: string }) => {
      await deliver(cli, (await cli.call('mappings/open', { file })).mapping, [], output);
    });
}
