import type { ColumnKind } from '@shared/csv/source';
import type { TableKeys } from '@shared/mapping/suggest/tables';
import type { Records } from '../format';

export interface Rows {
  content: AsyncIterable<Records> | Iterable<Records>;
  /** Known once `content` has ended. */
  describe(): { columns: string[]; kinds: ColumnKind[] };
}

/** A database as it was at one moment, which nothing can change. */
export interface Database {
  format: 'postgresql' | 'sqlite';
  /** Its URL, without any secret. */
  name: string;
  tables(): Promise<string[]>;
  /** A table's own name, as `tables` and foreign keys spell it, and its name in SQL. Undefined where there is none. */
  find(table: string): Promise<{ table: string; quoted: string } | undefined>;
  keysOf(table: string): Promise<TableKeys>;
  /** Throws the database's own error for a query that it refuses. */
  read(query: string): Rows;
  close(): Promise<void> | void;
}

export function quotedName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
