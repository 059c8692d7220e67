import { basename } from 'node:path';
import { quoted } from '@shared/conversion/values';
import type { ReadOptions } from '@shared/csv/options';
import type { Dialect } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { foldName } from '@shared/mapping/columns';
import { unguardCell } from '@shared/spreadsheet';
import { mayBeTotals, mayBeUnits } from '../asides';
import { isBinary, type StoredFile } from '../files/bytes';
import { shownLocation } from '../files/download';
import { examineText, readText, type FileText, type Sample } from '../files/file-text';
import type { OpenRequest, Table } from '../format';
import { LIMITS, tooManyColumns } from '../limits';
import { detectSyntax, detectWidth, hasRowNames, type Reading } from './dialect';
import { hasTextGuard, newlineOf } from './habits';
import { startsWithHeader, type SampleRow } from './header';
import { judgeQuotes, quoteWarning } from './quotes';
import { RecordReader } from './records';
import { isRejectsFile, REJECTS_COLUMNS } from './rejects-format';
import { scanText } from './scan';

interface Expectations {
  /** Names that a mapping or an earlier file uses. A first row that has them is a header. */
  names?: string[];
  /** The header is elsewhere, so the first row is data unless it repeats the names. */
  hasSeparateHeader?: boolean;
}

const OTHER_TEXTS: [start: RegExp, what: string, remedy: string][] = [
  [/^\s*<(!doctype|html|\?xml)\b/i, 'a web page or XML', 'Use the raw CSV file, or its own address.'],
  [/^[^\n]{257}ustar[ \0]/, 'a tar archive', 'Unpack it first.'],
];

function requireTable({ head: { text }, encoding }: FileText, name: string): void {
  const other = OTHER_TEXTS.find(([pattern]) => pattern.test(text.slice(0, 1000)));
  if (other) throw inputError('not-csv', `${name} is ${other[1]}, not a CSV file.`, other[2]);
  // Fixed-width exports pad their values with NULs, but not their first line.
  if (/^[^\r\n]*\0/.test(text) || isBinary(Buffer.from(text.slice(0, 4096).replaceAll('\0', '')))) {
    throw inputError('not-csv', `${name} is not text in ${encoding}.`, 'Choose a CSV file, or set encoding.');
  }
}

/** Whether a row is a plain header (`id,name`) for which a typed one (`id:ID,name:string`) stands in. */
function spellsProperties(cells: string[], fields: string[]): boolean {
  const properties = fields.map((field) => foldName(field.split(':')[0]));
  const same = properties.filter((property, index) => property !== '' && property === foldName(cells[index] ?? ''));
  return same.length >= 2 && same.length * 2 > properties.filter(Boolean).length;
}

function hasHeader(rows: SampleRow[], options: ReadOptions, expected: Expectations, name: string): boolean {
  if (options.header !== undefined) return options.header;
  const first = new Set(rows[0].cells.map(foldName));
  const names = options.columns ?? expected.names ?? [];
  if (names.length > 0 && names.every((column) => first.has(foldName(column)))) return true;
  if (expected.hasSeparateHeader) return spellsProperties(rows[0].cells, names);
  const verdict = startsWithHeader(rows);
  if (verdict === undefined && options.columns) {
    throw inputError(
      'ambiguous-header',
      `The columns of ${name} are named for it, and its first row may be a header or data.`,
      'Set header to true or false.',
    );
  }
  return verdict ?? true;
}

interface Layout extends Reading, Pick<Dialect, 'header' | 'trailingDelimiter'> {
  /** The first row's cells, or numbered names where that is data. */
  found: string[];
  warnings: string[];
}

/** How the start of a file is written, and its columns. */
function detectLayout(
  head: Sample,
  options: ReadOptions,
  expected: Expectations,
  name: string,
  rejects: boolean,
): Layout {
  const reading = detectSyntax(head, options);
  const { syntax, rows, title } = reading;
  const warnings: string[] = [];
  const mayHaveRowNames = !rejects && options.header !== false && !options.columns && rows.length > 0;
  if (mayHaveRowNames && (options.rowNames ?? hasRowNames(reading, head.text))) {
    rows[0] = { ...rows[0], cells: ['', ...rows[0].cells] };
    if (!options.rowNames) {
      warnings.push(
        `Each row of ${basename(name)} has one cell more than the header, so the first is taken for a row name, as R writes it. Set rowNames to change that.`,
      );
    }
  }
  if (rows.length === 0 && !options.columns) {
    throw inputError(
      'empty-file',
      `${name} has no rows${options.skip ? ' below the skipped lines' : ''}.`,
      'Choose a file with at least a header.',
    );
  }
  const header = rows.length > 0 && hasHeader(rows, options, expected, name);
  const first = header || !options.columns ? rows[0].cells : options.columns;
  if (header && rows[0].fault) {
    throw inputError(
      'invalid-header',
      `The header of ${name} on line ${rows[0].line} cannot be read. ${rows[0].fault}.`,
      'Correct it, or set quote.',
    );
  }
  if (first.length > LIMITS.columns)
    throw tooManyColumns(name, 'Check the delimiter and the line ends, or split the file.');

  // Rejected rows may all be too long, which says nothing about the columns.
  const { width, trailingDelimiter } = detectWidth(first, rejects ? [] : rows.slice(header ? 1 : 0), header);
  if (options.columns && options.columns.length !== width) {
    throw inputError(
      'column-count',
      `${name} has ${width} columns, and ${options.columns.length} are named for it.`,
      'Give one name for each column.',
    );
  }
  const found = first.slice(0, width).map((cell, index) => (header ? cell : `column${index + 1}`));

  if (title.length > 0) {
    const text = quoted(title[0].cells.filter(Boolean).join(syntax.delimiter));
    warnings.push(
      `${basename(name)} starts on line ${rows[0].line}: ${text} is taken for a title. Set skip to change that.`,
    );
  }
  if (!header && !options.columns && options.header === undefined) {
    warnings.push(
      `The first row of ${basename(name)} looks like data, so its columns are numbered. Set header to change that.`,
    );
  }
  return { ...reading, header, trailingDelimiter, found, warnings };
}

/** Detects how to read one file, and its columns. `hasRows` says that it is more than a header. */
export async function openCsv(file: StoredFile, request: OpenRequest): Promise<Table & { hasRows: boolean }> {
  const { options: given, access, names } = request;
  const name = shownLocation(file.entry ?? file.location);
  const text = await examineText(file, given.encoding, access.signal);
  requireTable(text, name);
  const { head, encoding, mayBeDamaged, warnings } = text;
  const rejects = isRejectsFile(head.text);
  const options: ReadOptions = rejects ? { quote: '"', escape: 'double', header: true, trim: false } : given;
  const expected = { names, hasSeparateHeader: given.headerFile !== undefined };
  let layout = detectLayout(head, options, expected, name, rejects);

  const { delimiter, skip } = layout.syntax;
  const width = layout.found.length;
  const headerLine = layout.header
    ? head.text.split(newlineOf(layout.syntax), layout.rows[0].line).at(-1)!.trim()
    : undefined;
  const findings = await scanText(readText(file, encoding, access.signal), layout.syntax, width, headerLine);
  const quotes = options.quote === undefined ? judgeQuotes(findings.quoting, layout.syntax, width) : undefined;
  if (quotes) warnings.push(quoteWarning(quotes, basename(name)));
  if (quotes?.areText)
    layout = detectLayout(
      head,
      { ...options, delimiter, quote: '', ...(skip === 0 && { skip }) },
      expected,
      name,
      rejects,
    );

  const { syntax, rows, header, trailingDelimiter, found } = layout;
  const dialect: Dialect = {
    ...{ encoding, ...syntax, header, trailingDelimiter },
    ...(findings.mixedLineEnds && options.lineEnd === undefined && { mixedLineEnds: true }),
    ...(findings.textGuards && !rejects && { textGuards: true }),
    ...(given.shortRows === 'pad' && { shortRows: 'pad' as const }),
  };
  const body = rows.slice(Number(header)).map(({ cells }) => cells);
  const lastRows = findings.lastLines.map((line) => new RecordReader({ ...syntax, skip: 0 }).read(line, true).rows[0]);
  if (dialect.shortRows && lastRows.length > 1 && lastRows.at(-1)!.length < width) {
    warnings.push(`The last row of ${basename(name)} is short. Check that the file is not cut off.`);
  }
  const isGuarded = found.map(
    (_, index) => dialect.textGuards && body.some((cells) => hasTextGuard(cells[index] ?? '')),
  );
  if (isGuarded.includes(true))
    warnings.push(`${basename(name)} has cells written as ="…", which are read as the text in the quotes.`);

  const columns = rejects ? found.slice(REJECTS_COLUMNS.length).map(unguardCell) : (options.columns ?? found);
  return {
    columns: columns.map((column) => column.trim()),
    kinds: isGuarded.includes(true) ? isGuarded.map((guarded) => (guarded ? 'string' : 'unknown')) : undefined,
    warnings: [...warnings, ...layout.warnings],
    details: { dialect, mayBeDamaged, width: found.length, rejects },
    mayHaveAsides:
      !rejects && body.length > 0 && (findings.repeatsHeader || mayBeUnits(body[0]) || lastRows.some(mayBeTotals)),
    hasRows: body.length > 0 || !head.isWhole,
  };
}
