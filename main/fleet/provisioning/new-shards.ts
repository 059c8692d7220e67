import type { Shard, ShardSet } from '@shared/shard-set';
import type { Tenant } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import type { Step } from '@main/jobs/definition';
import { administrationStep } from '../access/administration';
import { lockOutsOf, lockOutStatements } from '../access/lock-out';
import { grantStatements, serversOf, shardGrounds, withRoles } from '../access/privileges';
import { rolesStep } from '../access/role-steps';
import { scriptsStep } from './scripts';

/**
 * Gives new, empty shards what the tenant's others have: its roles' grants, and the scripts that it has run.
 * `shardSet` is the set as it was before them. Their databases and aliases must exist when these steps run.
 */
export async function newShardSteps(
  context: Context,
  tenant: Tenant,
  shardSet: ShardSet,
  shards: Shard[],
  idPrefix: string = 'tenant',
): Promise<Step[]> {
  if (shards.length === 0) return [];
  const { name, roles, scriptsRun } = tenant;
  const steps: Step[] = [];
  if (roles) {
    const added = new Set(shards.map((shard) => shard.name));
    const known = serversOf([shardSet, ...shardSet.shards.filter((shard) => !added.has(shard.name))]);
    const grounds = await withRoles(context, shardGrounds(shardSet, shards));
    const elsewhere = grounds.filter(({ server }) => !known.includes(server));
    const grants = grantStatements(
      roles,
      grounds.filter((ground) => !elsewhere.includes(ground)),
    );
    const lockOuts = tenant.state === 'suspended' ? lockOutsOf(Object.values(roles), grounds) : [];
    if (elsewhere.length > 0) {
      const title = `Create the roles of ${name} on ${serversOf(elsewhere).join(', ')}`;
      steps.push(rolesStep(`${idPrefix}-roles`, title, [{ roles, grounds: elsewhere }]));
    }
    steps.push(
      administrationStep(`${idPrefix}-grants`, `Let the roles of ${name} into the new shards`, [
        ...grants,
        ...lockOutStatements('DENY', lockOuts),
      ]),
    );
  }
  const work = { tenant, scripts: scriptsRun, databases: shards };
  return [...steps, scriptsStep(`${idPrefix}-scripts`, `Run the scripts of ${name} in the new shards`, [work], 'new')];
}
