import type { JobResult, ParsedJobInput } from '@shared/contract';
import type { planMigrationCalls } from '@shared/contract/tenants';
import { audited } from '@main/catalog/audit';
import { migrationRecords, type CarriedMigrations } from '@main/fleet/carried/migrations';
import { getPlan, loadPlans } from '@main/fleet/plans';
import type { JobDefinition, Step } from '@main/jobs/definition';
import { readMigrationFolder, type MigrationFolder } from '@main/schema/migrations/files/folder';
import { rollout } from '@main/schema/migrations/rollout';
import type { Handlers } from '../bindings';

type Settings = Omit<CarriedMigrations, 'name' | 'files'>;
type Spec = Awaited<ReturnType<typeof rollout.prepare>> & { plans?: string[] };

function carried(name: string, found: MigrationFolder & Settings): CarriedMigrations {
  const { before, migrations, after, until, placeholders, transactionPerStatement } = found;
  const files = [...before, ...migrations, ...after].map(({ source, content }) => ({ source, content }));
  return { name, files, until, placeholders, transactionPerStatement };
}

/** A rollout to a whole plan, or to all tenants, is also for those that come later. */
const migrate: JobDefinition<ParsedJobInput<'migrate'>, JobResult<'migrate'>, undefined, Spec> = {
  async prepare(context, input, options) {
    const spec = await rollout.prepare(context, input, options);
    const plans = (await loadPlans(context)).map(({ name }) => name);
    return { ...spec, plans: plans.filter((name) => input.all || input.allTenants || name === input.plan) };
  },
  async plan(context, spec) {
    const [plan, { plans = [] }] = [await rollout.plan(context, spec), spec];
    const keep: Step = {
      id: 'carry',
      title: `Keep the migrations for new tenants of ${plans.join(', ')}`,
      statements: [],
      run: (job) => job.context.catalog.records(migrationRecords).putAll(plans.map((name) => carried(name, spec))),
    };
    return plans.length > 0 ? { ...plan, steps: [...plan.steps, keep] } : plan;
  },
};

export const calls: Handlers<typeof planMigrationCalls> = {
  async 'plans/migrations'(context, { name }) {
    const plan = (await getPlan(context, name)).name;
    const found = await context.catalog.records(migrationRecords).find(plan);
    return { plan, files: found?.files.map(({ source }) => source) ?? [], until: found?.until };
  },
  async 'plans/set-migrations'(context, { name, folder, autocrlf, placeholders }, options) {
    const [plan, records] = [(await getPlan(context, name)).name, context.catalog.records(migrationRecords)];
    const found = folder === undefined ? undefined : await readMigrationFolder(folder, autocrlf);
    const what = `${found ? 'Set' : 'Remove'} the migrations of plan ${plan}`;
    await audited(context.catalog, { action: 'plan-migrations', what, details: folder }, () =>
      found
        ? records.put(carried(plan, { ...found, placeholders, transactionPerStatement: false }))
        : records.remove(plan),
    );
    return calls['plans/migrations'](context, { name: plan }, options);
  },
};

export const jobs = { migrate };
