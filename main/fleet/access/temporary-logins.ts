import { createHash, randomBytes } from 'node:crypto';
import os from 'node:os';
import { systemStatement, type Statement } from '@main/jobs/definition';
import type { Login } from '@shared/servers';
import type { Connection } from '@main/neo4j/connection';
import { generatePassword } from '@main/platform/passwords';
import { isAlive } from '@main/platform/processes';
import type { Context } from '@main/catalog/context';
import { sendTogether } from './administration';
import { lockOutStatements, readLockOuts } from './lock-out';

/** A login's name says who made it and when, so that one left by a crash can be told from one in use. */
export const TEMPORARY_USER_PREFIX = 'heddle_tmp_';
const FOREIGN_LOGIN_LIFE_MS = 7 * 24 * 3600_000;

const hostTag = (): string => createHash('sha256').update(os.hostname()).digest('hex').slice(0, 8);
const swept = new WeakMap<Connection['driver'], Promise<unknown>>();

/** For a user or a role that a sweep removes once this process has ended. */
function temporaryName(): string {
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
  /** Its one role is a suspended tenant's, so it gets a copy of that role which is let in. */
  isLockedOut?: boolean;
  /** It gets a role of its own with these. */
  privileges?(role: string): Statement[];
}

/** A role of the login's own has the login's name. */
async function loginStatements(
  administrator: Connection,
  { roles, homeDatabase, isLockedOut, privileges, username, password }: LoginRequest & Login,
): Promise<Statement[]> {
  const { name: server } = administrator;
  const home = homeDatabase ? ' SET HOME DATABASE $homeDatabase' : '';
  const create = `CREATE USER $username IF NOT EXISTS SET PASSWORD $password CHANGE NOT REQUIRED${home}`;
  const statements = [systemStatement(server, create, { username, homeDatabase }, { password })];
  const role = username;
  if (isLockedOut) {
    const lockOuts = (await readLockOuts(administrator, roles)).map((lockOut) => ({ ...lockOut, role }));
    statements.push(
      systemStatement(server, 'CREATE ROLE $role IF NOT EXISTS AS COPY OF $original', { role, original: roles[0] }),
      ...lockOutStatements('REVOKE DENY', lockOuts),
    );
  } else if (privileges) {
    statements.push(systemStatement(server, 'CREATE ROLE $role IF NOT EXISTS', { role }), ...privileges(role));
  }
  const held = isLockedOut || privileges ? [role] : roles;
  return [
    ...statements,
    ...held.map((role) => systemStatement(server, 'GRANT ROLE $role TO $user', { role, user: username })),
  ];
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
  await sendTogether(context, (await Promise.all(logins.map((login) => loginStatements(administrator, login)))).flat());
  const connections = logins.map(({ username, password }) => administrator.as({ username, password }));
  const close = async (): Promise<void> => {
    await Promise.all(connections.map((connection) => connection.close()));
    // A job that has lost its lease must still remove them.
    await administrator
      .guardedBy(undefined)
      .system.transaction(async (transaction) => {
        for (const { username, isLockedOut, privileges } of logins) {
          await transaction.run('DROP USER $user IF EXISTS', { user: username });
          if (isLockedOut || privileges) await transaction.run('DROP ROLE $role IF EXISTS', { role: username });
        }
      })
      .catch((error: unknown) => context.log.error('Temporary logins are left for the next sweep', error));
  };
  return { connections, close };
}
