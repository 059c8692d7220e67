import { errorInfo } from '@shared/errors';
import type { Shard } from '@shared/shard-set';
import { cursorsAtPause } from '@main/fleet/online/cut-over';
import { reportLateWrites } from '@main/fleet/online/late-writes';
import { isSameDatabase, placeOf, type Target } from '@main/fleet/targets';
import { Feed } from '@main/graph/feed/feed';
import type { RunningJob } from '@main/jobs/definition';
import { hasStatus } from '@main/neo4j/errors';
import type { Witness } from '../data/sweep';
import type { Reshard } from '../data/walk';
import { walkOf } from '../reshard/growth';
import { readChanges } from './changes';

const TRIES = 20;

/** For work that is safe to repeat, and can lose a lock or an entity to a customer's transaction. */
export async function besideWriters<T>(work: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (tries === TRIES || !hasStatus(error, 'DeadlockDetected', 'EntityNotFound', 'ConstraintValidationFailed'))
        throw error;
    }
  }
}

interface Watched {
  feed: Feed;
  /** Element ids. Undefined once the feed has been lost, after which it vouches for nothing. */
  touched?: Set<string>;
  heard: number;
}

/** Follows the old shards from the pause on, and reports each write to an entity whose home is elsewhere by now. */
export function witnessOf(job: RunningJob, reshard: Reshard, owner: Pick<Target, 'tenant' | 'shardSet'>): Witness {
  const [walk, cursors] = [walkOf(job, reshard), cursorsAtPause(job)];
  const watched = reshard.before.shards.map((shard, index): Watched => ({
    feed: new Feed(job, placeOf(shard), cursors[index]),
    touched: new Set(),
    heard: 0,
  }));
  const hear = async (shard: Shard, one: Watched): Promise<void> => {
    const changes = await readChanges(walk, shard, await one.feed.read());
    const late = changes.filter(({ states }) => states.some((entity) => !entity.isCopy && !walk.isHome(entity, shard)));
    for (const { event } of [...late, ...changes.filter(({ unsettles }) => unsettles)])
      one.touched?.add(event.elementId);
    // A later step, or a resume, hears the same changes again.
    const key = `late-writes/${shard.database}`;
    const reported = job.recall<number>(key) ?? 0;
    const fresh = late.filter((change) => one.heard + changes.indexOf(change) >= reported);
    one.heard += changes.length;
    await reportLateWrites(
      job,
      owner,
      shard,
      fresh.map(({ event }) => event),
    );
    if (fresh.length > 0) await job.remember(key, one.heard);
  };
  return async (shard) => {
    const one = watched.find(({ feed }) => isSameDatabase(feed.place, shard));
    try {
      if (one?.touched)
        do await hear(shard, one);
        while (!one.feed.isCaughtUp);
    } catch (error) {
      if (errorInfo(error).code !== 'copy-lost') throw error;
      one!.touched = undefined;
      job.notice(`${errorInfo(error).message} Only what equals its new home is removed from it.`);
    }
    return ({ id, ends = [] }) => one?.touched !== undefined && ![id, ...ends].some((part) => one.touched!.has(part));
  };
}
