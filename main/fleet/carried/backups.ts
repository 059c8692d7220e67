import { databaseKey } from '@shared/targets';
import { backupFeedRecords, backupStatusRecords, TURN_KINDS, turnRecords } from '@main/catalog/backups';
import type { Context } from '@main/catalog/context';
import { tenantTarget, type TenantRecords } from '../targets';

/** For a tenant that leaves the catalog. Its backups stay in their store. */
export async function forgetBackups({ catalog }: Context, records: TenantRecords): Promise<void> {
  const { name, databases } = tenantTarget(records);
  await catalog.records(backupStatusRecords).remove(name);
  await catalog.records(turnRecords).remove(...TURN_KINDS.map((kind) => `${kind}/${name}`));
  await catalog.records(backupFeedRecords).remove(...databases.map(databaseKey));
}
