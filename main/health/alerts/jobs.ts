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

const waysOn = (job: JobRecord): string =>
  actionsOf(job, 'failed')
    .map((action) => quoted('job', action, job.name))
    .join(' or ');

/** Of several runs of the same work, the first that failed after the last that was done counts, so a retry is no new alert. */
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
  recent.sort((one, other) => (one.name < other.name ? -1 : 1));
  const lastDone = new Map<string, string>();
  if (recent.length > 0) {
    for await (const page of records.pages({ by: ['state', 'done'], after: recent[0].name }))
      for (const { title, name } of page) lastDone.set(title, name);
  }
  const unmended = recent.filter(({ title, name }) => name > (lastDone.get(title) ?? ''));
  const firsts = [...groupBy(unmended, ({ title }) => title).values()].map(([first]) => first);
  const open = [...stopped.filter(({ keepsLocks }) => keepsLocks), ...firsts];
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
