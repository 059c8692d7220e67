import type { DatabaseRef } from '@shared/targets';
import { sumOfRounds, type Follower } from '@main/fleet/online/cut-over';
import { placeOf } from '@main/fleet/targets';
import { Feed } from '@main/graph/feed/feed';
import { Mirror, removeMirrors } from '@main/graph/feed/mirror';
import { Replica, type Round } from '@main/graph/feed/replica';
import type { Throttle } from '@main/graph/feed/throttle';
import type { RunningJob } from '@main/jobs/definition';
import { together } from '@main/platform/together';

/** Keeps each of a tenant's databases equal to its like in another place. */
export class Replicas implements Follower {
  private replicas: Replica[] = [];
  private targetFeeds: Feed[] = [];

  constructor(
    private readonly sources: DatabaseRef[],
    private readonly targets: DatabaseRef[],
    private readonly throttle: Throttle,
    /** It will be turned round after the switch. */
    private readonly turns = false,
  ) {}

  get isEmpty(): boolean {
    return this.replicas.length === 0;
  }

  get cursors(): string[] {
    return this.replicas.map(({ mirror }) => mirror.feed.cursor);
  }

  async copy(job: RunningJob): Promise<void> {
    await this.release(job);
    for (const [index, source] of this.sources.entries()) {
      const mirror = await Mirror.empty(job, placeOf(source), this.throttle);
      this.replicas.push(new Replica(mirror, placeOf(this.targets[index]), this.throttle));
      await this.replicas[index].copy(job);
    }
  }

  async verify(job: RunningJob): Promise<void> {
    for (const replica of this.replicas) await replica.verify(job);
  }

  async round(job: RunningJob): Promise<Round> {
    return sumOfRounds(await together(this.replicas.map((replica) => replica.round(job))));
  }

  async beforePause(job: RunningJob): Promise<void> {
    this.targetFeeds = await Promise.all(
      (this.turns ? this.replicas : []).map(({ target }) => Feed.fromNow(job, target)),
    );
  }

  /** Hands what it knows to `back`, which goes the other way, so that nothing need be copied again. */
  async turnInto(job: RunningJob, back: Replicas): Promise<void> {
    for (const [index, feed] of this.targetFeeds.splice(0).entries())
      back.replicas.push(await this.replicas[index].turned(job, feed));
  }

  async release(job: RunningJob): Promise<void> {
    for (const { mirror } of this.replicas.splice(0)) mirror.store.close();
    await removeMirrors(job);
  }
}
