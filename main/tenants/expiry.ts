import type { CallOutput, JobResult } from '@shared/contract';
import { HeddleError } from '@shared/errors';
import { MOST_WARN_DAYS, STAGE_TEXTS, stageAt, type ExpiryStage, type Lapse } from '@shared/expiry';
import { DAY_MS, type Tenant } from '@shared/tenant';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { publish } from '@main/catalog/events';
import { serversOf } from '@main/fleet/access/privileges';
import { readHealth, worstHealth } from '@main/fleet/health';
import { getPlan, loadPlans } from '@main/fleet/plans';
import type { TenantRecords, TenantTarget } from '@main/fleet/targets';
import { getSettledTenant, isSettled, tenantLocks } from '@main/fleet/tenants';
import type { JobDefinition, RunningJob, Step } from '@main/jobs/definition';
import { tenantLock } from '@main/jobs/lock-names';

const NAMES_AT_ONCE = 500;

/** A plan acts once at each stage, so what an operator reverses by hand stays reversed. */
function isAt({ lapse, subscription }: Tenant, stage: ExpiryStage): boolean {
  return lapse ? lapse.stage === stage && lapse.expiresAt === subscription.expiresAt : stage === 'current';
}

/** The tenants whose subscription is at another stage than the one that was acted on. */
export async function dueSubscriptions(context: Context): Promise<CallOutput<'subscriptions/due'>> {
  const [records, now] = [context.catalog.records(tenantRecords), await context.catalog.now()];
  const policies = new Map((await loadPlans(context)).flatMap(({ name, expiry }) => (expiry ? [[name, expiry]] : [])));
  const warnDays = Math.min(
    Math.max(0, ...[...policies.values()].map((one) => one.warnDaysBefore ?? 0)),
    MOST_WARN_DAYS,
  );
  const horizon = new Date(now.getTime() + warnDays * DAY_MS + 1).toISOString();
  const entries = [
    ...(policies.size > 0 ? await records.entries('expiresAt', horizon) : []),
    ...(await records.entries('lapse')),
  ];
  const names = [...new Set(entries.map(({ name }) => name))];
  const due: CallOutput<'subscriptions/due'>['due'] = [];
  for (let start = 0; start < names.length; start += NAMES_AT_ONCE) {
    for (const tenant of (await records.findAll(names.slice(start, start + NAMES_AT_ONCE))).filter(isSettled)) {
      const { expiresAt } = tenant.subscription;
      const stage = stageAt(policies.get(tenant.plan), expiresAt, now);
      if (!isAt(tenant, stage))
        due.push({ name: tenant.name, expiresAt, from: tenant.lapse?.stage ?? 'current', stage });
    }
  }
  return { due };
}

type Action = 'resume' | 'read-write' | 'read-only' | 'suspend';

interface EnforceSpec extends TenantRecords {
  stage: ExpiryStage;
  actions: Action[];
  notices: string[];
}

async function actionsFor(
  context: Context,
  { tenant, databases }: TenantTarget,
  stage: ExpiryStage,
): Promise<Pick<EnforceSpec, 'actions' | 'notices'>> {
  const { lapse, name, state, roles } = tenant;
  const [actions, notices]: [Action[], string[]] = [[], []];
  if (isAt(tenant, stage)) return { actions, notices };
  if (lapse?.suspended && stage !== 'suspended' && state === 'suspended') actions.push('resume');
  if (lapse?.madeReadOnly && stage !== 'suspended' && stage !== 'read-only') actions.push('read-write');
  if (stage === 'read-only') {
    let isAble = true;
    for (const server of serversOf(databases)) {
      isAble &&= (await (await context.servers.connect(server)).capabilities()).databases;
    }
    const health = worstHealth(databases.map(await readHealth(context, databases)));
    if (!isAble) notices.push(`The server of ${name} cannot make a database read-only, so it stays writable.`);
    else if (health !== 'read-only' && health !== 'stopped') actions.push('read-only');
  }
  if (stage === 'suspended' && state === 'active') {
    if (roles) actions.push('suspend');
    else notices.push(`The server of ${name} cannot suspend users, so they stay active.`);
  }
  return { actions, notices };
}

function actionStep({ name, subscription }: Tenant, action: Action): Step {
  const note = ({ context }: RunningJob, change: Partial<Lapse>): Promise<Tenant> =>
    context.catalog.records(tenantRecords).update(name, (tenant) => ({
      ...tenant,
      lapse: { stage: 'current', expiresAt: subscription.expiresAt, ...tenant.lapse, ...change },
    }));
  const steps: Record<Action, [title: string, run: (job: RunningJob) => Promise<unknown>]> = {
    // What it is about to do is noted first, so that a renewal reverses it even if this job stops half-way.
    suspend: ['Suspend', (job) => note(job, { suspended: true }).then(() => job.runJob('tenant-suspend', { name }))],
    'read-only': [
      'Refuse the writes of',
      (job) => note(job, { madeReadOnly: true }).then(() => job.runJob('tenant-set-mode', { name, mode: 'read-only' })),
    ],
    resume: ['Resume', (job) => job.runJob('tenant-resume', { name }).then(() => note(job, { suspended: undefined }))],
    'read-write': [
      'Accept the writes of',
      (job) =>
        job.runJob('tenant-set-mode', { name, mode: 'read-write' }).then(() => note(job, { madeReadOnly: undefined })),
    ],
  };
  return { id: action, title: `${steps[action][0]} ${name}`, statements: [], run: steps[action][1] };
}

function recordStep({ tenant: { name, plan, subscription }, stage }: EnforceSpec): Step {
  const { expiresAt } = subscription;
  return {
    id: 'catalog',
    title: `Record the subscription as ${STAGE_TEXTS[stage]}`,
    statements: [],
    run: ({ context }) =>
      context.catalog.transaction(async (store) => {
        const { lapse } = await store.records(tenantRecords).get(name);
        if (lapse ? lapse.stage === stage && lapse.expiresAt === expiresAt && stage !== 'current' : stage === 'current')
          return;
        const suspended = stage === 'suspended' ? lapse?.suspended : undefined;
        await store.records(tenantRecords).update(name, (tenant) => ({
          ...tenant,
          lapse: stage === 'current' ? undefined : { ...lapse, stage, expiresAt, suspended },
        }));
        await publish(store, () => [[`subscription.${stage}`, { tenant: name, plan, expiresAt }]]);
      }),
  };
}

/** Brings a tenant to the stage that its plan gives its subscription, in either direction. It never drops. */
export const enforceJob: JobDefinition<{ name: string }, JobResult<'tenant-enforce'>, undefined, EnforceSpec> = {
  async prepare(context, { name }) {
    const target = await getSettledTenant(context, name);
    const { tenant, shardSet } = target;
    const { expiry } = await getPlan(context, tenant.plan);
    const stage = stageAt(expiry, tenant.subscription.expiresAt, await context.catalog.now());
    return { tenant, shardSet, stage, ...(await actionsFor(context, target, stage)) };
  },
  plan: (_context, spec) => ({
    title: `Subscription of ${spec.tenant.name}: ${STAGE_TEXTS[spec.stage]}`,
    // A long import must not hold up a warning or a suspension.
    locks: spec.actions.some((action) => action.startsWith('read-')) ? tenantLocks(spec) : [tenantLock(spec.tenant)],
    notices: spec.notices,
    basis: spec.stage,
    steps: [...spec.actions.map((action) => actionStep(spec.tenant, action)), recordStep(spec)],
    async recheck({ context }) {
      const { subscription } = await context.catalog.records(tenantRecords).get(spec.tenant.name);
      if (subscription.expiresAt !== spec.tenant.subscription.expiresAt) {
        throw new HeddleError('job-outdated', `${spec.tenant.name} was renewed since this job began.`, {
          remedy: 'Abandon this job.',
        });
      }
    },
    result: () => ({ name: spec.tenant.name, stage: spec.stage }),
  }),
};
