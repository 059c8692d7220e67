import { Seen } from '../cells';
import { codeText, momentText, PLAIN } from './number-formats';
import type { Sheet, Workbook } from './workbook';
import { parseInSteps, partText, unescaped, type Attributes } from './xml';

export interface SheetRow {
  /** From column A on. It may have holes. */
  cells: string[];
  /** What each cell was. */
  seen: number[];
  line: number;
}

/** Rows count from 1 and columns from 0. */
export interface Merge {
  top: number;
  bottom: number;
  left: number;
  right: number;
}

/** The first cell of each kind that the operator should know about. */
export interface Oddities {
  uncalculated?: string;
  percentage?: string;
}

const LAST_COLUMN = 16_383;
const MERGE = /<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)["']/g;
const [A, Z] = [65, 90];

function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0, code = reference.charCodeAt(0); code >= A && code <= Z; code = reference.charCodeAt(++at)) {
    column = column * 26 + code - A + 1;
  }
  return column - 1;
}

/** A sheet lists its merged cells after its rows, so they take a pass of their own. */
export async function mergesOf({ archive }: Workbook, { part }: Sheet, signal?: AbortSignal): Promise<Merge[]> {
  const merges: Merge[] = [];
  let held = '';
  for await (const piece of partText(archive, part)) {
    signal?.throwIfAborted();
    const text = held + piece;
    const end = text.lastIndexOf('>') + 1;
    held = text.slice(Math.max(end, text.length - 1000));
    if (!text.includes('mergeCell')) continue;
    for (const [, left, top, right, bottom] of text.slice(0, end).matchAll(MERGE)) {
      merges.push({
        top: Number(top),
        bottom: Number(bottom),
        left: columnOf(left),
        right: Math.min(columnOf(right), LAST_COLUMN),
      });
    }
  }
  return merges;
}

class RowParser {
  readonly rows: SheetRow[] = [];
  private row: SheetRow = { cells: [], seen: [], line: 0 };
  private column = -1;
  private cell: Attributes = {};
  private value = '';
  private hasFormula = false;
  private isValue = false;
  private isPhonetic = false;

  constructor(
    private readonly book: Workbook,
    private readonly oddities: Oddities,
  ) {}

  open = (name: string, attributes: Attributes): void => {
    this.isValue = name === 'v' || (name === 't' && !this.isPhonetic);
    if (name === 'c') {
      this.column = attributes.r ? columnOf(attributes.r) : this.column + 1;
      if (this.column < 0 || this.column > LAST_COLUMN) throw new Error(`there is no cell ${attributes.r}`);
      this.cell = attributes;
      this.value = '';
      this.hasFormula = false;
    } else if (name === 'row') {
      this.row = { cells: [], seen: [], line: Number(attributes.r) || this.row.line + 1 };
      this.column = -1;
    } else if (name === 'f') this.hasFormula = true;
    else if (name === 'rPh') this.isPhonetic = true;
  };

  text = (text: string): void => {
    if (this.isValue) this.value += text;
  };

  close = (name: string): void => {
    this.isValue = false;
    if (name === 'c') this.endCell();
    else if (name === 'rPh') this.isPhonetic = false;
    else if (name === 'row' && this.row.cells.some((cell) => cell.trim() !== '')) this.rows.push(this.row);
  };

  private endCell(): void {
    const { value, cell } = this;
    if (value === '') {
      if (this.hasFormula && cell.t !== 'str') this.oddities.uncalculated ??= cell.r ?? `row ${this.row.line}`;
    } else if (cell.t === 's') this.put(this.book.strings.get(Number(value)), Seen.text);
    else if (cell.t === 'b') this.put(String(value === '1' || value === 'true'), Seen.boolean);
    else if (cell.t === 'd') this.put(value.replace(/Z$/, '').replace(/T00:00:00(\.0+)?$/, ''), Seen.text);
    else if (cell.t === undefined || cell.t === 'n') this.putNumber(value.trim());
    else this.put(unescaped(value), Seen.text);
  }

  private putNumber(stored: string): void {
    const number = Number(stored);
    // A workbook stores 1.1 as 1.1000000000000001. Other programs than Excel store long integers whole.
    const text = /^-?\d+$/.test(stored) || Number.isNaN(number) ? stored : String(number);
    const format = this.book.formats[Number(this.cell.s ?? 0)] ?? PLAIN;
    if (format.kind === 'percent') this.oddities.percentage ??= this.cell.r ?? `row ${this.row.line}`;
    if (format.kind === 'number' || format.kind === 'percent') return this.put(text, Seen.number);
    const shown =
      format.kind === 'code' ? codeText(text, format.parts) : momentText(number, format.kind, this.book.dateSystem);
    this.put(shown ?? text, shown === undefined ? Seen.number : Seen.text);
  }

  private put(text: string, seen: number): void {
    if (text === '') return;
    this.row.cells[this.column] = text;
    this.row.seen[this.column] = seen;
  }
}

/** The rows of a sheet that hold something, some at a time. A formula gives the value that was last calculated. */
export async function* sheetRows(book: Workbook, sheet: Sheet, oddities: Oddities = {}): AsyncGenerator<SheetRow[]> {
  const parser = new RowParser(book, oddities);
  const steps = parseInSteps(book.archive, sheet.part, parser);
  try {
    while (!(await steps.next()).done) if (parser.rows.length > 0) yield parser.rows.splice(0);
  } finally {
    await steps.return(undefined);
  }
}

/** Gives every row of a merged range the value of its first cell. It must see the rows in order. */
export function mergeFiller(merges: Merge[]): (row: SheetRow) => void {
  const waiting = merges.filter(({ top, bottom }) => bottom > top).sort((a, b) => b.top - a.top);
  let active: (Merge & { text: string; seen: number })[] = [];
  return ({ cells, seen, line }) => {
    if (active.length > 0) active = active.filter(({ bottom }) => bottom >= line);
    for (const merge of active) [cells[merge.left], seen[merge.left]] = [merge.text, merge.seen];
    while (waiting.length > 0 && waiting.at(-1)!.top <= line) {
      const merge = waiting.pop()!;
      if (merge.top === line && cells[merge.left])
        active.push({ ...merge, text: cells[merge.left], seen: seen[merge.left] });
    }
  };
}
