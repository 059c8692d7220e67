import type { BookmarkManager, Driver, Record as DriverRecord, ManagedTransaction, Session } from 'neo4j-driver';
import { HeddleError } from '@shared/errors';
import { explainNeo4jError, type ErrorPlace } from './errors';
import { guardSession, type Guard } from './guard';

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

function wrap(transaction: ManagedTransaction): Transaction {
  return { run: async (cypher, parameters) => toRows(await transaction.run(cypher, parameters)) };
}

/** One database on one server, under one login. */
export class Database {
  constructor(
    private readonly driver: Driver,
    private readonly place: Required<ErrorPlace>,
    private readonly bookmarks: BookmarkManager,
    private readonly readOnly: boolean,
    private readonly guard?: Guard,
  ) {}

  get name(): string {
    return this.place.database;
  }

  get server(): string {
    return this.place.server;
  }

  /** One statement in a read transaction. It is not retried, so a database that is down answers at once. */
  read<T = Row>(cypher: string, parameters?: Parameters): Promise<T[]> {
    return this.session('READ', async (session) => toRows<T>(await session.run(cypher, parameters)));
  }

  /** One statement in a write transaction. It is retried after transient faults, so it must be safe to repeat. */
  write<T = Row>(cypher: string, parameters?: Parameters): Promise<T[]> {
    return this.transaction((transaction) => transaction.run<T>(cypher, parameters));
  }

  /** One statement in auto-commit, never retried: for administration commands and `IN TRANSACTIONS`. */
  run<T = Row>(cypher: string, parameters?: Parameters): Promise<T[]> {
    return this.session('WRITE', async (session) => toRows<T>(await session.run(cypher, parameters)));
  }

  /** Several statements in one write transaction. After a transient fault `work` runs again. */
  transaction<T>(work: (transaction: Transaction) => Promise<T>, timeoutMs?: number): Promise<T> {
    return this.session('WRITE', (session) => session.executeWrite((open) => work(wrap(open)), { timeout: timeoutMs }));
  }

  /** Reads a large result as fast as the consumer takes it. */
  async *stream<T = Row>(cypher: string, parameters?: Parameters): AsyncGenerator<T> {
    const session = this.open('READ');
    try {
      for await (const record of session.run(cypher, parameters)) yield record.toObject() as T;
    } catch (error) {
      throw explainNeo4jError(error, this.place);
    } finally {
      await session.close().catch(() => undefined);
    }
  }

  /** The driver's own session, for summaries and retry rules of the caller's own. `signal` ends what runs in it. */
  async session<T>(mode: AccessMode, work: (session: Session) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const session = this.open(mode);
    const close = (): Promise<void> => session.close().catch(() => undefined);
    signal?.addEventListener('abort', close);
    try {
      return await work(session);
    } catch (error) {
      throw explainNeo4jError(error, this.place);
    } finally {
      signal?.removeEventListener('abort', close);
      await close();
    }
  }

  private open(mode: AccessMode): Session {
    if (mode === 'WRITE' && this.readOnly) throw readOnlyServerError(this.server);
    this.guard?.check();
    const session = this.driver.session({
      database: this.name,
      defaultAccessMode: mode,
      bookmarkManager: this.bookmarks,
    });
    return this.guard ? guardSession(session, this.guard) : session;
  }
}
