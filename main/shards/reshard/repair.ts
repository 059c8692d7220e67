import type { DataHints, Finding, Repair } from '@shared/contract/shards';
import type { ShardSet } from '@shared/shard-set';
import type { Tenant } from '@shared/tenant';
import { shardSetRecords } from '@main/catalog/collections';
import { systemStatement, type JobDefinition, type RunningJob, type Step } from '@main/jobs/definition';
import { grantStatements } from '@main/fleet/access/privileges';
import { findAliasFaults, type AliasFaults } from '../aliases';
import { answering, findDataFaults, findUnreachable } from '../check';
import {
  copySteps,
  noticeSteps,
  prepareIdentities,
  removeJobCheckpoints,
  sweepStep,
  switchStep,
  type Identities,
} from './data-steps';
import type { DataRules } from '../data/kinds';
import { learnRules } from '../data/rules';
import { survey } from '../data/survey';
import { Walk } from '../data/walk';
import { dropAliasStatement, executeAll, probeAlias, relinkStatements } from '@main/fleet/sets/links';
import { compositeOf, getSet, requireAsPlanned, requireSettled, setLocks } from '@main/fleet/sets/sets';
import {
  planWriteStop,
  tenantOf,
  WRITE_STOP_NOTICE,
  writeStopConfirmation,
  writeStopSteps,
  type WriteStop,
} from '../write-stop';

interface RepairSpec {
  set: ShardSet;
  tenant?: Tenant;
  findings: Finding[];
  aliases?: AliasFaults;
  data?: { rules: DataRules; identities: Identities; writeStop: WriteStop };
}

type RepairResult = { name: string; repaired: Finding[]; remaining: Finding[] };

function aliasSteps({ set, tenant, aliases }: RepairSpec): Step[] {
  if (!aliases || aliases.findings.length === 0) return [];
  const composite = [
    systemStatement(set.server, 'CREATE COMPOSITE DATABASE $name IF NOT EXISTS WAIT', { name: set.name }),
    ...(tenant?.roles ? grantStatements(tenant.roles, [{ ...compositeOf(set), holdsData: false }]) : []),
  ];
  const statements = [
    ...(aliases.compositeMissing ? composite : []),
    ...aliases.strangers.map((alias) => dropAliasStatement(set, alias)),
    ...aliases.relink.flatMap((shard) => relinkStatements(set, shard, tenant)),
  ];
  const run = async (job: RunningJob): Promise<void> => {
    await requireAsPlanned(job.context, set);
    await executeAll(job, statements);
    const shards = set.shards.map((shard) => aliases.relink.find(({ name }) => name === shard.name) ?? shard);
    await job.context.catalog.records(shardSetRecords).update(set.name, (record) => ({ ...record, shards }));
    for (const shard of aliases.relink) await probeAlias(job.context, set, shard);
  };
  return [{ id: 'repair-aliases', title: 'Make the aliases match the catalog', statements, run }];
}

/** A change of route without a new route. */
function dataSteps({ set, data }: RepairSpec): Step[] {
  if (!data) return [];
  const reshard = { before: set, after: set, rules: data.rules };
  const [writes, notice] = [writeStopSteps(data.writeStop), noticeSteps(set)];
  const record = ({ context }: RunningJob): Promise<unknown> =>
    context.catalog
      .records(shardSetRecords)
      .update(set.name, (stored) => ({ ...stored, placements: data.rules.stated }));
  return [
    notice.raise,
    writes.stop,
    ...copySteps(reshard, data.identities),
    switchStep(reshard, 'Switch misplaced entities to their homes', [], record),
    sweepStep(reshard),
    notice.clear,
    writes.allow,
  ];
}

export const repairJob: JobDefinition<
  DataHints & { name: string; only?: Repair },
  RepairResult,
  { findings: Finding[] },
  RepairSpec
> = {
  async prepare(context, input, options) {
    const set = requireSettled(await getSet(context, input.name));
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
    if (!findings.some(({ repair }) => repair)) return spec;
    // Data of no known kind stops a repair as it stops a change, with the same error.
    if (findings.some(({ repair }) => !repair)) await survey(new Walk(context, reshard, options));
    const identities = await prepareIdentities(context, reshard, { keyed: [], reference: [] });
    return { ...spec, data: { rules: reshard.rules, identities, writeStop: await planWriteStop(context, set) } };
  },

  plan(_context, spec) {
    const { set, data, findings } = spec;
    const steps = [...aliasSteps(spec), ...dataSteps(spec)];
    return {
      title: `Repair ${set.name}`,
      locks: setLocks(set),
      steps,
      notices: data ? [WRITE_STOP_NOTICE] : steps.length === 0 ? ['There is nothing that Heddle can repair.'] : [],
      confirmation: data && writeStopConfirmation(data.writeStop, set.name),
      keepsLocks: data !== undefined,
      rollsBackOnCancel: true,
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
