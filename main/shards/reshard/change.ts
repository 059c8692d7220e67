import { isDeepStrictEqual } from 'node:util';
import type { ChangeDetails, ChangeResult, DataHints } from '@shared/contract/shards';
import { inputError } from '@shared/errors';
import type { SwitchOptions } from '@shared/online';
import { withInheritedSlots, withSlotsNamed } from '@shared/route/edits';
import { shardsKeepingTheirKeys } from '@shared/route/unmoved';
import type { Shard, ShardSet } from '@shared/shard-set';
import type { Tenant } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { fenceConfirmation, fenceSteps, planFence, type FencePlan } from '@main/fleet/fence';
import type { Following } from '@main/fleet/online/capture';
import { requireFollowing } from '@main/fleet/online/cut-over';
import { lateWritesOf } from '@main/fleet/online/late-writes';
import { setDatabases } from '@main/fleet/placements/claims';
import { leaveBehind } from '@main/fleet/placements/leftovers';
import { requireReachableTopology, topologyStep, type Hosted } from '@main/fleet/placements/topology';
import { dropShardStep } from '@main/fleet/sets/drop';
import { layOutShards } from '@main/fleet/sets/layout';
import { executeAll, relinkStatements } from '@main/fleet/sets/links';
import { switchRecord } from '@main/fleet/sets/route-history';
import { getSet, loadRoute, requireSettled, setLocks, setResult, type RouteSource } from '@main/fleet/sets/sets';
import type { JobDefinition, RunningJob, Statement, Step } from '@main/jobs/definition';
import { asRecorded } from '@main/jobs/journal';
import { learnRules } from '../data/rules';
import { survey, type Survey } from '../data/survey';
import { strandedIn, type Witness } from '../data/sweep';
import { noEntities, shardChanges, sumOf, Walk, type Reshard } from '../data/walk';
import { onlineSteps, planShardFollowing, writeNotices } from '../online/steps';
import { requireReversible, reversalOf, wayBackStep } from '../online/way-back';
import { besideWriters } from '../online/witness';
import {
  copySteps,
  noticeSteps,
  prepareIdentities,
  removeJobCheckpoints,
  sweepStep,
  switchStep,
  TWICE_NOTICE,
  warnClients,
  type Identities,
} from './data-steps';
import { commonDataSteps, growthSteps, prepareGrowth, trialAlias, walkOf, type Growth } from './growth';
import { unnameSteps } from './unname';
import { leaveServersSteps, unlinkStatements } from './retire';

interface ChangeInput extends RouteSource, DataHints, SwitchOptions {
  name: string;
  plaintext?: boolean;
  remoteWrites?: boolean;
}

interface DataWork extends Survey, Following, SwitchOptions {
  rules: Reshard['rules'];
  settled?: string[];
  growth: Growth;
  identities: Identities;
  writeStop: FencePlan;
}

interface ChangeSpec {
  before: ShardSet;
  after: ShardSet;
  /** Absent where no key changes its shards. */
  work?: DataWork;
}

/** What decides where data goes. */
function routing({ route, shards, placements }: ShardSet): unknown {
  const places = shards.map(({ name, server }) => [name, server]);
  return asRecorded([
    { ...withSlotsNamed(route), servers: undefined, topology: undefined },
    places,
    placements ?? { nodes: {}, relationships: {} },
  ]);
}

function newTopologies({ before, after }: ChangeSpec): Hosted[] {
  return shardChanges({ before, after }).kept.flatMap(({ name, server, database, topology }) =>
    topology && !isDeepStrictEqual(topology, before.shards.find((shard) => shard.name === name)?.topology)
      ? [{ server, database, topology }]
      : [],
  );
}

/** A shard that changes its server takes over the alias of its name. Other retired shards lose theirs. */
function aliasSwitch(reshard: Reshard, { tenant }: Growth): Statement[] {
  const { before, after } = reshard;
  const { added, retired } = shardChanges(reshard);
  const moved = added.filter((shard) => trialAlias(before, shard) !== shard.name);
  const gone = retired.filter((shard) => trialAlias(after, shard) === shard.name);
  const trials = moved.map((shard) => ({ name: trialAlias(before, shard) }));
  return [
    ...unlinkStatements(after, [...trials, ...gone]),
    ...moved.flatMap((shard) => relinkStatements(after, shard, tenant)),
  ];
}

/** A shard is dropped only once all that it is home to has been found at its new home. */
function retireSteps(reshard: Reshard, shard: Shard, tenant?: Tenant, witness?: (job: RunningJob) => Witness): Step[] {
  const { before } = reshard;
  const drop = dropShardStep(before, shard);
  const key = `stranded/${shard.name}`;
  return [
    {
      id: `retire/${shard.name}`,
      title: `Check that shard ${shard.name} on ${shard.server} holds nothing of its own`,
      statements: [],
      run: async (job) => job.remember(key, sumOf(await strandedIn(walkOf(job, reshard), shard, witness?.(job)))),
    },
    {
      ...drop,
      async run(job) {
        if (job.recall(key) === 0) return drop.run?.(job);
        await leaveBehind(job, { tenant, shardSet: before }, 'kept-shard', setDatabases(before, [shard]));
        job.notice(
          `Database ${shard.database} on ${shard.server} has left the set but is kept: ${job.recall(key)} of its entities are nowhere else.`,
        );
      },
    },
  ];
}

async function dataSteps(
  context: Context,
  spec: ChangeSpec,
  work: DataWork,
  writes: ReturnType<typeof fenceSteps>,
): Promise<Step[]> {
  const { before, after } = spec;
  const { capture, growth } = work;
  const reshard = { before, after, rules: work.rules, settled: work.settled };
  const { retired } = shardChanges(reshard);
  const [notice, aliases] = [noticeSteps(before), aliasSwitch(reshard, growth)];
  const title = 'Switch the route and the aliases';
  const run = async (job: RunningJob): Promise<void> => {
    await executeAll(job, aliases);
    await switchRecord(job.context, before, { ...after, notice: TWICE_NOTICE });
  };
  const retiring = (witness?: (job: RunningJob) => Witness): Step[] =>
    retired.flatMap((shard) => retireSteps(reshard, shard, growth.tenant, witness));
  const switching = { id: 'switch', title, statements: aliases, pointOfNoReturn: true, run };
  const moving = capture
    ? onlineSteps({
        ...work,
        tenant: growth.tenant,
        reshard,
        capture,
        gate: writes.gate,
        switching,
        retiring,
        tellsClients: true,
      })
    : [
        ...writes.raise,
        ...commonDataSteps(reshard),
        ...copySteps(reshard, work.identities),
        switchStep(reshard, title, aliases, (job) => warnClients(job, before).then(() => run(job))),
        sweepStep(reshard),
        ...retiring(),
      ];
  return [
    notice.raise,
    ...(await growthSteps(context, reshard, growth)),
    ...moving,
    ...writes.open,
    ...unnameSteps(reshard, work.identities),
    notice.clear,
    ...(await leaveServersSteps(context, growth.tenant, after, retired)),
    ...(work.reversibleSeconds ? [wayBackStep(before, after, work)] : []),
  ];
}

function resultOf(job: RunningJob, { before, after, work }: ChangeSpec, writePauseMs: number): ChangeResult {
  const keys = ['stranded', ...shardChanges({ before, after }).retired.map(({ name }) => `stranded/${name}`)];
  const result = {
    ...setResult(after),
    routeVersion: after.routeVersion,
    moved: work?.moved.nodes ?? 0,
    movedRelationships: work?.moved.relationships ?? 0,
    stranded: keys.reduce((sum, key) => sum + (job.recall<number>(key) ?? 0), 0),
    writePauseMs,
    lateWrites: lateWritesOf(job),
  };
  const back = reversalOf(job);
  if (!back) return result;
  return {
    ...back,
    reversed: true,
    stranded: result.stranded + back.stranded,
    writePauseMs: Math.max(writePauseMs, back.writePauseMs),
    lateWrites: back.lateWrites ?? result.lateWrites,
  };
}

export const changeJob: JobDefinition<ChangeInput, ChangeResult, ChangeDetails, ChangeSpec> = {
  async prepare(context, input, options) {
    const wanted = await loadRoute(input);
    const before = requireSettled(await getSet(context, input.name));
    const rules = await besideWriters(() => learnRules(context, before, input));
    const { plaintext = before.remoteAccess.plaintext, remoteWrites: writes = before.remoteAccess.writes } = input;
    const route = withInheritedSlots(before.route, wanted);
    const head = { ...before, route, placements: rules.stated, remoteAccess: { plaintext, writes } };
    const laidOut = { ...head, shards: await layOutShards(context, head, before.shards) };
    const movesData = !isDeepStrictEqual(routing(before), routing(laidOut));
    const isNew = movesData || !isDeepStrictEqual(asRecorded(route), before.route);
    const after = { ...laidOut, routeVersion: before.routeVersion + Number(isNew) };
    for (const place of newTopologies({ before, after })) await requireReachableTopology(context, place);
    const keepsRoute = isDeepStrictEqual(
      routing({ ...before, placements: undefined }),
      routing({ ...laidOut, placements: undefined }),
    );
    if (input.reversibleSeconds && keepsRoute)
      throw inputError(
        'not-reversible',
        'Every key keeps its shard, so there is nothing to reverse.',
        'Leave --reversible out.',
      );
    if (input.reversibleSeconds) requireReversible(before, after);
    if (input.hold && !movesData)
      throw inputError(
        'nothing-to-hold',
        'Every key keeps its shard, so there is no switch to hold.',
        'Leave --hold out.',
      );
    if (!movesData) return { before, after };

    const reshard = { before, after, rules };
    const growth = await prepareGrowth(context, before, after);
    const surveyed = await besideWriters(() => survey(new Walk(context, reshard, options)));
    // Otherwise something may have to leave a shard though its keys stay.
    const isTidy =
      surveyed.misplaced === 0 &&
      before.notice === undefined &&
      isDeepStrictEqual(routing(before), routing({ ...before, placements: after.placements }));
    const identities = await prepareIdentities(context, reshard, growth.definitions);
    const { stopWrites, rate, hold, maxPauseMs, reversibleSeconds } = input;
    const following = await planShardFollowing(context, before, {
      stopWrites,
      maxPauseMs,
      misplaced: surveyed.misplaced,
    });
    requireFollowing(following, hold ? '--hold' : reversibleSeconds !== undefined && '--reversible');
    const writeStop = await planFence(context, before.shards);
    // Without a feed, a new home vouches for the old one only while nobody writes to it.
    if (!following.capture)
      writeStop.databases.push(...(await planFence(context, shardChanges(reshard).added)).databases);
    return {
      before,
      after,
      work: {
        ...surveyed,
        ...following,
        rules,
        settled: isTidy ? shardsKeepingTheirKeys(before.route, after.route) : [],
        growth,
        identities,
        writeStop,
        rate,
        hold,
        maxPauseMs,
        reversibleSeconds,
      },
    };
  },

  async plan(context, spec) {
    const { before, after, work } = spec;
    const shards = [...before.shards, ...shardChanges(spec).added];
    const [hosted, writes] = [newTopologies(spec), fenceSteps(work?.writeStop)];
    const store: Step = {
      id: 'store',
      title: 'Store the route',
      pointOfNoReturn: true,
      statements: [],
      run: (job) => switchRecord(job.context, before, after),
    };
    return {
      title: `Change the route of ${before.name}`,
      locks: setLocks(before, shards),
      steps: [
        // A cluster can refuse a topology, which it must do before the point of no return.
        ...(hosted.length > 0 ? [topologyStep('Set the topology of the shards', hosted)] : []),
        ...(work ? await dataSteps(context, spec, work, writes) : [store]),
      ],
      notices: work
        ? [...writeNotices(before, work), ...work.growth.notices]
        : ['Every key keeps its shard, so nothing moves.'],
      confirmation: fenceConfirmation(work?.writeStop, before.name),
      changesServers: shards.map(({ server }) => server),
      keepsLocks: true,
      basis: [after.route, after.placements],
      result: (job) => resultOf(job, spec, writes.gate.pauseMs),
      cleanUp: work && ((job) => removeJobCheckpoints(job, shards)),
    };
  },

  async details(_context, spec) {
    const { moves = [], moved = noEntities(), total = noEntities() } = spec.work ?? {};
    const { added, retired } = shardChanges(spec);
    const names = (shards: Shard[]): string[] => shards.map(({ name, server }) => `${name} on ${server}`);
    return { moves, moved, total, added: names(added), retired: names(retired) };
  },
};
