import { errorInfo, HeddleError, inputError } from '@shared/errors';
import type { Gathered } from '@shared/explore';
import type { Lens } from '@shared/schema/lens';
import type { TargetDatabase } from '@shared/targets';
import type { Access } from '@shared/tenant';
import { ownerNames } from '@shared/audit';
import { audited } from '@main/catalog/audit';
import type { Context } from '@main/catalog/context';
import { targetLocks } from '@main/jobs/lock-names';
import { requireNotHeld } from '@main/jobs/locks';
import { readOnlyServerError, type Database } from '@main/neo4j/database';
import { isUnreachable } from '@main/neo4j/errors';
import { openTargetLogin, type TemporaryLogin } from '../access/target-login';
import { lensOf } from '../carried/lenses';
import { requireOwn } from '../placements/observer';
import { isSharded, resolveTarget, type Target } from '../targets';

export interface ViewRequest {
  target: string;
  server?: string;
  lens?: string;
}

/** A target as one login sees it, through a lens if there is one. */
export class View {
  constructor(
    readonly context: Context,
    readonly target: Target,
    readonly login: TemporaryLogin,
    readonly access: Access,
    readonly lens?: Lens,
    /** It serves the tenant's own application, and not an operator. */
    private readonly isCustomer = false,
  ) {}

  static async open(context: Context, request: ViewRequest, access: Access): Promise<View> {
    const target = await resolveTarget(context, request.target, request.server);
    if (access !== 'reader') await requireOwn(context, target);
    const lens = await lensOf(context, target, request.lens);
    // Only an administrator can do anything in the system database, and Heddle's operator is one.
    const login =
      target.entry.database === 'system'
        ? {
            connection: await context.servers.connect(target.entry.server),
            enforced: false,
            close: async () => undefined,
          }
        : await openTargetLogin(context, target, access);
    return new View(context, target, login, access, lens);
  }

  /** A shard on another server is reached as that server's administrator, so it gets Heddle's own statements only. */
  async database(place: TargetDatabase): Promise<Database> {
    const { connection } = this.login;
    return place.server === connection.name
      ? connection.database(place.database)
      : this.context.servers.database(place);
  }

  /** Asks every database. In a shard set, one that is out of reach is named and the rest still answer. */
  async gather<T>(
    ask: (database: Database, place: TargetDatabase) => Promise<T>,
  ): Promise<Gathered & { answers: T[] }> {
    const notices: string[] = [];
    const answers = await Promise.all(
      this.target.databases.map(async (place) => {
        try {
          return [await ask(await this.database(place), place)];
        } catch (error) {
          notices.push(this.missingShard(place, error));
          return [];
        }
      }),
    );
    return { answers: answers.flat() as T[], ...this.verdict(notices) };
  }

  /** The notice for a shard that did not answer. Any other error is thrown on. */
  missingShard(place: TargetDatabase, error: unknown): string {
    if (!isSharded(this.target) || !isUnreachable(error)) throw error;
    return `Shard ${place.shard} is missing from this answer. ${errorInfo(error).message}`;
  }

  verdict(gaps: string[]): Gathered {
    const notice = this.target.shardSet?.notice;
    const notices = notice ? [notice, ...gaps] : gaps;
    return { complete: notices.length === 0, notices };
  }

  /** Runs a write, if this view may write, and records it as an audit event. */
  async change<T>(what: string, work: () => Promise<T>, details?: string): Promise<T> {
    const { context, target } = this;
    if (this.access === 'reader') throw readOnlyError();
    for (const server of new Set([target.entry, ...target.databases].map((place) => place.server))) {
      if ((await context.servers.get(server)).readOnly) throw readOnlyServerError(server);
    }
    const change = { action: 'data-change', what: `${what} in ${target.name}`, targets: ownerNames(target), details };
    try {
      // The fence stops a customer's role when it must. A write to a shard set may go through an administrator.
      if (!this.isCustomer || isSharded(target))
        await requireNotHeld(context.catalog, targetLocks(target), await context.catalog.now());
      return await audited(context.catalog, change, work);
    } catch (error) {
      // A job's title can name another tenant.
      if (!this.isCustomer || errorInfo(error).code !== 'target-busy') throw error;
      throw new HeddleError('target-busy', `${target.name} takes no writes at present.`, {
        remedy: 'Try again later.',
      });
    }
  }

  close(): Promise<void> {
    return this.login.close();
  }
}

export function readOnlyError(): Error {
  return inputError(
    'read-only',
    'This would change data, and writes are not allowed.',
    'Allow writes, with --write in the CLI.',
  );
}

export async function withView<T>(
  context: Context,
  request: ViewRequest,
  access: Access,
  work: (view: View) => Promise<T>,
): Promise<T> {
  const view = await View.open(context, request, access);
  try {
    return await work(view);
  } finally {
    await view.close();
  }
}
