export const AUDIT_OUTCOMES = [
  'started',
  'resumed',
  'done',
  'failed',
  'cancelled',
  'interrupted',
  'rolled-back',
  'abandoned',
] as const;
export type AuditOutcome = (typeof AUDIT_OUTCOMES)[number];

export interface AuditEvent {
  /** Unique, and in order of time. */
  name: string;
  at: string;
  who: string;
  /** The kind of job, or the name of the change. */
  action: string;
  what: string;
  outcome: AuditOutcome;
  job?: string;
  /** The tenants, shard sets and databases that it concerned. */
  targets?: string[];
  /** What was done, where `what` does not say it all: the statement, the files, the versions. */
  details?: string;
  /** Why, as the operator or their script gave it. */
  reason?: string;
  error?: string;
}

export const AUDIT_COLUMNS = [
  'at',
  'who',
  'action',
  'what',
  'outcome',
  'job',
  'error',
  'targets',
  'details',
  'reason',
] as const;

/** What an event about a target has as its `targets`: its tenant and its shard set, or else its own name. */
export function ownerNames(target: { name: string; tenant?: { name: string }; shardSet?: { name: string } }): string[] {
  const owners = [target.tenant?.name, target.shardSet?.name].filter((name) => name !== undefined);
  return owners.length > 0 ? [...new Set(owners)] : [target.name];
}
