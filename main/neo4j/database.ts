import { setTimeout as sleep } from 'node:timers/promises';
import type { BookmarkManager, Driver, Record as DriverRecord, ManagedTransaction, Session } from 'neo4j-driver';
import { HeddleError } from '@shared/errors';
import { explainNeo4jError, hasStatus, isRefusedByFollower, type ErrorPlace } from './errors';
import { guardSession, type Guard } from './guard';
import { requireFollowed } from './wait';

const REROUTE_PAUSES_MS = [0, 250, 1000, 3000];
const STREAMED_ROWS = 100;

export type Parameters = Record<string, unknown>;
export type Row = Record<string, unknown>;
export type AccessMode = 'READ' | 'WRITE';

/** Runs statements inside one transaction. Integers go in and come out as bigint. */
export interface Transaction {
  run<T = Row>(cypher: string, parameters?: Parameters): Promise<T[]>;
}

export function readOnlyServerError(server: string): HeddleError {
  return new HeddleError('server-read-only', `Server ${server} is saved as read-only, so nothing was changed.`, {
    remedy: `Turn its read-only switch off on the Servers page, or with "heddle server set ${server} --no-read-only".`,
    badInput: true,
  });
}

function toRows<T>({ records }: { records: DriverRecord[] }): T[] {
  return records.map((record) => record.toObject() as T);
}

/** Quicker than `toObject`, for columns that Heddle has named. */
function ownRow<T>(record: DriverRecord): T {
  const row: Row = {};
  for (let index = 0; index < record.length; index++) row[record.keys[index] as string] = record.get(index);
  return row as T;
}

function wrap(transaction: ManagedTransaction): Transaction {
  return { run: async (cypher, parameters) => toRows(await transaction.run(cypher, parameters)) };
}

/** The driver forgets a member that has failed it, so the next try goes to another. */
async function rerouting<T>(work: () => Promise<T>, mayRepeat: (error: unknown) => boolean): Promise<T> {
  for (const pause of REROUTE_PAUSES_MS) {
    try {
      return await work();
    } catch (error) {
      if (!mayRepeat(error)) throw error;
    }
    await sleep(pause);
  }
  return work();
}

interface Access {
  bookmarks: BookmarkManager;
  readOnly: boolean;
  guard?: Guard;
  catchUp(): Promise<void>;
}

/** One database on one server, under one login. Its reads see all that was committed before the first of them. */
export class Database {
  private caughtUp?: Promise<void>;

  constructor(
    private readonly driver: Driver,
    private readonly place: Required<ErrorPlace>,
    private readonly access: Access,
  ) {}

  get name(): string {
    return this.place.database;
  }

  get server(): string {
    return this.place.server;
  }

  /** One statement in a read transaction. A database that is down answers at once, and a lost member is passed over. */
  read<T = Row>(cypher: string, parameters?: Parameters): Promise<T[]> {
    const read = (): Promise<T[]> =>
      this.session('READ', async (session) => toRows<T>(await session.run(cypher, parameters)));
    return rerouting(read, (error) => hasStatus(error, 'SessionExpired'));
  }

  /** One statement in a write transaction. It is retried after transient faults, so it must be safe to repeat. */
  write<T = Row>(cypher: string, parameters?: Parameters): Promise<T[]> {
    return this.transaction((transaction) => transaction.run<T>(cypher, parameters));
  }

  /** One statement in auto-commit, for administration commands and `IN TRANSACTIONS`. It never runs twice. */
  run<T = Row>(cypher: string, parameters?: Parameters): Promise<T[]> {
    const isSystem = this.name === 'system';
    const run = (): Promise<T[]> =>
      this.session('WRITE', async (session) => {
        const result = await session.run(cypher, parameters);
        if (isSystem) requireFollowed(result, this.server);
        return toRows<T>(result);
      });
    // In any other database, batches of the statement may have committed before its leader changed.
    return rerouting(run, (error) => isSystem && isRefusedByFollower(error));
  }

  /** Several statements in one write transaction. After a transient fault `work` runs again. */
  transaction<T>(work: (transaction: Transaction) => Promise<T>, timeoutMs?: number): Promise<T> {
    return this.session('WRITE', (session) => session.executeWrite((open) => work(wrap(open)), { timeout: timeoutMs }));
  }

  /** Reads a large result as fast as the consumer takes it. */
  async *stream<T = Row>(cypher: string, parameters?: Parameters): AsyncGenerator<T> {
    for await (const page of this.pages<T>(cypher, parameters, STREAMED_ROWS)) yield* page;
  }

  /** The same in pages, which spares a consumer one wait for each row. */
  async *pages<T = Row>(cypher: string, parameters: Parameters | undefined, size: number): AsyncGenerator<T[]> {
    const session = await this.open('READ');
    try {
      let page: T[] = [];
      for await (const record of session.run(cypher, parameters)) {
        if (page.push(ownRow<T>(record)) < size) continue;
        yield page;
        page = [];
      }
      if (page.length > 0) yield page;
    } catch (error) {
      throw explainNeo4jError(error, this.place);
    } finally {
      await session.close().catch(() => undefined);
    }
  }

  /** The driver's own session, for summaries and retry rules of the caller's own. `signal` ends what runs in it. */
  async session<T>(mode: AccessMode, work: (session: Session) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const session = await this.open(mode);
    const close = (): Promise<void> => session.close().catch(() => undefined);
    signal?.addEventListener('abort', close);
    try {
      signal?.throwIfAborted();
      return await work(session);
    } catch (error) {
      throw explainNeo4jError(error, this.place);
    } finally {
      signal?.removeEventListener('abort', close);
      await close();
    }
  }

  private async open(mode: AccessMode): Promise<Session> {
    const { bookmarks, readOnly, guard, catchUp } = this.access;
    if (mode === 'WRITE' && readOnly) throw readOnlyServerError(this.server);
    if (mode === 'READ') {
      await (this.caughtUp ??= catchUp().catch((error: unknown) => {
        this.caughtUp = undefined;
        throw error;
      }));
    }
    guard?.check();
    const session = this.driver.session({ database: this.name, defaultAccessMode: mode, bookmarkManager: bookmarks });
    return guard ? guardSession(session, guard) : session;
  }
}
