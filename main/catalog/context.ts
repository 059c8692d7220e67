import type { Guard } from '@main/neo4j/guard';
import { homePaths, type HomePaths } from '@main/platform/home';
import { openLog, type Log } from '@main/platform/log';
import { operatorName } from '@main/platform/processes';
import { Catalog } from './catalog';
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
}

/** What every feature stands on. */
export class Context {
  readonly home: HomePaths;
  readonly log: Log;
  readonly secrets: Secrets;
  readonly servers: Servers;
  readonly catalog: Catalog;
  readonly notice: (message: string) => void;
  private readonly closers: (() => Promise<unknown>)[] = [];

  constructor({ home, onNotice, askPassword, passwords, actor, reason }: ContextOptions) {
    this.home = homePaths(home);
    this.log = openLog(this.home.logs);
    this.notice = (message) => onNotice?.(message);
    this.secrets = new Secrets(home, { ...passwords }, askPassword);
    this.servers = new Servers(
      this.home,
      this.secrets,
      (name) => this.catalog.records(serverRecords).find(name),
      onNotice,
    );
    const who = actor ? `${actor} via ${operatorName()}` : operatorName();
    this.catalog = new Catalog(this.home, this.servers, { who, reason });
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
