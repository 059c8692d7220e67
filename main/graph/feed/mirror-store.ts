import fs from 'node:fs';
import path from 'node:path';
import { setImmediate as yieldTurn } from 'node:timers/promises';
import sqlite from 'node-sqlite3-wasm';
import { PAGE_LINES, type KeyedLine } from '../file/lines';

export interface Stored extends KeyedLine {
  /** Its element id in a replica. */
  twin: string | null;
}

// A value costs far more to pass to SQLite or back than to store, so a page travels as one JSON text, in bytes.
const EACH = 'json_each(CAST(? AS TEXT)) AS given';
const GIVEN = `${EACH} CROSS JOIN entity ON entity.key = given.key`;
// A string has a greatest length, so long texts are read one by one, and pages of them are written in parts.
const LONG_BYTES = 32 * 1024;
const PART_CHARACTERS = 4 * 1024 * 1024;
const rowsOf = (query: string): string =>
  `SELECT CAST(json_group_array(json_array(key, iif(octet_length(text) < ${LONG_BYTES}, text, NULL), twin)) AS BLOB) AS json
  FROM (${query})`;

const STATEMENTS = {
  find: rowsOf(`SELECT entity.* FROM ${GIVEN}`),
  text: 'SELECT CAST(text AS BLOB) AS text FROM entity WHERE key = ?',
  twins: `SELECT CAST(json_group_array(json_array(entity.key, twin)) AS BLOB) AS json FROM ${GIVEN}`,
  page: rowsOf('SELECT * FROM entity WHERE key > ? ORDER BY key LIMIT ?'),
  put: `INSERT OR REPLACE INTO entity (key, text) SELECT key, value FROM ${EACH}`,
  pair: `UPDATE entity SET twin = given.value FROM ${EACH} WHERE entity.key = given.key`,
  remove: 'DELETE FROM entity WHERE key = ?',
  confirm: `UPDATE entity SET confirmed = 1 FROM ${EACH} WHERE entity.key = given.key AND entity.text = given.value`,
  unconfirmed: 'SELECT key FROM entity WHERE confirmed IS NULL',
  count: 'SELECT count(*) AS count FROM entity',
};

function asJson(entries: [key: string, value: string][]): [Buffer] {
  return [Buffer.from(`{${entries.map(([key, value]) => `${JSON.stringify(key)}:${JSON.stringify(value)}`).join()}}`)];
}

const keysAsJson = (keys: string[]): [Buffer] => asJson(keys.map((key) => [key, '']));
const decoded = (bytes: unknown): string => new TextDecoder().decode(bytes as Uint8Array);

/** Gives the number of rows that it changed. */
function runWith(statement: sqlite.Statement, lines: KeyedLine[]): number {
  let [part, size, changes]: [[string, string][], number, number] = [[], 0, 0];
  for (const line of lines) {
    part.push([line.key, line.text]);
    if ((size += line.text.length) < PART_CHARACTERS && line !== lines.at(-1)) continue;
    changes += statement.run(asJson(part)).changes;
    [part, size] = [[], 0];
  }
  return changes;
}

/** A graph on disk, so that its size does not matter to memory. A crash loses it, so it keeps no journal. */
export class MirrorStore {
  private readonly database: sqlite.Database;
  private readonly prepared: Record<keyof typeof STATEMENTS, sqlite.Statement>;
  private readonly folder: string;

  constructor(parent: string) {
    fs.mkdirSync(parent, { recursive: true });
    // Only its owner can enter the folder.
    this.folder = fs.mkdtempSync(path.join(parent, 'graph-'));
    this.database = new sqlite.Database(path.join(this.folder, 'graph.sqlite'));
    this.database.exec(`PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA locking_mode = EXCLUSIVE;
      PRAGMA page_size = 16384; PRAGMA cache_size = -16000;
      CREATE TABLE entity (key TEXT PRIMARY KEY, text TEXT, twin TEXT, confirmed INTEGER); BEGIN`);
    const prepared = Object.entries(STATEMENTS).map(([name, sql]) => [name, this.database.prepare(sql)]);
    this.prepared = Object.fromEntries(prepared);
  }

  get size(): number {
    return Number(this.prepared.count.all()[0].count);
  }

  find(keys: string[]): Map<string, Stored> {
    return new Map(this.read(this.prepared.find, keysAsJson(keys)).map((stored) => [stored.key, stored]));
  }

  twins(keys: string[]): Map<string, Stored['twin']> {
    return new Map(JSON.parse(decoded(this.prepared.twins.all(keysAsJson(keys))[0].json)));
  }

  /** Nodes first. */
  async *pages(signal: AbortSignal, size = PAGE_LINES): AsyncGenerator<Stored[]> {
    for (let after = ''; ;) {
      // A job's heartbeat needs its turn.
      await yieldTurn(undefined, { signal });
      const page = this.read(this.prepared.page, [after, size]);
      if (page.length === 0) return;
      after = page.at(-1)!.key;
      yield page;
    }
  }

  put(entities: (KeyedLine & Partial<Stored>)[]): void {
    runWith(this.prepared.put, entities);
    this.pair(new Map(entities.flatMap(({ key, twin }) => (twin ? [[key, twin]] : []))));
  }

  pair(twins: Map<string, string>): void {
    if (twins.size > 0) this.prepared.pair.run(asJson([...twins]));
  }

  remove(key: string): void {
    this.prepared.remove.run([key]);
  }

  /** Gives the keys of those that it does not have exactly so. */
  confirm(lines: KeyedLine[]): string[] {
    if (runWith(this.prepared.confirm, lines) === lines.length) return [];
    const stored = this.find(lines.map(({ key }) => key));
    return lines.filter(({ key, text }) => stored.get(key)?.text !== text).map(({ key }) => key);
  }

  unconfirmed(): string[] {
    return this.prepared.unconfirmed.all().map(({ key }) => key as string);
  }

  close(): void {
    if (!this.database.isOpen) return;
    for (const statement of Object.values(this.prepared)) statement.finalize();
    this.database.exec('COMMIT');
    this.database.close();
    fs.rmSync(this.folder, { recursive: true, force: true });
  }

  private read(statement: sqlite.Statement, values: sqlite.BindValues): Stored[] {
    const rows = JSON.parse(decoded(statement.all(values)[0].json)) as [string, string | null, string | null][];
    return rows.map(([key, text, twin]) => ({
      key,
      text: text ?? decoded(this.prepared.text.all([key])[0].text),
      twin,
    }));
  }
}
