import { setTimeout as sleep } from 'node:timers/promises';
import { unique } from '@shared/collections';
import { errorInfo, HeddleError } from '@shared/errors';
import type { RunOptions } from '@shared/service';
import type { RecordStore } from '@main/catalog/catalog';
import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';
import type { JobPlan } from './definition';
import { recordJobEvent } from './journal';
import { actionsOf, holdRecords, isFinished, jobRecords, stateOf, type JobRecord } from './records';

/** Names the last job that took a lock. That job's state says whether it still holds it, so nothing is released. */
const lockRecords = defineCollection<{ name: string; job: string }>('JobLock');

const LONGEST_PAUSE_MS = 5000;

export function busyError(holder: JobRecord, isRunning: boolean): HeddleError {
  const job = `job ${holder.name} (${holder.title}, started by ${holder.startedBy})`;
  return isRunning
    ? new HeddleError('target-busy', `The target is in use by ${job}.`, {
        remedy: 'Wait for it, as --wait SECONDS does, or cancel it.',
      })
    : new HeddleError('target-busy', `The target is held by the unfinished ${job}.`, {
        remedy: `End it with ${actionsOf(holder, 'interrupted')
          .map((action) => `"heddle job ${action} ${holder.name}"`)
          .join(' or ')}.`,
      });
}

async function ancestorsOf(store: RecordStore, { parent }: JobRecord): Promise<string[]> {
  return parent ? [parent, ...(await ancestorsOf(store, await store.records(jobRecords).get(parent)))] : [];
}

/** Takes a plan's locks inside a catalog transaction, and gives the other jobs that had them last. */
export async function takeLocks(
  store: RecordStore,
  job: JobRecord,
  plan: JobPlan<unknown>,
  now: Date,
): Promise<JobRecord[]> {
  const [locks, lenders] = [unique(plan.locks), await ancestorsOf(store, job)];
  const neighbour = plan.beside && (await store.records(jobRecords).find(plan.beside));
  if (neighbour && stateOf(neighbour, now) === 'running') lenders.push(neighbour.name);
  const taken = await store.records(lockRecords).findAll(locks);
  const lent = new Set(taken.filter((lock) => lenders.includes(lock.job)).map((lock) => lock.name));
  const others = taken.filter((lock) => !lent.has(lock.name) && lock.job !== job.name).map((lock) => lock.job);
  const holders = await store.records(jobRecords).findAll(unique(others));
  for (const holder of holders) {
    const isRunning = stateOf(holder, now) === 'running';
    if (isRunning || (holdsLocks(holder, now) && holder.parent !== job.name)) throw busyError(holder, isRunning);
    if (holder.state === 'running') await markInterrupted(store, holder, now);
  }
  await store
    .records(lockRecords)
    .putAll(locks.filter((name) => !lent.has(name)).map((name) => ({ name, job: job.name })));
  if (plan.steps.some(({ release }) => release)) await store.records(holdRecords).put({ name: job.name });
  return holders;
}

/** Judged again under the record's lock, since a heartbeat may have come in between. */
export async function markInterrupted(store: RecordStore, job: JobRecord, now: Date): Promise<void> {
  await store.records(jobRecords).update(job.name, (record) => {
    if (stateOf(record, now) === 'running') throw busyError(record, true);
    return record.state === 'running' ? { ...record, state: 'interrupted', endedAt: record.heartbeatAt } : record;
  });
  await recordJobEvent(store, job, 'interrupted');
}

/** Tries `start` again while another job holds its target, for as long as the caller will wait. */
export async function whenFree<T>(
  context: Context,
  { waitSeconds = 0, signal }: RunOptions,
  start: () => Promise<T>,
): Promise<T> {
  const deadline = Date.now() + waitSeconds * 1000;
  for (let tries = 1; ; tries++) {
    try {
      return await start();
    } catch (error) {
      const { code, message } = errorInfo(error);
      if (code !== 'target-busy' || Date.now() >= deadline) throw error;
      if (tries === 1) context.notice(`${message} Waiting for up to ${waitSeconds} s.`);
      await sleep(Math.min(tries * 500, LONGEST_PAUSE_MS, deadline - Date.now()), undefined, { signal });
    }
  }
}

/**
 * Refuses a change outside any job while one that must not be disturbed, such as a reshard, holds the target. A job
 * that has stopped and opened its fence lets customers write, and so the operator too.
 */
export async function requireNotHeld(store: RecordStore, locks: string[], now: Date): Promise<void> {
  for (const holder of (await findHolders(store, locks, now)).values()) {
    const isRunning = stateOf(holder, now) === 'running';
    const holds = isRunning || holder.pastNoReturn || (await store.records(holdRecords).find(holder.name));
    if (holder.keepsLocks && holds) throw busyError(holder, isRunning);
  }
}

/** The jobs that would refuse a new one these locks, each under the lock that it holds. */
export async function findHolders(store: RecordStore, locks: string[], now: Date): Promise<Map<string, JobRecord>> {
  const taken = await store.records(lockRecords).findAll(locks);
  const jobs = await store.records(jobRecords).findAll(unique(taken.map((lock) => lock.job)));
  const holding = new Map(jobs.filter((job) => holdsLocks(job, now)).map((job) => [job.name, job]));
  return new Map(taken.flatMap(({ name, job }) => (holding.has(job) ? [[name, holding.get(job)!] as const] : [])));
}

/** The jobs that took these locks last, whether or not they still hold them. */
export async function lastTakers(store: RecordStore, locks: string[]): Promise<string[]> {
  return unique((await store.records(lockRecords).findAll(locks)).map((lock) => lock.job));
}

function holdsLocks(job: JobRecord, now: Date): boolean {
  const state = stateOf(job, now);
  return state === 'running' || (job.keepsLocks && !isFinished(state));
}
