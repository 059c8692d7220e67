import { describeAmbiguity, type Example } from '../conversion/evidence';
import type { ScalarType, ValueType } from '../conversion/values';
import type { JsonValue } from '../values';
import type { Compression, Dialect, FormatName } from './source';

export interface CellMisfit extends Example {
  reason: string;
}

/** What a whole file holds in one column. */
export interface ColumnProfile {
  name: string;
  /** The narrowest type that every value has. */
  type: ValueType;
  /** The currency or percent sign of its numbers. */
  unit?: string;
  /** A spreadsheet has rounded its codes, so they identify nothing. */
  isRounded?: boolean;
  /** The type of most values, where a few others make the column text. */
  nearType?: ScalarType;
  /** How the column writes numbers and dates, where the file shows it. */
  formats: { number?: string; date?: string };
  /** A value that cannot be read as a number or as a date until a setting says how. */
  ambiguous: { number?: Example; date?: Example };
  /** A value that could be read in another way than the one that was taken. */
  guessed?: { number?: Example; date?: Example };
  empty: number;
  distinct: number;
  /** Past a limit, distinct values are counted by a sample. */
  isEstimate: boolean;
  /** No value is empty, and none was seen twice. */
  isUnique: boolean;
  /** The first value that does not fit, for each type that has one. */
  misfits: Partial<Record<ScalarType, CellMisfit>>;
  /** Values that often stand for "nothing", with their counts. They are values until `nulls` lists them. */
  nullMarkers: Record<string, number>;
}

export interface RowFault {
  file: string;
  line: number;
  reason: string;
}

/** The dialect is that of the source's first file. */
export interface SourceProfile extends Dialect {
  format: FormatName;
  /** A workbook's sheets, and the one that was read. */
  sheets?: string[];
  sheet?: string;
  compression: Compression;
  bytes: number;
  columns: ColumnProfile[];
  /** Without the rejected ones. */
  rowCount: number;
  /** Rows that cannot be read, whatever the mapping. */
  rejected: number;
  /** The first of them. */
  faults: RowFault[];
  /** Rows that `where` drops, or that are no data. `warnings` says which. */
  leftOut: number;
  warnings: string[];
}

export interface SourcePreview extends SourceProfile {
  /** The first rows as the file has them. */
  sample: { line: number; cells: string[] }[];
}

export interface Inspection extends SourceProfile {
  rows: JsonValue[][];
}

/** The format in which a column is read as a type, unless a mapping gives one. */
export function formatFor({ formats }: ColumnProfile, type: string): string | undefined {
  if (type.includes('date')) return formats.date;
  return /^(integer|float)/.test(type) ? formats.number : undefined;
}

/** A warning for each column that stays text for want of a setting. */
export function ambiguityWarnings(columns: ColumnProfile[]): string[] {
  return columns.flatMap(({ name, ambiguous }) =>
    (['number', 'date'] as const).flatMap((about) => {
      const example = ambiguous[about];
      return example ? [`Column ${name} is taken as text. ${describeAmbiguity(about, example).join(' ')}`] : [];
    }),
  );
}
