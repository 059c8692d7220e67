import fs from 'node:fs/promises';
import path from 'node:path';
import { inputError } from '@shared/errors';
import { constituentName, type Shard, type ShardSet } from '@shared/shard-set';
import type { Tenant } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { administrationStep } from '@main/fleet/access/administration';
import { dropRoleStatements, serversOf, withRoles } from '@main/fleet/access/privileges';
import { backupStep } from '@main/fleet/backup-step';
import { dropAliasStatement } from '@main/fleet/sets/links';
import { placeOf } from '@main/fleet/targets';
import type { PrepareOptions, Statement, Step } from '@main/jobs/definition';

export function unlinkStatements(set: ShardSet, shards: { name: string }[]): Statement[] {
  return shards.map(({ name }) => dropAliasStatement(set, constituentName(set.name, name)));
}

export function exportFile(folder: string, set: ShardSet, shard: Shard): string {
  return path.join(folder, `${set.name}-${shard.name}.heddle`);
}

/** Gives the folder's full path, once it is known that each shard can be exported there. */
export async function prepareExports(
  { previewJob }: PrepareOptions,
  folder: string | undefined,
  set: ShardSet,
  shards: Shard[],
): Promise<string | undefined> {
  if (folder === undefined) return undefined;
  for (const shard of shards) {
    const file = exportFile(folder, set, shard);
    if (await fs.stat(file).catch(() => false))
      throw inputError('file-exists', `${file} exists.`, 'Move it away, or name another folder.');
    await previewJob('database-export', { ...placeOf(shard), file });
  }
  return path.resolve(folder);
}

export function exportSteps(folder: string | undefined, set: ShardSet, shards: Shard[]): Step[] {
  if (folder === undefined) return [];
  return shards.map((shard) => {
    const file = exportFile(folder, set, shard);
    const id = `export/${shard.name}`;
    const backup = { name: shard.database, databases: [placeOf(shard)], file };
    const step = backupStep(id, `Export shard ${shard.name} to ${file}`, backup, (job, overwrite, key) =>
      job.runJob('database-export', { ...placeOf(shard), file, overwrite }, key),
    );
    return { ...step, undo: async (job) => job.recall(`${id}/made`) && fs.rm(file, { force: true }) };
  });
}

/** Drops a tenant's roles on the servers where it no longer has a shard. */
export async function leaveServersSteps(
  context: Context,
  tenant: Tenant | undefined,
  after: ShardSet,
  retired: Shard[],
): Promise<Step[]> {
  const staying = serversOf([after, ...after.shards]);
  const left = serversOf(
    await withRoles(
      context,
      retired.filter(({ server }) => !staying.includes(server)),
    ),
  );
  if (!tenant?.roles || left.length === 0) return [];
  const statements = left.flatMap((server) => dropRoleStatements(server, Object.values(tenant.roles!)));
  return [administrationStep('leave-servers', `Drop the roles of ${tenant.name} on ${left.join(', ')}`, statements)];
}
