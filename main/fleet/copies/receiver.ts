import { cypherName } from '@shared/cypher';
import { inputError } from '@shared/errors';
import { AUTO_SERVER } from '@shared/placement';
import type { Plan } from '@shared/plan';
import { parseRoute } from '@shared/route/router';
import type { Placements } from '@shared/shard-set';
import type { TargetDatabase } from '@shared/targets';
import { totalSize, type GraphSize, type TenantLogin } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { issuePasswords } from '@main/fleet/access/logins';
import { loadPlans, planAmong } from '@main/fleet/plans';
import { Drafter, type Draft, type TenantRequest } from '@main/fleet/provisioning/drafts';
import {
  activate,
  draftLocks,
  draftNotices,
  draftTarget,
  groupOf,
  provisionSteps,
  recordStep,
} from '@main/fleet/provisioning/provision';
import type { Header } from '@main/graph/file/format';
import type { Source } from '@main/graph/file/writer';
import { requireSupported } from '@main/graph/schema/apply';
import type { JobPlan } from '@main/jobs/definition';
import { carriedNotices, carrySteps, type Carried } from './carried';
import { loadSteps, type Load } from './load-steps';

/** A new tenant that an export will fill. */
export interface Receiver extends Pick<Load, 'databases' | 'graphs'> {
  draft: Draft;
  carried: Carried;
  notices?: string[];
}

export interface Destination extends Pick<TenantRequest, 'fields' | 'replaces'> {
  name: string;
  server: string;
  /** One that is given whole need not be in the catalog. */
  plan?: string | Plan;
  /** The tenant exists, and is being made again on this server. */
  moving?: boolean;
}

/** All shards go to the one server: the servers that the route names may be taken, or unknown here. */
async function shardsOf(
  context: Context,
  { route, placements }: Source['about'],
  server: string,
): Promise<TenantRequest['shards']> {
  if (route === undefined) return undefined;
  const clustered = server !== AUTO_SERVER && (await (await context.servers.connect(server)).capabilities()).clustered;
  const placing = ['servers', ...(clustered ? [] : ['topology'])];
  const kept = Object.entries(route as object).filter(([key]) => !placing.includes(key));
  return { route: parseRoute(Object.fromEntries(kept)), placements: placements as Placements | undefined };
}

export function lackError(server: string, what: string): Error {
  return inputError(
    'unsupported',
    `The data has ${what}, which server ${server} cannot hold.`,
    'Use a calendar release of Neo4j Enterprise, or Aura.',
  );
}

/** An application's queries that name no language are read in that of their database. */
function languageNotices(from: string = 'CYPHER 5', to: string = 'CYPHER 5', database: string): string[] {
  if (from === to) return [];
  const remedy =
    to === 'CYPHER 5'
      ? 'Check its application'
      : `To keep it, run "ALTER DATABASE ${cypherName(database)} SET DEFAULT LANGUAGE ${from}"`;
  return [`Its queries were read as ${from}, and will be read as ${to}. ${remedy}.`];
}

export async function prepareReceiver(
  context: Context,
  { about, graphs }: Pick<Source, 'about'> & Pick<Header, 'graphs'>,
  { name, server: wanted, plan = about.plan, moving, fields, replaces }: Destination,
): Promise<Receiver> {
  if (plan === undefined) throw inputError('plan-needed', 'The export names no plan.', 'Choose one with --plan.');
  const routed = await shardsOf(context, about, wanted);
  const shards = routed && { ...routed, moving };
  const drafter = new Drafter(context, moving ? name : undefined);
  const chosen = typeof plan === 'string' ? planAmong(await loadPlans(context), plan) : plan;
  const draft = await drafter.add({ name, plan: chosen, server: wanted, shards, fields, replaces });
  const { server } = draft.tenant;
  await drafter.finish();
  await requireSupported(
    context,
    [server],
    graphs.flatMap(({ schema }) => schema),
  );
  const { keyConstraints, cypher25, defaultLanguage } = await (await context.servers.connect(server)).capabilities();
  if (graphs.some(({ graphType }) => graphType) && !(keyConstraints && cypher25))
    throw lackError(server, 'a graph type');
  const made = draftTarget(draft).databases;
  const databases = graphs.map(({ shard }): TargetDatabase => {
    const place = made.find((candidate) => candidate.shard === shard);
    if (place) return place;
    throw inputError(
      'export-damaged',
      `The export holds shard ${shard}, which its route does not have.`,
      'Export again.',
    );
  });
  return {
    draft: { ...draft, tenant: { ...draft.tenant, scriptsRun: about.scriptsRun } },
    databases,
    graphs,
    carried: { schemaFile: about.schemaFile, lenses: about.lenses, embeddings: about.embeddings },
    notices: [
      ...languageNotices(about.language, defaultLanguage, draft.tenant.database),
      ...(moving ? [] : carriedNotices(about)),
    ],
  };
}

export function restorePlan(
  title: string,
  { draft, carried, notices = [], ...receiver }: Receiver,
  file: Omit<Load, keyof Receiver>,
  passwords = issuePasswords([draft.tenant], (job) => activate(job, [draft])),
): JobPlan<TenantLogin & GraphSize> {
  return {
    title,
    locks: draftLocks([draft]),
    notices: [...draftNotices([draft]), ...notices],
    keepsLocks: true,
    steps: [
      recordStep([draft]),
      ...provisionSteps(groupOf(draft), loadSteps({ ...receiver, ...file })),
      ...carrySteps(draft.tenant.name, carried),
      passwords.step,
    ],
    result: async (job) => ({ ...(await passwords.logins(job.context))[0], ...totalSize(file.endsOf(job)) }),
  };
}
