import type { ColumnKind, RowChunk, SourceFile } from '@shared/csv/source';
import { HeddleError, inputError } from '@shared/errors';
import type { SourceMapping } from '@shared/mapping/schema';
import { explainFileError } from '@main/platform/files';
import type { StoredFile } from './files/bytes';
import type { Access } from './files/access';

export type Records = Pick<RowChunk, 'rows' | 'lines' | 'faults'>;

/** Consecutive rows, and how many of the file's bytes they have used up. */
export type Piece = Records & { position: number };

export interface OpenRequest {
  options: Partial<SourceMapping>;
  access: Access;
  /** The columns that a mapping or an earlier file has. */
  names?: string[];
}

/** What a format found in a file. */
export interface Table {
  columns: string[];
  kinds?: ColumnKind[];
  warnings: string[];
  /** What reading needs. A job records it. */
  details: Partial<Pick<SourceFile, 'dialect' | 'mayBeDamaged' | 'width' | 'rejects' | 'spool'>>;
  /** It may hold totals, units or a repeated header, which is worth a pass over its rows. */
  mayHaveAsides?: boolean;
  /** Another file of the source may lack some of these columns or have more. */
  isSparse?: boolean;
  sheets?: { all: string[]; read: string };
}

/** All that a format has to give. Whatever is done with rows is the same for every format. */
export interface Format {
  /** Finds the columns, and refuses a damaged file. */
  open(file: StoredFile, request: OpenRequest): Promise<Table>;
  /** The same rows in the same order on every call. A format that puts its rows in a spool needs none. */
  read?(file: SourceFile, columns: string[], signal?: AbortSignal): AsyncGenerator<Piece>;
  /** For a file of several tables: a name and the settings for each. */
  parts?(file: StoredFile, request: OpenRequest): Promise<[name: string, settings: Partial<SourceMapping>][]>;
}

export const noRecords = (): Records => ({ rows: [], lines: [], faults: new Map() });

/** Names the file in an error of a parser. Errors that are already explained stay as they are. */
export function damaged(error: unknown, name: string, what: string): unknown {
  const explained = explainFileError(error, name);
  if (explained instanceof HeddleError || (error as Error).name === 'AbortError') return explained;
  const reason = (error as Error).message.replace(/\s+/g, ' ').slice(0, 200).replace(/\.$/, '');
  return inputError(
    'damaged-file',
    `${name} is damaged or incomplete, or is not ${what} (${reason}).`,
    'Copy or export it again.',
  );
}
