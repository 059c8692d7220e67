import { constituentName, type ShardSet } from '@shared/shard-set';
import type { DatabaseRef } from '@shared/targets';
import { ACCESS_LEVELS, type Access, type Tenant } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { systemStatement, type Statement } from '@main/jobs/definition';

/** A place that a tenant's roles are let into: a database with data, a composite, or a remote alias. */
export interface Ground extends DatabaseRef {
  holdsData: boolean;
}

export interface Grant {
  action: string;
  on: 'DATABASE' | 'GRAPH';
}

export const ACCESS: Grant = { action: 'ACCESS', on: 'DATABASE' };
export const WRITE: Grant = { action: 'WRITE', on: 'GRAPH' };
const READ: Grant[] = [ACCESS, { action: 'MATCH {*}', on: 'GRAPH' }];
const onDatabase = (...actions: string[]): Grant[] => actions.map((action) => ({ action, on: 'DATABASE' }));
const SEE_SCHEMA = onDatabase('SHOW INDEX', 'SHOW CONSTRAINT');
export const MANAGE_SCHEMA = onDatabase('INDEX MANAGEMENT', 'CONSTRAINT MANAGEMENT');
const CHANGE = [WRITE, ...onDatabase('NAME MANAGEMENT')];

/** The built-in reader, publisher and architect, narrowed to one database. */
const DATA_GRANTS: Record<Access, Grant[]> = {
  reader: [...READ, ...SEE_SCHEMA],
  writer: [...READ, ...SEE_SCHEMA, ...CHANGE],
  owner: [...READ, ...CHANGE, ...MANAGE_SCHEMA],
};

export function grantsOn({ holdsData }: Ground, access: Access): Grant[] {
  return holdsData ? DATA_GRANTS[access] : [ACCESS];
}

export function shardGrounds({ name, server }: ShardSet, shards: ShardSet['shards']): Ground[] {
  return shards.flatMap((shard) => [
    { server: shard.server, database: shard.database, holdsData: true },
    ...(shard.server === server ? [] : [{ server, database: constituentName(name, shard.name), holdsData: false }]),
  ]);
}

export function groundsOf({ server, database }: Pick<Tenant, 'server' | 'database'>, shardSet?: ShardSet): Ground[] {
  if (!shardSet) return [{ server, database, holdsData: true }];
  return [{ server, database, holdsData: false }, ...shardGrounds(shardSet, shardSet.shards)];
}

/** A remote alias is entered through its composite, not by itself. */
export function canBeEntered({ holdsData, database }: Ground): boolean {
  return holdsData || !database.includes('.');
}

export function serversOf(places: { server: string }[]): string[] {
  return [...new Set(places.map(({ server }) => server))];
}

/** Those of `places` whose server has roles. */
export async function withRoles<Place extends DatabaseRef>({ servers }: Context, places: Place[]): Promise<Place[]> {
  const able = new Set<string>();
  for (const server of serversOf(places)) {
    if ((await (await servers.connect(server)).capabilities()).roles) able.add(server);
  }
  return places.filter(({ server }) => able.has(server));
}

export function privilegeStatement(
  verb: 'GRANT' | 'DENY' | 'REVOKE GRANT' | 'REVOKE DENY',
  { action, on }: Grant,
  { server, database }: DatabaseRef,
  role: string,
): Statement {
  const preposition = verb.startsWith('REVOKE') ? 'FROM' : 'TO';
  return systemStatement(server, `${verb} ${action} ON ${on} $database ${preposition} $role`, { database, role });
}

export function grantStatements(
  roles: Record<Access, string>,
  grounds: Ground[],
  verb: 'GRANT' | 'REVOKE GRANT' = 'GRANT',
): Statement[] {
  return grounds.flatMap((ground) =>
    ACCESS_LEVELS.flatMap((access) =>
      grantsOn(ground, access).map((grant) => privilegeStatement(verb, grant, ground, roles[access])),
    ),
  );
}

/** PUBLIC may load from the import folder that all databases share, and from any URL that the server reaches. */
export function denyLoadStatement(server: string, role: string): Statement {
  return systemStatement(server, 'DENY LOAD ON ALL DATA TO $role', { role });
}

export function createRoleStatements(server: string, role: string): Statement[] {
  return [systemStatement(server, 'CREATE ROLE $role', { role }), denyLoadStatement(server, role)];
}

export function dropRoleStatements(server: string, roles: string[]): Statement[] {
  return roles.map((role) => systemStatement(server, 'DROP ROLE $role IF EXISTS', { role }));
}
