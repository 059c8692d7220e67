import { someOf } from '@shared/collections';
import { HeddleError, inputError } from '@shared/errors';
import { databaseFault, isDatabaseUrl, sqlitePath } from '@shared/mapping/databases';
import type { SqlMapping } from '@shared/mapping/schema';
import type { ProfiledSource } from '@shared/mapping/suggest/tables';
import { once, type Access } from '../files/access';
import { spooledFile, type OpenedFile } from '../open-file';
import { spoolRows } from '../spool';
import type { Database } from './database';

function urlOf(sql: SqlMapping): string {
  const fault = databaseFault(sql);
  if (fault)
    throw inputError('invalid-input', `The database is not named rightly: ${fault}.`, 'Correct it and try again.');
  const url = sql.url ?? process.env[sql.urlFrom!]?.trim();
  if (url && isDatabaseUrl(url)) return url;
  const message = `The environment variable ${sql.urlFrom} ${url ? 'does not hold the URL of a database' : 'is not set'}.`;
  throw inputError('invalid-input', message, 'Set it to sqlite:PATH or postgresql://USER@HOST:PORT/DATABASE.');
}

/** All who share the access see the database at the same moment. */
async function withDatabase<Result>(
  sql: SqlMapping,
  access: Access,
  work: (database: Database) => Promise<Result>,
): Promise<Result> {
  const url = urlOf(sql);
  const file = sqlitePath(url);
  const database = await once(access, `database ${url}`, async () =>
    file === undefined
      ? (await import('./postgres')).openPostgres(url, access)
      : (await import('./sqlite')).openSqlite(file, access),
  );
  try {
    return await work(database);
  } catch (error) {
    access.signal?.throwIfAborted();
    if (error instanceof HeddleError) throw error;
    const what =
      sql.table === undefined ? (sql.query === undefined ? 'The tables' : 'The query') : `The table ${sql.table}`;
    const message = `${what} of ${database.name} cannot be read: ${(error as Error).message.replace(/\.$/, '')}.`;
    throw inputError('source-query', message, "Check the query, the user's rights, and that the database is sound.");
  }
}

async function tableIn(database: Database, wanted: string): Promise<{ table: string; quoted: string }> {
  const found = await database.find(wanted);
  if (found) return found;
  const known = someOf(await database.tables(), 20) || 'none';
  throw inputError('unknown-table', `${database.name} has no table "${wanted}".`, `Name one of its tables: ${known}.`);
}

/** Copies the rows to a spool, so that the database is held only that long, and a resume needs no login. */
export function openSql(sql: SqlMapping, access: Access): Promise<OpenedFile> {
  return withDatabase(sql, access, async (database) => {
    const query = sql.query?.replace(/;\s*$/, '') ?? `SELECT * FROM ${(await tableIn(database, sql.table!)).quoted}`;
    const { content, describe } = database.read(query);
    const spool = await spoolRows(access, content);
    const table = { ...describe(), warnings: [], details: { spool } };
    return spooledFile(`${sql.table ?? 'a query'} in ${database.name}`, database.format, table);
  });
}

export function tablesOf(sql: SqlMapping, access: Access): Promise<string[]> {
  return withDatabase(sql, access, async (database) => {
    const tables = await database.tables();
    if (tables.length > 0) return tables;
    throw inputError(
      'unknown-table',
      `${database.name} has no tables that this user may read.`,
      'Check the URL and the rights.',
    );
  });
}

export function declaredKeys(sql: SqlMapping, access: Access): Promise<ProfiledSource['declared']> {
  return withDatabase(sql, access, async (database) => {
    const { table } = await tableIn(database, sql.table!);
    return { database: database.name, table, ...(await database.keysOf(table)) };
  });
}
