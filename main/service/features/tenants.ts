import type { tenantCalls, tenantJobs } from '@shared/contract/tenants';
import { createManyJob } from '@main/tenants/onboarding/bulk';
import { dropTenantJob } from '@main/tenants/drop';
import { dueSubscriptions, enforceJob } from '@main/tenants/expiry';
import { setFields } from '@main/tenants/fields';
import { repairJob } from '@main/tenants/isolation/repair';
import { verifyIsolation } from '@main/tenants/isolation/verify';
import { listTenants, showTenant } from '@main/tenants/listing';
import { setModeJob } from '@main/tenants/modes';
import { adoptTenantJob, createTenantJob, deriveNames } from '@main/tenants/onboarding/onboarding';
import { listPlans, readPlanFile, removePlan, savePlan, showPlan } from '@main/fleet/plans';
import { changePlanJob, renew } from '@main/tenants/subscriptions';
import { resumeJob, suspendJob } from '@main/tenants/suspension';
import { tryPlanJob } from '@main/tenants/onboarding/trial';
import { addUserJob, removeUserJob, rotatePasswordJob } from '@main/tenants/users';
import type { Definitions, Handlers } from '../bindings';

export const calls: Handlers<typeof tenantCalls> = {
  'tenants/list': listTenants,
  'tenants/show': (context, { name }) => showTenant(context, name),
  'tenants/names': deriveNames,
  'tenants/renew': (context, { name, terms }, { engine }) => renew(context, name, terms, engine),
  'tenants/set-fields': setFields,
  'subscriptions/due': dueSubscriptions,
  'tenants/verify': verifyIsolation,
  'plans/list': async (context) => ({ plans: await listPlans(context) }),
  'plans/show': (context, { name }) => showPlan(context, name),
  'plans/read-file': (_context, { file }) => readPlanFile(file),
  'plans/save': (context, { plan, replace }) => savePlan(context, plan, replace),
  'plans/remove': (context, { name }) => removePlan(context, name),
};

export const jobs: Definitions<typeof tenantJobs> = {
  'tenant-create': createTenantJob,
  'tenant-create-many': createManyJob,
  'tenant-adopt': adoptTenantJob,
  'tenant-change-plan': changePlanJob,
  'tenant-add-user': addUserJob,
  'tenant-remove-user': removeUserJob,
  'tenant-rotate-password': rotatePasswordJob,
  'tenant-suspend': suspendJob,
  'tenant-resume': resumeJob,
  'tenant-enforce': enforceJob,
  'tenant-set-mode': setModeJob,
  'tenant-drop': dropTenantJob,
  'tenant-repair': repairJob,
  'plan-try': tryPlanJob,
};
