import { Misfit } from '@shared/conversion/values';
import type { Shard } from '@shared/shard-set';
import type { Follower } from '@main/fleet/online/cut-over';
import { reportLateWrites } from '@main/fleet/online/late-writes';
import { placeOf, type Target } from '@main/fleet/targets';
import { copyLostError, Feed } from '@main/graph/feed/feed';
import type { Round } from '@main/graph/feed/replica';
import type { Throttle } from '@main/graph/feed/throttle';
import type { RunningJob, Step } from '@main/jobs/definition';
import { together } from '@main/platform/together';
import {
  CONCEAL,
  deliver,
  fencedWriter,
  isDelivered,
  REVEAL,
  takeBack,
  verificationError,
  type ShardWriter,
} from '../data/copy';
import type { Entity } from '../data/entities';
import { Strays } from '../data/survey';
import type { Reshard, Walk } from '../data/walk';
import { UNSETTLED, walkOf } from '../reshard/growth';
import { Backlog, subjectsOf } from './backlog';
import { readChanges, type ShardChange } from './changes';
import { isPassingConflict, Reconciliation } from './reconcile';
import { UniqueValues } from './unique-values';
import { besideWriters } from './witness';

interface Work {
  owner: Pick<Target, 'tenant' | 'shardSet'>;
  throttle: Throttle;
  /** Run once the feeds are followed, before anything is copied. */
  preparing: Step[];
  beforePause(job: RunningJob): Promise<unknown>;
}

/** Copies what a change of route moves, and keeps the copies right while the set is written to. */
export class ReshardFollower implements Follower {
  private feeds: Feed[] = [];
  private backlog = new Backlog();
  private readonly uniqueValues = new UniqueValues();
  /** What is not on its key's shard. An application would find its copy there and write to it, so it is copied in the pause. */
  private misplaced = new Backlog();
  private isPaused = false;
  private revealed = false;
  private hasLeftSettled = false;
  private writerOf!: ShardWriter;

  constructor(
    private readonly reshard: Reshard,
    private readonly work: Work,
  ) {}

  get cursors(): string[] {
    return this.feeds.map(({ cursor }) => cursor);
  }

  async copy(job: RunningJob): Promise<void> {
    const { before, after } = this.reshard;
    if (job.repeating || this.feeds.length > 0) {
      await job.remember(UNSETTLED, true);
      await this.takeBack(job, after.shards);
    }
    [this.writerOf, this.backlog, this.misplaced, this.isPaused] = [
      fencedWriter(job),
      new Backlog(),
      new Backlog(),
      false,
    ];
    this.feeds = await Promise.all(before.shards.map((shard) => Feed.fromNow(job, placeOf(shard))));
    for (const step of this.work.preparing) await besideWriters(() => step.run!(job));
    const walk = this.walk(job);
    await walk.through(before.shards, walk.stores, async (entities, source, store) => {
      await this.work.throttle.pass(entities.length, job.signal);
      for (const [shard, wanted] of walk.outgoing(this.nameable(entities, source), source)) {
        await deliver(await this.writerOf(shard), store, source, wanted).catch((error: unknown) => {
          if (!isPassingConflict(error)) throw error;
          this.backlog.add(wanted.flatMap(({ entity }) => subjectsOf(entity, source)));
        });
      }
    });
  }

  /** Compares in both directions. What differs has changed since, or else is put right, and is read back either way. */
  async verify(job: RunningJob): Promise<void> {
    const { before, after } = this.reshard;
    const walk = this.walk(job);
    const [strays, accounted] = [new Strays(walk), new Map(after.shards.map((shard) => [shard, new Set<string>()]))];
    await walk.through(before.shards, walk.stores, async (entities, source, store) => {
      await this.work.throttle.pass(entities.length, job.signal);
      for (const entity of entities)
        if (!entity.isCopy && strays.note(entity, source)) this.backlog.add(subjectsOf(entity, source));
      for (const [shard, wanted] of walk.outgoing(this.nameable(entities, source), source)) {
        for (const [index, found] of (await walk.find(store, shard, wanted)).entries()) {
          if (isDelivered({ ...wanted[index], found })) accounted.get(shard)!.add(found!.id);
          else this.backlog.add(subjectsOf(wanted[index].entity, source));
        }
      }
    });
    const noteSurplus = (entities: Entity[], shard: Shard): void => {
      const surplus = entities.filter(({ id }) => !accounted.get(shard)!.has(id));
      this.backlog.add(surplus.flatMap((entity) => subjectsOf(entity, shard)));
    };
    await walk.through(after.shards, walk.stores, noteSurplus, { markedOnly: true });
  }

  async round(job: RunningJob, isPaused: boolean): Promise<Round> {
    if (isPaused !== this.isPaused) this.backlog.add(this.misplaced.subjects());
    this.isPaused = isPaused;
    const [walk, { backlog, feeds }] = [this.walk(job), this];
    const counts = await together(
      this.reshard.before.shards.map((shard, index) => this.hear(job, walk, shard, feeds[index])),
    );
    const taken = backlog.take();
    const isCaughtUp = backlog.size === 0 && feeds.every((feed) => feed.isCaughtUp);
    if (taken.size > 0) {
      const pass = new Reconciliation(walk, this.writerOf, this.uniqueValues);
      await pass.run([...taken.values()].map(({ subject }) => subject));
      // The change that settles it may still be in a feed.
      if (!backlog.retry(pass.unsettled, taken) && feeds.every((feed) => feed.isCaughtUp)) {
        if (pass.conflict) throw pass.conflict;
        pass.strays.refuse(false);
        throw verificationError('some entities differ however often they are copied');
      }
    }
    if (this.hasLeftSettled && !job.recall(UNSETTLED)) await job.remember(UNSETTLED, true);
    return {
      changes: counts.reduce((sum, count) => sum + count, 0),
      lagMs: Math.max(...feeds.map(({ lagMs }) => lagMs)),
      isCaughtUp,
      isSettled: isCaughtUp && backlog.size === 0,
    };
  }

  async beforePause(job: RunningJob): Promise<void> {
    await this.work.beforePause(job);
    await job.remember('revealed', (this.revealed = true));
    await runOnEach(job, this.reshard.after.shards, REVEAL);
  }

  /** While the job stands still, counts must leave its copies out again. */
  async release(job: RunningJob): Promise<void> {
    this.revealed = false;
    if (!job.recall('revealed')) return;
    await runOnEach(job, this.reshard.after.shards, CONCEAL);
    await job.remember('revealed', false);
  }

  async takeBack(job: RunningJob, shards: Shard[]): Promise<void> {
    await this.release(job);
    for (const shard of shards) await besideWriters(() => takeBack(this.walk(job), fencedWriter(job), shard));
  }

  private walk(job: RunningJob): Walk {
    const walk = walkOf(job, this.reshard);
    const present = walk.unchanged();
    walk.outlook.revealed = this.revealed;
    walk.withholds = (entity, source, shard) => {
      const isMisplaced = entity.kind.is === 'keyed' && present.isHome(entity, shard);
      if (isMisplaced) this.misplaced.add(subjectsOf(entity, source));
      this.hasLeftSettled ||= entity.kind.is !== 'all' && walk.isSettled(source);
      return isMisplaced && !this.isPaused;
    };
    return walk;
  }

  /** A node that is new since the ids were given has to wait for its own. */
  private nameable(entities: Entity[], source: Shard): Entity[] {
    const lacksId = ({ unit, identity, kind }: Entity): boolean =>
      unit === 'nodes' && !identity && kind.is !== 'common';
    this.backlog.add(entities.filter(lacksId).flatMap((node) => subjectsOf(node, source)));
    return entities.filter((entity) => !lacksId(entity) && subjectsOf(entity, source).length > 0);
  }

  /** Notes what a shard's next changes concern, and gives their number. */
  private async hear(job: RunningJob, walk: Walk, shard: Shard, feed: Feed): Promise<number> {
    const changes = await readChanges(walk, shard, await feed.read());
    const matters = (entity: Entity): boolean => {
      const destinations = walk.destinations(entity, shard);
      const isOdd =
        destinations instanceof Misfit || entity.kind.is === 'unknown' || (entity.unit === 'nodes' && !entity.identity);
      return isOdd || entity.isCopy || walk.outgoing([entity], shard).size > 0;
    };
    for (const { states, unsettles } of changes) {
      if (walk.changes.added.length > 0 && states.some(({ kind }) => kind.is === 'common')) {
        throw copyLostError(`What every shard has was changed in ${shard.name}.`);
      }
      if (states.some(matters)) this.backlog.add(states.flatMap((entity) => subjectsOf(entity, shard)));
      if (unsettles) this.backlog.add(states.flatMap(({ identity }) => (identity ? { from: identity } : [])));
    }
    // After a pause that was given up, the copy of a misplaced entity stands for a moment. A write to it is overwritten.
    const present = walk.unchanged();
    const isOnCopy = ({ states }: ShardChange): boolean =>
      states.some((entity) => entity.marks.arriving && entity.kind.is === 'keyed' && present.isHome(entity, shard));
    await reportLateWrites(
      job,
      this.work.owner,
      shard,
      changes.filter(isOnCopy).map(({ event }) => event),
    );
    return changes.length;
  }
}

export async function runOnEach(job: RunningJob, shards: Shard[], cyphers: string[]): Promise<void> {
  for (const shard of shards) {
    for (const cypher of cyphers) await besideWriters(() => job.execute({ ...placeOf(shard), cypher }));
  }
}
