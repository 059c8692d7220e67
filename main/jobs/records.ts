import { randomBytes } from 'node:crypto';
import os from 'node:os';
import type { ErrorInfo } from '@shared/errors';
import type { JobAction, JobOrder, JobState, JobSummary, TimedProgress } from '@shared/jobs';
import { defineCollection } from '@main/catalog/records';
import { isAlive, type ProcessIdentity } from '@main/platform/processes';

export const JOB_VERSION = 2;

/** The lease of a record that names none. */
const FIRST_LEASE_MS = 60_000;

export interface JobRecord {
  /** The job's id. Ids sort by time. */
  name: string;
  version: number;
  kind: string;
  title: string;
  state: JobState;
  parent?: string;
  startedBy: string;
  startedAt: string;
  endedAt?: string;
  /** `run` is new for each start or resume. */
  owner: ProcessIdentity & { run: string };
  generation: number;
  heartbeatAt: string;
  /** After this long without a heartbeat, anyone may take the job's locks. */
  leaseMs?: number;
  cancelRequested?: boolean;
  /** What it can be told at present, and what it has been told. */
  awaits?: JobOrder[];
  order?: JobOrder;
  keepsLocks: boolean;
  canRollBack: boolean;
  /** It has kept what it overwrote, so it can be rolled back when it is done too. */
  undoesWhenDone?: boolean;
  pastNoReturn?: boolean;
  /** A roll-back has begun, so only a roll-back can end it. */
  rollingBack?: boolean;
  progress?: TimedProgress;
  error?: ErrorInfo;
}

export const jobRecords = defineCollection<JobRecord, 'state'>(
  'Job',
  { state: ({ state }) => (isFinished(state) ? state : ['unfinished', state]) },
  { text: ({ title, kind, name, startedBy }) => [title, kind, name, startedBy] },
);
/** Jobs that have ended and have not yet removed their checkpoints. */
export const cleanUpRecords = defineCollection<{ name: string }>('JobCleanUp');

/** Jobs with a step that may still have to be released. */
export const holdRecords = defineCollection<{ name: string }>('JobHold');

export function newJobId(now: Date): string {
  return now.getTime().toString(36) + randomBytes(2).toString('hex');
}

export function stateOf({ state, owner, heartbeatAt, leaseMs = FIRST_LEASE_MS }: JobRecord, now: Date): JobState {
  if (state !== 'running') return state;
  const isDead = owner.host === os.hostname() && !isAlive(owner);
  return isDead || endedRuns.has(owner.run) || now.getTime() - Date.parse(heartbeatAt) > leaseMs
    ? 'interrupted'
    : 'running';
}

/** Runs of this process that ended while the catalog was out of reach. */
export const endedRuns = new Set<string>();

export function isFinished(state: JobState): boolean {
  return state === 'done' || state === 'rolled-back' || state === 'abandoned';
}

export function mayRollBack({ state, rollingBack, canRollBack, pastNoReturn, undoesWhenDone }: JobRecord): boolean {
  if (state === 'done') return undoesWhenDone === true;
  return !isFinished(state) && (rollingBack === true || (canRollBack && !pastNoReturn));
}

export function actionsOf(record: JobRecord, state: JobState): JobAction[] {
  if (isFinished(state)) return state === 'done' && record.undoesWhenDone ? ['roll-back'] : [];
  if (state === 'running') {
    const orders = record.order ? [] : (record.awaits ?? []);
    return record.pastNoReturn || record.rollingBack ? orders : ['cancel', ...orders];
  }
  const resume: JobAction[] = record.rollingBack
    ? []
    : record.error?.code === 'job-outdated'
      ? ['abandon']
      : ['resume'];
  return mayRollBack(record) ? [...resume, 'roll-back'] : resume;
}

export function summarise(record: JobRecord, now: Date): JobSummary {
  const { name: id, kind, title, startedBy, startedAt, endedAt, progress, error } = record;
  const state = stateOf(record, now);
  return { id, kind, title, state, startedBy, startedAt, endedAt, progress, error, actions: actionsOf(record, state) };
}
