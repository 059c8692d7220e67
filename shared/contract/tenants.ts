import { z } from 'zod';
import type { ErrorInfo } from '../errors';
import { recordOf } from '../dictionaries';
import type { ExpiryStage } from '../expiry';
import { givenFields, type FieldValues } from '../fields';
import type { Finding, IsolationReport } from '../isolation';
import { planSchema, type Plan, type PlanTrial } from '../plan';
import { leaveOutFields } from '../selection';
import type { Skipped } from '../skipped';
import { LOCAL_SERVER } from '../targets';
import {
  ACCESS_LEVELS,
  type Tenant,
  type TenantDetail,
  type TenantHealth,
  type TenantLogin,
  type TenantNames,
  type TenantSummary,
} from '../tenant';
import { call, filePath, job, noInput, pageFields, type Paged } from './define';

const name = z.string().trim().min(1);
const server = name.default(LOCAL_SERVER);
const named = z.object({ name });
const oneOrAll = z.object({ name: name.optional(), ...leaveOutFields });

export interface TenantState {
  name: string;
  state: Tenant['state'] | 'dropped';
}

export const tenantCalls = {
  /** By name. Each word of `text` is in the name, plan, state, health, server, database or fields. `name` is all of one. `sizes` visits every database. */
  'tenants/list': call(z.object({ ...pageFields, name: name.optional(), sizes: z.boolean().default(false) })).returns<
    Paged & { tenants: TenantSummary[] }
  >(),
  'tenants/show': call(named).returns<TenantDetail>(),
  /** What a new tenant would be called on the server, or why it cannot be made there. */
  'tenants/names': call(z.object({ name, server, sharded: z.boolean().default(false) })).returns<{
    names?: TenantNames;
    refusal?: ErrorInfo;
  }>(),
  'tenants/renew': call(z.object({ name, terms: z.int().positive().max(100).default(1) })).returns<{
    name: string;
    expiresAt: string;
  }>(),
  /** Changes those that are named. Null removes one. */
  'tenants/set-fields': call(z.object({ name, fields: givenFields })).returns<{ name: string; fields: FieldValues }>(),
  /** The tenants on whose subscription their plan has yet to act. */
  'subscriptions/due': call(noInput).returns<{
    due: { name: string; expiresAt: string; from: ExpiryStage; stage: ExpiryStage }[];
  }>(),
  /** Without a name, every tenant. */
  'tenants/verify': call(oneOrAll.omit({ skipBusy: true }), { heavy: true }).returns<IsolationReport>(),
  'plans/list': call(noInput).returns<{ plans: (Plan & { tenants: number })[] }>(),
  /** As a plan file holds it. */
  'plans/show': call(named).returns<{ version: number } & Plan>(),
  'plans/read-file': call(z.object({ file: filePath })).returns<Plan>(),
  /** `replace` must be set to change a plan that exists. */
  'plans/save': call(z.object({ plan: planSchema, replace: z.boolean().default(false) })).returns<Plan>(),
  'plans/remove': call(named).returns<{ name: string }>(),
};

export interface PlanMigrations {
  plan: string;
  files: string[];
  until?: string;
}

export const planMigrationCalls = {
  /** Those that its new tenants get. */
  'plans/migrations': call(named).returns<PlanMigrations>(),
  /** Without a folder, it has none afterwards. */
  'plans/set-migrations': call(
    named.extend({
      folder: filePath.optional(),
      autocrlf: z.boolean().default(false),
      placeholders: recordOf(name, z.string()).default({}),
    }),
  ).returns<PlanMigrations>(),
};

const newTenant = z.object({ name, plan: name, server, fields: givenFields.optional() });

export const tenantJobs = {
  'tenant-create': job(
    newTenant.extend({ route: filePath.optional(), plaintext: z.boolean().optional() }),
  ).returns<TenantLogin>(),
  /** A CSV file with the columns `name` and `plan`, and optionally `server` and the plans' fields. Or a list, with the content of any route. */
  'tenant-create-many': job(
    z
      .object({
        file: filePath.optional(),
        tenants: z
          .array(newTenant.extend({ route: z.unknown().optional(), plaintext: z.boolean().optional() }))
          .min(1)
          .optional(),
        server,
      })
      .refine(({ file, tenants }) => !file !== !tenants, 'Give either a file or a list of tenants'),
  ).returns<{ tenants: TenantLogin[] }>(),
  'tenant-adopt': job(z.object({ database: name, name: name.optional(), plan: name, server })).returns<TenantLogin>(),
  'tenant-change-plan': job(z.object({ name, plan: name })).returns<{
    name: string;
    plan: string;
    scripts: string[];
  }>(),
  'tenant-add-user': job(
    z.object({ name, access: z.enum(ACCESS_LEVELS), user: name.optional() }),
  ).returns<TenantLogin>(),
  'tenant-remove-user': job(z.object({ name, user: name })).returns<{ name: string; user: string }>(),
  /** Without a user, the tenant's first. */
  'tenant-rotate-password': job(z.object({ name, user: name.optional() })).returns<TenantLogin>(),
  'tenant-suspend': job(named).returns<TenantState>(),
  'tenant-resume': job(named).returns<TenantState>(),
  /** Does what the plan says for the present stage of the subscription, or reverses it. */
  'tenant-enforce': job(named).returns<{ name: string; stage: ExpiryStage }>(),
  'tenant-set-mode': job(z.object({ name, mode: z.enum(['read-only', 'read-write', 'stop', 'start']) })).returns<
    TenantState & { health: TenantHealth }
  >(),
  'tenant-drop': job(
    z.object({
      name,
      exportTo: filePath.optional(),
      overwrite: z.boolean().default(false),
      keepData: z.boolean().default(false),
    }),
  ).returns<TenantState>(),
  /** Without `findings`, all that can be repaired. */
  'tenant-repair': job(oneOrAll.extend({ findings: z.array(name).optional() })).returns<{
    repaired: number;
    isolated: boolean;
    findings: Finding[];
    skipped: Skipped[];
  }>(),
  'plan-try': job(z.object({ plan: planSchema, server })).returns<PlanTrial>(),
};
