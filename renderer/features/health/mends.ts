import type { Alert, AlertKind } from '@shared/health';
import { tenantPath } from '../tenants/facts';

/** On the button of an alert that has a job. */
const JOB_VERBS: Partial<Record<AlertKind, string>> = {
  'database-offline': 'Start',
  'shard-offline': 'Start',
  'isolation-drift': 'Repair',
  'schema-drift': 'Fix the schema',
  'route-ending': 'Add periods',
  'backup-overdue': 'Back up now',
  'feed-gap': 'Back up now',
  'drill-failed': 'Drill again',
  'server-full': 'Rebalance',
  'label-missing': 'Rebalance',
};

const PAGE_VERBS: Partial<Record<AlertKind, string>> = {
  'limit-near': 'Change plan',
  'limit-passed': 'Change plan',
  'shard-skewed': 'Change the route',
  'job-failed': 'Resume or end',
  'fence-held': 'Resume or end',
  'server-unreachable': 'Test the server',
};

export const verbOf = ({ kind, mend }: Alert): string => (mend ? JOB_VERBS : PAGE_VERBS)[kind] ?? 'Open';

/** Where an alert is mended that needs a decision first. */
export function pageOf({ kind, mend, job, tenant, shardSet }: Alert): string {
  if (job) return `/jobs/${job}`;
  if (mend?.kind === 'fleet-rebalance') return '/servers?rebalance';
  if (kind === 'shard-skewed') return `/shards/${shardSet}?change`;
  if (tenant) return tenantPath(tenant) + (kind.startsWith('limit-') ? '?change-plan' : '');
  return shardSet ? `/shards/${shardSet}` : '/servers';
}
