import { inputError } from '@shared/errors';
import { parseInput, requireKnownVersion } from '@shared/formats';
import { planSchema, type Plan } from '@shared/plan';
import { audited } from '@main/catalog/audit';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';
import { readDataFile } from '@main/platform/files';
import { forgetEmbeddings } from './carried/embedding-records';
import { forgetSchema } from './carried/forget';
import { migrationRecords } from './carried/migrations';
import { BUILT_IN_PLANS } from './built-in-plans';

const PLAN_FILE_VERSION = 1;
export const planRecords = defineCollection<Plan>('Plan');

/** The cheapest first. A new catalog is given the built-in plans. */
export async function loadPlans({ catalog }: Context): Promise<Plan[]> {
  let plans = await catalog.records(planRecords).list();
  if (plans.length === 0) {
    plans = await catalog.transaction(async (store) => {
      const records = store.records(planRecords);
      if ((await records.list()).length === 0) await records.putAll(BUILT_IN_PLANS);
      return records.list();
    });
  }
  return plans.sort((one, other) => one.price - other.price);
}

export function planAmong(plans: Plan[], name: string): Plan {
  const wanted = name.trim().toLowerCase();
  const plan =
    plans.find((known) => known.name === wanted) ?? plans.find(({ title }) => title.toLowerCase() === wanted);
  if (plan) return plan;
  const names = plans.map((known) => known.name).join(', ');
  throw inputError('plan-not-found', `There is no plan named ${name}.`, `The plans are ${names}.`);
}

export async function getPlan(context: Context, name: string): Promise<Plan> {
  return planAmong(await loadPlans(context), name);
}

export async function listPlans(context: Context): Promise<(Plan & { tenants: number })[]> {
  const tenants = context.catalog.records(tenantRecords);
  return Promise.all(
    (await loadPlans(context)).map(async (plan) => ({
      ...plan,
      tenants: await tenants.count({ by: ['plan', plan.name] }),
    })),
  );
}

export async function showPlan(context: Context, name: string): Promise<{ version: number } & Plan> {
  return { version: PLAN_FILE_VERSION, ...(await getPlan(context, name)) };
}

export async function readPlanFile(file: string): Promise<Plan> {
  const content = await readDataFile(file);
  requireKnownVersion(file, (content as { version?: unknown } | null)?.version, PLAN_FILE_VERSION);
  return parseInput(`The plan in ${file}`, planSchema, content);
}

export async function savePlan(context: Context, plan: Plan, replace: boolean): Promise<Plan> {
  await loadPlans(context);
  await audited(
    context.catalog,
    {
      action: 'plan-save',
      what: `Save plan ${plan.name}`,
      details: `price ${plan.price}, ${plan.termDays} days, scripts: ${plan.scripts.map(({ name }) => name).join(', ') || 'none'}`,
    },
    async () => {
      const records = context.catalog.records(planRecords);
      if (replace) return records.put(plan);
      if (await records.create(plan)) return;
      throw inputError(
        'plan-exists',
        `There is a plan named ${plan.name} already.`,
        'Choose another name, or replace it.',
      );
    },
  );
  return plan;
}

export async function removePlan(context: Context, wanted: string): Promise<{ name: string }> {
  const { name } = await getPlan(context, wanted);
  await audited(context.catalog, { action: 'plan-remove', what: `Remove plan ${name}` }, () =>
    context.catalog.transaction(async (store) => {
      const [subscriber] = await store.records(tenantRecords).page(1, { by: ['plan', name] });
      if (subscriber) {
        const remedy = 'Change the plan of its tenants first.';
        throw inputError('plan-in-use', `Tenant ${subscriber.name} is on plan ${name}.`, remedy);
      }
      if ((await store.records(planRecords).list()).length === 1) {
        throw inputError('last-plan', `Plan ${name} is the only one.`, 'Add another plan first.');
      }
      await store.records(planRecords).remove(name);
      await store.records(migrationRecords).remove(name);
    }),
  );
  await forgetSchema(context, { plan: name });
  await forgetEmbeddings(context, { plan: name });
  return { name };
}
