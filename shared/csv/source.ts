import type { ValueType } from '../conversion/values';

export const FORMAT_NAMES = ['csv', 'xlsx', 'parquet', 'json', 'rdf', 'documents'] as const;

export type FormatName = (typeof FORMAT_NAMES)[number] | 'postgresql' | 'sqlite';

/**
 * What a typed format says about a column. Cells travel as exact text: a decimal point, ISO 8601, JSON for a list.
 * Besides a type, it may say `text` (no numbers, but perhaps dates), `number` (some cells are numbers), `decimal` (numbers
 * that a float may not hold) or `unknown` (nothing, as in CSV).
 */
export type ColumnKind = ValueType | 'text' | 'number' | 'decimal' | 'unknown';

/** The format itself wrote the column's numbers, so they have a decimal point whatever the source's settings say. */
export function hasOwnNumbers(kind: ColumnKind = 'unknown'): boolean {
  return /^(number|decimal|integer|float)/.test(kind);
}

export interface Dialect {
  encoding: string;
  delimiter: string;
  /** Empty where cells are never quoted. */
  quote: string;
  escape: 'double' | 'backslash';
  lineEnd: 'lf' | 'crlf' | 'cr';
  /** The number of lines above the header. */
  skip: number;
  trim: boolean;
  header: boolean;
  /** Whether rows end with a delimiter that opens no column. */
  trailingDelimiter: 'never' | 'sometimes' | 'always';
  /** Some lines end in another way than `lineEnd`. */
  mixedLineEnds?: boolean;
  /** Some cells are written `="0012"`, which keeps a spreadsheet from taking them for numbers. */
  textGuards?: boolean;
  shortRows?: 'pad';
}

/** The dialect of formats that have none. */
export const NO_DIALECT: Dialect = {
  encoding: 'utf-8',
  delimiter: ',',
  quote: '"',
  escape: 'double',
  lineEnd: 'lf',
  skip: 0,
  trim: false,
  header: true,
  trailingDelimiter: 'never',
};

/** Rows that were read once and put on disk, from where every later pass and a resume take them. */
export interface Spool {
  path: string;
  bytes: number;
  fingerprint: string;
  /** The positions of the cells that are columns, where not all are. */
  kept?: number[];
}

export type Compression = 'none' | 'gzip' | 'zip' | 'deflate' | 'raw-deflate';

export interface SourceFile {
  /** The path or URL that the operator gave. */
  location: string;
  /** Where the bytes are on this computer. A URL is downloaded first. */
  path: string;
  /** The size on disk. */
  bytes: number;
  fingerprint: string;
  /** Left out for CSV. */
  format?: FormatName;
  compression: Compression;
  /** The file to read in a zip archive. */
  entry?: string;
  spool?: Spool;
  dialect: Dialect;
  /** Some bytes may be no text in this encoding. The rows that hold them are rejected. */
  mayBeDamaged: boolean;
  /** The number of cells in a row of this file. */
  width: number;
  /** For each column of the source, its position in this file or -1. Left out where they are the same. */
  order?: number[];
  /** Cells that follow those of each row: the values in the names of its folders. */
  constants?: string[];
  /** The lines that are no data: totals, units and repeated headers. */
  asides?: number[];
  /** A rejects file of an earlier import, whose own columns are dropped on reading. */
  rejects: boolean;
}

/** One or more files whose dialect and columns are known. Plain JSON. */
export interface OpenedSource {
  files: SourceFile[];
  columns: string[];
  /** For each column, where the format has types. */
  kinds?: ColumnKind[];
  /** Only rows with one of these values in this column are read. */
  filter?: { column: number; equals: (string | number | boolean)[] };
  /** The number of rows that the filter drops or that are no data. */
  leftOut?: number;
  /** What the operator should know about how it is read. */
  warnings: string[];
}

/** A source that is ready for its mapping. Plain JSON, so that a resumed job reads it exactly as before. */
export interface PreparedSource extends OpenedSource {
  name: string;
  /** The format that the file's evidence chose, by the id of the value. */
  formats: Record<string, string>;
  /** The currency or percent sign that a value's numbers have, by its id. */
  units?: Record<string, string>;
}

/** Consecutive rows of one file, without the header, blank rows and those that are left out. */
export interface RowChunk {
  /** The file's position in the source. */
  file: number;
  rows: string[][];
  /** The line of the file on which each row starts, from 1. Where there are no lines, the row's number. */
  lines: number[];
  /** Why a row cannot be used, by its position in `rows`. Such a row has whatever cells could be told apart. */
  faults: Map<number, string>;
  /** Bytes on disk that were read so far, over all files of the source. */
  bytesRead: number;
}

export function sourceBytes({ files }: OpenedSource): number {
  return files.reduce((sum, file) => sum + file.bytes, 0);
}
