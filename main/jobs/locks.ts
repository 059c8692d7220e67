import { HeddleError } from '@shared/errors';
import { recordEvent } from '@main/catalog/audit';
import type { RecordStore } from '@main/catalog/catalog';
import { defineCollection } from '@main/catalog/records';
import { isFinished, jobRecords, stateOf, type JobRecord } from './records';

/** Names the last job that took a lock. That job's state says whether it still holds it, so nothing is released. */
const lockRecords = defineCollection<{ name: string; job: string }>('JobLock');

export function lockLostError(job: string): HeddleError {
  return new HeddleError('lock-lost', `Job ${job} was taken over by another process, so this one stopped.`, {
    remedy: 'Follow it in the list of jobs.',
  });
}

export function busyError(holder: JobRecord, isRunning: boolean): HeddleError {
  const job = `job ${holder.name} (${holder.title}, started by ${holder.startedBy})`;
  return isRunning
    ? new HeddleError('target-busy', `The target is in use by ${job}.`, { remedy: 'Wait for it, or cancel it.' })
    : new HeddleError('target-busy', `The target is held by the unfinished ${job}.`, {
        remedy: `Finish it with "heddle job resume ${holder.name}", or roll it back.`,
      });
}

async function ancestorsOf(store: RecordStore, { parent }: JobRecord): Promise<string[]> {
  return parent ? [parent, ...(await ancestorsOf(store, await store.records(jobRecords).get(parent)))] : [];
}

/** Takes `locks` inside a catalog transaction, and gives the time at which the last earlier holder ended. */
export async function takeLocks(store: RecordStore, job: JobRecord, locks: string[], now: Date): Promise<number> {
  const ancestors = await ancestorsOf(store, job);
  const taken = await store.records(lockRecords).findAll(locks);
  const lent = new Set(taken.filter((lock) => ancestors.includes(lock.job)).map((lock) => lock.name));
  const others = new Set(taken.filter((lock) => !lent.has(lock.name) && lock.job !== job.name).map((lock) => lock.job));
  let lastEnd = 0;
  for (const holder of others.size > 0 ? await store.records(jobRecords).findAll([...others]) : []) {
    const state = stateOf(holder, now);
    const isOwnPart = holder.parent === job.name;
    if (state === 'running' || (holder.keepsLocks && !isFinished(state) && !isOwnPart)) {
      throw busyError(holder, state === 'running');
    }
    if (holder.state === 'running') await markInterrupted(store, holder, now);
    else lastEnd = Math.max(lastEnd, Date.parse(holder.endedAt ?? holder.startedAt));
  }
  await store
    .records(lockRecords)
    .putAll(locks.filter((name) => !lent.has(name)).map((name) => ({ name, job: job.name })));
  return lastEnd;
}

/** A process that was only slow finds at its next heartbeat that the job is no longer its own. */
export async function markInterrupted(store: RecordStore, job: JobRecord, now: Date): Promise<void> {
  await store
    .records(jobRecords)
    .update(job.name, (record) => ({ ...record, state: 'interrupted', endedAt: now.toISOString() }));
  await recordEvent(store, { action: job.kind, what: job.title, outcome: 'interrupted', job: job.name });
}

/** Refuses a change outside any job while a job that must not be disturbed, such as a reshard, holds the target. */
export async function requireNotHeld(store: RecordStore, locks: string[], now: Date): Promise<void> {
  const jobs = (await store.records(lockRecords).findAll(locks)).map((lock) => lock.job);
  for (const holder of await store.records(jobRecords).findAll(jobs)) {
    const state = stateOf(holder, now);
    if (holder.keepsLocks && !isFinished(state)) throw busyError(holder, state === 'running');
  }
}

/** The jobs that would refuse a new one these locks, each under the lock that it holds. */
export async function findHolders(store: RecordStore, locks: string[], now: Date): Promise<Map<string, JobRecord>> {
  const taken = await store.records(lockRecords).findAll(locks);
  const jobs = await store.records(jobRecords).findAll([...new Set(taken.map((lock) => lock.job))]);
  const holding = new Map(jobs.filter((job) => holdsLocks(job, now)).map((job) => [job.name, job]));
  return new Map(taken.flatMap(({ name, job }) => (holding.has(job) ? [[name, holding.get(job)!] as const] : [])));
}

function holdsLocks(job: JobRecord, now: Date): boolean {
  const state = stateOf(job, now);
  return state === 'running' || (job.keepsLocks && !isFinished(state));
}
