import type { JobResult, ParsedJobInput } from '@shared/contract';
import { HeddleError } from '@shared/errors';
import { limitAction, limitState, type OverLimit } from '@shared/limits';
import { databaseKey, type DatabaseRef } from '@shared/targets';
import { totalSize, type GraphSize, type Tenant } from '@shared/tenant';
import { tenantRecords } from '@main/catalog/collections';
import { publish } from '@main/catalog/events';
import { readHealth, requireReadable } from '@main/fleet/health';
import { modeStep } from '@main/fleet/modes';
import { getPlan } from '@main/fleet/plans';
import { placeOf, type TenantRecords } from '@main/fleet/targets';
import { getSettledTenant, tenantLocks } from '@main/fleet/tenants';
import type { JobDefinition, Step } from '@main/jobs/definition';
import { sizeOf } from '@main/neo4j/size';
import { needsScan } from './sample';

type Result = JobResult<'tenant-limit'>;

interface LimitSpec extends TenantRecords, Omit<Result, 'name'> {
  /** Those whose mode changes. */
  databases: DatabaseRef[];
  notices: string[];
}

/** The end of its subscription wants it read-only too, so a renewal is to reverse that from now on. */
const isHandedOver = ({ lapse, overLimit }: Tenant): boolean =>
  Boolean(overLimit?.madeReadOnly) && (lapse?.stage === 'read-only' || lapse?.stage === 'suspended');

function recordStep({ tenant, action, databases }: LimitSpec): Step {
  const { name, plan } = tenant;
  const overLimit: OverLimit | undefined =
    action === 'impose'
      ? { place: databaseKey(tenant), madeReadOnly: databases.length > 0 ? databases.map(databaseKey) : undefined }
      : undefined;
  return {
    id: 'catalog',
    title: overLimit ? `Record that ${name} has passed its limit` : `Record that no limit holds ${name}`,
    statements: [],
    run: ({ context }) =>
      context.catalog.transaction(async (store) => {
        const stored = await store.records(tenantRecords).get(name);
        if (stored.overLimit?.place === overLimit?.place) return;
        const lapse =
          !overLimit && isHandedOver(tenant) ? stored.lapse && { ...stored.lapse, madeReadOnly: true } : stored.lapse;
        await store.records(tenantRecords).update(name, (latest) => ({ ...latest, overLimit, lapse }));
        await publish(store, () => [[overLimit ? 'limit.imposed' : 'limit.lifted', { tenant: name, plan }]]);
      }),
  };
}

/** Counts the tenant afresh, and does what its plan's limit says, in either direction. */
export const limitJob: JobDefinition<ParsedJobInput<'tenant-limit'>, Result, undefined, LimitSpec> = {
  async prepare(context, { name, lift }) {
    const target = await getSettledTenant(context, name);
    const { tenant, shardSet } = target;
    await requireReadable(context, target.databases);
    const [sizes, { limits }] = [[] as GraphSize[], await getPlan(context, tenant.plan)];
    for (const place of target.databases)
      sizes.push(await sizeOf(await context.servers.database(place), needsScan(target)));
    const action = limitAction(tenant, lift ? undefined : limits, totalSize(sizes));
    const [healthOf, databases, notices] = [
      await readHealth(context, target.databases),
      [] as DatabaseRef[],
      [] as string[],
    ];
    for (const place of target.databases.map(placeOf)) {
      if (action === 'lift' && !isHandedOver(tenant) && tenant.overLimit?.madeReadOnly?.includes(databaseKey(place)))
        databases.push(place);
      if (action !== 'impose' || healthOf(place) !== 'online') continue;
      if ((await (await context.servers.connect(place.server)).capabilities()).databases) databases.push(place);
      else
        notices.push(`Server ${place.server} cannot make a database read-only, so ${place.database} stays writable.`);
    }
    return { tenant, shardSet, action, databases, notices, limit: limitState(limits, totalSize(sizes)).state };
  },
  plan(_context, spec) {
    const { tenant, action, limit, databases, notices } = spec;
    const modes = databases.map((place) => modeStep(action === 'impose' ? 'read-only' : 'read-write', place));
    return {
      title: `${action === 'lift' ? 'Lift' : 'Enforce'} the limit of tenant ${tenant.name}`,
      locks: tenantLocks(spec),
      notices,
      basis: action,
      // What it is about to do is noted first, so that it is reversed even if this job stops half-way.
      steps: action === 'impose' ? [recordStep(spec), ...modes] : action ? [...modes, recordStep(spec)] : [],
      async recheck({ context }) {
        const stored = await context.catalog.records(tenantRecords).get(tenant.name);
        if (modes.length > 0 && !stored.overLimit?.madeReadOnly) throw outdated(tenant.name);
      },
      result: () => ({ name: tenant.name, limit, action }),
    };
  },
};

function outdated(name: string): Error {
  return new HeddleError('job-outdated', `The limit of ${name} may no longer hold.`, {
    remedy: `Abandon this job. An agent looks at the limit again, as does "heddle tenant limit ${name}".`,
  });
}
