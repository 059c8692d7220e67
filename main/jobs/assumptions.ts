import { createHash } from 'node:crypto';
import { HeddleError } from '@shared/errors';
import type { Assumption } from '@shared/jobs';
import type { Context } from '@main/catalog/context';
import type { JobPlan } from './definition';
import { previewStep } from './previews';
import type { JobRecord } from './records';

/** What a job's locks stand for at one moment. A server that does not answer adds nothing to it. */
export interface Observation {
  assumptions: Assumption[];
  /** The names of the tenants, shard sets and databases, for the audit trail. */
  targets: string[];
  /** The refusal, if one of the databases is not the one that Heddle made or adopted. */
  foreign?: Error;
}

/** What the engine asks of the fleet, which lies above it. */
export interface Observer {
  observe(context: Context, locks: string[]): Promise<Observation>;
  /** Brings a catalog of the first release up to date. Its jobs recorded no assumptions. */
  upgrade(context: Context): Promise<void>;
  /** For such a job: what has happened to its databases since it began. */
  changesSince(context: Context, job: JobRecord, locks: string[]): Promise<string[]>;
  /** Removes the logins of processes that have ended. */
  sweep(context: Context, server: string): Promise<unknown>;
}

/** Counts and notices are left out: they change with every write of a customer. */
export function previewIdOf(
  request: [kind: string, input: unknown],
  { basis, confirmation, steps }: JobPlan<unknown>,
  assumptions: Assumption[],
): string {
  const work = steps.map((step) => [step.id, step.adapts || previewStep(step).statements]);
  const text = JSON.stringify([request, basis, confirmation?.name, work, assumptions]);
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}

/** What the job may have changed itself is not compared. */
function stillBinds({ kind, value }: Assumption, now: string | null, job: JobRecord): boolean {
  if (kind === 'server') return true;
  // A roll-back removes only what it can prove to be the job's own.
  if (job.rollingBack) return false;
  if (kind === 'database') return value !== null && !(now === null && job.pastNoReturn);
  return !job.pastNoReturn && !(value === null && job.keepsLocks);
}

function changeText({ kind, about, value }: Assumption, now: string | null): string {
  if (kind === 'server') return `${about} now leads to another Neo4j`;
  if (kind === 'database') return `${about} ${now === null ? 'was dropped' : 'was dropped and made anew'}`;
  return `${about} was ${value ?? 'unowned'}, and is now ${now ?? 'unowned'}`;
}

export function changesBetween(recorded: Assumption[], present: Assumption[], job: JobRecord): string[] {
  const values = new Map(present.map(({ kind, about, value }) => [`${kind} ${about}`, value]));
  return recorded.flatMap((assumption) => {
    const now = values.get(`${assumption.kind} ${assumption.about}`);
    const holds = now === undefined || now === assumption.value || !stillBinds(assumption, now, job);
    return holds ? [] : [changeText(assumption, now)];
  });
}

export function outdatedError(job: string, changes: string[]): HeddleError {
  const more = changes.length > 3 ? `; and ${changes.length - 3} more changes` : '';
  const message = `Job ${job} is outdated, so it changed nothing: ${changes.slice(0, 3).join('; ')}${more}.`;
  return new HeddleError('job-outdated', message, { remedy: 'End this job, and start it anew if it is still wanted.' });
}
