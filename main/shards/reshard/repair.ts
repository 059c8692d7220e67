import type { ParsedJobInput } from '@shared/contract';
import type { Finding, RepairResult } from '@shared/contract/shards';
import { inputError } from '@shared/errors';
import type { Confirmation } from '@shared/jobs';
import type { ShardSet } from '@shared/shard-set';
import type { Tenant } from '@shared/tenant';
import { shardSetRecords } from '@main/catalog/collections';
import { grantStatements } from '@main/fleet/access/privileges';
import { fenceConfirmation, fenceSteps, planFence, type FencePlan } from '@main/fleet/fence';
import type { Following } from '@main/fleet/online/capture';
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
import { onlineSteps, planShardFollowing, writeNotices } from '../online/steps';
import {
  copySteps,
  noticeSteps,
  prepareIdentities,
  removeJobCheckpoints,
  sweepStep,
  switchStep,
  type Identities,
} from './data-steps';
import { mergeStep } from './merge-step';
import { unnameSteps } from './unname';

interface RepairSpec {
  set: ShardSet;
  tenant?: Tenant;
  findings: Finding[];
  aliases?: AliasFaults;
  data?: Following & { rules: DataRules; identities: Identities; writeStop: FencePlan; rate?: number };
  keep?: string[];
}

const isMerged = ({ kind, repair }: Finding): boolean => kind === 'two-homes' && repair !== undefined;

function confirmationOf({ set, data, findings }: RepairSpec): Confirmation | undefined {
  const unfenced = fenceConfirmation(data?.writeStop, set.name);
  const keys = findings.filter(isMerged).reduce((sum, { count }) => sum + count, 0);
  if (keys === 0) return unfenced;
  const merging = `The nodes of ${keys === 1 ? '1 key' : `${keys.toLocaleString('en-US')} keys`} with several homes are merged. Where they differ, one shard's values win, and the others are kept only in a file.`;
  return { name: set.name, loses: [merging, unfenced?.loses].filter(Boolean).join(' ') };
}

function requireShards({ name, shards }: ShardSet, names: string[]): void {
  const stranger = names.find((one) => !shards.some((shard) => shard.name === one));
  if (stranger === undefined) return;
  const remedy = `Name one of ${shards.map((shard) => shard.name).join(', ')}.`;
  throw inputError('shard-not-found', `Shard set ${name} has no shard ${stranger}.`, remedy);
}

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
function dataSteps(
  { set, data, findings, keep = [], tenant }: RepairSpec,
  writes: ReturnType<typeof fenceSteps>,
): Step[] {
  if (!data) return [];
  const reshard = { before: set, after: set, rules: data.rules };
  const notice = noticeSteps(set);
  const record = ({ context }: RunningJob): Promise<unknown> =>
    context.catalog
      .records(shardSetRecords)
      .update(set.name, (stored) => ({ ...stored, placements: data.rules.stated }));
  const ending = [...writes.open, ...unnameSteps(reshard, data.identities), notice.clear];
  if (data.capture) {
    const switching = { id: 'switch', title: 'Record the repair', statements: [], pointOfNoReturn: true, run: record };
    const mending = onlineSteps({ ...data, capture: data.capture, reshard, tenant, gate: writes.gate, switching });
    return [notice.raise, ...mending, ...ending];
  }
  return [
    notice.raise,
    ...writes.raise,
    ...(findings.some(isMerged) ? [mergeStep(reshard, keep, tenant)] : []),
    ...copySteps(reshard, data.identities),
    switchStep(reshard, 'Switch misplaced entities to their homes', [], record),
    sweepStep(reshard),
    ...ending,
  ];
}

export const repairJob: JobDefinition<
  ParsedJobInput<'shards-repair'>,
  RepairResult,
  { findings: Finding[] },
  RepairSpec
> = {
  async prepare(context, input, options) {
    // A change of route that was abandoned leaves its note on the set, and a repair clears up after it.
    const set = await getSet(context, input.name);
    requireShards(set, input.keep ?? []);
    await requireNotHeld(context.catalog, setLocks(set), await context.catalog.now());
    const unreachable = await findUnreachable(context, set);
    const aliases =
      input.only === 'data' ? undefined : await findAliasFaults(context, set, answering(set, unreachable));
    const spec = {
      set,
      tenant: await tenantOf(context, set),
      aliases,
      keep: input.keep,
      findings: [...(aliases?.findings ?? []), ...unreachable],
    };
    if (input.only === 'aliases' || unreachable.length > 0) return spec;

    const reshard = { before: set, after: set, rules: await learnRules(context, set, input) };
    const { findings } = await findDataFaults(new Walk(context, reshard, options), input.keep);
    spec.findings.push(...findings);
    if (!findings.some(({ repair }) => repair) && set.notice === undefined) return spec;
    // Data of no known kind stops a repair as it stops a change, with the same error.
    if (findings.some(({ kind }) => kind === 'unknown' || kind === 'unrouted'))
      await survey(new Walk(context, reshard, options));
    // What the survey has let pass is attached to something, and gets that one's shard key.
    for (const finding of findings) if (finding.kind === 'unknown') finding.repair = 'data';
    const identities = await prepareIdentities(context, reshard, { keyed: [], reference: [] });
    const misplaced = findings.reduce((sum, { kind, count }) => sum + (kind === 'misplaced' ? count : 0), 0);
    const hasTwoHomes = findings.some(({ kind }) => kind === 'two-homes');
    const following = await planShardFollowing(context, set, { stopWrites: input.stopWrites, misplaced, hasTwoHomes });
    const writeStop = await planFence(context, set.shards);
    return { ...spec, data: { ...following, rules: reshard.rules, identities, writeStop, rate: input.rate } };
  },

  plan(_context, spec) {
    const { set, data, findings } = spec;
    const writes = fenceSteps(data?.writeStop);
    const steps = [...aliasSteps(spec), ...dataSteps(spec, writes)];
    return {
      title: `Repair ${set.name}`,
      locks: setLocks(set),
      steps,
      notices: data ? writeNotices(set, data) : steps.length === 0 ? ['There is nothing that Heddle can repair.'] : [],
      confirmation: confirmationOf(spec),
      keepsLocks: true,
      result: (job) => ({
        name: set.name,
        repaired: findings.filter(({ repair }) => repair),
        // The data cannot be moved until the operator has deleted a rival that was not merged.
        remaining: findings.filter(({ kind, repair }) => !repair && !(data && kind === 'two-homes')),
        writePauseMs: writes.gate.pauseMs,
        mergedFile: job.recall('merged-file'),
      }),
      cleanUp: data && ((job) => removeJobCheckpoints(job, set.shards)),
    };
  },

  details: async (_context, { findings }) => ({ findings }),
};
