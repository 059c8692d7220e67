import { z } from 'zod';
import { periodSeconds } from './period';

const periodSchema = z
  .string()
  .refine(
    (text) => periodSeconds(text) > 0,
    'Give an ISO 8601 duration such as PT6H, P1D or P2W, without months or years',
  );

const kept = z.int().min(0).max(10_000).optional();

/** How the agent backs up each tenant of a plan. */
export const backupPolicySchema = z.strictObject({
  store: z.string().trim().min(1),
  /** Between two full backups. */
  every: periodSchema,
  /** Without it, every backup is kept. */
  keep: z.strictObject({ daily: kept, weekly: kept, monthly: kept }).optional(),
  /** Also stores the changes between full backups: about once a minute, or at this interval. */
  continuous: z.union([z.boolean(), periodSchema]).optional(),
  /** Between two drills. */
  drill: periodSchema.optional(),
});

export type BackupPolicy = z.output<typeof backupPolicySchema>;
