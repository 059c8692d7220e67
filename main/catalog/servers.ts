import { HeddleError, inputError } from '@shared/errors';
import { isRouted, type Login, type SavedServer } from '@shared/servers';
import { LOCAL_SERVER, type DatabaseRef } from '@shared/targets';
import { Connection } from '@main/neo4j/connection';
import type { Database } from '@main/neo4j/database';
import { checkConnection } from '@main/neo4j/diagnosis';
import type { Guard } from '@main/neo4j/guard';
import { LocalServer } from '@main/neo4j/local-server';
import type { HomePaths } from '@main/platform/home';
import { isAlive } from '@main/platform/processes';
import type { Secrets } from './secrets';
import { readSettings } from './settings';

const LOCAL_COLOUR = '#0f766e';

export const passwordAccount = (server: string): string => `server ${server}`;

export function passwordVariable(server: string): string {
  return `HEDDLE_SERVER_${server.toUpperCase().replace(/[^A-Z0-9]/g, '_')}_PASSWORD`;
}

interface Opened {
  connection: Connection;
  isCurrent(): Promise<boolean>;
}

/** The saved servers, and one open connection to each. */
export class Servers {
  readonly local: LocalServer;
  private readonly opened = new Map<string, Promise<Opened>>();
  private readonly connections: Connection[] = [];
  private readonly pins = new Set<{ since: number }>();

  constructor(
    private readonly home: HomePaths,
    private readonly secrets: Secrets,
    /** Finds a server that only the catalog knows, because another operator saved it. */
    private readonly findShared: (name: string) => Promise<SavedServer | undefined>,
    onProgress?: (message: string) => void,
  ) {
    this.local = new LocalServer(home.localServer, { onProgress });
  }

  /** The local server first. It is not started for this. */
  async list(): Promise<SavedServer[]> {
    const { servers } = await readSettings(this.home.settings);
    const { uri } = await this.local.status();
    return [
      { name: LOCAL_SERVER, uri: uri ?? '', username: 'neo4j', colour: LOCAL_COLOUR, readOnly: false },
      ...servers,
    ];
  }

  async get(name: string): Promise<SavedServer> {
    if (name === LOCAL_SERVER) return (await this.list())[0];
    const { servers, catalog } = await readSettings(this.home.settings);
    const saved =
      servers.find((server) => server.name === name) ??
      (name === catalog.server ? undefined : await this.findShared(name));
    if (saved) return saved;
    throw inputError(
      'server-not-found',
      `There is no saved server named ${name}.`,
      `Save it on the Servers page, or with "heddle server add ${name} --env-file FILE".`,
    );
  }

  /** The administrator's login. It never leaves the service, but for the local server's own. */
  async login(name: string): Promise<Login> {
    if (name === LOCAL_SERVER) {
      const { username, password } = await this.local.start();
      return { username, password };
    }
    const saved = await this.get(name);
    return { username: saved.username, password: await this.password(saved) };
  }

  async password({ name, username }: SavedServer): Promise<string> {
    const variable = passwordVariable(name);
    const password = await this.secrets.findOrAsk(
      passwordAccount(name),
      variable,
      `Password of ${username} on ${name}`,
    );
    if (password !== undefined) return password;
    throw inputError(
      'password-needed',
      `The password of server ${name} is not in a keychain.`,
      `Set ${variable} in the environment or the password file, or enter it on the Servers page.`,
    );
  }

  /** Starts the local server where it is needed and does not run. */
  async connect(name: string): Promise<Connection> {
    const known = this.opened.get(name);
    if (known) {
      const { connection, isCurrent } = await known;
      if (await isCurrent()) return connection;
      if (name === LOCAL_SERVER) await this.requireNotStopped();
      if (this.opened.get(name) !== known) return this.connect(name);
    }
    const opening = name === LOCAL_SERVER ? this.openLocal() : this.openSaved(name);
    this.opened.set(name, opening);
    try {
      const { connection } = await opening;
      this.connections.push(connection);
      return connection;
    } catch (error) {
      this.opened.delete(name);
      throw error;
    }
  }

  async database({ server, database }: DatabaseRef): Promise<Database> {
    return (await this.connect(server)).database(database);
  }

  /** Until the returned function is called, a local server that someone stops is not started again. */
  pinLocal(): () => void {
    const pin = { since: Date.now() };
    this.pins.add(pin);
    return () => this.pins.delete(pin);
  }

  async requireNotStopped(): Promise<void> {
    if (!(await this.local.wasStoppedSince(Math.min(...[...this.pins].map(({ since }) => since))))) return;
    throw new HeddleError('local-server-stopped', 'The local server was stopped while this job ran.', {
      remedy: 'Resuming the job starts it again.',
    });
  }

  guardedBy(guard: Guard): Servers {
    const connect = async (name: string): Promise<Connection> => (await this.connect(name)).guardedBy(guard);
    return Object.assign(Object.create(this) as Servers, { connect });
  }

  /** Makes the next use log in afresh, as after a new password. */
  forget(name: string): void {
    this.opened.delete(name);
  }

  async close(): Promise<void> {
    this.opened.clear();
    await Promise.allSettled(this.connections.splice(0).map((connection) => connection.close()));
  }

  private async openLocal(): Promise<Opened> {
    await readSettings(this.home.settings); // Refuses a home of a newer Heddle before the server touches it.
    const { uri, pid, username, password } = await this.local.start();
    const connection = new Connection({ name: LOCAL_SERVER, uri, readOnly: false }, { username, password });
    return { connection, isCurrent: async () => isAlive({ pid }) };
  }

  private async openSaved(name: string): Promise<Opened> {
    const saved = await this.get(name);
    const login = await this.login(name);
    const connection = new Connection(saved, login);
    if (isRouted(saved.uri)) {
      await checkConnection(connection, login).catch(async (error: unknown) => {
        await connection.close();
        throw error;
      });
    }
    // Another process may turn the read-only switch on.
    return { connection, isCurrent: async () => JSON.stringify(await this.get(name)) === JSON.stringify(saved) };
  }
}
