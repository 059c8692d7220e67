import type { JobResult, ParsedJobInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import type { Plan } from '@shared/plan';
import { LOCAL_SERVER } from '@shared/targets';
import type { Tenant, TenantUser } from '@shared/tenant';
import { tenantKey } from '@shared/tenant-names';
import type { Context } from '@main/catalog/context';
import { listUserNames } from '@main/fleet/access/administration';
import { administratorWarning, issuePasswords } from '@main/fleet/access/logins';
import { takenError } from '@main/fleet/access/new-names';
import { prepareReceiver, restorePlan, type Receiver } from '@main/fleet/copies/receiver';
import { loadPlans, planRecords } from '@main/fleet/plans';
import { activate } from '@main/fleet/provisioning/provision';
import type { JobDefinition, Step } from '@main/jobs/definition';
import type { State } from '../files/changes';
import { cleanUp } from '../scratch';
import { ASSEMBLED, assembleStep } from './assemble';
import { checkChoice, chooseBackup, type Choice } from './choice';

interface NewSpec {
  choice: Choice;
  state: State;
  receiver: Receiver;
  /** The tenant's plan, where the catalog lacks it. */
  lostPlan?: Plan;
  suspends?: boolean;
}

/** The one that the backup was taken on, where that is saved here. */
export function usualServer({ servers }: Context, { backup }: Choice): Promise<string> {
  return servers.get(backup.server).then(
    () => backup.server,
    () => LOCAL_SERVER,
  );
}

/** A copy beside its original cannot have the same users, so it has an owner of its own, and a prefix for the others. */
async function usersOf(
  context: Context,
  { server, roles, users: [own] }: Tenant,
  had: TenantUser[],
  isItself: boolean,
): Promise<TenantUser[]> {
  const others = had
    .slice(had[0]?.access === 'owner' ? 1 : 0)
    .map(({ name, access }) => ({ name: `${own.name}_${name}`, access }));
  const users = isItself && had.length > 0 ? had : [own, ...others];
  const existing = await listUserNames(await context.servers.connect(server));
  const taken = users.find(({ name }) => existing.includes(name));
  if (taken) throw takenError('user', taken.name, server);
  const limited = !roles && users.find(({ access }) => access !== 'owner');
  if (!limited) return users;
  throw inputError(
    'unsupported',
    administratorWarning(server),
    `The backup has the ${limited.access} ${limited.name}, so use a server that has roles.`,
  );
}

function planStep(plan: Plan): Step {
  return {
    id: 'plan',
    title: `Save plan ${plan.name}, as the backup has it`,
    statements: [],
    // Its policy stays out, or a restore for a trial would begin to write to the store and to remove from it.
    run: ({ context }) => context.catalog.records(planRecords).create({ ...plan, backup: undefined }),
  };
}

export const restoreAsNewJob: JobDefinition<
  ParsedJobInput<'backup-restore'>,
  JobResult<'backup-restore'>,
  undefined,
  NewSpec
> = {
  async prepare(context, { as: name, server, plan, ...wanted }, { signal }) {
    const choice = await chooseBackup(context, wanted, signal);
    const state = await checkChoice(choice, signal);
    const account = state.account!;
    const isKnown = plan !== undefined || (await loadPlans(context)).some((known) => known.name === account.plan.name);
    const lostPlan = isKnown ? undefined : account.plan;
    const to = {
      name,
      server: server ?? (await usualServer(context, choice)),
      plan: plan ?? lostPlan,
      fields: account.fields,
    };
    const receiver = await prepareReceiver(context, { about: state, graphs: state.graphs }, to);
    const [{ tenant }, isItself] = [receiver.draft, tenantKey(name) === tenantKey(state.name)];
    tenant.users = await usersOf(context, tenant, account.users, isItself);
    if (isItself) tenant.subscription = account.subscription;
    if (lostPlan?.backup) choice.notices.push(`Plan ${lostPlan.name} is saved without its backup policy.`);
    return { choice, state, receiver, lostPlan, suspends: isItself && account.suspended };
  },

  plan(_context, { choice, state, receiver, lostPlan, suspends }) {
    const [{ draft }, { backup, at, store }] = [receiver, choice];
    const { name } = draft.tenant;
    const passwords = issuePasswords([draft.tenant], (job) => activate(job, [draft]));
    const plan = restorePlan(`Restore ${backup.tenant} as tenant ${name}`, receiver, ASSEMBLED, passwords);
    const suspend: Step = {
      id: 'suspend',
      title: `Suspend ${name}, as it was`,
      statements: [],
      run: (job) => job.runJob('tenant-suspend', { name }),
    };
    return {
      ...plan,
      particulars: `The state of ${at}, from backup ${backup.id} in store ${store.name}`,
      basis: backup.id,
      notices: [...choice.notices, ...(plan.notices ?? [])],
      steps: [
        assembleStep(choice, state),
        ...(lostPlan ? [planStep(lostPlan)] : []),
        ...plan.steps,
        ...(suspends ? [suspend] : []),
      ],
      result: async (job) => ({
        ...(await plan.result(job)),
        backup: backup.id,
        asOf: at,
        users: await passwords.logins(job.context),
      }),
      cleanUp,
    };
  },
};
