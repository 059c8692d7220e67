import type { DataHints, Finding, Repair } from '@shared/contract/shards';
import type { ShardSet } from '@shared/shard-set';
import type { Tenant } from '@shared/tenant';
import { shardSetRecords } from '@main/catalog/collections';
import { grantStatements } from '@main/fleet/access/privileges';
import { fenceConfirmation, fenceNotices, fenceSteps, planFence, type FencePlan } from '@main/fleet/fence';
import { createCompositeStep } from '@main/fleet/sets/create';
import { dropAliasStatement, executeAll, probeAlias, relinkStatements } from '@main/fleet/sets/links';
import { compositeOf, getSet, setLocks } from '@main/fleet/sets/sets';
import { tenantOf } from '@main/fleet/tenants';
import type { JobDefinition, RunningJob, Step } from '@main/jobs/definition';
import { requireNotHeld } from '@main/jobs/locks';
import { findAliasFaults, type AliasFaults } from '../aliases';
import { answering, findDataFaults, findUnreachable } from '../check';
import type { DataRules } from '../data/kinds';
import { learnRules } from '../data/rules';
import { survey } from '../data/survey';
import { Walk } from '../data/walk';
import {
  copySteps,
  noticeSteps,
  prepareIdentities,
  removeJobCheckpoints,
  sweepStep,
  switchStep,
  type Identities,
} from './data-steps';

interface RepairSpec {
  set: ShardSet;
  tenant?: Tenant;
  findings: Finding[];
  aliases?: AliasFaults;
  data?: { rules: DataRules; identities: Identities; writeStop: FencePlan };
}

type RepairResult = { name: string; repaired: Finding[]; remaining: Finding[] };

function aliasSteps({ set, tenant, aliases }: RepairSpec): Step[] {
  if (!aliases || aliases.findings.length === 0) return [];
  const grants = tenant?.roles ? grantStatements(tenant.roles, [{ ...compositeOf(set), holdsData: false }]) : [];
  const statements = [
    ...(aliases.compositeMissing ? grants : []),
    ...aliases.strangers.map((alias) => dropAliasStatement(set, alias)),
    ...aliases.relink.flatMap((shard) => relinkStatements(set, shard, tenant)),
  ];
  const run = async (job: RunningJob): Promise<void> => {
    await executeAll(job, statements);
    const shards = set.shards.map((shard) => aliases.relink.find(({ name }) => name === shard.name) ?? shard);
    await job.context.catalog.records(shardSetRecords).update(set.name, (record) => ({ ...record, shards }));
    for (const shard of aliases.relink) await probeAlias(job.context, set, shard);
  };
  const composite = aliases.compositeMissing ? [{ ...createCompositeStep(set), undo: undefined }] : [];
  return [...composite, { id: 'repair-aliases', title: 'Make the aliases match the catalog', statements, run }];
}

/** A change of route without a new route. */
function dataSteps({ set, data }: RepairSpec): Step[] {
  if (!data) return [];
  const reshard = { before: set, after: set, rules: data.rules };
  const [writes, notice] = [fenceSteps(data.writeStop), noticeSteps(set)];
  const record = ({ context }: RunningJob): Promise<unknown> =>
    context.catalog
      .records(shardSetRecords)
      .update(set.name, (stored) => ({ ...stored, placements: data.rules.stated }));
  return [
    notice.raise,
    ...writes.raise,
    ...copySteps(reshard, data.identities),
    switchStep(reshard, 'Switch misplaced entities to their homes', [], record),
    sweepStep(reshard),
    notice.clear,
    ...writes.open,
  ];
}

export const repairJob: JobDefinition<
  DataHints & { name: string; only?: Repair },
  RepairResult,
  { findings: Finding[] },
  RepairSpec
> = {
  async prepare(context, input, options) {
    // A change of route that was abandoned leaves its note on the set, and a repair clears up after it.
    const set = await getSet(context, input.name);
    await requireNotHeld(context.catalog, setLocks(set), await context.catalog.now());
    const unreachable = await findUnreachable(context, set);
    const aliases =
      input.only === 'data' ? undefined : await findAliasFaults(context, set, answering(set, unreachable));
    const spec = {
      set,
      tenant: await tenantOf(context, set),
      aliases,
      findings: [...(aliases?.findings ?? []), ...unreachable],
    };
    if (input.only === 'aliases' || unreachable.length > 0) return spec;

    const reshard = { before: set, after: set, rules: await learnRules(context, set, input) };
    const { findings } = await findDataFaults(new Walk(context, reshard, options));
    spec.findings.push(...findings);
    if (!findings.some(({ repair }) => repair) && set.notice === undefined) return spec;
    // Data of no known kind stops a repair as it stops a change, with the same error.
    if (findings.some(({ repair }) => !repair)) await survey(new Walk(context, reshard, options));
    const identities = await prepareIdentities(context, reshard, { keyed: [], reference: [] });
    return { ...spec, data: { rules: reshard.rules, identities, writeStop: await planFence(context, set.shards) } };
  },

  plan(_context, spec) {
    const { set, data, findings } = spec;
    const steps = [...aliasSteps(spec), ...dataSteps(spec)];
    return {
      title: `Repair ${set.name}`,
      locks: setLocks(set),
      steps,
      notices: data
        ? fenceNotices(data.writeStop, set.name, 'the data has moved')
        : steps.length === 0
          ? ['There is nothing that Heddle can repair.']
          : [],
      confirmation: fenceConfirmation(data?.writeStop, set.name),
      keepsLocks: true,
      result: () => ({
        name: set.name,
        repaired: findings.filter(({ repair }) => repair),
        remaining: findings.filter(({ repair }) => !repair),
      }),
      cleanUp: data && ((job) => removeJobCheckpoints(job, set.shards)),
    };
  },

  details: async (_context, { findings }) => ({ findings }),
};
