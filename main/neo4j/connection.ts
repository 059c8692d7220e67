import { setTimeout as sleep } from 'node:timers/promises';
import neo4j, { type BookmarkManager, type Config, type Driver } from 'neo4j-driver';
import { HeddleError } from '@shared/errors';
import type { Capabilities, DatabaseStatus, Login } from '@shared/servers';
import { probeCapabilities } from './capabilities';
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

interface ConnectionParts {
  bookmarks: Map<string, BookmarkManager>;
  driver: Driver;
  probe: { capabilities?: Promise<Capabilities> };
  guard?: Guard;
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
    { bookmarks = new Map(), driver, probe = {}, guard }: Partial<ConnectionParts> = {},
  ) {
    this.#login = login;
    this.driver = driver ?? openDriver(address, login, true);
    this.username = login.username;
    this.parts = { bookmarks, driver: this.driver, probe, guard };
  }

  get name(): string {
    return this.address.name;
  }

  get system(): Database {
    return this.database('system');
  }

  database(name: string): Database {
    const place = { server: this.name, uri: this.address.uri, username: this.username, database: name };
    return new Database(this.driver, place, this.bookmarksOf(name), this.address.readOnly, this.parts.guard);
  }

  /** The same server under another login, which sees all that this one has done. The caller closes it. */
  as(login: Login): Connection {
    return new Connection(this.address, login, { bookmarks: this.parts.bookmarks, guard: this.parts.guard });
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
    });
  }

  capabilities(): Promise<Capabilities> {
    const { probe } = this.parts;
    probe.capabilities ??= probeCapabilities(this.system, this.address.readOnly).catch((error: unknown) => {
      probe.capabilities = undefined;
      throw error;
    });
    return probe.capabilities;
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
      if (found?.status === 'online') return found;
      const isStuck =
        !found ||
        found.requestedStatus === 'offline' ||
        ['dirty', 'quarantined'].includes(found.status) ||
        (found.status === 'offline' && found.statusMessage !== '');
      if (isStuck || Date.now() > deadline) {
        const state = found ? `is ${found.status}. ${found.statusMessage}`.trim() : 'does not exist.';
        throw new HeddleError('database-unavailable', `Database ${name} on server ${this.name} ${state}`, {
          remedy: "Start it, or look in the server's debug log for the cause, then resume.",
        });
      }
      await sleep(200, undefined, { signal });
    }
  }

  close(): Promise<void> {
    return this.driver.close();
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
