import { setTimeout as sleep } from 'node:timers/promises';
import neo4j, { type BookmarkManager, type Config, type Driver } from 'neo4j-driver';
import { HeddleError } from '@shared/errors';
import type { Capabilities, DatabaseStatus, Login } from '@shared/servers';
import { probeCapabilities, readRelease, type Release } from './capabilities';
import { catchUp } from './cluster';
import { Database } from './database';
import { gatherStatuses, IDENTITY_COLUMNS, STATUS_COLUMNS, type ShowDatabasesRow } from './database-status';
import { gatherWritesTo } from './gathered-writes';
import type { Guard } from './guard';

export interface Address {
  name: string;
  uri: string;
  readOnly: boolean;
  caFile?: string;
}

const ASKED_BY_NAME = 8;
const RETRY_FOR_MS = 15_000;
const ONLINE_WITHIN_MS = 300_000;

function openDriver({ uri, caFile }: Address, { username, password }: Login, useBigInt: boolean): Driver {
  const config: Config = {
    useBigInt,
    telemetryDisabled: true,
    userAgent: 'Heddle',
    maxTransactionRetryTime: RETRY_FOR_MS,
  };
  gatherWritesTo(uri);
  const auth = neo4j.auth.basic(username, password);
  if (!caFile) return neo4j.driver(uri, auth, config);
  // The driver takes trust settings from the scheme or from its configuration, never from both.
  return neo4j.driver(uri.replace(/\+s(sc)?:/, ':'), auth, {
    ...config,
    encrypted: true,
    trust: 'TRUST_CUSTOM_CA_SIGNED_CERTIFICATES',
    trustedCertificates: [caFile],
  });
}

interface Probes {
  release?: Promise<Release>;
  capabilities?: Promise<Capabilities>;
}

interface ConnectionParts {
  bookmarks: Map<string, BookmarkManager>;
  driver: Driver;
  /** Direct connections to the members of a cluster, by address. They close with the driver. */
  members: Map<string, Connection>;
  probe: Probes;
  guard?: Guard;
}

function lacksLeader({ type, readOnly, members }: DatabaseStatus): boolean {
  return type === 'standard' && !readOnly && members !== undefined && !members.some(({ isLeader }) => isLeader);
}

/** One login on one server. */
export class Connection {
  readonly driver: Driver;
  readonly username: string;
  readonly #login: Login;
  private readonly parts: ConnectionParts;

  constructor(
    readonly address: Address,
    login: Login,
    { bookmarks = new Map(), driver, members = new Map(), probe = {}, guard }: Partial<ConnectionParts> = {},
  ) {
    this.#login = login;
    this.driver = driver ?? openDriver(address, login, true);
    this.username = login.username;
    this.parts = { bookmarks, driver: this.driver, members, probe, guard };
  }

  get name(): string {
    return this.address.name;
  }

  get system(): Database {
    return this.database('system');
  }

  database(name: string): Database {
    const place = { server: this.name, uri: this.address.uri, username: this.username, database: name };
    const { guard } = this.parts;
    return new Database(this.driver, place, {
      bookmarks: this.bookmarksOf(name),
      readOnly: this.address.readOnly,
      guard,
      catchUp: () => catchUp(this, name, guard !== undefined),
    });
  }

  /** One member of this cluster, without routing. It sees all that this connection has done. */
  member(address: string): Connection {
    const { members, bookmarks, probe, guard } = this.parts;
    if (!members.has(address)) {
      const uri = `bolt${/^\w+(\+s(sc)?):/.exec(this.address.uri)?.[1] ?? ''}://${address}`;
      members.set(address, new Connection({ ...this.address, uri }, this.#login, { bookmarks, probe }));
    }
    return members.get(address)!.guardedBy(guard);
  }

  /** The same server under another login, which sees all that this one has done. The caller closes it. */
  as(login: Login): Connection {
    const { bookmarks, probe, guard } = this.parts;
    return new Connection(this.address, login, { bookmarks, probe, guard });
  }

  /** This connection as a job uses it, or with no guard, as it is outside any job. */
  guardedBy(guard: Guard | undefined): Connection {
    return new Connection(this.address, this.#login, { ...this.parts, guard });
  }

  /** The same login, for a library that expects the driver's own integer objects. The caller closes it. */
  withoutBigInt(): Connection {
    return new Connection(this.address, this.#login, {
      ...this.parts,
      driver: openDriver(this.address, this.#login, false),
      members: new Map(),
    });
  }

  /** Fails for a server that is too old. */
  release(): Promise<Release> {
    return this.probed('release', () => readRelease(this.system));
  }

  capabilities(): Promise<Capabilities> {
    return this.probed('capabilities', async () =>
      probeCapabilities(this.system, await this.release(), this.address.readOnly),
    );
  }

  /** Every database that this login sees, without ids. */
  async listDatabases(): Promise<DatabaseStatus[]> {
    return gatherStatuses(await this.system.read<ShowDatabasesRow>(`SHOW DATABASES YIELD ${STATUS_COLUMNS}`));
  }

  /** For an alias this is its target. */
  async findDatabase(name: string): Promise<DatabaseStatus | undefined> {
    const command = `SHOW DATABASE $name YIELD ${STATUS_COLUMNS}, ${IDENTITY_COLUMNS}`;
    return gatherStatuses(await this.system.read<ShowDatabasesRow>(command, { name }))[0];
  }

  /** Those of `names` that are databases or aliases. A few are asked for by name, since ids cost a visit to each store. */
  async findDatabases(names: string[]): Promise<Map<string, DatabaseStatus>> {
    if (names.length <= ASKED_BY_NAME) {
      const found = await Promise.all(names.map((name) => this.findDatabase(name)));
      return new Map(names.flatMap((name, index) => (found[index] ? [[name, found[index]] as const] : [])));
    }
    const rows = await this.system.read<ShowDatabasesRow>(
      `SHOW DATABASES YIELD ${STATUS_COLUMNS}, ${IDENTITY_COLUMNS}`,
    );
    const wanted = new Set(names);
    const all = gatherStatuses(rows).flatMap((status) =>
      [status.name, ...status.aliases].map((name) => [name, status] as const),
    );
    return new Map(all.filter(([name]) => wanted.has(name)));
  }

  /** `WAIT` can return without the database being usable, so this reads its state back. */
  async waitUntilOnline(name: string, signal?: AbortSignal): Promise<DatabaseStatus> {
    const deadline = Date.now() + ONLINE_WITHIN_MS;
    for (;;) {
      const found = await this.findDatabase(name);
      if (found?.status === 'online' && !lacksLeader(found)) return found;
      const isStuck =
        !found ||
        found.requestedStatus === 'offline' ||
        ['dirty', 'quarantined'].includes(found.status) ||
        (found.status === 'offline' && found.statusMessage !== '');
      if (isStuck || Date.now() > deadline) {
        const status = found?.status === 'online' ? 'without a leader' : found?.status;
        const state = found ? `is ${status}. ${found.statusMessage}`.trim() : 'does not exist.';
        throw new HeddleError('database-unavailable', `Database ${name} on server ${this.name} ${state}`, {
          remedy: "Start it, or look in the server's debug log for the cause, then resume.",
        });
      }
      await sleep(200, undefined, { signal });
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.driver, ...this.parts.members.values()].map((open) => open.close()));
  }

  /** Asks once, and again after a failure. */
  private probed<Key extends keyof Probes>(key: Key, ask: () => Required<Probes>[Key]): Required<Probes>[Key] {
    const { probe } = this.parts;
    if (!probe[key]) (probe[key] = ask()).catch(() => delete probe[key]);
    return probe[key] as Required<Probes>[Key];
  }

  /** Each database follows its own writes and the system database's, so that a new grant is known everywhere. */
  private bookmarksOf(database: string): BookmarkManager {
    let manager = this.parts.bookmarks.get(database);
    if (!manager) {
      const bookmarksSupplier = async (): Promise<Iterable<string>> => this.bookmarksOf('system').getBookmarks();
      manager = neo4j.bookmarkManager(database === 'system' ? {} : { bookmarksSupplier });
      this.parts.bookmarks.set(database, manager);
    }
    return manager;
  }
}
