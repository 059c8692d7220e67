import type { JobResult, ParsedJobInput } from '@shared/contract';
import { errorInfo, HeddleError } from '@shared/errors';
import { scriptsToRun, type Plan, type Script } from '@shared/plan';
import { renewed } from '@shared/tenant';
import { audited } from '@main/catalog/audit';
import { tenantRecords } from '@main/catalog/collections';
import { admitRequest, type Context } from '@main/catalog/context';
import { publish } from '@main/catalog/events';
import { getPlan } from '@main/fleet/plans';
import { scriptsStep } from '@main/fleet/provisioning/scripts';
import { tenantTarget, type TenantRecords } from '@main/fleet/targets';
import { getSettledTenant, tenantLocks } from '@main/fleet/tenants';
import { removeCheckpoints } from '@main/jobs/checkpoint';
import type { JobDefinition, Step } from '@main/jobs/definition';
import type { JobEngine } from '@main/jobs/engine';

const REVERSAL_WAIT_SECONDS = 30;

/** The renewal stands whatever happens here, and the error must say so, or a caller would renew twice. */
async function reverseLapse(engine: JobEngine, name: string): Promise<void> {
  const { error } = await engine
    .start('tenant-enforce', { name }, { waitSeconds: REVERSAL_WAIT_SECONDS })
    .catch((cause: unknown) => ({ error: errorInfo(cause) }));
  if (!error) return;
  throw new HeddleError('renewed-not-restored', `${name} is renewed, but is not back in service. ${error.message}`, {
    remedy: `Do not renew again. An agent tries again by itself, as does "heddle tenant enforce ${name}".`,
  });
}

export async function renew(
  context: Context,
  wanted: string,
  terms: number,
  engine: JobEngine,
): Promise<{ name: string; expiresAt: string }> {
  const { name, plan: planName } = (await getSettledTenant(context, wanted)).tenant;
  const [plan, now] = [await getPlan(context, planName), await context.catalog.now()];
  const what = `Renew tenant ${name} for ${terms * plan.termDays} days`;
  const { subscription, lapse } = await audited(
    context.catalog,
    { action: 'tenant-renew', what, targets: [name] },
    () =>
      context.catalog.transaction(async (store) => {
        await admitRequest(store);
        const changed = await store
          .records(tenantRecords)
          .update(name, (tenant) => ({ ...tenant, subscription: renewed(tenant.subscription, plan, terms, now) }));
        const { expiresAt } = changed.subscription;
        await publish(store, () => [['subscription.renewed', { tenant: name, plan: plan.name, expiresAt }]]);
        return changed;
      }),
  );
  if (lapse) await reverseLapse(engine, name);
  return { name, expiresAt: subscription.expiresAt };
}

interface ChangeSpec extends TenantRecords {
  plan: Plan;
  scripts: Script[];
}

/** Each script is recorded as it ends, so that a later change does not run it again if this one is abandoned. */
function scriptStep(spec: ChangeSpec, script: Script, index: number): Step {
  const { name, tenant, databases } = tenantTarget(spec);
  const work = { tenant: { ...tenant, plan: spec.plan.name }, scripts: [script], databases };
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
    const [{ tenant, shardSet }, plan] = [
      await getSettledTenant(context, input.name),
      await getPlan(context, input.plan),
    ];
    const { scriptsRun, plan: present } = tenant;
    const offered = plan.name === present ? plan.scripts.map((script) => ({ ...script, repeat: false })) : plan.scripts;
    return { tenant, shardSet, plan, scripts: scriptsToRun({ ...plan, scripts: offered }, scriptsRun) };
  },
  plan(_context, spec) {
    const { tenant, plan, scripts } = spec;
    const record: Step = {
      id: 'catalog',
      title: `Record plan ${plan.name}`,
      statements: [],
      pointOfNoReturn: true,
      run: ({ context }) =>
        context.catalog.records(tenantRecords).update(tenant.name, (stored) => ({
          ...stored,
          plan: plan.name,
          subscription: { ...stored.subscription, price: plan.price },
        })),
    };
    const limit = (id: string, title: string, lift?: boolean): Step[] =>
      tenant.overLimit
        ? [{ id, title, statements: [], run: (job) => job.runJob('tenant-limit', { name: tenant.name, lift }) }]
        : [];
    return {
      title: `Change tenant ${tenant.name} to plan ${plan.name}`,
      locks: tenantLocks(spec),
      basis: plan.price,
      steps: [
        ...(scripts.length > 0 ? limit('lift', 'Lift the present limit, so that the scripts can write', true) : []),
        ...scripts.map((script, index) => scriptStep(spec, script, index)),
        record,
        ...limit('limit', `Apply the limit of plan ${plan.name}`),
      ],
      result: () => ({ name: tenant.name, plan: plan.name, scripts: scripts.map(({ name }) => name) }),
      async cleanUp({ context, id }) {
        for (const place of scripts.length > 0 ? tenantTarget(spec).databases : []) {
          await removeCheckpoints(await context.servers.database(place), id);
        }
      },
    };
  },
};
