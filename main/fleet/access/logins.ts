import { inputError } from '@shared/errors';
import { capabilityLimits } from '@shared/servers';
import type { Tenant, TenantLogin, TenantUser } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { systemStatement, type RunningJob, type Statement, type Step } from '@main/jobs/definition';
import { endTransactions } from '@main/neo4j/transactions';
import { generatePassword } from '@main/platform/passwords';
import { listUserNames, sendTogether } from './administration';
import { createOwn, isReserved } from './new-names';

export function administratorWarning(server: string): string {
  return `Server ${server} has no roles: every login there is an administrator of the whole server, the tenant's too.`;
}

/** For a tenant or a remote shard, which both need a login that reaches their data. */
export async function requireLogins({ servers }: Context, server: string): Promise<void> {
  const capabilities = await (await servers.connect(server)).capabilities();
  if (capabilities.logins) return;
  throw inputError(
    'unsupported',
    `Server ${server}: ${capabilityLimits(capabilities)[0]}`,
    'Save it with the login of an administrator, or use a server that has roles.',
  );
}

/** The password that it is created with is thrown away. */
function createUserStatements({ server, database, roles, wholeServer }: Tenant, user: TenantUser): Statement[] {
  const home = roles && !wholeServer ? { database } : undefined;
  const create = `CREATE USER $user SET PASSWORD $password CHANGE NOT REQUIRED${home ? ' SET HOME DATABASE $database' : ''}`;
  return [
    systemStatement(server, create, { user: user.name, ...home }, { password: generatePassword() }),
    ...(roles ? [grantRoleStatement(server, roles[user.access], user.name)] : []),
  ];
}

export function grantRoleStatement(server: string, role: string, user: string): Statement {
  return systemStatement(server, 'GRANT ROLE $role TO $user', { role, user });
}

export function dropUserStatements(server: string, users: string[]): Statement[] {
  return users.map((user) => systemStatement(server, 'DROP USER $user IF EXISTS', { user }));
}

export function userStatusStatements(server: string, users: string[], status: 'ACTIVE' | 'SUSPENDED'): Statement[] {
  return users.map((user) => systemStatement(server, `ALTER USER $user IF EXISTS SET STATUS ${status}`, { user }));
}

/** Creates all the users of tenants that share a server. */
export function usersStep(id: string, title: string, tenants: Tenant[]): Step {
  const { server } = tenants[0];
  const names = tenants.flatMap(({ users }) => users.map((user) => user.name));
  const statements = tenants.flatMap((tenant) => tenant.users.flatMap((user) => createUserStatements(tenant, user)));
  return {
    id,
    title,
    statements,
    run: (job) =>
      createOwn(job, {
        key: id,
        noun: 'user',
        server,
        names,
        existing: async () => listUserNames(await job.context.servers.connect(server)),
        create: () => sendTogether(job.context, statements),
      }),
    undo: async (job) => isReserved(job, id) && sendTogether(job.context, dropUserStatements(server, names)),
  };
}

export function setPasswordStatement(server: string, user: string, password: string): Statement {
  return systemStatement(server, 'ALTER USER $user SET PASSWORD $password CHANGE NOT REQUIRED', { user }, { password });
}

export interface Passwords {
  /** A resume issues the passwords anew, because nobody has seen these. */
  step: Step;
  logins(context: Context): Promise<TenantLogin[]>;
}

/** New passwords for all the users of `tenants`. They live in memory only. */
export function issuePasswords(tenants: Tenant[], afterwards?: (job: RunningJob) => Promise<unknown>): Passwords {
  const issued = tenants.flatMap(({ name, server, database, users }) =>
    users.map((user) => ({ name, server, database, user: user.name, password: generatePassword() })),
  );
  const statements = issued.map(({ server, user, password }) => setPasswordStatement(server, user, password));
  return {
    step: {
      id: 'password',
      title: issued.length === 1 ? `Set the password of ${issued[0].user}` : 'Set the passwords',
      statements,
      repeatOnResume: true,
      run: async (job) => {
        await sendTogether(job.context, statements);
        await afterwards?.(job);
      },
    },
    logins: async ({ servers }) => {
      const logins: TenantLogin[] = [];
      const uris = new Map<string, string>();
      for (const login of issued) {
        const uri = uris.get(login.server) ?? (await servers.connect(login.server)).address.uri;
        uris.set(login.server, uri);
        logins.push({ ...login, uri });
      }
      return logins;
    },
  };
}

/** Suspending or dropping a user does not end what it has begun. */
export function endSessionsStep(server: string, users: string[]): Step {
  return {
    id: 'transactions',
    title: 'End open transactions',
    statements: [],
    run: async ({ context, signal }) =>
      endTransactions(await context.servers.connect(server), ({ username }) => users.includes(username), { signal }),
  };
}
