import { unique } from '@shared/collections';
import type { EmbeddingDefinition } from '@shared/embeddings/backfill';
import { errorInfo, inputError } from '@shared/errors';
import { databaseKey, type DatabaseRef } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';
import { readHealth } from '@main/fleet/health';
import { CaptureSwitch, planFollowing, type Capture } from '@main/fleet/online/capture';
import { requireOwn } from '@main/fleet/placements/observer';
import type { Target } from '@main/fleet/targets';
import { Feed } from '@main/graph/feed/feed';
import type { Step } from '@main/jobs/definition';
import { targetLocks } from '@main/jobs/lock-names';
import { findHolders } from '@main/jobs/locks';
import type { TargetPlan } from './backfill/target-plan';
import { freshen } from './freshen';

/** How far into a database's change feed the vectors of a definition are fresh. */
export const cursorRecords = defineCollection<{ name: string; cursor: string }>('EmbeddingCursor');

export const cursorName = ({ name }: EmbeddingDefinition, place: DatabaseRef): string =>
  `${name} ${databaseKey(place)}`;

export async function planFeeds(context: Context, { name, databases }: Target): Promise<Capture> {
  const { capture } = await planFollowing(context, databases, { perSecond: Infinity });
  if (capture) return capture;
  throw inputError(
    'no-change-feed',
    `${name} is on a server whose change feed Heddle cannot switch on, so the agent cannot follow it.`,
    'Pass --no-keep-fresh, and put "embeddings run" on a schedule.',
  );
}

/** The cursors are taken before the backfill reads, so no change falls between the two. No feed is ever switched off. */
export function followStep(definition: EmbeddingDefinition, { name, capture }: TargetPlan): Step[] {
  if (!capture) return [];
  const feeds = new CaptureSwitch(`follow/${name}`, capture);
  const run: Step['run'] = async (job) => {
    await feeds.on(job);
    for (const place of capture.databases) {
      const { cursor } = await Feed.fromNow(job, place);
      await job.context.catalog.records(cursorRecords).put({ name: cursorName(definition, place), cursor });
    }
  };
  return [
    {
      id: `follow/${name}`,
      title: `Follow the change feed of ${name} from now`,
      statements: feeds.steps().on.statements,
      run,
    },
  ];
}

/** Embeds a batch of what has changed in a target. `lost` says that only a whole backfill can tell what is stale. */
export async function followChanges(
  context: Context,
  definition: EmbeddingDefinition,
  target: Target,
  signal: AbortSignal,
): Promise<{ state: 'current' | 'behind' | 'held' | 'lost'; failed?: number }> {
  const { catalog } = context;
  const isHeld = async (): Promise<boolean> =>
    (await findHolders(catalog, targetLocks(target), await catalog.now())).size > 0 ||
    // Its vectors would be paid for, and could not be written.
    target.databases.map(await readHealth(context, target.databases)).includes('read-only');
  const names = target.databases.map((place) => cursorName(definition, place));
  const stored = new Map(
    (await catalog.records(cursorRecords).findAll(names)).map(({ name, cursor }) => [name, cursor]),
  );
  if (stored.size < names.length) return { state: (await isHeld()) ? 'held' : 'lost' };
  const feeds = target.databases.map(
    (place, at) => new Feed({ id: 'fresh-vectors', context, signal }, place, stored.get(names[at])!),
  );
  const changed = new Map<Target['databases'][number], string[]>();
  for (const [at, feed] of feeds.entries()) {
    const events = await feed
      .read()
      .catch((error: Error) => (errorInfo(error).code === 'copy-lost' ? undefined : Promise.reject(error)));
    if (!events) return { state: (await isHeld()) ? 'held' : 'lost' };
    const own = events.filter(
      ({ eventType, operation }) => eventType === definition.subject.entity[0] && operation !== 'd',
    );
    if (own.length > 0) changed.set(target.databases[at], unique(own.map(({ elementId }) => elementId)));
  }
  if (changed.size > 0) {
    if (await isHeld()) return { state: 'held' };
    await requireOwn(context, target);
  }
  const { failed } = changed.size > 0 ? await freshen(context, definition, changed, signal) : { failed: 0 };
  const moved = feeds
    .map(({ cursor }, at) => ({ name: names[at], cursor }))
    .filter(({ name, cursor }) => stored.get(name) !== cursor);
  if (moved.length > 0) await catalog.records(cursorRecords).putAll(moved);
  return { state: feeds.every(({ isCaughtUp }) => isCaughtUp) ? 'current' : 'behind', failed };
}
