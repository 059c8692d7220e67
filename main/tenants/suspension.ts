import type { ParsedJobInput } from '@shared/contract';
import type { TenantState } from '@shared/contract/tenants';
import { HeddleError, inputError } from '@shared/errors';
import type { Tenant } from '@shared/tenant';
import { administrationStep, listUsers } from '@main/fleet/access/administration';
import { endSessionsStep, userStatusStatements } from '@main/fleet/access/logins';
import { TEMPORARY_USER_PREFIX } from '@main/fleet/access/temporary-logins';
import { changeTenant, getSettledTenant } from '@main/fleet/tenants';
import type { JobDefinition, Step } from '@main/jobs/definition';
import { tenantLock } from '@main/jobs/lock-names';

interface SuspensionSpec {
  tenant: Tenant;
  /** Those whose status changes. A user that an operator suspended by hand stays so. */
  users: string[];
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
    const { tenant } = await getSettledTenant(context, name);
    if (!tenant.roles) {
      const message = `Server ${tenant.server} cannot suspend users.`;
      throw inputError('unsupported', message, "Rotate the tenant's passwords and keep the new ones to yourself.");
    }
    const [own, roles] = [tenant.users.map((user) => user.name), Object.values(tenant.roles)];
    const active = (await listUsers(await context.servers.connect(tenant.server))).filter(
      ({ suspended }) => !suspended,
    );
    const strangers = active
      .filter(({ user }) => !own.includes(user) && !user.startsWith(TEMPORARY_USER_PREFIX))
      .filter((user) => user.roles.some((role) => roles.includes(role)));
    const notices = [
      ...strangers.map(
        ({ user }) => `${user} holds a role of ${tenant.name} without being its user, and stays active.`,
      ),
      ...(tenant.adopted ? [`Logins from before ${tenant.name} was adopted stay active.`] : []),
    ];
    return { tenant, users: own.filter((user) => active.some((found) => found.user === user)), notices };
  },
  plan(_context, spec) {
    const { tenant, users, notices } = spec;
    const suspendedUsers = [...new Set([...(tenant.suspendedUsers ?? []), ...users])];
    return {
      title: `Suspend tenant ${tenant.name}`,
      locks: [tenantLock(tenant)],
      notices,
      keepsLocks: true,
      steps: [
        statusStep(tenant.server, users, 'SUSPENDED'),
        endSessionsStep(tenant.server, users),
        readBackStep(spec, 'SUSPENDED'),
        stateStep(tenant, { state: 'suspended', suspendedUsers }),
      ],
      result: () => ({ name: tenant.name, state: 'suspended' }),
    };
  },
};

export const resumeJob: JobDefinition<ParsedJobInput<'tenant-resume'>, TenantState, undefined, SuspensionSpec> = {
  async prepare(context, { name }) {
    const { tenant } = await getSettledTenant(context, name);
    const users = tenant.users.map((user) => user.name).filter((user) => tenant.suspendedUsers?.includes(user));
    return { tenant, users };
  },
  plan(_context, spec) {
    const { tenant, users } = spec;
    return {
      title: `Resume tenant ${tenant.name}`,
      locks: [tenantLock(tenant)],
      keepsLocks: true,
      steps: [
        statusStep(tenant.server, users, 'ACTIVE'),
        readBackStep(spec, 'ACTIVE'),
        stateStep(tenant, { state: 'active', suspendedUsers: undefined }),
      ],
      result: () => ({ name: tenant.name, state: 'active' }),
    };
  },
};
