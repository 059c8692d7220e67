import type { JobResult, ParsedJobInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import type { Access, Tenant, TenantLogin, TenantUser } from '@shared/tenant';
import { checkUserName, databaseNameFor } from '@shared/tenant-names';
import { tenantRecords } from '@main/catalog/collections';
import { administrationStep, listUserNames } from '@main/fleet/access/administration';
import {
  administratorWarning,
  dropUserStatements,
  endSessionsStep,
  issuePasswords,
  usersStep,
} from '@main/fleet/access/logins';
import { takenError } from '@main/fleet/access/new-names';
import { getSettledTenant } from '@main/fleet/tenants';
import type { JobDefinition, JobPlan, RunningJob, Step } from '@main/jobs/definition';
import { tenantLock } from '@main/jobs/lock-names';

interface UserSpec {
  tenant: Tenant;
  user: TenantUser;
}

function userOf({ name, users }: Tenant, wanted: string | undefined): TenantUser {
  const user = wanted === undefined ? users[0] : users.find((known) => known.name === wanted);
  if (user) return user;
  const remedy = users.length > 0 ? `Its users are ${users.map((known) => known.name).join(', ')}.` : 'Add one first.';
  throw inputError('user-not-found', `Tenant ${name} has no user${wanted ? ` named ${wanted}` : ''}.`, remedy);
}

function freeUserName({ name, database, wholeServer }: Tenant, access: Access, taken: string[]): string {
  const stem = `${wholeServer ? databaseNameFor(name) : database}-${access}`;
  for (let number = 1; ; number++) {
    const user = number === 1 ? stem : `${stem}-${number}`;
    if (!taken.includes(user)) return user;
  }
}

function listUser({ context }: RunningJob, { tenant, user }: UserSpec, isListed: boolean): Promise<Tenant> {
  return context.catalog.records(tenantRecords).update(tenant.name, (stored) => ({
    ...stored,
    users: [...stored.users.filter(({ name }) => name !== user.name), ...(isListed ? [user] : [])],
  }));
}

function handOutPlan(title: string, { tenant, user }: UserSpec, before: Step[]): JobPlan<TenantLogin> {
  const passwords = issuePasswords([{ ...tenant, users: [user] }]);
  return {
    title,
    locks: [tenantLock(tenant)],
    notices: tenant.roles ? [] : [administratorWarning(tenant.server)],
    steps: [...before, passwords.step],
    result: async ({ context }) => (await passwords.logins(context))[0],
  };
}

export const addUserJob: JobDefinition<ParsedJobInput<'tenant-add-user'>, TenantLogin, undefined, UserSpec> = {
  async prepare(context, { name, access, user }) {
    const { tenant } = await getSettledTenant(context, name);
    if (tenant.state === 'suspended') {
      throw inputError('tenant-suspended', `Tenant ${tenant.name} is suspended.`, 'Resume it first.');
    }
    if (!tenant.roles && access !== 'owner') {
      const remedy = `Add an owner, or move the tenant to a server with roles to have a ${access}.`;
      throw inputError('unsupported', administratorWarning(tenant.server), remedy);
    }
    if (user !== undefined) checkUserName(user);
    const taken = await listUserNames(await context.servers.connect(tenant.server));
    if (user !== undefined && taken.includes(user)) throw takenError('user', user, tenant.server);
    return { tenant, user: { name: user ?? freeUserName(tenant, access, taken), access } };
  },
  plan(_context, spec) {
    const { tenant, user } = spec;
    const plan = handOutPlan(`Add ${user.access} ${user.name} to tenant ${tenant.name}`, spec, [
      usersStep('user', `Create user ${user.name}`, [{ ...tenant, users: [user] }]),
      {
        id: 'catalog',
        title: 'Record the user',
        statements: [],
        run: (job) => listUser(job, spec, true),
        undo: (job) => listUser(job, spec, false),
      },
    ]);
    return { ...plan, keepsLocks: true };
  },
};

export const rotatePasswordJob: JobDefinition<
  ParsedJobInput<'tenant-rotate-password'>,
  TenantLogin,
  undefined,
  UserSpec
> = {
  async prepare(context, { name, user }) {
    const { tenant } = await getSettledTenant(context, name);
    return { tenant, user: userOf(tenant, user) };
  },
  plan: (_context, spec) =>
    handOutPlan(`Rotate the password of ${spec.user.name} of tenant ${spec.tenant.name}`, spec, []),
};

export const removeUserJob: JobDefinition<
  ParsedJobInput<'tenant-remove-user'>,
  JobResult<'tenant-remove-user'>,
  undefined,
  UserSpec
> = {
  prepare: rotatePasswordJob.prepare,
  plan(_context, spec) {
    const { tenant, user } = spec;
    return {
      title: `Remove user ${user.name} of tenant ${tenant.name}`,
      locks: [tenantLock(tenant)],
      confirmation: { name: user.name, loses: `Whatever logs in as ${user.name} will be locked out for good.` },
      steps: [
        administrationStep('user', `Drop user ${user.name}`, dropUserStatements(tenant.server, [user.name])),
        endSessionsStep(tenant.server, [user.name]),
        { id: 'catalog', title: 'Forget the user', statements: [], run: (job) => listUser(job, spec, false) },
      ],
      result: () => ({ name: tenant.name, user: user.name }),
    };
  },
};
