import type { CallOutput, ParsedCallInput, ParsedJobInput } from '@shared/contract';
import { errorInfo, inputError } from '@shared/errors';
import { requireFields } from '@shared/fields';
import type { Definition } from '@shared/schema/definitions';
import type { TenantLogin } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { issuePasswords } from '@main/fleet/access/logins';
import { serversOf } from '@main/fleet/access/privileges';
import { carriedDefinitions } from '@main/fleet/carried/schemas';
import { getPlan } from '@main/fleet/plans';
import { Drafter, type Draft, type TenantRequest } from '@main/fleet/provisioning/drafts';
import {
  activate,
  draftLocks,
  draftNotices,
  draftTarget,
  groupOf,
  provisionSteps,
  recordStep,
  type Group,
} from '@main/fleet/provisioning/provision';
import { scriptsStep } from '@main/fleet/provisioning/scripts';
import { loadRoute } from '@main/fleet/sets/sets';
import { requireSupported, schemaSteps } from '@main/graph/schema/apply';
import type { JobDefinition, JobPlan, Step } from '@main/jobs/definition';
import { completionSteps, readCompletions, type Completion } from './completion';

export interface OnboardingSpec {
  drafts: Draft[];
  /** The indexes and constraints that each plan's tenants are born with. */
  schemas: { plan: string; definitions: Definition[] }[];
  completions?: Completion[];
}

export async function onboardingSpec(context: Context, drafter: Drafter): Promise<OnboardingSpec> {
  const drafts = await drafter.finish();
  const born = drafts.filter(({ tenant }) => !tenant.adopted);
  const schemas: OnboardingSpec['schemas'] = [];
  for (const plan of new Set(born.map(({ tenant }) => tenant.plan))) {
    const definitions = await carriedDefinitions(context, { plan });
    const databases = born
      .filter(({ tenant }) => tenant.plan === plan)
      .flatMap((draft) => draftTarget(draft).databases);
    await requireSupported(context, serversOf(databases), definitions);
    schemas.push({ plan, definitions });
  }
  return {
    drafts,
    schemas,
    completions: await readCompletions(
      context,
      schemas.map(({ plan }) => plan),
    ),
  };
}

function fillingSteps(group: Group, { schemas, completions = [] }: OnboardingSpec): Step[] {
  const { drafts, idSuffix, label } = group;
  const works = drafts
    .map((draft) => ({
      tenant: draft.tenant,
      scripts: draft.tenant.scriptsRun,
      databases: draftTarget(draft).databases,
    }))
    .filter(({ tenant }) => !tenant.adopted);
  const ofSchemas = schemas.flatMap(({ plan, definitions }) => {
    const databases = works.filter(({ tenant }) => tenant.plan === plan).flatMap((work) => work.databases);
    return schemaSteps(`schema/${plan}${idSuffix}`, databases, definitions);
  });
  const scripts = scriptsStep(`scripts${idSuffix}`, `Run the plan's scripts as ${label}`, works, 'new');
  return [...ofSchemas, ...(scripts.statements.length > 0 ? [scripts] : []), ...completionSteps(group, completions)];
}

export function onboardingPlan(
  title: string,
  spec: OnboardingSpec,
  groups: Group[],
): JobPlan<{ tenants: TenantLogin[] }> {
  const { drafts } = spec;
  const passwords = issuePasswords(
    drafts.map(({ tenant }) => tenant),
    (job) => activate(job, drafts),
  );
  return {
    title,
    locks: draftLocks(drafts),
    notices: draftNotices(drafts),
    keepsLocks: true,
    basis: drafts.map(({ tenant, setSpec }) => [
      tenant.name,
      tenant.plan,
      tenant.subscription.price,
      setSpec?.set.route,
      ...(tenant.fields ? [tenant.fields] : []),
    ]),
    steps: [
      recordStep(drafts),
      ...groups.flatMap((group) => provisionSteps(group, fillingSteps(group, spec))),
      passwords.step,
    ],
    result: async ({ context }) => ({ tenants: await passwords.logins(context) }),
  };
}

async function prepareOne(context: Context, request: TenantRequest): Promise<OnboardingSpec> {
  const drafter = new Drafter(context);
  await drafter.add(request);
  return onboardingSpec(context, drafter);
}

function planOne(title: string, spec: OnboardingSpec): JobPlan<TenantLogin> {
  const plan = onboardingPlan(title, spec, spec.drafts.map(groupOf));
  return { ...plan, result: async (job) => (await plan.result(job)).tenants[0] };
}

export const createTenantJob: JobDefinition<ParsedJobInput<'tenant-create'>, TenantLogin, undefined, OnboardingSpec> = {
  async prepare(context, { name, plan, server, route, plaintext, fields }) {
    const shards = route === undefined ? undefined : { route: await loadRoute({ routeFile: route }), plaintext };
    const known = await getPlan(context, plan);
    return prepareOne(context, { name, plan: known, server, shards, fields: requireFields(known, fields) });
  },
  plan: (_context, spec) => planOne(`Onboard tenant ${spec.drafts[0].tenant.name}`, spec),
};

export const adoptTenantJob: JobDefinition<ParsedJobInput<'tenant-adopt'>, TenantLogin, undefined, OnboardingSpec> = {
  async prepare(context, { database, name = database, plan, server }) {
    const found = await (await context.servers.connect(server)).findDatabase(database.toLowerCase());
    if (found?.type !== 'standard' || found.status !== 'online') {
      const fault = !found
        ? 'does not exist'
        : found.type === 'standard'
          ? `is ${found.status}`
          : `is a ${found.type} one`;
      const message = `Database ${database} on server ${server} ${fault}.`;
      throw inputError('cannot-adopt', message, 'Name a standard database that is online.');
    }
    return prepareOne(context, { name, plan: await getPlan(context, plan), server, adopt: found.name });
  },
  plan(_context, spec) {
    const { name, database } = spec.drafts[0].tenant;
    const plan = planOne(`Adopt database ${database} as tenant ${name}`, spec);
    const unchanged = `Database ${database} stays as it is: no script runs, and whoever can reach it now still can.`;
    return { ...plan, notices: [unchanged, ...(plan.notices ?? [])] };
  },
};

export async function deriveNames(
  context: Context,
  { sharded, ...request }: ParsedCallInput<'tenants/names'>,
): Promise<CallOutput<'tenants/names'>> {
  try {
    return { names: await new Drafter(context).names(request, sharded) };
  } catch (error) {
    const refusal = errorInfo(error);
    if (refusal.badInput) return { refusal };
    throw error;
  }
}
