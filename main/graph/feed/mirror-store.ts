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
const rowsOf = (query: string): string =>
  `SELECT CAST(json_group_array(json_array(key, text, twin)) AS BLOB) AS rows FROM (${query})`;

const STATEMENTS = {
  find: rowsOf(`SELECT entity.* FROM ${EACH} CROSS JOIN entity ON entity.key = given.key`),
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

function storedIn([{ rows }]: Record<string, unknown>[]): Stored[] {
  const parsed = JSON.parse(new TextDecoder().decode(rows as Uint8Array)) as [string, string, string | null][];
  return parsed.map(([key, text, twin]) => ({ key, text, twin }));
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
    return new Map(
      storedIn(this.prepared.find.all(asJson(keys.map((key) => [key, ''])))).map((stored) => [stored.key, stored]),
    );
  }

  /** Nodes first. */
  async *pages(signal: AbortSignal, size = PAGE_LINES): AsyncGenerator<Stored[]> {
    for (let after = ''; ;) {
      // A job's heartbeat needs its turn.
      await yieldTurn(undefined, { signal });
      const page = storedIn(this.prepared.page.all([after, size]));
      if (page.length === 0) return;
      after = page.at(-1)!.key;
      yield page;
    }
  }

  put(entities: (KeyedLine & Partial<Stored>)[]): void {
    this.prepared.put.run(asJson(entities.map(({ key, text }) => [key, text])));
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
    const { changes } = this.prepared.confirm.run(asJson(lines.map(({ key, text }) => [key, text])));
    if (changes === lines.length) return [];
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
}
