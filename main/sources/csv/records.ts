import Papa from 'papaparse';
import type { Dialect } from '@shared/csv/source';
import type { Records } from '../format';
import { LIMITS, rowTooLong } from '../limits';

export type Syntax = Pick<Dialect, 'delimiter' | 'quote' | 'escape' | 'lineEnd' | 'skip' | 'trim'>;

/** A record in RFC 4180 form and the position of its line end, or what is wrong with its quotes. */
type Framed = { record: string; end: number } | { fault: string };

const CR = 13;

/**
 * Turns text that arrives in any pieces into rows. Papa Parse splits quoted cells, but it counts no lines, and after a bad
 * quote it reads on into the next rows. So it gets only whole records with sound quotes, and a bad one costs one line.
 */
export class RecordReader {
  /** The text so far ends with a line end. */
  endsWithLine = true;
  private text = '';
  private line = 1;
  /** A record that spans many pieces is tried again only when its text has doubled. */
  private retryAt = 0;
  private readonly newline: '\r' | '\n';

  constructor(
    private readonly syntax: Syntax,
    private readonly name = 'The file',
    private readonly columns: string[] = [],
  ) {
    this.newline = syntax.lineEnd === 'cr' ? '\r' : '\n';
  }

  read(piece: string, isLast = false): Records {
    const result: Records = { rows: [], lines: [], faults: new Map() };
    this.text += piece;
    if (piece !== '') this.endsWithLine = piece.endsWith('\n') || piece.endsWith('\r');
    if (!isLast && this.text.length < this.retryAt) return result;
    if (isLast) this.text += this.newline;

    const { text, newline, syntax } = this;
    const records: string[] = [];
    const unparsed = new Map<number, string[]>();
    let start = 0;
    let hasQuotes = false;
    let nextQuote = syntax.quote === '' ? Infinity : -1;
    for (let end = text.indexOf(newline); end >= 0; end = text.indexOf(newline, (start = end + 1))) {
      const line = this.line;
      // A file of CR lines may have the odd CRLF.
      const first = newline === '\r' && text[start] === '\n' ? start + 1 : start;
      if (nextQuote < start) nextQuote = indexOrInfinity(text, syntax.quote, start);
      if (line > syntax.skip) {
        let record = withoutCr(text, first, end);
        const framed = nextQuote < end ? this.frame(first, end, isLast) : null;
        if (framed === undefined) break;
        if (framed && 'fault' in framed) {
          result.faults.set(records.length, framed.fault);
          unparsed.set(records.length, record.split(syntax.delimiter));
          record = '';
        } else if (framed) {
          for (; end < framed.end; end = text.indexOf(newline, end + 1)) this.line++;
          record = framed.record;
          hasQuotes = true;
        }
        if (record.length > LIMITS.rowCharacters) throw this.tooLong(line);
        records.push(record);
        result.lines.push(line);
      }
      this.line++;
    }

    this.text = text.slice(start);
    // A quoted cell at the limit is judged once its line has ended, so an unfinished line gets some room.
    if (this.text.length > LIMITS.rowCharacters * 2) throw this.tooLong(this.line);
    this.retryAt = Math.min(this.text.length * 2, LIMITS.rowCharacters + 1);
    result.rows = this.split(records, hasQuotes);
    for (const [index, cells] of unparsed) result.rows[index] = cells;
    return result;
  }

  private split(records: string[], hasQuotes: boolean): string[][] {
    const { delimiter, trim } = this.syntax;
    const rows = hasQuotes ? this.splitQuoted(records) : records.map((record) => record.split(delimiter));
    return trim ? rows.map((cells) => cells.map((cell) => cell.trim())) : rows;
  }

  private splitQuoted(records: string[]): string[][] {
    const { newline } = this;
    const { delimiter, quote } = this.syntax;
    // The empty first line keeps Papa Parse from taking the start of a cell for a byte-order mark.
    const text = newline + records.join(newline) + newline;
    const { data } = Papa.parse<string[]>(text, { delimiter, newline, quoteChar: quote, escapeChar: quote });
    const rows = data.slice(1, -1);
    if (rows.length !== records.length) throw new Error(`${this.name} was split wrongly before line ${this.line}.`);
    return rows;
  }

  /** Follows a record with quotes to its end. Undefined where that needs more text. */
  private frame(start: number, firstEnd: number, isLast: boolean): Framed | undefined {
    const { text, newline } = this;
    const { delimiter, quote, escape } = this.syntax;
    const pastSpaces = (from: number): number => {
      while (text[from] === ' ' && !text.startsWith(delimiter, from)) from++;
      return from;
    };
    let [record, copied, end] = ['', start, firstEnd];
    for (let position = start, column = 0; ; column++) {
      const open = pastSpaces(position);
      if (text[open] === quote) {
        const close = this.closingQuote(open);
        const isTooLong = (close < 0 ? text.length : close) - start > LIMITS.rowCharacters;
        if (isTooLong && !this.rowsFollow(firstEnd)) throw this.tooLong(this.line);
        const isUnclosed = close < 0 || isTooLong;
        const closeEnd = isUnclosed || close < end ? end : text.indexOf(newline, close);
        if (closeEnd < 0 || (close < 0 && !isLast && !isTooLong)) return undefined;

        const after = pastSpaces(close + 1);
        const endsCell = text.startsWith(delimiter, after);
        if (!isUnclosed && (endsCell || withoutCr(text, after, closeEnd) === '')) {
          if (open > position || after > close + 1 || escape === 'backslash') {
            record += text.slice(copied, position) + this.standardCell(open, close);
            copied = after;
          }
          end = closeEnd;
          if (!endsCell) break;
          position = after + delimiter.length;
          continue;
        }
        // After a space, a quote that does not enclose the cell is plain text.
        if (open === position) return { fault: this.quoteFault(column, isUnclosed || close > end) };
      }
      const next = text.indexOf(delimiter, position);
      if (next < 0 || next > end) break;
      position = next + delimiter.length;
    }
    return { record: record + withoutCr(text, copied, end), end };
  }

  private closingQuote(open: number): number {
    const { text } = this;
    const { quote, escape } = this.syntax;
    for (let at = text.indexOf(quote, open + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
      let backslashes = 0;
      while (escape === 'backslash' && text[at - backslashes - 1] === '\\') backslashes++;
      if (backslashes % 2 === 1) continue;
      if (text[at + 1] !== quote) return at;
      at++;
    }
    return -1;
  }

  private standardCell(open: number, close: number): string {
    const { quote, escape } = this.syntax;
    const cell = this.text.slice(open, close + 1);
    if (escape === 'double') return cell;
    return cell.replace(/\\([^])/g, (pair, next) => (next === quote ? quote + quote : next === '\\' ? next : pair));
  }

  /** Tells a quote that was left open, with ordinary rows below it, from a cell that is really too large. */
  private rowsFollow(end: number): boolean {
    const lines = this.text
      .slice(end + 1, end + 100_000)
      .split(this.newline, 20)
      .slice(0, -1);
    const rows = lines.filter((line) => line.split(this.syntax.delimiter).length === this.columns.length);
    return this.columns.length > 1 && rows.length > lines.length / 2;
  }

  private quoteFault(column: number, isUnclosed: boolean): string {
    const place = `Column ${column + 1}${this.columns[column] ? ` (${this.columns[column]})` : ''}`;
    return isUnclosed
      ? `${place}: a quote opens and is never closed`
      : `${place}: text follows the closing quote. Inside a quoted cell, write each quote twice`;
  }

  private tooLong(line: number): Error {
    return rowTooLong(this.name, line, 'Look for a quote that is never closed on that line, or shorten the cell.');
  }
}

function indexOrInfinity(text: string, wanted: string, from: number): number {
  const index = text.indexOf(wanted, from);
  return index < 0 ? Infinity : index;
}

function withoutCr(text: string, start: number, end: number): string {
  while (end > start && text.charCodeAt(end - 1) === CR) end--;
  return text.slice(start, end);
}

/** DOS programs end a file with this character. */
const END_OF_FILE = '\x1a';

export function isEmptyCell(cell: string): boolean {
  return cell.trim() === '' || cell === END_OF_FILE;
}

/** The number of cells up to the last one that holds something. A blank row has none. */
export function filledWidth(cells: string[]): number {
  return cells.findLastIndex((cell) => !isEmptyCell(cell)) + 1;
}
