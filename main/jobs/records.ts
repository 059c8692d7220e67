import { randomBytes } from 'node:crypto';
import os from 'node:os';
import type { ErrorInfo } from '@shared/errors';
import type { JobAction, JobState, JobSummary, TimedProgress } from '@shared/jobs';
import { defineCollection } from '@main/catalog/records';
import { isAlive, type ProcessIdentity } from '@main/platform/processes';

export const JOB_VERSION = 1;

/** A job whose process cannot be checked from here counts as dead after this long without a heartbeat. */
const SILENT_FOR_MS = 60_000;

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
  cancelRequested?: boolean;
  keepsLocks: boolean;
  rollsBackOnCancel: boolean;
  canRollBack: boolean;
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

/** The runs of this process that have not ended. */
export const activeRuns = new Set<string>();

export function newJobId(now: Date): string {
  return now.getTime().toString(36) + randomBytes(2).toString('hex');
}

export function stateOf({ state, owner, heartbeatAt }: JobRecord, now: Date): JobState {
  if (state !== 'running' || activeRuns.has(owner.run)) return state;
  const isDead = owner.host === os.hostname() && !isAlive(owner);
  return isDead || endedRuns.has(owner.run) || now.getTime() - Date.parse(heartbeatAt) > SILENT_FOR_MS
    ? 'interrupted'
    : 'running';
}

/** Runs of this process that ended while the catalog was out of reach. */
export const endedRuns = new Set<string>();

export function isFinished(state: JobState): boolean {
  return state === 'done' || state === 'rolled-back';
}

export function actionsOf(record: JobRecord, state: JobState): JobAction[] {
  if (isFinished(state)) return [];
  const canTurnBack = !record.pastNoReturn;
  if (state === 'running') return canTurnBack && !record.rollingBack ? ['cancel'] : [];
  if (record.rollingBack) return ['roll-back'];
  return record.canRollBack && canTurnBack ? ['resume', 'roll-back'] : ['resume'];
}

export function summarise(record: JobRecord, now: Date): JobSummary {
  const { name: id, kind, title, startedBy, startedAt, endedAt, progress, error } = record;
  const state = stateOf(record, now);
  return { id, kind, title, state, startedBy, startedAt, endedAt, progress, error, actions: actionsOf(record, state) };
}
