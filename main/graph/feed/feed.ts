import { HeddleError } from '@shared/errors';
import type { DatabaseRef } from '@shared/targets';
import type { RunningJob } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { hasStatus } from '@main/neo4j/errors';
import type { Properties } from '../entities';
import { BATCH_SIZE } from '../read';

/** In the mode `DIFF`, an update's states hold only what it changed. */
export interface EntityState {
  labels?: string[];
  properties: Properties;
}

/** One change, as Neo4j's change data capture gives it. */
export interface FeedEvent {
  elementId: string;
  eventType: 'n' | 'r';
  operation: 'c' | 'u' | 'd';
  state: Record<'before' | 'after', EntityState | null>;
  type?: string;
  start?: { elementId: string };
  end?: { elementId: string };
}

interface FeedRow {
  id: string;
  txId: bigint;
  at: bigint;
  event: FeedEvent;
}

const CURRENT = 'CALL db.cdc.current() YIELD id RETURN id';
export const READ_FEED = `CALL db.cdc.query($cursor) YIELD id, txId, metadata, event
WHERE coalesce(metadata.txMetadata.heddleJob, '') <> $job
RETURN id, txId, metadata.txCommitTime.epochMillis AS at, event LIMIT ${BATCH_SIZE}`;

/** A copy that can no longer be trusted. Its job begins it again. */
export function copyLostError(message: string): HeddleError {
  return new HeddleError('copy-lost', message, {
    remedy: 'Resume the job to copy again. If that keeps happening, start it anew with --stop-writes.',
  });
}

/** The changes to one database after a cursor, in the order of their commits, but for those of the job itself. */
export class Feed {
  /** The last reading came to the end. */
  isCaughtUp = false;
  lagMs = 0;

  constructor(
    private readonly job: Pick<RunningJob, 'id' | 'context' | 'signal'>,
    readonly place: DatabaseRef,
    public cursor: string,
  ) {}

  static async fromNow(job: RunningJob, place: DatabaseRef): Promise<Feed> {
    const feed = new Feed(job, place, '');
    [{ id: feed.cursor }] = await feed.ask<{ id: string }>(await feed.database(), CURRENT);
    return feed;
  }

  /** A new one each time, since a cluster's member answers only for what was committed before the first read. */
  database(): Promise<Database> {
    return this.job.context.servers.database(this.place);
  }

  /** About a batch of changes, in whole transactions. With `until`, none that was committed after that millisecond. */
  async read(until = Infinity): Promise<FeedEvent[]> {
    this.job.signal.throwIfAborted();
    const database = await this.database();
    const [{ id: current }] = await this.ask<{ id: string }>(database, CURRENT);
    let rows: FeedRow[] = [];
    let end: number | undefined;
    while (end === undefined) {
      const cursor = rows.at(-1)?.id ?? this.cursor;
      const page = await this.ask<FeedRow>(database, READ_FEED, { cursor, job: this.job.id });
      rows = rows.concat(page);
      const [later, last] = [rows.findIndex(({ at }) => at > until), rows.at(-1)?.txId];
      this.isCaughtUp = later >= 0 || page.length < BATCH_SIZE;
      if (this.isCaughtUp) end = later >= 0 ? later : rows.length;
      // A full page may end inside a transaction, which is then left for the next reading.
      else if (rows[0].txId !== last) end = rows.findIndex(({ txId }) => txId === last);
    }
    const taken = rows.slice(0, end);
    this.cursor = taken.at(-1)?.id ?? (rows.length === 0 ? current : this.cursor);
    this.lagMs = taken.length === 0 ? 0 : Math.max(0, Date.now() - Number(taken.at(-1)!.at));
    return taken.map(({ event }) => event);
  }

  private ask<Row>(database: Database, cypher: string, parameters?: Record<string, unknown>): Promise<Row[]> {
    return database.read<Row>(cypher, parameters).catch((error: unknown) => {
      if (!hasStatus(error, 'InvalidIdentifier', 'ScanFailure', 'Disabled')) throw error;
      throw copyLostError(`The change feed of database ${database.name} was pruned or switched off.`);
    });
  }
}
