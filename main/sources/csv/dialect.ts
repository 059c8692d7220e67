import type { ReadOptions } from '@shared/csv/options';
import type { Dialect } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { isNamedId } from '@shared/mapping/suggest/tables';
import type { Sample } from '../files/file-text';
import { headerPosition, type SampleRow } from './header';
import { filledWidth, RecordReader, type Syntax } from './records';

export interface Reading {
  syntax: Syntax;
  /** From the header on, without blank rows. */
  rows: SampleRow[];
  /** The lines that were taken for a title. */
  title: SampleRow[];
}

/** Of two that fit equally the earlier wins, since a comma is the likeliest to occur inside cells. */
const DELIMITERS = ['\t', ';', '|', ',', '\x01', '\x1f'];
const DELIMITER_NAMES: Record<string, string> = {
  tab: '\t',
  '\\t': '\t',
  comma: ',',
  semicolon: ';',
  pipe: '|',
  space: ' ',
};
const SAMPLE_LINES = 300;

/** Takes a character, its name, or neo4j-admin's U+007C. */
export function delimiterNamed(name: string): string {
  const code = /^U\+([\dA-F]{4})$/i.exec(name)?.[1];
  if (code) return String.fromCharCode(parseInt(code, 16));
  return Object.hasOwn(DELIMITER_NAMES, name.toLowerCase()) ? DELIMITER_NAMES[name.toLowerCase()] : name;
}

function detectLineEnd(text: string): Dialect['lineEnd'] {
  const unquoted = text.slice(0, 200_000).replace(/"[^"]*"/g, '');
  const first = /\r*\n|\r/.exec(unquoted)?.[0] ?? /\r*\n|\r/.exec(text)?.[0];
  if (first === '\r' && unquoted.split('\r').length > unquoted.split('\n').length) return 'cr';
  return first?.endsWith('\r\n') ? 'crlf' : 'lf';
}

function firstLines({ text, isWhole }: Sample, newline: string, count: number): Sample {
  let end = -1;
  for (let line = 0; line < count; line++) {
    end = text.indexOf(newline, end + 1);
    if (end < 0) return { text, isWhole };
  }
  return { text: text.slice(0, end + 1), isWhole: false };
}

function sampleRows({ text, isWhole }: Sample, syntax: Syntax): SampleRow[] {
  const read = (isLast: boolean): SampleRow[] => {
    const { rows, lines, faults } = new RecordReader(syntax).read(text, isLast);
    return rows
      .map((cells, index) => ({ cells, line: lines[index], fault: faults.get(index) }))
      .filter(({ cells }) => filledWidth(cells) > 0);
  };
  const rows = read(isWhole);
  return rows.length > 0 ? rows : read(true);
}

/** The share of rows that have the first row's shape, or nothing where the delimiter does not split that row. */
function fitOf({ rows, title }: Reading): number {
  if (rows.length === 0 || rows[0].cells.length < 2) return 0;
  const width = filledWidth(rows[0].cells);
  const fitting = rows.filter(({ cells, fault }) => !fault && cells.length >= width && filledWidth(cells) <= width);
  // Half a cell in quotes means that the line was cut in the wrong places.
  const isCut = rows[0].cells.some((cell) => cell.split('"').length % 2 === 0);
  return (Math.max(fitting.length, 0.1) / (rows.length + title.length)) * (isCut ? 0.9 : 1);
}

/** A single column has no delimiter, but where its cells are full of commas it was not written with them. */
function singleColumn(readings: Reading[]): Reading {
  const comma = readings.find(({ syntax }) => syntax.delimiter === ',');
  if (!comma) return readings[0];
  const split = comma.rows.slice(1).filter(({ cells }) => cells.length > 1);
  const isDecimal = split.every(({ cells }) => /^-?[\d.]+,\d+$/.test(cells.join(',')));
  const hasCommas = split.length > 0 && (isDecimal || split.length * 2 >= comma.rows.length);
  return hasCommas ? readings.find(({ syntax }) => syntax.delimiter === ';')! : comma;
}

/** Finds what `options` leaves open, by reading the start of the file in each likely way. */
export function detectSyntax(head: Sample, options: ReadOptions): Reading {
  const lineEnd = options.lineEnd ?? detectLineEnd(head.text);
  const hasStrayCr = options.lineEnd === undefined && lineEnd !== 'cr' && /^[^\n"]*\r[^\r\n]/.test(head.text);
  const mended = hasStrayCr ? { ...head, text: head.text.replace(/\r(?=[^\r\n])/, '\n') } : head;
  const sample = firstLines(mended, lineEnd === 'cr' ? '\r' : '\n', SAMPLE_LINES + (options.skip ?? 0));
  const declared = /^"?sep=([^\r\n])"?[,;\t]*(?:[\r\n]|$)/i.exec(sample.text)?.[1];
  const given = options.delimiter === undefined ? declared : delimiterNamed(options.delimiter);
  if (given !== undefined && (/["\r\n\ufeff]/.test(given) || given === options.quote)) {
    throw inputError('invalid-delimiter', 'A quote or a line end cannot be the delimiter.', 'Choose another.');
  }

  const read = (delimiter: string, quote: string, escape: Dialect['escape']): Reading => {
    const skip = options.skip ?? (declared ? 1 : 0);
    const syntax = { delimiter, quote, escape, lineEnd, skip, trim: false };
    const rows = sampleRows(sample, syntax);
    const position = options.skip === undefined && options.header !== false ? headerPosition(rows) : 0;
    if (position > 0) syntax.skip = rows[position].line - 1;
    return { syntax, rows: rows.slice(position), title: rows.slice(0, position) };
  };
  const faults = ({ rows }: Reading): number => rows.filter(({ fault }) => fault).length;

  const bestFor = (delimiter: string): Reading => {
    let best = read(delimiter, options.quote ?? '"', options.escape ?? 'double');
    const cells = best.rows.flatMap((row) => row.cells);
    if (options.quote === undefined && cells.some((cell) => cell.startsWith("'"))) {
      const single = read(delimiter, "'", options.escape ?? 'double');
      const isHeaderQuoted = best.rows[0].cells.every((cell) => /^\s*'|'$/.test(cell));
      if (faults(single) === 0 && (isHeaderQuoted || fitOf(single) > fitOf(best))) best = single;
    }
    if (options.escape === undefined && faults(best) > 0 && sample.text.includes(`\\${best.syntax.quote}`)) {
      const escaped = read(delimiter, best.syntax.quote, 'backslash');
      if (faults(escaped) === 0) best = escaped;
    }
    return best;
  };

  const candidates = DELIMITERS.filter((one) => one === ',' || one === ';' || sample.text.includes(one));
  // R writes a table with spaces between its cells, and quotes around every name.
  if (/^"[^"\n]*"( "[^"\n]*")+\r?\n/.test(sample.text)) candidates.push(' ');
  const readings = (given === undefined ? candidates : [given]).map(bestFor);
  const [fittest] = readings.toSorted((a, b) => fitOf(b) - fitOf(a));
  const reading = fitOf(fittest) > 0 ? fittest : singleColumn(readings);
  reading.syntax.trim = options.trim ?? isPadded(reading, sample.text);
  return reading;
}

/** Typed by hand as `a, b`: the spaces are layout where the header and every row have them, outside any quotes. */
function isPadded({ rows, syntax }: Reading, text: string): boolean {
  const padded = ({ cells }: SampleRow): boolean => cells.slice(1).every((cell) => cell === '' || cell.startsWith(' '));
  const { delimiter, quote } = syntax;
  if (rows.length === 0 || filledWidth(rows[0].cells) < 2 || !text.includes(`${delimiter} `)) return false;
  if (quote === '' || !text.includes(quote)) return rows.every(padded);
  const outside = text.split(quote).filter((_, index) => index % 2 === 0);
  const afterDelimiters = outside.join(quote).split(delimiter).slice(1);
  return (
    afterDelimiters[0]?.startsWith(' ') && afterDelimiters.every((rest) => /^(\s|$)/.test(rest) || rest[0] === quote)
  );
}

/**
 * R leaves the column of row names out of the header. Between commas, rows that are all too long more likely have a
 * decimal comma, so there the names must be in quotes.
 */
export function hasRowNames({ rows: [header, ...body], syntax }: Reading, text: string): boolean {
  const names = body.map(({ cells }) => cells[0]);
  const isOneLonger = ({ cells, fault }: SampleRow): boolean => !fault && cells.length === header.cells.length + 1;
  return (
    body.length > 0 &&
    body.every(isOneLonger) &&
    body.some(({ cells }) => filledWidth(cells) === cells.length) &&
    new Set(names).size === names.length &&
    (text.includes(`\n"${names[0]}"${syntax.delimiter}`) || (syntax.delimiter !== ',' && !isNamedId(header.cells[0])))
  );
}

/** The number of columns, and whether rows end in a delimiter that opens none. */
export function detectWidth(
  first: string[],
  body: SampleRow[],
  isHeader: boolean,
): { width: number } & Pick<Dialect, 'trailingDelimiter'> {
  const rows = body.filter(({ fault }) => !fault).map(({ cells }) => cells);
  let width = isHeader ? filledWidth(first) : first.length;
  // A last column with no name still counts where the rows fill it.
  for (let wider = width + 1; wider <= first.length; wider++) {
    if (rows.some((cells) => cells.length === first.length && filledWidth(cells) === wider)) width = wider;
  }
  const trailing = rows.filter((cells) => cells.length > width && filledWidth(cells) <= width).length;
  if (rows.length > 0 && trailing >= rows.length * 0.9) return { width, trailingDelimiter: 'always' };
  // One long row among sound ones more likely has its cells shifted by a stray delimiter.
  const isHabit = first.length > width || trailing * 2 > rows.length;
  return { width, trailingDelimiter: isHabit ? 'sometimes' : 'never' };
}
