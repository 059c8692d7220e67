import { createHash, randomBytes } from 'node:crypto';
import os from 'node:os';
import type { Access } from '@shared/tenant';
import type { Connection } from '@main/neo4j/connection';
import { generatePassword } from '@main/platform/passwords';
import { isAlive } from '@main/platform/processes';
import type { Context } from '@main/catalog/context';
import type { Target } from '../targets';

/** A login's name says who made it and when, so that one left by a crash can be told from one in use. */
export const TEMPORARY_USER_PREFIX = 'heddle_tmp_';
const FOREIGN_LOGIN_LIFE_MS = 7 * 24 * 3600_000;

const hostTag = (): string => createHash('sha256').update(os.hostname()).digest('hex').slice(0, 8);
const swept = new WeakMap<Connection['driver'], Promise<unknown>>();

export interface TemporaryLogin {
  connection: Connection;
  /** False on a server without roles, where the connection is the administrator's and only Heddle's guards apply. */
  enforced: boolean;
  close(): Promise<void>;
}

/** For a user or a role that a sweep removes once this process has ended. */
export function temporaryName(): string {
  const tags = [hostTag(), process.pid, Date.now().toString(36), randomBytes(4).toString('hex')];
  return TEMPORARY_USER_PREFIX + tags.join('_');
}

function isLeftover(user: string): boolean {
  const [host, pid, madeAt] = user.slice(TEMPORARY_USER_PREFIX.length).split('_');
  return host === hostTag()
    ? !isAlive({ pid: Number(pid) })
    : Date.now() - parseInt(madeAt, 36) > FOREIGN_LOGIN_LIFE_MS;
}

/** Drops the logins and roles of processes that have ended, and gives their names. */
export async function sweepTemporaryLogins(administrator: Connection): Promise<string[]> {
  const users = await administrator.system.read<{ user: string }>(
    'SHOW USERS YIELD user WHERE user STARTS WITH $prefix RETURN user',
    { prefix: TEMPORARY_USER_PREFIX },
  );
  const leftovers = users.map(({ user }) => user).filter(isLeftover);
  for (const user of leftovers) await administrator.system.write('DROP USER $user IF EXISTS', { user });
  if (!(await administrator.capabilities()).roles) return leftovers;
  const roles = await administrator.system.read<{ role: string }>(
    'SHOW ROLES YIELD role WHERE role STARTS WITH $prefix RETURN role',
    { prefix: TEMPORARY_USER_PREFIX },
  );
  for (const { role } of roles) {
    if (isLeftover(role)) await administrator.system.write('DROP ROLE $role IF EXISTS', { role });
  }
  return leftovers;
}

export interface LoginRequest {
  roles: string[];
  homeDatabase?: string;
}

/** Logs in as new users of Heddle's own, each holding exactly its `roles` besides PUBLIC. One transaction makes all. */
export async function openTemporaryLogins(
  context: Context,
  server: string,
  requests: LoginRequest[],
): Promise<{ connections: Connection[]; close(): Promise<void> }> {
  if (requests.length === 0) return { connections: [], close: async () => undefined };
  const administrator = await context.servers.connect(server);
  if (!swept.has(administrator.driver)) {
    const sweep = sweepTemporaryLogins(administrator);
    swept.set(
      administrator.driver,
      sweep.catch((error: unknown) => context.log.error('Sweeping logins failed', error)),
    );
  }
  await swept.get(administrator.driver);

  const logins = requests.map((request) => ({ ...request, username: temporaryName(), password: generatePassword() }));
  await administrator.system.transaction(async (transaction) => {
    for (const { username, password, roles, homeDatabase } of logins) {
      const home = homeDatabase ? ' SET HOME DATABASE $homeDatabase' : '';
      const create = `CREATE USER $username IF NOT EXISTS SET PASSWORD $password CHANGE NOT REQUIRED${home}`;
      await transaction.run(create, { username, password, homeDatabase });
      for (const role of roles) await transaction.run('GRANT ROLE $role TO $user', { role, user: username });
    }
  });
  const connections = logins.map(({ username, password }) => administrator.as({ username, password }));
  const close = async (): Promise<void> => {
    await Promise.all(connections.map((connection) => connection.close()));
    // A job that has lost its lease must still remove them.
    await administrator
      .guardedBy(undefined)
      .system.transaction(async (transaction) => {
        for (const { username } of logins) await transaction.run('DROP USER $user IF EXISTS', { user: username });
      })
      .catch((error: unknown) => context.log.error('Temporary logins are left for the next sweep', error));
  };
  return { connections, close };
}

export async function openTemporaryLogin(
  context: Context,
  server: string,
  roles: string[],
  { homeDatabase }: { homeDatabase?: string } = {},
): Promise<TemporaryLogin> {
  const { connections, close } = await openTemporaryLogins(context, server, [{ roles, homeDatabase }]);
  return { connection: connections[0], enforced: true, close };
}

/** For a target that no tenant owns. These built-in roles cannot administer the server. */
const BUILT_IN_ROLES: Record<Access, string> = { reader: 'reader', writer: 'publisher', owner: 'architect' };

/** The narrowest login for `target` on `server`: its tenant's role, or else a built-in role. */
export async function openTargetLogin(
  context: Context,
  target: Target,
  access: Access,
  server: string = target.entry.server,
): Promise<TemporaryLogin> {
  const administrator = await context.servers.connect(server);
  // A read-only connection cannot create a user either.
  if (administrator.address.readOnly || !(await administrator.capabilities()).roles) {
    return { connection: administrator, enforced: false, close: async () => undefined };
  }
  return openTemporaryLogin(context, server, [(target.tenant?.roles ?? BUILT_IN_ROLES)[access]]);
}

/** Runs `work` under `openTargetLogin`. */
export async function actOn<T>(
  context: Context,
  { target, access, server }: { target: Target; access: Access; server?: string },
  work: (login: TemporaryLogin) => Promise<T>,
): Promise<T> {
  const login = await openTargetLogin(context, target, access, server);
  try {
    return await work(login);
  } finally {
    await login.close();
  }
}
