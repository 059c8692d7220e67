import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '@shared/collections';
import type { ParsedJobInput } from '@shared/contract';
import type { TenantState } from '@shared/contract/tenants';
import { HeddleError, inputError } from '@shared/errors';
import type { Tenant } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { administrationStep, listUsers } from '@main/fleet/access/administration';
import { lockOutsOf, lockOutStatements, readLockOuts, type LockOut } from '@main/fleet/access/lock-out';
import { endSessionsStep, userStatusStatements } from '@main/fleet/access/logins';
import { groundsOf, serversOf, type Ground } from '@main/fleet/access/privileges';
import type { TenantRecords } from '@main/fleet/targets';
import { changeTenant, getSettledTenant } from '@main/fleet/tenants';
import type { JobDefinition, RunningJob, Step } from '@main/jobs/definition';
import { tenantLock } from '@main/jobs/lock-names';
import type { Connection } from '@main/neo4j/connection';
import { isUnreachable } from '@main/neo4j/errors';
import { endTransactions } from '@main/neo4j/transactions';

interface SuspensionSpec {
  tenant: Tenant;
  /** Those whose status changes. A user that an operator suspended by hand stays so. */
  users: string[];
  /** The denials that are set or lifted. */
  lockOuts?: LockOut[];
  notices?: string[];
}

type Status = 'ACTIVE' | 'SUSPENDED';

/** Revoking ACCESS would not do: PUBLIC opens each user's home database. */
export function statusStep(server: string, users: string[], status: Status): Step {
  const opposite = status === 'ACTIVE' ? 'SUSPENDED' : 'ACTIVE';
  const title = status === 'ACTIVE' ? 'Let the users in again' : 'Suspend the users';
  return administrationStep(
    'status',
    title,
    userStatusStatements(server, users, status),
    userStatusStatements(server, users, opposite),
  );
}

async function lockOutsOn(
  connection: Connection,
  roles: string[],
  grounds: Ground[],
  inForce: boolean,
): Promise<LockOut[]> {
  if (!(await connection.capabilities()).roles) return [];
  // A database that is lost can be denied to nobody.
  const found = await connection.findDatabases(grounds.map(({ database }) => database));
  const standing = await readLockOuts(connection, roles);
  return lockOutsOf(roles, grounds).filter(
    (lockOut) => found.has(lockOut.database) && standing.some((one) => isDeepStrictEqual(one, lockOut)) === inForce,
  );
}

/** Those that are in force, or those that are not. The server of a remote shard may be down. */
async function findLockOuts(
  { servers }: Context,
  { tenant, shardSet }: TenantRecords,
  inForce: boolean,
): Promise<Required<Pick<SuspensionSpec, 'lockOuts' | 'notices'>>> {
  const [lockOuts, notices] = [[] as LockOut[], [] as string[]];
  for (const [server, grounds] of groupBy(groundsOf(tenant, shardSet), (ground) => ground.server)) {
    try {
      lockOuts.push(
        ...(await lockOutsOn(await servers.connect(server), Object.values(tenant.roles ?? {}), grounds, inForce)),
      );
    } catch (error) {
      if (server === tenant.server || !isUnreachable(error)) throw error;
      notices.push(
        `Server ${server} is down, so the roles there stay as they are. Run "heddle tenant repair" when it is back.`,
      );
    }
  }
  return { lockOuts, notices };
}

function lockOutSteps(lockOuts: LockOut[], verb: 'DENY' | 'REVOKE DENY'): Step[] {
  const title = verb === 'DENY' ? "Deny the tenant's roles access" : "Give the tenant's roles access again";
  const undoing = lockOutStatements(verb === 'DENY' ? 'REVOKE DENY' : 'DENY', lockOuts);
  return lockOuts.length > 0 ? [administrationStep('access', title, lockOutStatements(verb, lockOuts), undoing)] : [];
}

/** Only its database tells that a transaction is an LDAP or OIDC user's of this tenant. */
function endAllSessionsStep({ tenant, users, lockOuts = [] }: SuspensionSpec): Step {
  const ofUsers = endSessionsStep(tenant.server, users);
  const run = async (job: RunningJob): Promise<void> => {
    await ofUsers.run?.(job);
    for (const server of serversOf(lockOuts)) {
      const connection = await job.context.servers.connect(server);
      const closed = lockOuts.filter((lockOut) => lockOut.server === server).map(({ database }) => database);
      await endTransactions(
        connection,
        ({ database, username }) => closed.includes(database) && !['', connection.username].includes(username),
        { signal: job.signal },
      );
    }
  };
  return { ...ofUsers, run };
}

function readBackStep({ tenant: { server }, users }: SuspensionSpec, status: Status): Step {
  return {
    id: 'read-back',
    title: "Read the users' status back",
    statements: [],
    async run({ context }) {
      const found = await listUsers(await context.servers.connect(server));
      const wrong = found.find(({ user, suspended }) => users.includes(user) && suspended !== (status === 'SUSPENDED'));
      if (!wrong) return;
      throw new HeddleError(
        'status-unchanged',
        `User ${wrong.user} on server ${server} is not ${status.toLowerCase()}.`,
        {
          remedy: 'Someone changed it meanwhile. Roll this job back and start it again.',
        },
      );
    },
  };
}

function stateStep({ name, state, suspendedUsers }: Tenant, change: Pick<Tenant, 'state' | 'suspendedUsers'>): Step {
  return {
    id: 'catalog',
    title: `Record ${name} as ${change.state}`,
    statements: [],
    run: ({ context }) => changeTenant(context, name, change),
    undo: ({ context }) => changeTenant(context, name, { state, suspendedUsers }),
  };
}

export const suspendJob: JobDefinition<ParsedJobInput<'tenant-suspend'>, TenantState, undefined, SuspensionSpec> = {
  async prepare(context, { name }) {
    const target = await getSettledTenant(context, name);
    const { tenant } = target;
    if (!tenant.roles) {
      const message = `Server ${tenant.server} cannot suspend users.`;
      throw inputError('unsupported', message, "Rotate the tenant's passwords and keep the new ones to yourself.");
    }
    const active = (await listUsers(await context.servers.connect(tenant.server))).filter(
      ({ suspended }) => !suspended,
    );
    const { lockOuts, notices } = await findLockOuts(context, target, false);
    if (tenant.adopted) notices.push(`Logins of ${tenant.name} that hold none of its roles stay active.`);
    return {
      tenant,
      users: tenant.users.map((user) => user.name).filter((user) => active.some((found) => found.user === user)),
      lockOuts,
      notices,
    };
  },
  plan(_context, spec) {
    const { tenant, users, notices, lockOuts = [] } = spec;
    const suspendedUsers = [...new Set([...(tenant.suspendedUsers ?? []), ...users])];
    return {
      title: `Suspend tenant ${tenant.name}`,
      locks: [tenantLock(tenant)],
      notices,
      keepsLocks: true,
      steps: [
        statusStep(tenant.server, users, 'SUSPENDED'),
        ...lockOutSteps(lockOuts, 'DENY'),
        endAllSessionsStep(spec),
        readBackStep(spec, 'SUSPENDED'),
        stateStep(tenant, { state: 'suspended', suspendedUsers }),
      ],
      result: () => ({ name: tenant.name, state: 'suspended' }),
    };
  },
};

export const resumeJob: JobDefinition<ParsedJobInput<'tenant-resume'>, TenantState, undefined, SuspensionSpec> = {
  async prepare(context, { name }) {
    const target = await getSettledTenant(context, name);
    const { tenant } = target;
    const users = tenant.users.map((user) => user.name).filter((user) => tenant.suspendedUsers?.includes(user));
    return { tenant, users, ...(tenant.state === 'suspended' && (await findLockOuts(context, target, true))) };
  },
  plan(_context, spec) {
    const { tenant, users, notices, lockOuts = [] } = spec;
    return {
      title: `Resume tenant ${tenant.name}`,
      locks: [tenantLock(tenant)],
      notices,
      keepsLocks: true,
      steps: [
        ...lockOutSteps(lockOuts, 'REVOKE DENY'),
        statusStep(tenant.server, users, 'ACTIVE'),
        readBackStep(spec, 'ACTIVE'),
        stateStep(tenant, { state: 'active', suspendedUsers: undefined }),
      ],
      result: () => ({ name: tenant.name, state: 'active' }),
    };
  },
};
