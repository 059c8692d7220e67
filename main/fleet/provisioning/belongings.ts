import { inputError } from '@shared/errors';
import type { Context } from '@main/catalog/context';
import type { Step } from '@main/jobs/definition';
import { clearDatabase, DELETE_DATA } from '@main/neo4j/contents';
import { dismantleSetSteps } from '../sets/drop';
import { administrationStep, listUsers } from '../access/administration';
import { dropDatabaseStatement } from './database-steps';
import { dropUserStatements } from '../access/logins';
import type { Holding } from '../lookup';
import { dropRoleStatements, groundsOf, serversOf, withRoles } from '../access/privileges';
import { endSessionsStep } from '../access/transactions';

/** What a tenant has on its servers, as found there. */
export interface Belongings extends Holding {
  users: string[];
  activeUsers: string[];
  roleServers: string[];
  /** Aliases of its database, which go with it. */
  aliases: string[];
  /** False when its name now leads to another's database, through an alias. */
  ownsDatabase: boolean;
}

export async function findBelongings(context: Context, holding: Holding, dropsData: boolean): Promise<Belongings> {
  const { tenant } = holding;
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
    ...holding,
    roleServers: tenant.roles ? serversOf(await withRoles(context, groundsOf(tenant, holding.shardSet))) : [],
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
  const id = 'drop-database';
  if (!tenant.wholeServer) {
    return [{ id, title: `Drop database ${database} on ${server}`, statements: [dropDatabaseStatement(tenant)] }];
  }
  return [
    {
      id,
      title: `Empty database ${database} on ${server}, of its indexes and constraints too`,
      statements: DELETE_DATA.map((cypher) => ({ server, database, cypher })),
      run: async ({ context }) => clearDatabase(await context.servers.database(tenant)),
    },
  ];
}
