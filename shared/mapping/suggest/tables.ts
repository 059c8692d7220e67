import type { ColumnProfile } from '../../csv/profile';
import { columnValue, freeName, wordsOf } from '../building';
import { columnReference } from '../columns';
import type { SourceMapping, ValueMapping } from '../schema';

/** What a database says about a table. */
export interface TableKeys {
  primary: string[];
  nullable: string[];
  foreign: { columns: string[]; table: string; references: string[] }[];
}

export interface ProfiledSource {
  /** What the mapping should call it. */
  name: string;
  source: SourceMapping;
  columns: ColumnProfile[];
  rowCount: number;
  /** Present for a table of a database. `table` is its name in the foreign keys of the others. */
  declared?: TableKeys & { database: string; table: string };
}

export interface Table extends ProfiledSource {
  label: string;
  /** Empty where nothing identifies a row. */
  key: ColumnProfile[];
}

/** Columns that hold the values of `references` in another table. */
export interface Link {
  columns: ColumnProfile[];
  target: Table;
  references: ColumnProfile[];
}

const ID_WORDS = ['id', 'key', 'code', 'uuid', 'guid', 'no', 'nr', 'number', 'sku', 'isbn'];

export function isNamedId(name: string): boolean {
  return ID_WORDS.includes(wordsOf(name).at(-1) ?? '');
}

/** The words of a name that say what it identifies. */
export function stemOf(name: string): string[] {
  return wordsOf(name).filter((word) => !ID_WORDS.includes(word) && !/^\d+$/.test(word));
}

export function referenceTo({ columns }: ProfiledSource, column: ColumnProfile): string {
  const names = columns.map(({ name }) => name);
  return columnReference(names, columns.indexOf(column));
}

/** A property for each of the chosen columns. */
export function valuesOf({ columns }: ProfiledSource, chosen: ColumnProfile[]): Record<string, ValueMapping> {
  const names = columns.map(({ name }) => name);
  const values: Record<string, ValueMapping> = {};
  for (const column of chosen) {
    const index = columns.indexOf(column);
    const value = columnValue(columnReference(names, index), column.type, { unit: column.unit });
    values[freeName(column.name || `column${index + 1}`, values)] = value;
  }
  return values;
}
