import { setTimeout as sleep } from 'node:timers/promises';
import neo4j, {
  type BookmarkManager,
  type Driver,
  type ManagedTransaction,
  type Result,
  type SessionMode,
  type Transaction,
} from 'neo4j-driver';
import type { BoltAddress, TargetAddress } from '@shared/address';
import { HeddleError, inputError } from '@shared/errors';
import { requireKnownVersion } from '@shared/formats';
import { compileLocator } from '@shared/route/given-keys';
import { ROUTE_FORMAT_VERSION } from '@shared/route/limits';
import { fetchAddress, type Agent } from './agent';
import { CachedAddress } from './cached-address';
import { commitFailure, mayPass, unconfirmed } from './failures';
import type { Fleet, FleetTarget, TransactionConfig, Work } from './types';

const [FIRST_WAIT_MS, LONGEST_WAIT_MS] = [20, 500];

type Place = BoltAddress & { bookmarkManager: BookmarkManager };

interface Places {
  version: string;
  of(target: FleetTarget): Place;
}

interface Request<T> {
  name: string;
  mode: SessionMode;
  work: Work<T>;
  config?: TransactionConfig;
  cache: CachedAddress;
}

/** Each database has its bookmarks, so that on a cluster a read sees the writes before it. */
function placesOf({ name, version, route, keyType, shards = [], ...entry }: TargetAddress): Places {
  const place = ({ uri, database }: BoltAddress): Place => ({
    uri,
    database,
    bookmarkManager: neo4j.bookmarkManager(),
  });
  requireKnownVersion(`The route of ${name}`, route?.version, ROUTE_FORMAT_VERSION);
  const [whole, byName] = [place(entry), new Map(shards.map((shard) => [shard.name, place(shard)]))];
  const locate = route && compileLocator(route, keyType);
  return {
    version,
    of: (target) => (typeof target === 'string' || !locate ? whole : byName.get(locate(target.key).shard)!),
  };
}

function nameOf(target: FleetTarget): string {
  const { target: name, key } = typeof target === 'string' ? { target, key: '' } : { ...target };
  const isKey = key instanceof Date || ['string', 'bigint', 'number', 'boolean'].includes(typeof key);
  if (name && typeof name === 'string' && isKey) return name;
  throw inputError(
    'invalid-input',
    'A target is a name, or {target, key} with a string, a number, a bigint, a boolean or a Date as its key.',
    "Give a value of the driver's own types as text.",
  );
}

/** Ends once every statement has. One that failed has ended the transaction, even if the work did not notice. */
async function runToEnd<T>(tx: Transaction, work: Work<T>): Promise<T> {
  const results: Result[] = [];
  const run = (...statement: Parameters<Transaction['run']>): Result => results[results.push(tx.run(...statement)) - 1];
  const value = await work({ run } as unknown as ManagedTransaction);
  await Promise.all(results.map((result) => result.summary()));
  return value;
}

export class RoutedFleet implements Fleet {
  readonly #agent: Agent;
  private readonly addresses = new Map<string, CachedAddress>();
  private readonly places = new Map<string, Places>();
  private readonly drivers = new Map<string, Driver>();
  private isClosed = false;

  constructor(
    agent: Agent,
    private readonly openDriver: (uri: string) => Driver,
    private readonly retryMs: number,
  ) {
    this.#agent = agent;
  }

  read<T>(target: FleetTarget, work: Work<T>, config?: TransactionConfig): Promise<T> {
    return this.retrying(target, { mode: 'READ', work, config });
  }

  write<T>(target: FleetTarget, work: Work<T>, config?: TransactionConfig): Promise<T> {
    return this.retrying(target, { mode: 'WRITE', work, config });
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.drivers.values()].map((driver) => driver.close()));
  }

  /** The driver's own retries are not used: they would repeat a commit whose answer was lost. */
  private async retrying<T>(target: FleetTarget, given: Omit<Request<T>, 'name' | 'cache'>): Promise<T> {
    const name = nameOf(target);
    const cache = this.addresses.get(name) ?? new CachedAddress(() => fetchAddress(this.#agent, name));
    this.addresses.set(name, cache);
    let deadline: number | undefined;
    for (let waitMs = FIRST_WAIT_MS; ; waitMs = Math.min(2 * waitMs, LONGEST_WAIT_MS)) {
      let version: string | undefined;
      try {
        this.requireOpen();
        const address = await (deadline === undefined ? cache.current() : cache.anew());
        ({ version } = address);
        if (this.places.get(name)?.version !== version) this.places.set(name, placesOf(address));
        return await this.attempt({ ...given, name, cache }, this.places.get(name)!.of(target), version);
      } catch (error) {
        deadline ??= performance.now() + this.retryMs;
        if (performance.now() >= deadline || !(mayPass(error) || (await this.wasMisled(error, cache, version))))
          throw error;
      }
      await sleep(waitMs * (0.5 + Math.random() / 2));
    }
  }

  /** Work that ran on a key's old shard can fail in any way, such as by not finding its node. */
  private async wasMisled(error: unknown, cache: CachedAddress, version?: string): Promise<boolean> {
    if (version === undefined || (error instanceof HeddleError && error.code !== 'no-shard')) return false;
    return cache.confirmed().then(
      (now) => now.version !== version,
      () => false,
    );
  }

  private async attempt<T>(request: Request<T>, { uri, ...place }: Place, version: string): Promise<T> {
    const { name, mode, work, config } = request;
    this.requireOpen();
    if (!this.drivers.has(uri)) this.drivers.set(uri, this.openDriver(uri));
    const session = this.drivers.get(uri)!.session({ ...place, defaultAccessMode: mode });
    try {
      const tx = await session.beginTransaction(config);
      const value = await runToEnd(tx, work);
      await this.confirm(request, version);
      await tx
        .commit()
        .catch((error: unknown) => Promise.reject(mode === 'WRITE' ? commitFailure(name, error) : error));
      return value;
    } finally {
      // This rolls back what was not committed.
      await session.close().catch(() => undefined);
    }
  }

  /**
   * An old home can stay a shard, where Neo4j takes a write by the old route. A transaction that is open while the
   * route still holds began before the fence, which waits for it, or behind the fence, which denies it.
   */
  private async confirm({ name, mode, cache }: Request<unknown>, version: string): Promise<void> {
    const now = await (mode === 'READ' ? cache.readable() : cache.confirmed()).catch((error: unknown) =>
      Promise.reject(mayPass(error) ? unconfirmed(name, 'could not be confirmed', error) : error),
    );
    if (now.version !== version) throw unconfirmed(name, 'has been replaced');
  }

  private requireOpen(): void {
    if (this.isClosed) throw inputError('fleet-closed', 'This fleet has been closed.', 'Open another with openFleet.');
  }
}
