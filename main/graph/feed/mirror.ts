import fs from 'node:fs/promises';
import path from 'node:path';
import { setImmediate as yieldTurn } from 'node:timers/promises';
import type { DatabaseRef } from '@shared/targets';
import type { RunningJob } from '@main/jobs/definition';
import { hasStatus } from '@main/neo4j/errors';
import type { NodeLine, RelationshipLine } from '../file/format';
import { keyedLines, UNEXPORTED_LABELS } from '../file/lines';
import { BATCH_SIZE, inBatches } from '../read';
import { decodeProperties, encodeProperties } from '../values';
import { copyLostError, Feed, type FeedEvent } from './feed';
import { MirrorStore, type Stored } from './mirror-store';
import type { Throttle } from './throttle';

export type Line = NodeLine | RelationshipLine;

/** What a run of changes has made of one entity. */
export interface Edit extends Pick<Stored, 'key' | 'twin'> {
  before?: Line;
  after?: Line;
}

export const parseLine = ({ text }: Pick<Stored, 'text'>): Line => JSON.parse(text) as Line;

const folderOf = ({ folder }: RunningJob): string => path.join(folder, 'mirrors');

export async function removeMirrors(job: RunningJob): Promise<void> {
  await fs.rm(folderOf(job), { recursive: true, force: true });
  await fs.rmdir(job.folder).catch(() => undefined);
}

/**
 * A scan may have seen an entity before or after any of its events. Each event overwrites only what it names, so after
 * the last of them the entity is right, in the mode `DIFF` too.
 */
export function afterEvent(
  line: Line | undefined,
  { elementId, operation, state, ...event }: FeedEvent,
): Line | undefined {
  const { before, after } = state;
  if (!after || (operation === 'u' && !line)) return undefined;
  const known = operation === 'u' ? line : undefined;
  const kept = decodeProperties(!known ? {} : known[0] === 'node' ? known[3] : known[4]);
  for (const name of Object.keys(before?.properties ?? {})) delete kept[name];
  const properties = encodeProperties({ ...kept, ...after.properties }, (_name, value) => value === null);
  if (event.eventType === 'r')
    return ['relationship', event.start!.elementId, event.end!.elementId, event.type!, properties];
  const stayed = known?.[0] === 'node' ? known[2].filter((label) => !before?.labels?.includes(label)) : [];
  const labels = [...new Set([...stayed, ...(after.labels ?? [])])].sort();
  return labels.some((label) => UNEXPORTED_LABELS.includes(label))
    ? undefined
    : ['node', elementId, labels, properties];
}

/** The exact state of a database at its feed's cursor, kept in the job's folder. */
export class Mirror {
  readonly store: MirrorStore;
  /** What the second reading found to differ, until the feed explains it. */
  private suspects = new Set<string>();

  constructor(
    job: RunningJob,
    readonly feed: Feed,
    private readonly throttle: Throttle,
  ) {
    this.store = new MirrorStore(folderOf(job));
  }

  static async empty(job: RunningJob, place: DatabaseRef, throttle: Throttle): Promise<Mirror> {
    return new Mirror(job, await Feed.fromNow(job, place), throttle);
  }

  /** A read in Neo4j is no snapshot, so the changes since before it are applied after it. */
  async fill(job: RunningJob): Promise<void> {
    await this.scan(job, (entity) => this.store.put({ ...entity, twin: null }));
    await this.catchUp();
  }

  /** Reads the database again. Whatever differs must be in the changes that `catchUp` then takes. */
  async verify(job: RunningJob, catchUp = (): Promise<void> => this.catchUp()): Promise<void> {
    await this.scan(job, (entity) => this.store.confirm(entity) || this.suspects.add(entity.key), this.store.size);
    for (const key of this.store.unconfirmed()) this.suspects.add(key);
    await catchUp();
    if (this.suspects.size === 0) return;
    throw copyLostError(`Database ${this.feed.place.database} has changes that its feed did not give.`);
  }

  /** Takes the next transactions from the feed. */
  async advance(until?: number): Promise<Edit[]> {
    const edits = new Map<string, Edit>();
    for (const event of await this.feed.read(until)) {
      const key = event.eventType + event.elementId;
      if (!edits.has(key)) {
        const stored = this.store.find(key);
        const line = stored && parseLine(stored);
        edits.set(key, { key, twin: stored?.twin ?? null, before: line, after: line });
      }
      const edit = edits.get(key)!;
      edit.after = afterEvent(edit.after, event);
      this.suspects.delete(key);
    }
    for (const { key, twin, after } of edits.values()) {
      if (after) this.store.put({ key, twin, text: JSON.stringify(after) });
      else this.store.remove(key);
    }
    return [...edits.values()].filter(({ before, after }) => before || after);
  }

  /** Writers that are faster than the feed is read do not hold it up: it stops at what was committed by now. */
  async catchUp(until?: number): Promise<void> {
    until ??= await this.now();
    do await this.advance(until);
    while (!this.feed.isCaughtUp);
  }

  /** Nodes first. */
  async *entities(signal: AbortSignal): AsyncGenerator<Stored> {
    for (const page of this.store.pages(BATCH_SIZE)) {
      // The job's heartbeat needs its turn.
      await yieldTurn(undefined, { signal });
      yield* page;
    }
  }

  /** By the server's clock. */
  async now(): Promise<number> {
    const [{ now }] = await (await this.feed.database()).read<{ now: bigint }>('RETURN timestamp() AS now');
    return Number(now);
  }

  private async scan(job: RunningJob, take: (entity: Omit<Stored, 'twin'>) => unknown, total?: number): Promise<void> {
    const lines = keyedLines(await this.feed.database(), 'own', job.signal);
    let done = 0;
    try {
      for await (const batch of inBatches(lines, this.throttle.batchSize)) {
        batch.forEach(take);
        done += batch.length;
        job.progress({ unit: 'nodes and relationships', done, total: total && Math.max(total, done) });
        await this.throttle.pass(batch.length, job.signal);
      }
    } catch (error) {
      throw hasStatus(error, 'EntityNotFound') ? copyLostError('An entity was deleted just as it was read.') : error;
    }
  }
}
