import { inputError } from '@shared/errors';
import type { ShardSet } from '@shared/shard-set';
import type { TargetDatabase } from '@shared/targets';
import type { Tenant } from '@shared/tenant';
import { tenantKey } from '@shared/tenant-names';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { tenantTarget } from './targets';
import { databaseLock } from '@main/jobs/definition';

/** A tenant with its shard set, if it has one. Plain data, so that a job can record it. */
export interface Holding {
  tenant: Tenant;
  shardSet?: ShardSet;
}

/** By its name, in any case, or by its database's. */
export async function getHolding({ catalog }: Context, name: string): Promise<Holding> {
  const records = catalog.records(tenantRecords);
  const tenant = (await records.find(name)) ?? findByOtherName(await records.list(), name) ?? (await records.get(name));
  return {
    tenant,
    shardSet: tenant.shardSet ? await catalog.records(shardSetRecords).find(tenant.shardSet) : undefined,
  };
}

function findByOtherName(tenants: Tenant[], name: string): Tenant | undefined {
  const byDatabase = tenants.filter(({ database }) => database === name.toLowerCase());
  return (
    tenants.find((known) => tenantKey(known.name) === tenantKey(name)) ??
    (byDatabase.length === 1 ? byDatabase[0] : undefined)
  );
}

export async function listHoldings({ catalog }: Context): Promise<Holding[]> {
  const [tenants, sets] = await Promise.all([
    catalog.records(tenantRecords).list(),
    catalog.records(shardSetRecords).list(),
  ]);
  const setsByName = new Map(sets.map((set) => [set.name, set]));
  return tenants.map((tenant) => ({ tenant, shardSet: setsByName.get(tenant.shardSet ?? '') }));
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

/** A tenant that is neither half made nor half dropped. */
export async function getSettledHolding(context: Context, name: string): Promise<Holding> {
  const holding = await getHolding(context, name);
  if (['onboarding', 'dropping'].includes(holding.tenant.state)) throw unfinishedError(holding.tenant);
  return holding;
}

/** The databases that hold its data. */
export function databasesOf({ tenant, shardSet }: Holding): TargetDatabase[] {
  return tenantTarget(tenant, shardSet).databases;
}

/** For a job that changes the tenant's record or its users, and leaves its data to others. */
export function tenantLock({ name }: Pick<Tenant, 'name'>): string {
  return `tenant ${tenantKey(name)}`;
}

export function holdingLocks(holding: Holding): string[] {
  return [...new Set([tenantLock(holding.tenant), ...[holding.tenant, ...databasesOf(holding)].map(databaseLock)])];
}

export function changeTenant({ catalog }: Context, name: string, change: Partial<Tenant>): Promise<Tenant> {
  return catalog.records(tenantRecords).update(name, (tenant) => ({ ...tenant, ...change }));
}
