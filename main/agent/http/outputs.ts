import { z } from 'zod';
import { planSchema } from '@shared/plan';
import { routeSchema } from '@shared/route/schema';
import { ACCESS_LEVELS, TENANT_HEALTHS } from '@shared/tenant';

// What the API promises of each result. A route compiles only while the service's result has all of this.
// Results may hold more, as the CLI's JSON does.

const [text, count] = [z.string(), z.number()];
const next = text.optional().describe('The cursor of the next page, where there is one.');

export const problem = z.object({
  type: text,
  title: text,
  status: z.int(),
  detail: text,
  code: text,
  job: text.optional(),
});
export const accepted = z.object({ job: text });
export const named = z.object({ name: text });
export const fields = z.record(text, z.union([text, count, z.boolean()]));

const error = z.object({ code: text, message: text, remedy: text.optional() });
const health = z.enum(TENANT_HEALTHS);
const tenant = z.object({
  name: text,
  plan: text,
  state: z.enum(['onboarding', 'active', 'suspended', 'dropping']),
  server: text,
  database: text,
  health,
  fields: fields.optional(),
  lapse: z.object({ stage: z.enum(['current', 'warned', 'grace', 'read-only', 'suspended']) }).optional(),
});

export const tenantList = z.object({ tenants: z.array(tenant.extend({ expiresAt: text, shards: count })), next });
export const tenantDetail = tenant.extend({
  uri: text,
  shardSet: text.optional(),
  subscription: z.object({ startsAt: text, expiresAt: text, price: count }),
  users: z.array(z.object({ name: text, access: z.enum(ACCESS_LEVELS) })),
  size: z.object({ nodes: count, relationships: count }).optional(),
});

export const jobResult = z.object({ job: text, name: text });
export const login = jobResult.extend({
  server: text,
  uri: text,
  database: text,
  user: text,
  password: text.optional().describe('Given once. A replay lacks it.'),
  replayed: z.boolean().optional(),
  passwordPath: text.optional().describe('In a replay: POST here for a new password.'),
});
export const tenantState = jobResult.extend({ state: text });
export const tenantMode = tenantState.extend({ health });
export const planChange = jobResult.extend({ plan: text, scripts: z.array(text) });
export const renewal = z.object({ name: text, expiresAt: text });

export const plan = planSchema;
export const planList = z.object({ plans: z.array(planSchema.extend({ tenants: count })) });
export const invite = z.object({ id: text, plan: text, expiresAt: text, path: text, url: text.optional() });

export const routeList = z.object({
  sets: z.array(
    z.object({ name: text, server: text, tenant: text.optional(), routeVersion: count, description: text }),
  ),
  next,
});
export const routeDetail = z.object({
  name: text,
  routeVersion: count,
  route: routeSchema,
  shards: z.array(z.object({ name: text, server: text, database: text })),
});
const bolt = z.object({ name: text, uri: text, database: text });
export const address = bolt.extend({
  version: text.describe('Differs whenever anything here but `changing` does.'),
  changing: z.boolean().describe('The route can be replaced at any moment, so ask again before each commit.'),
  route: routeSchema.optional(),
  keyType: text.optional(),
  shards: z.array(bolt).optional(),
});
export const location = z.object({ shard: text, copies: z.array(text), server: text, database: text });

export const job = z.object({
  id: text,
  kind: text,
  title: text,
  state: z.enum(['running', 'done', 'failed', 'cancelled', 'interrupted', 'rolled-back', 'abandoned']),
  startedBy: text,
  startedAt: text,
  endedAt: text.optional(),
  progress: z.object({ unit: text, done: count, total: count.optional(), lagMs: count.optional() }).optional(),
  error: error.optional(),
  actions: z.array(text).describe('Any of cancel, switch, reverse, resume, roll-back and abandon.'),
});
export const jobList = z.object({ jobs: z.array(job), next });
export const jobDetail = job.extend({
  steps: z.array(z.object({ id: text, title: text, state: text })),
  result: z.unknown().optional(),
});

export const imported = z.object({
  job: text,
  target: text,
  sources: z.record(text, z.object({ read: count, written: count, rejected: count })),
});
export const rejects = z.object({
  sources: z.array(
    z.object({
      source: text,
      columns: z.array(text),
      rows: z.array(z.object({ line: count, reason: text, cells: z.array(text) })),
      more: z.boolean(),
    }),
  ),
});
