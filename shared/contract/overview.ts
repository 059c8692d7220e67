import { z } from 'zod';
import type { JobSummary } from '../jobs';
import type { DatabaseRef } from '../targets';
import { call, pageFields } from './define';

export const ENDING_WITHIN_DAYS = 30;

export interface Overview {
  tenants: number;
  shardSets: number;
  shards: number;
  /** Those of tenants and shard sets, composites included. */
  databases: number;
  plans: { name: string; tenants: number }[];
  /** Soonest first, those that have ended included. */
  ending: { name: string; expiresAt: string; daysLeft: number }[];
  unhealthy: (DatabaseRef & { target: string; status: string; cause: string })[];
  /** The lengths of those two lists before `limit` cut them. */
  totals: { ending: number; unhealthy: number };
  jobs: JobSummary[];
  /** The agents that run, and the schedules that are not paused. */
  agents: number;
  schedules: number;
}

export const overviewCalls = {
  'overview/show': call(z.object({ limit: pageFields.limit })).returns<Overview>(),
};
