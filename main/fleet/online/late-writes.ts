import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import type { LateWrites } from '@shared/online';
import type { DatabaseRef } from '@shared/targets';
import type { EntityState, FeedEvent } from '@main/graph/feed/feed';
import { encodeProperties } from '@main/graph/values';
import type { RunningJob } from '@main/jobs/definition';
import { leftoverOf, leftoverRecords } from '../placements/leftovers';
import type { Target } from '../targets';

const KEY = 'late-writes';

export const lateWritesOf = (job: RunningJob): LateWrites | undefined => job.recall<LateWrites>(KEY);

const stateOf = (state: EntityState | null): unknown =>
  state && { labels: state.labels, properties: encodeProperties(state.properties, (_name, value) => value === null) };

/** Writes down changes that reached an old place. The file holds a customer's data, so it is on the owner's record. */
export async function reportLateWrites(
  job: RunningJob,
  owner: Pick<Target, 'tenant' | 'shardSet'>,
  { server, database }: DatabaseRef,
  events: FeedEvent[],
): Promise<void> {
  if (events.length === 0) return;
  const file = path.join(job.folder, 'late-writes.jsonl');
  const lines = events.map(({ elementId, operation, type, start, end, state }) => {
    const change = { operation, before: stateOf(state.before), after: stateOf(state.after) };
    return `${JSON.stringify({ server, database, elementId, type, start: start?.elementId, end: end?.elementId, ...change })}\n`;
  });
  await fs.mkdir(job.folder, { recursive: true });
  await fs.appendFile(file, lines.join(''), { mode: 0o600, flush: true });
  const earlier = lateWritesOf(job)?.count ?? 0;
  if (earlier === 0) {
    await job.context.catalog
      .records(leftoverRecords)
      .put(leftoverOf(owner, { kind: KEY, job: job.id, file, host: os.hostname() }));
    job.notice(`Database ${database} on ${server} was written to after the switch. The changes are in ${file}.`);
  }
  await job.remember(KEY, { count: earlier + events.length, file } satisfies LateWrites);
}
