import type { Shard } from '@shared/shard-set';
import type { Identity } from '@main/graph/entities';
import { BATCH_SIZE } from '@main/graph/read';
import { toExact } from '@main/graph/values';
import type { Entity } from '../data/entities';
import type { ShardRelationship } from '../data/relationships';

const STUCK_AFTER = { tries: 20, ms: 10_000 };

/** A node; the relationships from one node to another, or all of one; or a node that cannot be told or placed yet. */
export type Subject = { node: Identity } | { from: Identity; to?: Identity } | { loose: string; shard: Shard };

export interface Task {
  subject: Subject;
  tries: number;
  since: number;
}

const textOf = (identity?: Identity): unknown =>
  identity && [identity.label, identity.key, identity.values.map(toExact)];

export function keyOf(subject: Subject): string {
  if ('loose' in subject) return subject.loose;
  return JSON.stringify('node' in subject ? [textOf(subject.node)] : [textOf(subject.from), textOf(subject.to)]);
}

/** Nothing for a relationship with an end that is loose, which stands for it. */
export function subjectsOf(entity: Entity, shard: Shard): Subject[] {
  if (entity.unit === 'nodes') {
    const isLoose = entity.kind.is === 'unknown' || (!entity.identity && entity.kind.is !== 'stand-in');
    return [...(entity.identity ? [{ node: entity.identity }] : []), ...(isLoose ? [{ loose: entity.id, shard }] : [])];
  }
  const { from, to } = entity as ShardRelationship;
  return from && to ? [{ from, to }] : [];
}

/** What has to be looked at again in every shard. It says what to compare, never what to write. */
export class Backlog {
  private readonly tasks = new Map<string, Task>();

  get size(): number {
    return this.tasks.size;
  }

  add(subjects: Subject[]): void {
    for (const subject of subjects) this.tasks.set(keyOf(subject), { subject, tries: 0, since: Date.now() });
  }

  subjects(): Subject[] {
    return [...this.tasks.values()].map(({ subject }) => subject);
  }

  /** The oldest, about as many as a reading of the feed may add. */
  take(): Map<string, Task> {
    const taken = new Map<string, Task>();
    for (const [key, task] of this.tasks) {
      if (taken.size === 2 * BATCH_SIZE) break;
      taken.set(key, task);
      this.tasks.delete(key);
    }
    return taken;
  }

  /** Puts back what is not settled. False if one of them has been so for long, without any event about it. */
  retry(subjects: Subject[], taken: Map<string, Task>): boolean {
    let isMoving = true;
    for (const subject of subjects) {
      const { tries = 0, since = Date.now() } = taken.get(keyOf(subject)) ?? {};
      this.tasks.set(keyOf(subject), { subject, tries: tries + 1, since });
      if (tries > STUCK_AFTER.tries && Date.now() - since > STUCK_AFTER.ms) isMoving = false;
    }
    return isMoving;
  }
}
