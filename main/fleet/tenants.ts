import { inputError } from '@shared/errors';
import type { ShardSet } from '@shared/shard-set';
import type { Tenant } from '@shared/tenant';
import { tenantKey } from '@shared/tenant-names';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { databaseLock, tenantLock } from '@main/jobs/lock-names';
import { setLocks } from './sets/sets';
import { tenantTargets, type TenantRecords, type TenantTarget } from './targets';

/** By its name, in any case, or by its database's. */
export async function getTenant(context: Context, name: string): Promise<TenantTarget> {
  const records = context.catalog.records(tenantRecords);
  const byOtherName = async (): Promise<Tenant | undefined> => {
    const [named] = await records.findBy('name', [tenantKey(name)]);
    const byDatabase = named ? [named] : await records.findBy('databaseName', [name.toLowerCase()]);
    return byDatabase.length === 1 ? byDatabase[0] : undefined;
  };
  const [target] = await tenantTargets(context, [
    (await records.find(name)) ?? (await byOtherName()) ?? (await records.get(name)),
  ]);
  return target;
}

export function unfinishedError({ name, state, job }: Tenant): Error {
  return inputError(
    'tenant-unfinished',
    `Tenant ${name} is still ${state}.`,
    state === 'onboarding'
      ? `Finish that with "heddle job resume ${job}", or undo it with "heddle job roll-back ${job}".`
      : 'Resume the job that drops it.',
  );
}

/** Neither half made nor half dropped. */
export function isSettled({ state }: Tenant): boolean {
  return state === 'active' || state === 'suspended';
}

export async function getSettledTenant(context: Context, name: string): Promise<TenantTarget> {
  const target = await getTenant(context, name);
  if (!isSettled(target.tenant)) throw unfinishedError(target.tenant);
  return target;
}

export function tenantOf({ catalog }: Context, { tenant }: ShardSet): Promise<Tenant | undefined> {
  return tenant === undefined ? Promise.resolve(undefined) : catalog.records(tenantRecords).find(tenant);
}

/** For a job that changes both the tenant and its data. */
export function tenantLocks({ tenant, shardSet }: TenantRecords): string[] {
  return [tenantLock(tenant), ...(shardSet ? setLocks(shardSet) : [databaseLock(tenant)])];
}

export function changeTenant({ catalog }: Context, name: string, change: Partial<Tenant>): Promise<Tenant> {
  return catalog.records(tenantRecords).update(name, (tenant) => ({ ...tenant, ...change }));
}
