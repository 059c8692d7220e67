import { errorInfo } from '@shared/errors';
import type { DatabaseRef } from '@shared/targets';
import { totalSize, type GraphSize } from '@shared/tenant';
import { fenceSteps, Gate } from '@main/fleet/fence';
import { modeStep } from '@main/fleet/modes';
import { CaptureSwitch } from '@main/fleet/online/capture';
import {
  announceSwitch,
  CutOver,
  cursorsAtPause,
  cutOverSteps,
  isReversibleStill,
  offerReversal,
  pauseNotices,
} from '@main/fleet/online/cut-over';
import { reportLateWrites } from '@main/fleet/online/late-writes';
import { ownedBy } from '@main/fleet/placements/claims';
import { leaveBehind } from '@main/fleet/placements/leftovers';
import { dropAccessSteps, dropDataSteps, type Belongings } from '@main/fleet/provisioning/belongings';
import { groupOf, provisionSteps } from '@main/fleet/provisioning/provision';
import { placeOf } from '@main/fleet/targets';
import { Feed } from '@main/graph/feed/feed';
import { Throttle } from '@main/graph/feed/throttle';
import { graphQueries } from '@main/graph/file/lines';
import { removeCheckpoints } from '@main/jobs/checkpoint';
import type { RunningJob, Step } from '@main/jobs/definition';
import { lastOrder, offerOrders, orderOf } from '@main/jobs/orders';
import { sizeOf } from '@main/neo4j/size';
import { feedsOf, fenceOf } from '../export';
import { Replicas } from './replicas';
import { newPlaceOf, recordPlace, switchStep, type Method, type MoveSpec } from './spec';

const REVERSED = 'reversed';
export const isReversed = (job: RunningJob): boolean => job.recall(REVERSED) === true;

/** Where a tenant was, or is about to be. */
interface Side {
  id: 'old' | 'new';
  belongings: Belongings;
  databases: DatabaseRef[];
  sealed: DatabaseRef[];
  drops: boolean;
}

const onlyIf = (isDue: (job: RunningJob) => boolean, steps: Step[]): Step[] =>
  steps.map((step) => ({ ...step, run: async (job) => isDue(job) && step.run!(job) }));

/** Reports what others have written to a place since the tenant left it. Such a place is not dropped. */
async function findLateWrites(job: RunningJob, { id, belongings, databases }: Side): Promise<void> {
  const cursors = job.recall<string[]>(`${id}/cursors`) ?? cursorsAtPause(job);
  for (const [index, place] of databases.entries()) {
    const feed = new Feed(job, place, cursors[index]);
    try {
      while (!feed.isCaughtUp) {
        const events = await feed.read();
        if (events.length > 0) await job.remember(`${id}/written`, true);
        await reportLateWrites(job, belongings, place, events);
      }
    } catch (error) {
      if (errorInfo(error).code !== 'copy-lost') throw error;
      await job.remember(`${id}/written`, true);
      job.notice(`${errorInfo(error).message} Whether it was written to after the switch is not known.`);
    }
    await job.remember(`${id}/cursors`, Object.assign(cursors, { [index]: feed.cursor }));
  }
}

/** A read-only database refuses administrators too, so nothing can come after the look at its feed. */
function retireSteps(side: Side, feedOff: Step): Step[] {
  const { id, belongings, sealed, drops } = side;
  const isKept = (job: RunningJob): boolean => !drops || job.recall(`${id}/written`) === true;
  const look = async (job: RunningJob): Promise<void> => {
    await findLateWrites(job, side);
    if (isKept(job)) await leaveBehind(job, belongings, 'old-copy', ownedBy(belongings));
    if (isKept(job) && drops) job.notice(`Its data on server ${belongings.tenant.server} is kept as a leftover.`);
  };
  return [
    ...sealed.map((place) => modeStep('read-only', place)),
    { id: 'late-writes', title: 'Look for writes that came after the switch', statements: [], run: look },
    feedOff,
    ...dropAccessSteps(belongings),
    ...(drops ? onlyIf((job) => !isKept(job), dropDataSteps(belongings)) : []),
  ];
}

function sidesOf(spec: MoveSpec): Record<Side['id'], Side> {
  const { source, receiver, belongings, sealed, dropSource } = spec;
  const { tenant, shardSet } = newPlaceOf(spec);
  const users = tenant.users.map(({ name }) => name);
  const made = {
    tenant,
    shardSet,
    users,
    activeUsers: [],
    roleServers: [tenant.server],
    aliases: [],
    ownsDatabase: true,
  };
  const databases = receiver.databases.map(placeOf);
  return {
    old: { id: 'old', belongings, databases: source.databases.map(placeOf), sealed, drops: dropSource },
    new: { id: 'new', belongings: made, databases, sealed: databases, drops: true },
  };
}

/** The time after the switch in which the old place follows the new one, and the steps that go back to it. */
function reversal(
  spec: MoveSpec,
  forth: Replicas,
  oldGate: Gate,
): Record<'before' | 'waiting' | 'after', Step[]> & { gate: Gate } {
  const [sides, seconds] = [sidesOf(spec), spec.reversibleSeconds!];
  const { databases } = sides.new;
  const [feeds, gate] = [new CaptureSwitch('new-feed', { databases, off: databases }), new Gate(databases)];
  const back = new Replicas(databases, sides.old.databases, new Throttle(spec.rate));
  const cutOver = new CutOver(back, gate, spec.maxPauseMs);
  const copyBack = async (job: RunningJob): Promise<void> => {
    await findLateWrites(job, sides.old);
    await back.copy(job);
    await back.verify(job);
  };
  const isOver = (job: RunningJob): boolean => !isReversibleStill(job);
  const follow = async (job: RunningJob): Promise<void> => {
    const order = await cutOver.followUntil(job, async () =>
      isOver(job) ? ((await lastOrder(job)) ?? 'switch') : orderOf(job),
    );
    if (order !== 'reverse') return;
    await findLateWrites(job, sides.old);
    await cutOver.pause(job);
    await job.remember('new/cursors', back.cursors);
    await job.remember(REVERSED, true);
  };
  const run = async (job: RunningJob): Promise<void> => {
    try {
      if (!isReversed(job)) {
        await forth.turnInto(job, back);
        if (back.isEmpty) await gate.open(job);
        if (back.isEmpty && isOver(job)) return;
        if (back.isEmpty) await feeds.retrying(job, () => copyBack(job));
        await offerReversal(job);
        await feeds.retrying(
          job,
          () => follow(job),
          () => copyBack(job),
        );
      }
      if (!isReversed(job)) return;
      const { shardSet, tenant } = newPlaceOf(spec);
      const routeVersion = (spec.source.shardSet?.routeVersion ?? 0) + 1;
      await recordPlace(job.context, { tenant, shardSet: shardSet && { ...shardSet, routeVersion } }, spec.source);
      await oldGate.open(job);
      gate.bypass();
    } finally {
      await back.release(job);
      if (!isReversed(job)) await gate.open(job);
    }
  };
  const { on, off } = feeds.steps();
  const opening: Step = {
    id: 'allow-writes',
    title: 'Take the fence off the record',
    statements: [],
    run: (job) => gate.open(job),
  };
  const retiring = onlyIf(isReversed, [...retireSteps(sides.new, off), opening]);
  return {
    gate,
    before: [{ ...on, title: `Switch the change feed on at ${sides.new.belongings.tenant.server}` }],
    waiting: [
      {
        id: 'reversible',
        title: `Keep the old place caught up for ${seconds} s, and go back to it if told`,
        statements: [],
        run,
      },
    ],
    after: [
      ...retiring.map((step) => ({ ...step, id: `reversed/${step.id}`, title: `If reversed: ${step.title}` })),
      off,
    ],
  };
}

/** Copies and follows while the tenant writes. */
export const onlineMove: Method = (spec, password) => {
  const { source, receiver, reversibleSeconds } = spec;
  const [sides, capture] = [sidesOf(spec), source.capture!];
  const [feeds, writes] = [feedsOf(capture), fenceSteps(fenceOf(source))];
  const { gate } = writes;
  const follower = new Replicas(
    source.databases,
    receiver.databases,
    new Throttle(spec.rate),
    Boolean(reversibleSeconds),
  );
  const copying = source.databases.flatMap((place) =>
    graphQueries('own').map((cypher) => ({ ...placeOf(place), cypher })),
  );
  const way = reversibleSeconds ? reversal(spec, follower, gate) : undefined;
  const { on, off } = feeds.steps();
  const livePlace = (job: RunningJob): DatabaseRef[] => sides[isReversed(job) ? 'old' : 'new'].databases;
  const tidy = async (job: RunningJob): Promise<void> => {
    await follower.release(job);
    for (const place of livePlace(job)) await removeCheckpoints(await job.context.servers.database(place), job.id);
    await offerOrders(job, []);
  };
  return {
    notices: pauseNotices(source.tenant.name, spec),
    gates: [gate, ...(way ? [way.gate] : [])],
    steps: [
      ...provisionSteps({ ...groupOf(receiver.draft), moving: true }, []),
      password,
      on,
      ...(way?.before ?? []),
      ...cutOverSteps({ ...spec, follower, capture, feeds, fence: fenceOf(source), gate, copying }),
      switchStep(spec, async (job) => {
        await recordPlace(job.context, source, newPlaceOf(spec));
        gate.bypass();
        await announceSwitch(job, spec);
      }),
      ...(way?.waiting ?? []),
      { id: 'tidy', title: "Remove the job's checkpoint from the tenant's data", statements: [], run: tidy },
      ...(way?.after ?? []),
      ...onlyIf((job) => !isReversed(job), retireSteps(sides.old, { ...off, id: 'old-feed-off' })),
      ...(way ? [off] : []),
      ...writes.open,
    ],
    async sizeOf(job) {
      const sizes: GraphSize[] = [];
      for (const place of livePlace(job)) sizes.push(await sizeOf(await job.context.servers.database(place), true));
      return totalSize(sizes);
    },
    cleanUp: (job) => follower.release(job),
  };
};
