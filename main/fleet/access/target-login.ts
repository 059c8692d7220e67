import type { Access } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import type { Connection } from '@main/neo4j/connection';
import { isSharded, type Target } from '../targets';
import { denyLoadStatement, grantsOn, groundsOf, privilegeStatement, type Ground } from './privileges';
import { openTemporaryLogins, type LoginRequest } from './temporary-logins';

export interface TemporaryLogin {
  connection: Connection;
  /** False on a server without roles, where the connection is the administrator's and only Heddle's guards apply. */
  enforced: boolean;
  close(): Promise<void>;
}

async function constituentsOf({ name: server, system }: Connection, composite: string): Promise<Ground[]> {
  const aliases = await system.read<{ name: string; database: string; location: string }>(
    'SHOW ALIASES FOR DATABASE YIELD name, composite, database, location WHERE composite = $composite RETURN name, database, location',
    { composite },
  );
  return aliases.map(({ name, database, location }) =>
    location === 'local' ? { server, database, holdsData: true } : { server, database: name, holdsData: false },
  );
}

/** What a target without a tenant has on its server. A shard that is lost can be granted nothing. */
async function groundsOn(administrator: Connection, target: Target): Promise<Ground[]> {
  const { entry } = target;
  const wanted = groundsOf(entry, isSharded(target) ? target.shardSet : undefined).filter(
    ({ server }) => server === entry.server,
  );
  const found = await administrator.findDatabases(wanted.map(({ database }) => database));
  const { type, constituents = [] } = found.get(entry.database) ?? {};
  if (type === 'composite' && !isSharded(target)) {
    return [{ ...entry, holdsData: false }, ...(await constituentsOf(administrator, entry.database))];
  }
  return wanted.filter(({ database }) => found.has(database) || constituents.includes(database));
}

async function requestFor(
  administrator: Connection,
  target: Target,
  access: Access,
  mayLoad: boolean,
): Promise<LoginRequest> {
  const { tenant, entry } = target;
  const grounds = tenant?.roles ? [] : await groundsOn(administrator, target);
  // PUBLIC opens a user's home database, which would otherwise be the server's default one.
  const homeDatabase = (await administrator.capabilities()).databases ? entry.database : undefined;
  if (tenant?.roles) return { roles: [tenant.roles[access]], isLockedOut: tenant.state === 'suspended', homeDatabase };
  return {
    roles: [],
    homeDatabase,
    privileges: (role) => [
      ...(mayLoad ? [] : [denyLoadStatement(entry.server, role)]),
      ...grounds.flatMap((ground) =>
        grantsOn(ground, access).map((grant) => privilegeStatement('GRANT', grant, ground, role)),
      ),
    ],
  };
}

/**
 * A login that reaches `target` and nothing else: with its tenant's role, or else with a short-lived role of its own.
 * That role may LOAD what PUBLIC may, unless `mayLoad` is false.
 */
export async function openTargetLogin(
  context: Context,
  target: Target,
  access: Access,
  { mayLoad = true }: { mayLoad?: boolean } = {},
): Promise<TemporaryLogin> {
  const { server } = target.entry;
  const administrator = await context.servers.connect(server);
  // A read-only connection cannot create a user either.
  if (administrator.address.readOnly || !(await administrator.capabilities()).roles) {
    return { connection: administrator, enforced: false, close: async () => undefined };
  }
  const request = await requestFor(administrator, target, access, mayLoad);
  const { connections, close } = await openTemporaryLogins(context, server, [request]);
  return { connection: connections[0], enforced: true, close };
}

/** Runs `work` under `openTargetLogin`. */
export async function actOn<T>(
  context: Context,
  { target, access }: { target: Target; access: Access },
  work: (login: TemporaryLogin) => Promise<T>,
): Promise<T> {
  const login = await openTargetLogin(context, target, access);
  try {
    return await work(login);
  } finally {
    await login.close();
  }
}
