import pg, { type FieldDef } from 'pg';
import pgpass from 'pgpass';
import type { ScalarType } from '@shared/conversion/values';
import type { ColumnKind } from '@shared/csv/source';
import { HeddleError, inputError } from '@shared/errors';
import type { TableKeys } from '@shared/mapping/suggest/tables';
import type { Access } from '../files/access';
import type { Records } from '../format';
import { RowBuffer } from '../spool';
import { quotedName, type Database } from './database';
import { loginName, loginOf, passwordAccount, tlsChoices, type Login } from './postgres-login';

const CONNECT_SECONDS = 10;
const FETCHED_CHARACTERS = 1_000_000;
const MOST_FETCHED_ROWS = 5000;

/** Values are read as the server's own text, which these settings make exact, in ISO 8601, and in a steady order. */
const BEGIN = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
  SET LOCAL client_encoding = 'UTF8'; SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO';
  SET LOCAL IntervalStyle = 'iso_8601'; SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = 'hex';
  SET LOCAL synchronize_seqscans = off; SET LOCAL cursor_tuple_fraction = 1; SET LOCAL idle_in_transaction_session_timeout = 0`;

const TYPES: Record<string, ScalarType> = {
  ...{ int2: 'integer', int4: 'integer', int8: 'integer', oid: 'integer', float4: 'float', float8: 'float' },
  ...{ bool: 'boolean', date: 'date', timestamp: 'localdatetime', timestamptz: 'datetime' },
  ...{ time: 'localtime', timetz: 'time', interval: 'duration' },
};

function kindOf(type: string): ColumnKind {
  if (type === 'numeric') return 'decimal';
  if (type === 'money') return 'unknown';
  if (type === '_numeric') return 'number';
  const item = type.replace(/^_/, '');
  const scalar = Object.hasOwn(TYPES, item) ? TYPES[item] : 'string';
  return item === type ? scalar : `${scalar}[]`;
}

/** A table's name as a mapping gives it: with its schema, unless it is found without. */
const NAME_OF = (table: string): string =>
  `(SELECT CASE WHEN pg_table_is_visible(own.oid) THEN '' ELSE nspname || '.' END || relname
    FROM pg_class own JOIN pg_namespace space ON space.oid = relnamespace WHERE own.oid = ${table})`;
const COLUMNS_OF = (table: string, numbers: string): string =>
  `ARRAY(SELECT attname::text FROM unnest(${numbers}) WITH ORDINALITY part (number, place)
    JOIN pg_attribute ON attrelid = ${table} AND attnum = number ORDER BY place)`;
const READABLE = `FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE has_schema_privilege(n.oid, 'USAGE')`;

async function findPassword(login: Login, access: Access): Promise<string> {
  const password =
    login.password ??
    (await access.findPassword?.(passwordAccount(login), 'PGPASSWORD')) ??
    (process.env.PGPASSWORD || (await new Promise<string | undefined>((done) => pgpass(login, done))));
  if (password) return password;
  const remedy = 'Set PGPASSWORD, put it in ~/.pgpass, or give it under "Add a database" on the Import page.';
  throw inputError('source-login', `${loginName(login)} needs a password.`, remedy);
}

async function connect(login: Login, access: Access): Promise<pg.Client> {
  const { host, port, user, database, setting } = login;
  let failure: (Error & { code?: string }) | undefined;
  for (const ssl of await tlsChoices(login)) {
    const client = new pg.Client({
      ...{ host, port, user, database, ssl, options: setting('options'), application_name: 'heddle', keepAlive: true },
      password: () => findPassword(login, access),
      connectionTimeoutMillis:
        Number(setting('connect_timeout') ?? process.env.PGCONNECT_TIMEOUT ?? CONNECT_SECONDS) * 1000,
    });
    // A lost connection fails the query that is under way, or the next one.
    client.on('error', () => undefined);
    try {
      await client.connect();
      return client;
    } catch (error) {
      void client.end().catch(() => undefined);
      if (error instanceof HeddleError) throw error;
      failure = error as Error;
      if (!/does not support SSL|pg_hba/.test(failure.message)) break;
    }
  }
  const reason = (failure!.message || failure!.code || 'no answer').replace(/\.$/, '');
  throw failure!.code?.startsWith('28')
    ? inputError(
        'source-login',
        `${loginName(login)} refused the login: ${reason}.`,
        'Check the user and the password.',
      )
    : inputError(
        'source-unreachable',
        `${loginName(login)} cannot be reached: ${reason}.`,
        'Check the URL, the network, and that the server runs.',
      );
}

export async function openPostgres(url: string, access: Access): Promise<Database> {
  const login = loginOf(url);
  const client = await connect(login, access);
  const close = (): Promise<void> => {
    access.signal?.removeEventListener('abort', close);
    return client.end();
  };
  access.signal?.addEventListener('abort', close);
  await client.query(BEGIN).catch((error: unknown) => close().then(() => Promise.reject(error)));
  const ask = async <Row extends object>(text: string, ...values: unknown[]): Promise<Row[]> =>
    (await client.query<Row>(text, values)).rows;

  async function typesOf(fields: FieldDef[]): Promise<string[]> {
    const text = `SELECT CASE WHEN typcategory = 'A' OR typname NOT LIKE '\\_%' THEN typname ELSE 'text' END AS name
      FROM unnest($1::oid[]) WITH ORDINALITY field (type, place) JOIN pg_type ON oid = type ORDER BY place`;
    return (
      await ask<{ name: string }>(
        text,
        fields.map(({ dataTypeID }) => dataTypeID),
      )
    ).map(({ name }) => name);
  }

  async function find(wanted: string): Promise<{ table: string; quoted: string } | undefined> {
    const [found] = await ask<{ table: string; space: string; own: string }>(
      `SELECT * FROM (SELECT ${NAME_OF('c.oid')} AS "table", nspname AS space, relname AS own, nspname || '.' || relname AS whole
         ${READABLE} AND relkind IN ('r', 'p', 'v', 'm', 'f')) named
       WHERE lower($1) IN (lower("table"), lower(whole)) ORDER BY $1 IN ("table", whole) DESC LIMIT 1`,
      wanted.replaceAll('"', ''),
    );
    return found && { table: found.table, quoted: `${quotedName(found.space)}.${quotedName(found.own)}` };
  }

  return {
    format: 'postgresql',
    name: loginName(login),
    close,
    find,

    async tables() {
      const text = `SELECT ${NAME_OF('c.oid')} AS name ${READABLE} AND relkind IN ('r', 'p') AND NOT relispartition
        AND nspname !~ '^(pg_|information_schema$)' AND has_table_privilege(c.oid, 'SELECT')
        AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND classid = 'pg_class'::regclass AND deptype = 'e') ORDER BY 1`;
      return (await ask<{ name: string }>(text)).map(({ name }) => name);
    },

    async keysOf(table) {
      const { quoted } = (await find(table))!;
      const keys = await ask<TableKeys['foreign'][number] & { kind: string }>(
        `SELECT contype AS kind, ${COLUMNS_OF('conrelid', 'conkey')} AS columns, ${NAME_OF('confrelid')} AS "table",
           ${COLUMNS_OF('confrelid', 'confkey')} AS "references"
         FROM pg_constraint WHERE conrelid = $1::regclass AND contype IN ('p', 'f') ORDER BY conkey, conname`,
        quoted,
      );
      const nullable = await ask<{ attname: string }>(
        'SELECT attname FROM pg_attribute WHERE attrelid = $1::regclass AND NOT attnotnull',
        quoted,
      );
      return {
        primary: keys.find(({ kind }) => kind === 'p')?.columns ?? [],
        nullable: nullable.map(({ attname }) => attname),
        foreign: keys.filter(({ kind }) => kind === 'f'),
      };
    },

    read(query) {
      let [columns, types]: string[][] = [];
      async function* content(): AsyncGenerator<Records> {
        // The extended protocol takes one statement, so a query cannot end the read-only transaction.
        await client.query({
          text: `DECLARE heddle_rows NO SCROLL CURSOR FOR ${query}`,
          queryMode: 'extended',
        } as pg.QueryConfig);
        const asText = { getTypeParser: () => (text: string) => text };
        const buffer = new RowBuffer();
        for (let [count, line] = [10, 0]; ;) {
          const { rows, fields } = await client.query<(string | null)[]>({
            text: `FETCH ${count} FROM heddle_rows`,
            rowMode: 'array',
            types: asText,
          });
          columns ??= fields.map(({ name }) => name);
          types ??= await typesOf(fields);
          let size = 1;
          for (const row of rows) {
            const cells = row.map((text, index) => cellOf(text, types[index]));
            size += cells.reduce((sum, cell) => sum + cell.length + 1, 0);
            buffer.add(cells, ++line);
            if (buffer.isFull) yield buffer.take();
          }
          if (rows.length < count) break;
          count = Math.min(MOST_FETCHED_ROWS, count * 10, Math.ceil((count * FETCHED_CHARACTERS) / size));
        }
        yield buffer.take();
        await client.query('CLOSE heddle_rows');
      }
      return { content: content(), describe: () => ({ columns, kinds: types.map(kindOf) }) };
    },
  };
}

function cellOf(text: string | null, type: string): string {
  if (text === null) return '';
  if (type === 'bool') return String(text === 't');
  // A CHAR column is padded with spaces, which PostgreSQL itself ignores.
  if (type === 'bpchar') return text.replace(/ +$/, '');
  return type === 'bytea' && text === '\\x' ? '' : text;
}
