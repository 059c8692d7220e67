import { CATALOG_LABEL } from '@shared/bookkeeping';
import { unique } from '@shared/collections';
import { inputError } from '@shared/errors';
import type { Database, Parameters, Transaction } from '@main/neo4j/database';

export interface Named {
  name: string;
}

/**
 * A kind of record in the catalog. One with `keys`, `text` or `counted` must be named in refile.ts, and a change to
 * any of them needs a new catalog version, which files all records anew.
 */
export interface Collection<T extends Named, Key extends string = never> {
  kind: string;
  /** The values under which a record is also found. */
  keys: Record<Key, (record: T) => string | string[] | undefined>;
  /** What a search by `words` looks in. */
  text?(record: T): (string | undefined)[];
  /** Its records carry a label of their own, so that the server knows their number without counting. */
  counted?: boolean;
  /** Carries the type only. */
  record?: T;
}

export function defineCollection<T extends Named, Key extends string = never>(
  kind: string,
  keys = {} as Collection<T, Key>['keys'],
  more: Pick<Collection<T>, 'text' | 'counted'> = {},
): Collection<T, Key> {
  return { kind, keys, ...more };
}

export function isFiled({ keys, text, counted }: Collection<Named, never>): boolean {
  return Boolean(Object.keys(keys).length > 0 || text || counted);
}

/** Runs `work` in a transaction of its own, or in one that is already open. */
export interface RecordAccess {
  reading<T>(work: (transaction: Transaction) => Promise<T>): Promise<T>;
  writing<T>(work: (transaction: Transaction) => Promise<T>): Promise<T>;
}

export function accessTo(database: () => Database | Promise<Database>): RecordAccess {
  return {
    reading: async (work) => {
      const opened = await database();
      return work({ run: (cypher, parameters) => opened.read(cypher, parameters) });
    },
    writing: async (work) => (await database()).transaction(work),
  };
}

export function accessWithin(transaction: Transaction): RecordAccess {
  return { reading: (work) => work(transaction), writing: (work) => work(transaction) };
}

/** Some of a collection's records, in order of name. */
export interface Range<Key extends string = never> {
  prefix?: string;
  /** The first name, and the name before which it ends. */
  from?: string;
  until?: string;
  /** Only those that are filed under this value of a key. */
  by?: [key: Key, value: string];
  /** The index answers all the above. For these three the server reads through the range until it has enough. */
  alsoBy?: [key: Key, value: string];
  /** Each is in the record's text, regardless of case. */
  words?: string[];
  nameHas?: string;
  /** The name at which the page before ended. */
  after?: string;
  descending?: boolean;
}

/** A record's name under one value of a key. */
export interface KeyEntry {
  value: string;
  name: string;
}

interface Stored {
  document: string;
}

const PAGE_SIZE = 500;
/** Sorts after every name. */
const LAST = '\u{10FFFF}';

/** The first `limit` items of `pages`, each passed through `keep`, and the cursor for the rest if there is any. */
export async function firstOf<T extends Named>(
  pages: AsyncIterable<T[]>,
  limit = Infinity,
  keep: (page: T[]) => T[] | Promise<T[]> = (page) => page,
): Promise<{ items: T[]; next?: string }> {
  const items: T[] = [];
  for await (const page of pages) {
    items.push(...(await keep(page)));
    if (items.length > limit) return { items: items.slice(0, limit), next: items[limit - 1].name };
  }
  return { items };
}

export function wordsOf(text = ''): string[] {
  return text.toLowerCase().split(/\s+/).filter(Boolean);
}

// A key's entry is a node of its own, so that the one index on `id` orders and pages it too.
export const STORE = `UNWIND $rows AS row MERGE (record:${CATALOG_LABEL} {id: row.id}) SET record.document = row.document`;
const FILE = `WITH record, row, coalesce(record.keys, []) AS old SET record.keys = row.keys, record.text = row.text
FOREACH (id IN [id IN row.keys WHERE NOT id IN old] | MERGE (key:${CATALOG_LABEL} {id: id}) SET key.of = row.id)
WITH row, old UNWIND [id IN old WHERE NOT id IN row.keys] AS id MATCH (key:${CATALOG_LABEL} {id: id}) DELETE key`;
const REMOVE = `MATCH (record:${CATALOG_LABEL}) WHERE record.id IN $ids
WITH collect([record.id] + coalesce(record.keys, [])) AS lists UNWIND lists AS ids UNWIND ids AS id
MATCH (gone:${CATALOG_LABEL} {id: id}) DELETE gone`;
const IN_RANGE = `MATCH (entry:${CATALOG_LABEL}) WHERE entry.id >= $low AND entry.id < $high`;
const UNDER_PREFIXES = `UNWIND $prefixes AS prefix MATCH (entry:${CATALOG_LABEL}) WHERE entry.id STARTS WITH prefix`;
// A subquery, which the planner cannot turn into a join over all records.
const RECORD_OF_ENTRY = `COLLECT { MATCH (found:${CATALOG_LABEL} {id: entry.of}) RETURN found }[0]`;
const MATCHES = `WHERE all(word IN $words WHERE record.text CONTAINS word)
AND ($part IS NULL OR toLower(substring(record.id, size($kind) + 1)) CONTAINS $part)
AND ($also IS NULL OR any(key IN record.keys WHERE key STARTS WITH $also))`;

const isFiltered = ({ words, alsoBy, nameHas }: Range<string>): boolean => Boolean(words?.length || alsoBy || nameHas);

function recordsOf(range: Range<string>): string {
  return `WITH entry, ${range.by ? RECORD_OF_ENTRY : 'entry'} AS record ${isFiltered(range) ? MATCHES : ''}`;
}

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
      `${UNDER_PREFIXES}
       WITH DISTINCT entry.of AS id MATCH (record:${CATALOG_LABEL} {id: id}) RETURN record.document AS document ORDER BY id`,
      { prefixes: values.map((value) => this.keyPrefix(key, value)) },
    );
  }

  /** Which records are filed under any of `values`. It reads none of them. */
  async entriesOf(key: Key, values: string[]): Promise<KeyEntry[]> {
    if (values.length === 0) return [];
    return this.selectEntries(key, UNDER_PREFIXES, { prefixes: values.map((value) => this.keyPrefix(key, value)) });
  }

  /** What is filed under a key, in order of value and before the value `until`. It reads no record. */
  async entries(key: Key, until?: string): Promise<KeyEntry[]> {
    const start = this.keyStart(key);
    const high = until === undefined ? start + LAST : this.keyPrefix(key, until);
    const entries: KeyEntry[] = [];
    for (let low = start; ;) {
      const cypher = `${IN_RANGE} WITH entry ORDER BY entry.id LIMIT ${PAGE_SIZE}`;
      const page = await this.selectEntries(key, cypher, { low, high });
      entries.push(...page);
      if (page.length < PAGE_SIZE) return entries;
      low = `${this.keyPrefix(key, page.at(-1)!.value)}${page.at(-1)!.name}\0`;
    }
  }

  page(limit: number, range: Range<Key> = {}): Promise<T[]> {
    return this.select(
      `${IN_RANGE} WITH entry ORDER BY entry.id ${range.descending ? 'DESC' : ''} ${recordsOf(range)}
       WITH record WHERE record IS NOT NULL RETURN record.document AS document LIMIT $limit`,
      { ...this.parametersOf(range), limit: BigInt(limit) },
    );
  }

  /** All of a range, so that only one page is in memory and other work gets its turn. Give `firstOf`'s limit as `wanted`. */
  async *pages(range: Range<Key> = {}, wanted = Infinity): AsyncGenerator<T[]> {
    for (let { after } = range, size = Math.min(wanted + 1, PAGE_SIZE); ; size = PAGE_SIZE) {
      const page = await this.page(size, { ...range, after });
      if (page.length > 0) yield page;
      if (page.length < size) return;
      after = page.at(-1)!.name;
    }
  }

  async list(range: Range<Key> = {}): Promise<T[]> {
    return (await firstOf(this.pages(range))).items;
  }

  /** Without a range, a `counted` collection answers at once. Otherwise the server walks the range. */
  async count(range: Range<Key> = {}): Promise<number> {
    const isWhole = !(range.prefix || range.from || range.until || range.by || range.after || isFiltered(range));
    const matching =
      isWhole && this.collection.counted
        ? `MATCH (:${this.label})`
        : `${IN_RANGE} ${isFiltered(range) ? recordsOf(range) : ''}`;
    const [{ count }] = await this.read<{ count: bigint }>(
      `${matching} RETURN count(*) AS count`,
      this.parametersOf(range),
    );
    return Number(count);
  }

  /** False, with nothing changed, when the name is taken by a different record. */
  async create(record: T): Promise<boolean> {
    return (await this.createAll([record])).length > 0;
  }

  /** Gives those whose name was not taken by a different record. */
  createAll(records: T[]): Promise<T[]> {
    return this.access.writing(async (transaction) => {
      const rows = await transaction.run<{ id: string }>(
        `UNWIND $rows AS row MERGE (record:${CATALOG_LABEL} {id: row.id}) ON CREATE SET record.document = row.document
         WITH record, row WHERE record.document = row.document RETURN row.id AS id`,
        { rows: records.map((record) => ({ id: this.id(record.name), document: JSON.stringify(record) })) },
      );
      const ids = new Set(rows.map(({ id }) => id));
      const created = records.filter(({ name }) => ids.has(this.id(name)));
      if (created.length > 0 && isFiled(this.collection)) await this.store(transaction, created);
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
  async update(name: string, change: (record: T) => T): Promise<T> {
    const [changed] = await this.updateAll([name], change);
    if (changed) return changed;
    throw this.missing(name);
  }

  /** As `update`, for those of `names` that exist. */
  updateAll(names: string[], change: (record: T) => T): Promise<T[]> {
    return this.access.writing(async (transaction) => {
      const stored = await transaction.run<Stored>(
        `UNWIND $ids AS id MATCH (record:${CATALOG_LABEL} {id: id}) SET record.changedAt = timestamp()
         RETURN record.document AS document`,
        { ids: names.map((name) => this.id(name)) },
      );
      const changed = stored.map(({ document }) => change(JSON.parse(document) as T));
      await this.store(transaction, changed);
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

  private get label(): string {
    return CATALOG_LABEL + this.collection.kind;
  }

  private read<Row>(cypher: string, parameters: Parameters): Promise<Row[]> {
    return this.access.reading((transaction) => transaction.run<Row>(cypher, parameters));
  }

  private async select(cypher: string, parameters: Parameters): Promise<T[]> {
    const rows = await this.read<Partial<Stored>>(cypher, parameters);
    // A record can be removed between the reading of its entry and its own.
    return rows.flatMap(({ document }) => (document ? [JSON.parse(document) as T] : []));
  }

  private async selectEntries(key: Key, matching: string, parameters: Parameters): Promise<KeyEntry[]> {
    const cypher = `${matching} WITH entry WHERE entry.of IS NOT NULL RETURN entry.id AS id, entry.of AS of`;
    return (await this.read<{ id: string; of: string }>(cypher, parameters)).map(({ id, of }) => {
      const name = of.slice(this.id('').length);
      return { name, value: JSON.parse(id.slice(this.keyStart(key).length, -name.length - 1)) };
    });
  }

  private store(transaction: Transaction, records: T[]): Promise<unknown> {
    const { keys, text, counted } = this.collection;
    const rows = records.map((record) => ({
      id: this.id(record.name),
      document: JSON.stringify(record),
      text: text?.(record).join(' ').toLowerCase() ?? null,
      keys: (Object.keys(keys) as Key[]).flatMap((key) =>
        unique([keys[key](record) ?? []].flat()).map((value) => this.keyPrefix(key, value) + record.name),
      ),
    }));
    const filing = `${counted ? `SET record:${this.label}` : ''} ${FILE}`;
    return transaction.run(isFiled(this.collection) ? `${STORE} ${filing}` : STORE, { rows });
  }

  private parametersOf(range: Range<Key>): Parameters {
    const { prefix = '', from = '', until, by, alsoBy, words = [], nameHas, after, descending } = range;
    const start = by ? this.keyPrefix(...by) : this.id('');
    const lows = [prefix, from, after !== undefined && !descending ? `${after}\0` : ''];
    const highs = [until, descending ? after : undefined].filter((name) => name !== undefined);
    return {
      low: start + lows.sort().at(-1),
      high: start + (highs.sort()[0] ?? prefix + LAST),
      words: words.map((word) => word.toLowerCase()),
      kind: this.collection.kind,
      part: nameHas?.toLowerCase() ?? null,
      also: alsoBy ? this.keyPrefix(...alsoBy) : null,
    };
  }

  private id(name: string): string {
    return `${this.collection.kind}/${name}`;
  }

  /** No record's id begins with a tilde. */
  private keyStart(key: Key): string {
    return `~${this.collection.kind}.${key}/`;
  }

  /** The value is quoted, so that its prefix never begins another's. */
  private keyPrefix(key: Key, value: string): string {
    return `${this.keyStart(key)}${JSON.stringify(value)}/`;
  }

  private missing(name: string): Error {
    const words = this.collection.kind.replace(/(?<=.)[A-Z]/g, ' $&').toLowerCase();
    const code = `${words.replaceAll(' ', '-')}-not-found`;
    return inputError(code, `There is no ${words} named ${name}.`, `Check the name against the list of ${words}s.`);
  }
}
