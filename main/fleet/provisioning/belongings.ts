import { inputError } from '@shared/errors';
import type { Context } from '@main/catalog/context';
import type { Step } from '@main/jobs/definition';
import { administrationStep, listUsers } from '../access/administration';
import { dropUserStatements, endSessionsStep } from '../access/logins';
import { dropRoleStatements, groundsOf, serversOf, withRoles } from '../access/privileges';
import { ownedBy } from '../placements/claims';
import { dropStep } from '../placements/database-steps';
import { dismantleSetSteps } from '../sets/drop';
import type { TenantRecords } from '../targets';

/** What a tenant has on its servers, as found there. */
export interface Belongings extends TenantRecords {
  users: string[];
  activeUsers: string[];
  roleServers: string[];
  /** Aliases of its database, which go with it. */
  aliases: string[];
  /** False when its name now leads to another's database, through an alias. */
  ownsDatabase: boolean;
}

export async function findBelongings(
  context: Context,
  { tenant, shardSet }: TenantRecords,
  dropsData: boolean,
): Promise<Belongings> {
  const connection = await context.servers.connect(tenant.server);
  const roles = Object.values(tenant.roles ?? {});
  // A user that has its name but neither its role nor its home was made anew by someone else.
  const users = (await listUsers(connection)).filter(
    (found) =>
      tenant.users.some(({ name }) => name === found.user) &&
      (!tenant.roles || found.home === tenant.database || found.roles.some((role) => roles.includes(role))),
  );
  const database = await connection.findDatabase(tenant.database);
  const ownsDatabase = database?.name === tenant.database;
  if (dropsData && ownsDatabase && database.isDefault && !tenant.wholeServer) {
    const message = `Database ${tenant.database} is the default database of server ${tenant.server}, and cannot be dropped.`;
    throw inputError('default-database', message, 'Make another the default first, or leave the data there.');
  }
  return {
    tenant,
    shardSet,
    roleServers: tenant.roles ? serversOf(await withRoles(context, groundsOf(tenant, shardSet))) : [],
    users: users.map(({ user }) => user),
    activeUsers: tenant.roles ? users.filter(({ suspended }) => !suspended).map(({ user }) => user) : [],
    aliases: ownsDatabase ? database.aliases : [],
    ownsDatabase,
  };
}

/** From the first of these on there is no way back. */
export function dropAccessSteps({ tenant, users, roleServers }: Belongings): Step[] {
  const roles = roleServers.flatMap((server) => dropRoleStatements(server, Object.values(tenant.roles ?? {})));
  const dropUsers = administrationStep(
    'drop-users',
    `Drop the users on ${tenant.server}`,
    dropUserStatements(tenant.server, users),
  );
  return [
    { ...dropUsers, pointOfNoReturn: true },
    endSessionsStep(tenant.server, users),
    ...(roles.length > 0
      ? [administrationStep('drop-roles', `Drop the roles on ${roleServers.join(', ')}`, roles)]
      : []),
  ];
}

export function dropDataSteps({ tenant, shardSet, ownsDatabase }: Belongings): Step[] {
  if (shardSet) return dismantleSetSteps(shardSet);
  if (!ownsDatabase) return [];
  const { server, database } = tenant;
  const title = tenant.wholeServer
    ? `Empty database ${database} on ${server}, of its indexes and constraints too`
    : `Drop database ${database} on ${server}`;
  return [dropStep('drop-database', title, ownedBy({ tenant })[0])];
}
