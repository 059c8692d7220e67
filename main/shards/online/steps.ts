import { DEFAULT_MAX_PAUSE_MS, type SwitchOptions } from '@shared/online';
import type { Shard, ShardSet } from '@shared/shard-set';
import type { Tenant } from '@shared/tenant';
import { shardSetRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { fenceNotices, type FencePlan, type Gate } from '@main/fleet/fence';
import {
  CaptureSwitch,
  followingNotices,
  planFollowing,
  type Capture,
  type Following,
} from '@main/fleet/online/capture';
import { announceSwitch, cutOverSteps, pauseNotices } from '@main/fleet/online/cut-over';
import { placeOf } from '@main/fleet/targets';
import { Throttle } from '@main/graph/feed/throttle';
import { ensureDefinitions } from '@main/graph/schema/apply';
import type { RunningJob, Step } from '@main/jobs/definition';
import { PROMOTE } from '../data/copy';
import type { Witness } from '../data/sweep';
import { shardChanges, type Reshard } from '../data/walk';
import {
  copyStatements,
  identitySteps,
  onEach,
  setSwitchIsNear,
  sweepStep,
  warnClients,
  type Identities,
} from '../reshard/data-steps';
import { commonDataSteps, definitionsOn } from '../reshard/growth';
import { unname } from '../reshard/unname';
import { ReshardFollower, runOnEach } from './follower';
import { besideWriters, witnessOf } from './witness';

/** Nodes and relationships, for an estimate. */
const RESHARDED_PER_SECOND = 5000;
/** They are copied in the pause. */
const MISPLACED_PER_MS = 0.5;
const PROMOTED = 'promoted';

interface OnlineChange extends SwitchOptions {
  reshard: Reshard;
  tenant?: Tenant;
  identities: Identities;
  capture: Capture;
  writeStop: FencePlan;
  gate: Gate;
  /** Changes the aliases and the record. */
  switching: Required<Pick<Step, 'run'>> & Step;
  /** The route changes, so clients must be warned. */
  tellsClients?: boolean;
  retiring?(witness: (job: RunningJob) => Witness): Step[];
}

interface Faults {
  misplaced: number;
  hasTwoHomes?: boolean;
}

export function planShardFollowing(
  context: Context,
  set: ShardSet,
  { stopWrites, maxPauseMs = DEFAULT_MAX_PAUSE_MS, misplaced, hasTwoHomes }: SwitchOptions & Faults,
): Promise<Following> {
  const hindrance = hasTwoHomes
    ? `Some keys of ${set.name} have several homes, which can be merged only while nobody writes to them`
    : misplaced > maxPauseMs * MISPLACED_PER_MS
      ? `${misplaced.toLocaleString('en-US')} entities of ${set.name} are not on their key's shard, which is more than one pause can move`
      : undefined;
  return planFollowing(context, set.shards, {
    stopWrites,
    hindrance,
    needsFull: true,
    perSecond: RESHARDED_PER_SECOND,
  });
}

export function writeNotices({ name }: ShardSet, work: Following & SwitchOptions & { writeStop: FencePlan }): string[] {
  const stopping = work.capture ? pauseNotices(name, work) : fenceNotices(work.writeStop, name, 'the data has moved');
  const waiting = work.reversibleSeconds
    ? ['Until then no backup is taken, so no moment of that time can be restored.']
    : [];
  return [...followingNotices(work), ...stopping, ...waiting];
}

/** An index that is made on the old shards meanwhile is made on the new ones of their kind. */
async function followSchema(job: RunningJob, reshard: Reshard): Promise<void> {
  const { before, after } = reshard;
  for (const isReference of [false, true]) {
    const ofKind = ({ route }: Reshard['before'], shards: Shard[]): Shard[] =>
      shards.filter(({ name }) => (name === route.reference) === isReference);
    const takers = ofKind(after, shardChanges(reshard).added);
    const wanted = takers.length > 0 ? await definitionsOn(job.context, ofKind(before, before.shards)) : [];
    for (const shard of takers) {
      const present = await definitionsOn(job.context, [shard]);
      const lacking = (await definitionsOn(job.context, [shard], wanted)).slice(present.length);
      await ensureDefinitions(await job.context.servers.database(shard), lacking, job);
    }
  }
}

/** From the copy to the clean-up, with writes stopped only for the switch. */
export function onlineSteps(change: OnlineChange): Step[] {
  const { reshard, tenant, identities, capture, writeStop, gate, switching } = change;
  const { before, after } = reshard;
  const { kept } = shardChanges(reshard);
  const owner = { tenant, shardSet: before };
  const preparing = [...commonDataSteps(reshard), ...identitySteps(reshard, identities)];
  const follower = new ReshardFollower(reshard, {
    owner,
    preparing,
    throttle: new Throttle(change.rate),
    beforePause: (job) => Promise.all([change.tellsClients && warnClients(job, before), followSchema(job, reshard)]),
  });
  const feeds = new CaptureSwitch('feed', capture);
  const { on, off } = feeds.steps();
  const copying = [...preparing.flatMap(({ statements }) => statements), ...copyStatements(reshard)];
  const undo = (job: RunningJob): Promise<void> =>
    follower.takeBack(job, kept).then(() => unname(job, before.shards, identities.keyless));
  const [copy, ...following] = cutOverSteps({ ...change, follower, feeds, fence: writeStop, copying, undo });
  const promote = (job: RunningJob): Promise<void> => runOnEach(job, after.shards, PROMOTE);
  const hasSwitched = async ({ context }: RunningJob): Promise<boolean> =>
    (await context.catalog.records(shardSetRecords).get(before.name)).routeVersion > before.routeVersion;
  const release = async (job: RunningJob): Promise<void> => {
    if (!(await hasSwitched(job))) await follower.release(job).then(() => setSwitchIsNear(job, before));
    // A job that is abandoned after its switch must not leave the new homes marked. Later marks are those of its way back.
    else if (!job.recall(PROMOTED)) await promote(job);
  };
  const witness = (job: RunningJob): Witness => witnessOf(job, reshard, owner);
  const sweeping = sweepStep(reshard, witness);
  return [
    on,
    { ...copy, release },
    ...following,
    {
      ...switching,
      async run(job) {
        await switching.run(job);
        await gate.open(job, kept.map(placeOf));
        await announceSwitch(job, change);
      },
    },
    {
      id: 'unmark',
      title: 'Take the marks off what has arrived',
      statements: onEach(after.shards, ...PROMOTE),
      async run(job) {
        await promote(job);
        await job.remember(PROMOTED, true);
        await followSchema(job, reshard);
      },
    },
    {
      ...sweeping,
      async run(job) {
        await besideWriters(() => sweeping.run!(job));
        // What was written between the last look and a removal is gone, so it must be on record.
        const last = witness(job);
        for (const shard of kept) await last(shard);
      },
    },
    ...(change.retiring?.(witness) ?? []),
    off,
  ];
}
