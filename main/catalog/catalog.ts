import { existsSync } from 'node:fs';
import { CATALOG_LABEL } from '@shared/bookkeeping';
import { requireKnownVersion } from '@shared/formats';
import type { DatabaseRef } from '@shared/targets';
import type { Connection } from '@main/neo4j/connection';
import type { Database, Transaction } from '@main/neo4j/database';
import { hasStatus } from '@main/neo4j/errors';
import type { HomePaths } from '@main/platform/home';
import { accessTo, accessWithin, defineCollection, Records, type Collection, type Named } from './records';
import { refileRecords } from './refile';
import type { Servers } from './servers';
import { changeSettings, readSettings } from './settings';

export const CATALOG_VERSION = 2;
const TRANSACTION_TIMEOUT_MS = 20_000;
export const CATALOG_HEADER_ID = 'Catalog/header';

/** The catalog, or one transaction on it. */
export interface RecordStore {
  /** Whom the audit trail names for a change. */
  readonly author: { who: string; reason?: string };
  records<T extends Named, Key extends string>(collection: Collection<T, Key>): Records<T, Key>;
}

interface Opened {
  location: DatabaseRef;
  clockOffset: number;
}

/** The control database. It is created on first use. */
export class Catalog implements RecordStore {
  private opened?: { settings: string; opening: Promise<Opened> };

  constructor(
    private readonly home: HomePaths,
    private readonly servers: Servers,
    readonly author: RecordStore['author'],
  ) {}

  /** The same catalog, reached through other connections. */
  through(servers: Servers): Catalog {
    return Object.assign(Object.create(this) as Catalog, { servers, open: () => this.open() });
  }

  records<T extends Named, Key extends string>(collection: Collection<T, Key>): Records<T, Key> {
    return new Records({ ...accessTo(() => this.database()), writing: (work) => this.writing(work) }, collection);
  }

  /** Changes several records at once. These transactions take turns, among all operators; `work` may run again. */
  async transaction<T>(work: (store: RecordStore) => Promise<T>): Promise<T> {
    return this.writing(async (transaction) => {
      await transaction.run(`MATCH (header:${CATALOG_LABEL} {id: $id}) SET header.changedAt = timestamp()`, {
        id: CATALOG_HEADER_ID,
      });
      return work({ author: this.author, records: (collection) => new Records(accessWithin(transaction), collection) });
    });
  }

  async location(): Promise<DatabaseRef> {
    return (await this.open()).location;
  }

  async database(): Promise<Database> {
    return this.servers.database(await this.location());
  }

  /** The time on the catalog's server, which all operators agree on. */
  async now(): Promise<Date> {
    const { clockOffset } = await this.open();
    return new Date(Date.now() + clockOffset);
  }

  /** The server ends a transaction whose process froze, or its locks would stop every operator. Those that waited try again. */
  private async writing<T>(work: (transaction: Transaction) => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await (await this.database()).transaction(work, TRANSACTION_TIMEOUT_MS);
      } catch (error) {
        if (attempt === 3 || !hasStatus(error, 'TransactionTimedOutClientConfiguration', 'LockClientStopped'))
          throw error;
      }
    }
  }

  private async open(): Promise<Opened> {
    const { catalog } = await readSettings(this.home.settings);
    const settings = JSON.stringify(catalog);
    if (this.opened?.settings !== settings) {
      const opening = this.openAt(catalog).catch((error: unknown) => {
        this.opened = undefined;
        throw error;
      });
      this.opened = { settings, opening };
    }
    return this.opened.opening;
  }

  private async openAt(wanted: DatabaseRef): Promise<Opened> {
    const connection = await this.servers.connect(wanted.server);
    // Writing the settings stamps a new home with its format version.
    if (!existsSync(this.home.settings)) await changeSettings(this.home.settings, (settings) => settings);
    let database = connection.database(wanted.database);
    const header = await readHeader(database).catch(async (error: unknown) => {
      if (!hasStatus(error, 'DatabaseNotFound', 'DatabaseUnavailable')) throw error;
      database = await provideDatabase(connection, wanted.database);
      return readHeader(database);
    });
    requireKnownVersion(`The catalog on server ${wanted.server}`, header.version, CATALOG_VERSION);
    if (header.version === undefined) await initialise(database);
    else if (header.version < CATALOG_VERSION) await upgrade(database);
    return { location: { server: wanted.server, database: database.name }, clockOffset: header.clockOffset };
  }
}

async function readHeader(database: Database): Promise<{ version?: number; clockOffset: number }> {
  const [{ document }] = await database.read<{ document: string | null }>(
    `OPTIONAL MATCH (header:${CATALOG_LABEL} {id: $id}) RETURN header.document AS document`,
    { id: CATALOG_HEADER_ID },
  );
  const [{ now }] = await database.read<{ now: bigint }>('RETURN datetime.realtime().epochMillis AS now');
  return { version: document ? JSON.parse(document).version : undefined, clockOffset: Number(now) - Date.now() };
}

/** Where the server cannot create databases, its one database becomes the catalog. */
async function provideDatabase(connection: Connection, name: string): Promise<Database> {
  const { databases, defaultDatabase } = await connection.capabilities();
  if (!databases) return connection.database(defaultDatabase);
  await connection.system.run('CREATE DATABASE $name IF NOT EXISTS WAIT', { name }).catch(async (error: unknown) => {
    // Two processes that start together can both try.
    if (!(await connection.findDatabase(name))) throw error;
  });
  await connection.waitUntilOnline(name);
  return connection.database(name);
}

async function initialise(database: Database): Promise<void> {
  const constraint = `CREATE CONSTRAINT _heddle_record IF NOT EXISTS FOR (record:${CATALOG_LABEL}) REQUIRE record.id IS UNIQUE`;
  await database.write(constraint).catch(() => database.write(constraint));
  await database.write(`MERGE (header:${CATALOG_LABEL} {id: $id}) ON CREATE SET header.document = $document`, {
    id: CATALOG_HEADER_ID,
    document: JSON.stringify({ name: 'header', version: CATALOG_VERSION }),
  });
}

/** The version comes last, so the next process repeats an upgrade that was cut short. */
async function upgrade(database: Database): Promise<void> {
  const store: Pick<RecordStore, 'records'> = {
    records: (collection) =>
      new Records(
        accessTo(() => database),
        collection,
      ),
  };
  await refileRecords(store);
  await store
    .records(defineCollection<Named & { version: number }>('Catalog'))
    .update('header', (header) => ({ ...header, version: Math.max(header.version, CATALOG_VERSION) }));
}
