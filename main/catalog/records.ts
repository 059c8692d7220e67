import { CATALOG_LABEL } from '@shared/bookkeeping';
import { inputError } from '@shared/errors';
import type { Transaction } from '@main/neo4j/database';

export interface Named {
  name: string;
}

/** A kind of record in the catalog. */
export interface Collection<T extends Named, Key extends string = never> {
  kind: string;
  /** The values under which a record is also found. Changing one needs a new catalog version, which files all anew. */
  keys: Record<Key, (record: T) => string | string[] | undefined>;
  /** Carries the type only. */
  record?: T;
}

export function defineCollection<T extends Named, Key extends string = never>(
  kind: string,
  keys = {} as Collection<T, Key>['keys'],
): Collection<T, Key> {
  return { kind, keys };
}

/** Runs `work` in a transaction of its own, or in one that is already open. */
export interface RecordAccess {
  reading<T>(work: (transaction: Transaction) => Promise<T>): Promise<T>;
  writing<T>(work: (transaction: Transaction) => Promise<T>): Promise<T>;
}

/** Some of a collection's records, in order of name. Each part of it is answered by the index. */
export interface Range<Key extends string = never> {
  prefix?: string;
  /** Only those that are filed under this value of a key. */
  by?: [key: Key, value: string];
  /** The name at which the page before ended. */
  after?: string;
  descending?: boolean;
}

interface Stored {
  document: string;
}

const PAGE_SIZE = 500;
/** Sorts after every name. */
const LAST = '\u{10FFFF}';

// A key's entry is a node of its own, so that the one index on `id` orders and pages it too.
const STORE = `UNWIND $rows AS row MERGE (record:${CATALOG_LABEL} {id: row.id}) SET record.document = row.document`;
const STORE_WITH_KEYS = `${STORE}
WITH record, row, coalesce(record.keys, []) AS old SET record.keys = row.keys
FOREACH (id IN [id IN row.keys WHERE NOT id IN old] | MERGE (key:${CATALOG_LABEL} {id: id}) SET key.of = row.id)
WITH row, old UNWIND [id IN old WHERE NOT id IN row.keys] AS id MATCH (key:${CATALOG_LABEL} {id: id}) DELETE key`;
const REMOVE = `MATCH (record:${CATALOG_LABEL}) WHERE record.id IN $ids
WITH collect([record.id] + coalesce(record.keys, [])) AS lists UNWIND lists AS ids UNWIND ids AS id
MATCH (gone:${CATALOG_LABEL} {id: id}) DELETE gone`;
const IN_RANGE = `MATCH (entry:${CATALOG_LABEL}) WHERE entry.id > $low AND entry.id < $high`;

/** The records of one collection, each a JSON document under its name. */
export class Records<T extends Named, Key extends string = never> {
  constructor(
    private readonly access: RecordAccess,
    private readonly collection: Collection<T, Key>,
  ) {}

  async find(name: string): Promise<T | undefined> {
    return (await this.findAll([name]))[0];
  }

  /** Those of `names` that exist, in order of name. */
  async findAll(names: string[]): Promise<T[]> {
    if (names.length === 0) return [];
    return this.select(
      `MATCH (record:${CATALOG_LABEL}) WHERE record.id IN $ids RETURN record.document AS document ORDER BY record.id`,
      { ids: names.map((name) => this.id(name)) },
    );
  }

  async get(name: string): Promise<T> {
    const found = await this.find(name);
    if (found) return found;
    throw this.missing(name);
  }

  /** The records that are filed under any of `values`, each once. */
  async findBy(key: Key, values: string[]): Promise<T[]> {
    if (values.length === 0) return [];
    return this.select(
      `UNWIND $prefixes AS prefix MATCH (entry:${CATALOG_LABEL}) WHERE entry.id STARTS WITH prefix
       WITH DISTINCT entry.of AS id MATCH (record:${CATALOG_LABEL} {id: id}) RETURN record.document AS document ORDER BY id`,
      { prefixes: values.map((value) => this.keyPrefix(key, value)) },
    );
  }

  page(limit: number, range: Range<Key> = {}): Promise<T[]> {
    const document = range.by
      ? `COLLECT { MATCH (record:${CATALOG_LABEL} {id: entry.of}) RETURN record.document }[0]`
      : 'entry.document';
    return this.select(
      `${IN_RANGE} WITH entry ORDER BY entry.id ${range.descending ? 'DESC' : ''} LIMIT $limit RETURN ${document} AS document`,
      { ...this.bounds(range), limit: BigInt(limit) },
    );
  }

  /** All of a range, so that only one page is in memory and other work gets its turn. */
  async *pages(range: Range<Key> = {}): AsyncGenerator<T[]> {
    for (let { after } = range; ;) {
      const page = await this.page(PAGE_SIZE, { ...range, after });
      if (page.length > 0) yield page;
      if (page.length < PAGE_SIZE) return;
      after = page.at(-1)!.name;
    }
  }

  async list(range: Range<Key> = {}): Promise<T[]> {
    const records: T[] = [];
    for await (const page of this.pages(range)) records.push(...page);
    return records;
  }

  async count(range: Range<Key> = {}): Promise<number> {
    const [{ count }] = await this.access.reading((transaction) =>
      transaction.run<{ count: bigint }>(`${IN_RANGE} RETURN count(*) AS count`, this.bounds(range)),
    );
    return Number(count);
  }

  /** False, with nothing changed, when the name is taken by a different record. */
  create(record: T): Promise<boolean> {
    return this.access.writing(async (transaction) => {
      const [{ created }] = await transaction.run<{ created: boolean }>(
        `MERGE (record:${CATALOG_LABEL} {id: $id}) ON CREATE SET record.document = $document
         RETURN record.document = $document AS created`,
        { id: this.id(record.name), document: JSON.stringify(record) },
      );
      if (created && this.hasKeys) await this.store(transaction, [record]);
      return created;
    });
  }

  put(record: T): Promise<void> {
    return this.putAll([record]);
  }

  async putAll(records: T[]): Promise<void> {
    if (records.length > 0) await this.access.writing((transaction) => this.store(transaction, records));
  }

  /** Changes a record under its write lock. `change` may run more than once. */
  update(name: string, change: (record: T) => T): Promise<T> {
    return this.access.writing(async (transaction) => {
      const [stored] = await transaction.run<Stored>(
        `MATCH (record:${CATALOG_LABEL} {id: $id}) SET record.changedAt = timestamp() RETURN record.document AS document`,
        { id: this.id(name) },
      );
      if (!stored) throw this.missing(name);
      const changed = change(JSON.parse(stored.document) as T);
      await this.store(transaction, [changed]);
      return changed;
    });
  }

  async remove(...names: string[]): Promise<void> {
    const ids = names.map((name) => this.id(name));
    if (ids.length > 0) await this.access.writing((transaction) => transaction.run(REMOVE, { ids }));
  }

  async removeAll(range: Range<Key>): Promise<void> {
    for await (const page of this.pages(range)) await this.remove(...page.map(({ name }) => name));
  }

  private get hasKeys(): boolean {
    return Object.keys(this.collection.keys).length > 0;
  }

  private async select(cypher: string, parameters: Record<string, unknown>): Promise<T[]> {
    const rows = await this.access.reading((transaction) => transaction.run<Partial<Stored>>(cypher, parameters));
    // A record can be removed between the reading of its entry and its own.
    return rows.flatMap(({ document }) => (document ? [JSON.parse(document) as T] : []));
  }

  private store(transaction: Transaction, records: T[]): Promise<unknown> {
    const rows = records.map((record) => ({
      id: this.id(record.name),
      document: JSON.stringify(record),
      keys: (Object.keys(this.collection.keys) as Key[]).flatMap((key) =>
        [this.collection.keys[key](record) ?? []].flat().map((value) => this.keyPrefix(key, value) + record.name),
      ),
    }));
    return transaction.run(this.hasKeys ? STORE_WITH_KEYS : STORE, { rows });
  }

  private bounds({ prefix = '', by, after, descending }: Range<Key>): { low: string; high: string } {
    const start = by ? this.keyPrefix(...by) : this.id('');
    const edge = after === undefined ? undefined : start + after;
    const whole = { low: start + prefix, high: start + prefix + LAST };
    return edge === undefined ? whole : { ...whole, [descending ? 'high' : 'low']: edge };
  }

  private id(name: string): string {
    return `${this.collection.kind}/${name}`;
  }

  /** The value is quoted, so that its prefix never begins another's. No record's id begins with a tilde. */
  private keyPrefix(key: Key, value: string): string {
    return `~${this.collection.kind}.${key}/${JSON.stringify(value)}/`;
  }

  private missing(name: string): Error {
    const words = this.collection.kind.replace(/(?<=.)[A-Z]/g, ' $&').toLowerCase();
    const code = `${words.replaceAll(' ', '-')}-not-found`;
    return inputError(code, `There is no ${words} named ${name}.`, `Check the name against the list of ${words}s.`);
  }
}
