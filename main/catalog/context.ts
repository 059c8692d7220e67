import type { CommandWork } from '@shared/agent/work';
import type { Guard } from '@main/neo4j/guard';
import { homePaths, type HomePaths } from '@main/platform/home';
import { openLog, type Log } from '@main/platform/log';
import { operatorName } from '@main/platform/processes';
import { Catalog, type RecordStore } from './catalog';
import { serverRecords } from './collections';
import { Secrets, type AskPassword } from './secrets';
import { Servers } from './servers';

export interface ContextOptions {
  home: string;
  /** Messages for the operator that belong to no job, such as the local server's start. */
  onNotice?(message: string): void;
  askPassword?: AskPassword;
  /** Secrets that another process of this app holds for the session. */
  passwords?: Record<string, string>;
  /** On whose behalf this process acts, and why, for the audit trail. */
  actor?: string;
  reason?: string;
  /** What a command line asks for, with its paths taken from `folder`. Only a front door knows the commands. */
  readCommand?(words: string[], folder: string): Promise<CommandWork>;
}

/** For whom one request is made, in a process that serves many. */
export interface Acting {
  actor: string;
  reason?: string;
  /** Runs in the transaction that records the request's job or renewal, which does not happen if this throws. */
  admit?(store: RecordStore, job?: string): Promise<void>;
}

// An author reaches every transaction of the catalog, so the hook travels with it.
const admissions = new WeakMap<RecordStore['author'], Acting['admit']>();

export async function admitRequest(store: RecordStore, job?: string): Promise<void> {
  await admissions.get(store.author)?.(store, job);
}

export const actingName = (actor?: string): string => (actor ? `${actor} via ${operatorName()}` : operatorName());

/** What every feature stands on. */
export class Context {
  readonly home: HomePaths;
  readonly log: Log;
  readonly secrets: Secrets;
  readonly servers: Servers;
  readonly catalog: Catalog;
  readonly notice: (message: string) => void;
  readonly readCommand: ContextOptions['readCommand'];
  private readonly closers: (() => Promise<unknown>)[] = [];

  constructor({ home, onNotice, askPassword, passwords, actor, reason, readCommand }: ContextOptions) {
    this.readCommand = readCommand;
    this.home = homePaths(home);
    this.log = openLog(this.home.logs);
    this.notice = (message) => onNotice?.(message);
    this.secrets = new Secrets(home, { ...passwords }, askPassword, onNotice);
    this.servers = new Servers(
      this.home,
      this.secrets,
      (name) => this.catalog.records(serverRecords).find(name),
      onNotice,
    );
    this.catalog = new Catalog(this.home, this.servers, { who: actingName(actor), reason });
  }

  /** The same context and connections, under another name in the audit trail. */
  actingFor({ actor, reason, admit }: Acting): Context {
    const author = { who: actingName(actor), reason };
    admissions.set(author, admit);
    const catalog = Object.assign(this.catalog.through(this.servers), { author });
    return Object.assign(Object.create(this) as Context, { catalog });
  }

  /** The same context, with every connection under `guard`, the catalog's too. */
  guardedBy(guard: Guard): Context {
    const servers = this.servers.guardedBy(guard);
    return Object.assign(Object.create(this) as Context, { servers, catalog: this.catalog.through(servers) });
  }

  /** Registers something that outlives a call, such as a worker or a listening port. The last one closes first. */
  onClose(closer: () => Promise<unknown>): void {
    this.closers.push(closer);
  }

  async close(): Promise<void> {
    for (const closer of this.closers.splice(0).reverse()) {
      await closer().catch((error: unknown) => this.log.error('Closing failed', error));
    }
    await this.servers.close();
  }
}
