import type { Alert, Point, Usage } from '@shared/health';
import type { GraphSize } from '@shared/tenant';
import { defineCollection } from './records';

/** A database as it was last counted, under `server/database`. */
export interface Count extends GraphSize {
  name: string;
  at: string;
  /** Its id and its last transaction then. While they stay, so do the counts. */
  mark?: string;
  /** How long the counting took. */
  ms: number;
}

export const countRecords = defineCollection<Count>('HealthCount');

/** Under the name of a tenant, a shard set or a shard. Oldest first. */
export const pointRecords = defineCollection<{ name: string; points: Point[] }>('HealthHistory');

/** Under `month/name`. */
export const usageRecords = defineCollection<Usage & { name: string }>('Usage');

/** The alerts that have fired and not yet cleared, under `kind/target`. */
export const firedRecords = defineCollection<Alert & { name: string }>('HealthAlert');

/** The last comparison of privileges and schemas, which is too costly to make with every sample. */
export interface Inspection {
  name: 'last';
  at: string;
  ms: number;
  alerts: Alert[];
}

export const inspectionRecords = defineCollection<Inspection>('HealthInspection');

/** The one agent that samples, for as long as it lives. */
export const samplerRecords = defineCollection<{ name: 'sampler'; agent: string }>('HealthSampler');
