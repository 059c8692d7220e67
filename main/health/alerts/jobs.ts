import { groupBy } from '@shared/collections';
import type { Alert } from '@shared/health';
import { databaseKey } from '@shared/targets';
import { DAY_MS } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { fenceRecords } from '@main/fleet/fence';
import { actionsOf, jobRecords, stateOf, type JobRecord } from '@main/jobs/records';
import type { Sample } from '../sample';
import { quoted } from './mend';

const FENCE_MS = 60_000;
/** A job that holds nothing is no longer reported after this. */
const REPORTED_FOR_MS = 7 * DAY_MS;
/** So many are looked at again for a later run that was done, which costs a search each. */
const MOST_SEARCHES = 20;

const waysOn = (job: JobRecord): string =>
  actionsOf(job, 'failed')
    .map((action) => quoted('job', action, job.name))
    .join(' or ');

/** Of several runs of the same work, only the latest counts. */
export async function jobAlerts({ catalog }: Context, now: Date): Promise<Alert[]> {
  const records = catalog.records(jobRecords);
  const unfinished = await records.findBy('state', ['failed', 'interrupted', 'running']);
  // A parent speaks for its child, but one that was abandoned can leave a child that still holds its target.
  const standsAlone = ({ parent, keepsLocks }: JobRecord): boolean =>
    !parent || (keepsLocks && !unfinished.some(({ name }) => name === parent));
  const stopped = unfinished.filter((job) => standsAlone(job) && stateOf(job, now) !== 'running');
  const recent = stopped.filter(
    ({ keepsLocks, startedAt, endedAt = startedAt }) =>
      !keepsLocks && now.getTime() - Date.parse(endedAt) < REPORTED_FOR_MS,
  );
  const latest = [...groupBy(recent, ({ title }) => title).values()].map((runs) => runs.at(-1)!);
  const open = stopped.filter(({ keepsLocks }) => keepsLocks);
  for (const [index, job] of latest.entries()) {
    const later =
      index < MOST_SEARCHES
        ? await records.page(10, { by: ['state', 'done'], after: job.name, words: [`${job.title} ${job.kind}`] })
        : [];
    if (!later.some(({ title }) => title === job.title)) open.push(job);
  }
  return open.map((job) => ({
    kind: 'job-failed',
    target: job.name,
    job: job.name,
    severity: 'warning',
    message:
      `"${job.title}" ${job.state === 'failed' ? 'failed' : 'was interrupted'}. ${job.error?.message ?? ''}`.trim(),
    remedy: `Go on with ${waysOn(job)}.`,
  }));
}

/** A fence whose job has stopped opens by no work of its own, so it is reported at once. */
export async function fenceAlerts({ catalog }: Context, { at, targets }: Sample): Promise<Alert[]> {
  const fences = new Map((await catalog.records(fenceRecords).list()).map((fence) => [fence.name, fence]));
  const holders = await catalog.records(jobRecords).findAll([...fences.values()].flatMap((fence) => fence.holders));
  return targets.flatMap(({ name, databases, tenant, shardSet }): Alert[] => {
    const fence = databases.map((place) => fences.get(databaseKey(place))).find(Boolean);
    const job = fence && holders.find((holder) => fence.holders.includes(holder.name));
    if (!job) return [];
    const [since, isRunning] = [fence.since ?? job.startedAt, stateOf(job, at) === 'running'];
    if (isRunning && at.getTime() - Date.parse(since) < FENCE_MS) return [];
    return [
      {
        kind: 'fence-held',
        target: name,
        tenant: tenant?.name,
        shardSet: shardSet?.name,
        job: job.name,
        severity: 'critical',
        message: `The writes of ${name} have been stopped since ${since} by "${job.title}", which ${isRunning ? 'is still running' : 'has stopped'}.`,
        remedy: isRunning
          ? `Let it finish, or end it with ${quoted('job', 'cancel', job.name)}.`
          : `End it with ${waysOn(job)}.`,
      },
    ];
  });
}
