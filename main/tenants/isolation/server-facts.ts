import type { DatabaseStatus } from '@shared/servers';
import type { Access, Tenant } from '@shared/tenant';
import type { Connection } from '@main/neo4j/connection';
import { listRoles, listUsers, type ServerUser } from '@main/fleet/access/administration';
import type { Ground } from '@main/fleet/access/privileges';
import { parsePrivilege, type Privilege } from '@main/fleet/access/held-privileges';

/** Who may do what on one server, read with four statements however many tenants it has. */
export interface ServerFacts {
  server: string;
  databases: DatabaseStatus[];
  users: Map<string, ServerUser>;
  /** By role. Every role has an entry. */
  privileges: Map<string, Privilege[]>;
}

/** A tenant, as far as it is on one server. */
export interface Resident {
  tenant: Tenant & { roles: Record<Access, string> };
  grounds: Ground[];
  /** The roles through which its composite reaches its shards here. */
  linkRoles: string[];
  /** The aliases through which its composite here reaches shards on other servers that have roles. */
  remoteGraphs: string[];
  fencedBy?: string[];
}

export async function readServerFacts(connection: Connection): Promise<ServerFacts> {
  const [databases, users, roles, commands] = await Promise.all([
    connection.listDatabases(),
    listUsers(connection),
    listRoles(connection),
    connection.system.read<{ command: string }>('SHOW PRIVILEGES AS COMMANDS'),
  ]);
  const privileges = new Map(roles.map((role): [string, Privilege[]] => [role, []]));
  for (const privilege of commands.map(({ command }) => parsePrivilege(command))) {
    privileges.get(privilege.role)?.push(privilege);
  }
  return { server: connection.name, databases, users: new Map(users.map((user) => [user.user, user])), privileges };
}

export function heldBy({ privileges }: ServerFacts, roles: string[], effect: Privilege['effect']): Privilege[] {
  return roles.flatMap((role) => privileges.get(role) ?? []).filter((privilege) => privilege.effect === effect);
}

/** Where a connection that names no database goes. */
export function homeOf({ databases }: ServerFacts, home: string | null | undefined): string | undefined {
  if (!home) return databases.find(({ isDefault }) => isDefault)?.name;
  return databases.find(({ name, aliases }) => name === home || aliases.includes(home))?.name ?? home;
}

export function usersOf({ server, users }: ServerFacts, { tenant }: Resident): ServerUser[] {
  return tenant.server === server ? tenant.users.flatMap(({ name }) => users.get(name) ?? []) : [];
}

export function isOwn({ grounds }: Resident, database: string | undefined): boolean {
  return grounds.some((ground) => ground.database === database);
}
