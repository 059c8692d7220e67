import {
  elementType,
  isListType,
  type Scalar,
  type ScalarType,
  type Value,
  type ValueType,
} from '@shared/conversion/values';
import { TextBytes } from '../text-bytes';

// Rows travel as one text, which the driver packs some ten times faster than their values one by one.
const ESCAPE = '\u001C';
const BETWEEN_ITEMS = '\u001D';
const BETWEEN_ROWS = '\u001E';
const BETWEEN_CELLS = '\u001F';

/** Each is written as `ESCAPE` and its position here. The escape itself is first, so that it is restored last. */
const ESCAPED = [ESCAPE, BETWEEN_ITEMS, BETWEEN_ROWS, BETWEEN_CELLS, '\\'];

export interface TextFormat {
  /** What a text cannot hold as it is. Only the characters in `ESCAPED`, or a quote that `escape` doubles. */
  special: RegExp;
  betweenCells: string;
  betweenRows: string;
}

const specials = (characters: string[]): RegExp => new RegExp(`[${characters.join('').replace('\\', '\\\\')}]`);

export const PARAMETER_TEXT: TextFormat = {
  special: specials(ESCAPED.slice(0, 4)),
  betweenCells: BETWEEN_CELLS,
  betweenRows: BETWEEN_ROWS,
};

/** LOAD CSV may take a backslash for an escape, depending on a setting, so its files hold none. */
export const CSV_TEXT: TextFormat = {
  special: specials([...ESCAPED, '"']),
  betweenCells: '","',
  betweenRows: '",end\n"',
};

export interface Column {
  slot: number;
}

export interface EncodedRows {
  text: string;
  /** Some text had to be escaped, so the statement must restore it. */
  escaped: boolean;
}

/** Builds the text of rows, cell by cell. */
export class RowText implements EncodedRows {
  escaped = false;
  private readonly bytes = new TextBytes();
  private separator = '';
  private rows = 0;

  constructor(private readonly format: TextFormat) {}

  get text(): string {
    return this.bytes.bytes.toString();
  }

  startRow(): void {
    if (this.rows++ > 0) this.bytes.add(this.format.betweenRows);
    this.separator = '';
  }

  addValue(value: Value): void {
    const { bytes } = this;
    bytes.add(this.separator);
    this.separator = this.format.betweenCells;
    if (value === null || (typeof value === 'string' && bytes.addPlain(value))) return;
    if (typeof value === 'number' || typeof value === 'bigint') bytes.addNumber(value);
    else if (Array.isArray(value)) bytes.add(value.map((item) => this.scalarText(item)).join(BETWEEN_ITEMS));
    else bytes.add(this.scalarText(value));
  }

  addValues(columns: Column[], values: Value[]): void {
    for (let index = 0; index < columns.length; index++) this.addValue(values[columns[index].slot]);
  }

  private scalarText(value: Scalar): string {
    if (typeof value === 'string') return this.format.special.test(value) ? this.escape(value) : value;
    if (typeof value !== 'object') return Object.is(value, -0) ? '-0.0' : `${value}`;
    if (value.kind !== 'point') return value.iso;
    return `${value.srid} ${value.x} ${value.y}${value.z === undefined ? '' : ` ${value.z}`}`;
  }

  private escape(text: string): string {
    return text.replace(new RegExp(this.format.special, 'g'), (character) => {
      if (character === '"') return '""';
      this.escaped = true;
      return ESCAPE + ESCAPED.indexOf(character);
    });
  }
}

export function encodeRows(rows: Value[][], columns: Column[], format: TextFormat): EncodedRows {
  const encoded = new RowText(format);
  for (const values of rows) {
    encoded.startRow();
    encoded.addValues(columns, values);
  }
  return encoded;
}

function literal(text: string): string {
  return `'${text.replace(/\W/g, (one) => (one === '\\' ? '\\\\' : `\\u00${one.charCodeAt(0).toString(16).toUpperCase()}`))}'`;
}

/** Texts travel inside the map `$batch`. As parameters of their own, each size of text would be planned anew. */
export function splitRows(parameter: string): string {
  return `split($batch.${parameter}, ${literal(BETWEEN_ROWS)})`;
}

export function splitCells(line: string): string {
  return `split(${line}, ${literal(BETWEEN_CELLS)})`;
}

/** Binds `row` to the cells of each row in a parameter. `kept` are the variables that stay in scope. */
export function unwindRows(parameter: string, kept: string[] = []): string {
  return `UNWIND ${splitRows(parameter)} AS line\nWITH ${[...kept, splitCells('line')].join(', ')} AS row`;
}

const CONVERSIONS: Partial<Record<ScalarType, string>> = {
  integer: 'toInteger',
  float: 'toFloat',
  boolean: 'toBoolean',
};

function scalarExpression(text: string, type: ScalarType, escaped: boolean): string {
  if (type === 'string') {
    const restore = (inner: string, character: string, code: number): string =>
      `replace(${inner}, ${literal(ESCAPE + code)}, ${literal(character)})`;
    return escaped ? ESCAPED.reduceRight(restore, text) : text;
  }
  if (type !== 'point') return `${CONVERSIONS[type] ?? type}(${text})`;
  const flat = 'srid: toInteger(p[0]), x: toFloat(p[1]), y: toFloat(p[2])';
  const point = `CASE size(p) WHEN 3 THEN point({${flat}}) WHEN 4 THEN point({${flat}, z: toFloat(p[3])}) END`;
  return `[p IN [split(${text}, ' ')] | ${point}][0]`;
}

/** The Cypher that gives a cell its type, and null for an empty one. */
export function cellExpression(cell: string, type: ValueType, escaped: boolean, isKey = false): string {
  const text = isKey ? cell : `nullIf(${cell}, '')`;
  if (!isListType(type)) return scalarExpression(text, elementType(type), escaped);
  return `[item IN split(${text}, ${literal(BETWEEN_ITEMS)}) | ${scalarExpression('item', elementType(type), escaped)}]`;
}
