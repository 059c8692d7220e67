import fs from 'node:fs/promises';
import path from 'node:path';
import sqlite from 'node-sqlite3-wasm';
import { groupBy } from '@shared/collections';
import type { ColumnKind } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { hexText, kindOfSeen, Seen } from '../cells';
import type { Access } from '../files/access';
import { fileStart } from '../files/bytes';
import { scratchPath } from '../files/download';
import { damaged, type Records } from '../format';
import { RowBuffer } from '../spool';
import { quotedName, type Database } from './database';

const COPY_ATTEMPTS = 10;
const SIDE_FILES = ['-wal', '-journal'];
const LOG_HEADER_BYTES = 32;

/** It changes with every write that could make a copy unsound. The log only grows until its header changes. */
async function stateOf(file: string): Promise<string> {
  const { size, mtimeNs } = await fs.stat(file, { bigint: true });
  const start = async (name: string, length: number): Promise<string> =>
    (await fileStart({ path: name, location: name, compression: 'none' })).toString('hex', 0, length);
  return [size, mtimeNs, await start(file, 100), await start(`${file}-wal`, LOG_HEADER_BYTES).catch(() => '')].join();
}

/** This build of SQLite cannot share the locks of others, so it reads a copy that was made between two of their writes. */
async function copyAtRest(file: string, copy: string): Promise<void> {
  for (let attempt = 0; attempt < COPY_ATTEMPTS; attempt++) {
    const before = await stateOf(file);
    for (const suffix of ['', ...SIDE_FILES]) {
      await fs.rm(copy + suffix, { force: true });
      try {
        await fs.copyFile(file + suffix, copy + suffix, fs.constants.COPYFILE_FICLONE);
        await fs.chmod(copy + suffix, 0o600);
      } catch (error) {
        if (suffix === '' || (error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      }
    }
    if ((await stateOf(file)) === before) return;
  }
  throw inputError(
    'source-unreachable',
    `${file} keeps changing while it is read.`,
    'Import a copy that "VACUUM INTO" has made.',
  );
}

/** A column may hold values of any type, whatever its declaration says. */
function kindOf(declared: string, seen = 0): ColumnKind {
  if (seen & Seen.text) return kindOfSeen(seen);
  if (/bool/i.test(declared)) return 'boolean';
  if (/real|floa|doub/i.test(declared)) return 'float';
  return seen ? 'number' : /int/i.test(declared) ? 'integer' : 'text';
}

export async function openSqlite(given: string, access: Access): Promise<Database> {
  const file = await fs.realpath(given).catch(() => path.resolve(given));
  const folder = await scratchPath(access);
  await fs.mkdir(folder);
  let database: sqlite.Database | undefined;
  const close = async (): Promise<void> => {
    database?.close();
    await fs.rm(folder, { recursive: true, force: true });
  };
  const ask = <Row>(text: string, ...values: string[]): Row[] => database!.all(text, values) as Row[];
  try {
    const copy = path.join(folder, 'copy');
    await copyAtRest(file, copy);
    database = new sqlite.Database(copy, { fileMustExist: true });
    // Without shared memory, a write-ahead log is read only under an exclusive lock.
    database.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA trusted_schema = OFF; SELECT count(*) FROM sqlite_schema');
  } catch (error) {
    await close();
    throw damaged(error, given, 'an unencrypted SQLite database');
  }

  type ColumnInfo = { name: string; type: string; pk: number; notnull: number };
  const columnsOf = (table: string): ColumnInfo[] =>
    ask('SELECT * FROM pragma_table_xinfo(?) WHERE hidden <> 1', table);
  const primaryOf = (table: string): string[] =>
    columnsOf(table)
      .filter(({ pk }) => pk > 0)
      .sort((a, b) => a.pk - b.pk)
      .map(({ name }) => name);
  const spelled = (table: string): string | undefined =>
    ask<{ name: string }>(
      "SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') AND name = ? COLLATE NOCASE",
      table,
    )[0]?.name;

  return {
    format: 'sqlite',
    name: `sqlite:${path.resolve(given)}`,
    close,

    async tables() {
      const text =
        "SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'table' AND name NOT GLOB 'sqlite_*' ORDER BY name";
      return ask<{ name: string }>(text).map(({ name }) => name);
    },

    async find(wanted) {
      const table = spelled(wanted);
      return table === undefined ? undefined : { table, quoted: quotedName(table) };
    },

    async keysOf(table) {
      const parts = ask<{ id: number; table: string; from: string; to: string | null }>(
        'SELECT * FROM pragma_foreign_key_list(?) ORDER BY id DESC, seq',
        table,
      );
      const foreign = [...groupBy(parts, ({ id }) => id).values()].map((own) => {
        const target = spelled(own[0].table) ?? own[0].table;
        const named = (to: string): string =>
          columnsOf(target).find(({ name }) => name.toLowerCase() === to.toLowerCase())?.name ?? to;
        return {
          columns: own.map(({ from }) => from),
          table: target,
          references: own[0].to === null ? primaryOf(target) : own.map(({ to }) => named(to!)),
        };
      });
      const nullable = columnsOf(table).filter(({ notnull, pk }) => !notnull && !pk);
      return { primary: primaryOf(table), nullable: nullable.map(({ name }) => name), foreign };
    },

    read(query) {
      // A view takes nothing but a query, and tells its columns even where it has no rows.
      database.exec('DROP VIEW IF EXISTS temp.heddle_rows');
      database.run(`CREATE TEMP VIEW heddle_rows AS ${query}`);
      const columns = columnsOf('heddle_rows');
      const names = columns.map((_, index) => `c${index}`);
      const seen: number[] = [];
      function* content(): Generator<Records> {
        const statement = database!.prepare(
          `WITH numbered (${names.join()}) AS (SELECT * FROM heddle_rows) SELECT * FROM numbered`,
        );
        const buffer = new RowBuffer();
        let line = 0;
        try {
          for (const row of statement.iterate()) {
            const cells = names.map((name, index) => {
              const value = row[name] ?? '';
              if (value !== '')
                seen[index] |= typeof value === 'number' || typeof value === 'bigint' ? Seen.number : Seen.text;
              return value instanceof Uint8Array ? hexText(value) : String(value);
            });
            buffer.add(cells, ++line);
            if (buffer.isFull) yield buffer.take();
          }
          yield buffer.take();
        } finally {
          statement.finalize();
        }
      }
      const describe = (): { columns: string[]; kinds: ColumnKind[] } => ({
        columns: columns.map(({ name }) => name),
        kinds: columns.map(({ type }, index) => kindOf(type, seen[index])),
      });
      return { content: content(), describe };
    },
  };
}
