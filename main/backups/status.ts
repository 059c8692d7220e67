import type { BackupPolicy } from '@shared/backup-policy';
import type { BackupStatus } from '@shared/backup-status';
import { databaseKey } from '@shared/targets';
import type { Tenant } from '@shared/tenant';
import { backupStatusRecords } from '@main/catalog/backups';
import type { Context } from '@main/catalog/context';
import { planRecords } from '@main/fleet/plans';
import type { TenantTarget } from '@main/fleet/targets';
import { getTenant } from '@main/fleet/tenants';
import { digestOf, type TenantManifest } from './files/manifest';

/** Differs after a move, a change of route and a restore, after which a backup's changes do not go on. */
export function placementOf({ tenant, shardSet, databases }: TenantTarget): string {
  return digestOf([tenant.job, shardSet?.routeVersion, databases.map(databaseKey)]).slice(0, 16);
}

export async function policyOf({ catalog }: Context, { plan }: Tenant): Promise<BackupPolicy | undefined> {
  return (await catalog.records(planRecords).find(plan))?.backup;
}

export async function showStatus(
  context: Context,
  { name }: { name: string },
): Promise<{ policy?: BackupPolicy; status?: BackupStatus }> {
  const { tenant } = await getTenant(context, name);
  const status = await context.catalog.records(backupStatusRecords).find(tenant.name);
  return { policy: await policyOf(context, tenant), status };
}

/** A backup to another store than the plan's is an extra one, and says nothing about how the policy stands. */
export async function recordFull(
  context: Context,
  tenant: Tenant,
  store: string,
  change: Partial<BackupStatus>,
): Promise<void> {
  if (((await policyOf(context, tenant))?.store ?? store) !== store) return;
  const records = context.catalog.records(backupStatusRecords);
  await records.create({ name: tenant.name, store });
  await records.update(tenant.name, (status) => ({
    ...(status.store === store ? status : { name: status.name, store }),
    hasEnded: undefined,
    ...change,
  }));
}

/** Changes nothing once there is a later backup. */
export async function recordChanges(
  { catalog }: Context,
  backup: TenantManifest,
  more: Partial<BackupStatus> = {},
): Promise<void> {
  const { id, tenant, until, ended } = backup;
  const gap = ended === 'gap' && { gapAt: (await catalog.now()).toISOString() };
  await catalog
    .records(backupStatusRecords)
    .updateAll([tenant], (status) =>
      status.backup === id
        ? { ...status, until, ...more, ...(ended && { isOpen: false, hasEnded: true }), ...gap }
        : status,
    );
}
