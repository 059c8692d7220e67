import fs from 'node:fs';
import path from 'node:path';
import sqlite from 'node-sqlite3-wasm';

/** An entity, as the line that an export would have of it. */
export interface Stored {
  /** `n` or `r` and its element id, so that nodes sort first. */
  key: string;
  text: string;
  /** Its element id in a replica. */
  twin: string | null;
}

const STATEMENTS = {
  find: 'SELECT key, text, twin FROM entity WHERE key = ?',
  page: 'SELECT key, text, twin FROM entity WHERE key > ? ORDER BY key LIMIT ?',
  put: 'INSERT OR REPLACE INTO entity (key, text, twin) VALUES (?, ?, ?)',
  pair: 'UPDATE entity SET twin = ? WHERE key = ?',
  remove: 'DELETE FROM entity WHERE key = ?',
  confirm: 'UPDATE entity SET confirmed = 1 WHERE key = ? AND text = ?',
  unconfirmed: 'SELECT key FROM entity WHERE confirmed IS NULL',
  count: 'SELECT count(*) AS count FROM entity',
};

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

  find(key: string): Stored | undefined {
    return this.prepared.find.all([key])[0] as unknown as Stored | undefined;
  }

  *pages(size: number): Generator<Stored[]> {
    for (let after = ''; ;) {
      const page = this.prepared.page.all([after, size]) as unknown as Stored[];
      if (page.length === 0) return;
      after = page.at(-1)!.key;
      yield page;
    }
  }

  put({ key, text, twin }: Stored): void {
    this.prepared.put.run([key, text, twin]);
  }

  pair(key: string, twin: string): void {
    this.prepared.pair.run([twin, key]);
  }

  remove(key: string): void {
    this.prepared.remove.run([key]);
  }

  /** False unless it has exactly this. */
  confirm({ key, text }: Omit<Stored, 'twin'>): boolean {
    return this.prepared.confirm.run([key, text]).changes > 0;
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
