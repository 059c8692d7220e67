import { z } from 'zod';
import type { Alert, Point } from '../health';
import type { Limits, LimitState } from '../limits';
import type { TargetDatabase } from '../targets';
import type { GraphSize } from '../tenant';
import type { UsageRow } from '../usage';
import { call, filePath, job, noInput } from './define';

const name = z.string().trim().min(1);
const month = z
  .string()
  .regex(/^\d{4}-(0[1-9]|1[0-2])$/, 'Give a month such as 2026-01')
  .optional();

export interface Health {
  /** The most urgent first. */
  alerts: Alert[];
  /** When privileges and schemas were last compared, and whether that is due again. */
  inspectedAt?: string;
  isInspectionDue: boolean;
  /** Databases that have changed and are yet to be counted again. */
  uncounted: number;
}

export interface History {
  name: string;
  /** Oldest first. The last is the present. */
  points: Point[];
  growthPerDay?: GraphSize;
  limits?: Limits;
  /** The names under which its shards have their own histories. */
  shards: string[];
}

export interface RunningQuery extends TargetDatabase {
  id: string;
  /** The member of a cluster that runs it. */
  member: string;
  user: string;
  /** Empty between two statements of a transaction. */
  query: string;
  status: string;
  startedAt: string;
  seconds: number;
  /** The job of Heddle's that it belongs to. */
  job?: string;
}

export const healthCalls = {
  /** Quick at any size: it counts for about a second, and takes drift from the last inspection. */
  'health/show': call(noInput).returns<Health>(),
  /** Counts every database that has changed, and inspects. */
  'health/check': call(noInput, { heavy: true }).returns<Health>(),
  /** Compares privileges and schemas, and keeps what it finds. */
  'health/inspect': call(noInput, { heavy: true }).returns<{ alerts: Alert[] }>(),
  /** Of a tenant or a shard set. */
  'health/history': call(z.object({ name })).returns<History>(),
  /** In Prometheus's text format. */
  'health/metrics': call(noInput).returns<{ text: string }>(),
  /** The oldest first. */
  'queries/running': call(z.object({ name })).returns<{ queries: RunningQuery[] }>(),
  /** Without a month, all that are kept. */
  'usage/list': call(z.object({ month })).returns<{ usage: UsageRow[] }>(),
  'usage/export': call(z.object({ month, file: filePath })).returns<{ file: string; rows: number }>(),
};

export const healthJobs = {
  /** Makes a tenant read-only if it has passed such a limit, or reverses that. `lift` reverses it whatever the size. */
  'tenant-limit': job(z.object({ name, lift: z.boolean().optional() })).returns<{
    name: string;
    limit: LimitState;
    action?: 'impose' | 'lift';
  }>(),
  'query-end': job(z.object({ name, id: name, member: name.optional() })).returns<{ id: string; ended: boolean }>(),
  /** Starts those databases of a tenant, a shard set or a shard that are not online. */
  'target-start': job(z.object({ name })).returns<{ started: string[] }>(),
};
