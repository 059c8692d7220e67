import type { JobResult, ParsedJobInput } from '@shared/contract';
import { scriptsToRun, type Plan, type Script } from '@shared/plan';
import { renewed } from '@shared/tenant';
import { audited } from '@main/catalog/audit';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { removeCheckpoints } from '@main/jobs/checkpoint';
import type { JobDefinition, Step } from '@main/jobs/definition';
import { databasesOf, getSettledHolding, holdingLocks, type Holding } from '@main/fleet/lookup';
import { getPlan } from '@main/fleet/plans';
import { scriptsStep } from '@main/fleet/provisioning/scripts';

export async function renew(
  context: Context,
  wanted: string,
  terms: number,
): Promise<{ name: string; expiresAt: string }> {
  const { name, plan: planName } = (await getSettledHolding(context, wanted)).tenant;
  const [plan, now] = [await getPlan(context, planName), await context.catalog.now()];
  const what = `Renew tenant ${name} for ${terms * plan.termDays} days`;
  const { subscription } = await audited(context.catalog, { action: 'tenant-renew', what, targets: [name] }, () =>
    context.catalog
      .records(tenantRecords)
      .update(name, (tenant) => ({ ...tenant, subscription: renewed(tenant.subscription, plan, terms, now) })),
  );
  return { name, expiresAt: subscription.expiresAt };
}

interface ChangeSpec extends Holding {
  plan: Plan;
  scripts: Script[];
}

/** Each script is recorded as it ends, so that a later change does not run it again if this one is abandoned. */
function scriptStep({ plan, ...holding }: ChangeSpec, script: Script, index: number): Step {
  const { name } = holding.tenant;
  const work = { tenant: { ...holding.tenant, plan: plan.name }, scripts: [script], databases: databasesOf(holding) };
  const step = scriptsStep(`script/${index + 1}`, `Run "${script.name}" as ${name}`, [work], 'used');
  const isSame = ({ cypher }: Script): boolean => cypher === script.cypher;
  return {
    ...step,
    async run(job) {
      const records = job.context.catalog.records(tenantRecords);
      if (!script.repeat && (await records.get(name)).scriptsRun.some(isSame)) return;
      await step.run?.(job);
      await records.update(name, (tenant) => ({
        ...tenant,
        scriptsRun: [...tenant.scriptsRun.filter((run) => !isSame(run)), script],
      }));
    },
  };
}

export const changePlanJob: JobDefinition<
  ParsedJobInput<'tenant-change-plan'>,
  JobResult<'tenant-change-plan'>,
  undefined,
  ChangeSpec
> = {
  async prepare(context, input) {
    const [holding, plan] = [await getSettledHolding(context, input.name), await getPlan(context, input.plan)];
    const { scriptsRun, plan: present } = holding.tenant;
    const offered = plan.name === present ? plan.scripts.map((script) => ({ ...script, repeat: false })) : plan.scripts;
    return { ...holding, plan, scripts: scriptsToRun({ ...plan, scripts: offered }, scriptsRun) };
  },
  plan(_context, spec) {
    const { tenant, plan, scripts } = spec;
    const record: Step = {
      id: 'catalog',
      title: `Record plan ${plan.name}`,
      statements: [],
      run: ({ context }) =>
        context.catalog.records(tenantRecords).update(tenant.name, (stored) => ({
          ...stored,
          plan: plan.name,
          subscription: { ...stored.subscription, price: plan.price },
        })),
    };
    return {
      title: `Change tenant ${tenant.name} to plan ${plan.name}`,
      locks: holdingLocks(spec),
      steps: [...scripts.map((script, index) => scriptStep(spec, script, index)), record],
      result: () => ({ name: tenant.name, plan: plan.name, scripts: scripts.map(({ name }) => name) }),
      async cleanUp({ context, id }) {
        for (const place of scripts.length > 0 ? databasesOf(spec) : []) {
          await removeCheckpoints(await context.servers.database(place), id);
        }
      },
    };
  },
};
