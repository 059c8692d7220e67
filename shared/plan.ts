import { z } from 'zod';
import { backupPolicySchema } from './backup-policy';
import { MOST_WARN_DAYS } from './expiry';
import { fieldsSchema } from './fields';
import { labelsSchema } from './labels';
import { limitsSchema } from './limits';

const daysAfter = z.int().min(0).max(3650).optional();

/** What a plan does as a subscription ends. The days between the end and the first action are the grace period. */
const expirySchema = z
  .strictObject({
    warnDaysBefore: z.int().positive().max(MOST_WARN_DAYS).optional(),
    readOnlyDaysAfter: daysAfter,
    suspendDaysAfter: daysAfter,
  })
  .refine(
    ({ readOnlyDaysAfter = -1, suspendDaysAfter = Infinity }) => readOnlyDaysAfter < suspendDaysAfter,
    'The tenant must become read-only before it is suspended',
  );

export type Expiry = z.output<typeof expirySchema>;

export const scriptSchema = z.object({
  name: z.string().trim().min(1).max(100),
  /** Statements separated by semicolons. They may use `$tenant`, `$plan` and `$fields`. */
  cypher: z.string().trim().min(1),
  /** Runs whenever a tenant changes to this plan, even if it has run before. */
  repeat: z.boolean().optional(),
});

export const planSchema = z.object({
  name: z
    .string()
    .trim()
    .toLowerCase()
    .regex(/^[a-z0-9][a-z0-9_-]{0,62}$/, 'Use letters, digits, dashes and underscores'),
  title: z.string().trim().min(1).max(100),
  price: z.number().nonnegative(),
  termDays: z.int().positive().max(36_500),
  scripts: z
    .array(scriptSchema)
    .refine((scripts) => new Set(scripts.map(({ name }) => name)).size === scripts.length, 'Two scripts have one name'),
  /** What onboarding asks for besides the name. */
  fields: fieldsSchema.optional(),
  /** Without it, the end of a subscription changes nothing. */
  expiry: expirySchema.optional(),
  backup: backupPolicySchema.optional(),
  limits: limitsSchema.optional(),
  /** Its tenants go only to servers that have all of these. */
  serverLabels: labelsSchema.optional(),
});

export type Script = z.output<typeof scriptSchema>;
export type Plan = z.output<typeof planSchema>;

/** A script counts as run by its text, so an edited one runs again and a renamed one does not. */
export function scriptsToRun(plan: Plan, scriptsRun: Script[]): Script[] {
  return plan.scripts.filter(({ cypher, repeat }) => repeat || !scriptsRun.some((run) => run.cypher === cypher));
}

export interface PlanTrial {
  plan: string;
  scripts: string[];
  nodes: number;
  relationships: number;
  /** The names of the indexes and constraints that were made. */
  schema: string[];
}
