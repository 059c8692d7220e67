import fs from 'node:fs/promises';
import path from 'node:path';
import { unique } from '@shared/collections';
import type { DatabaseRef } from '@shared/targets';
import type { RunningJob } from '@main/jobs/definition';
import { hasStatus } from '@main/neo4j/errors';
import type { NodeLine, RelationshipLine } from '../file/format';
import { keyedLines, PAGE_LINES, UNEXPORTED_LABELS, type KeyedLine } from '../file/lines';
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
function afterEvent(line: Line | undefined, { elementId, operation, state, ...event }: FeedEvent): Line | undefined {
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

const keyOf = ({ eventType, elementId }: FeedEvent): string => eventType + elementId;

export function applyEvents(store: MirrorStore, events: FeedEvent[]): Edit[] {
  const [found, edits] = [store.find(unique(events.map(keyOf))), new Map<string, Edit>()];
  for (const event of events) {
    const key = keyOf(event);
    if (!edits.has(key)) {
      const stored = found.get(key);
      const line = stored && parseLine(stored);
      edits.set(key, { key, twin: stored?.twin ?? null, before: line, after: line });
    }
    const edit = edits.get(key)!;
    edit.after = afterEvent(edit.after, event);
  }
  const made = [...edits.values()].filter(({ before, after }) => before || after);
  for (const { key, after } of made) if (!after) store.remove(key);
  store.put(made.flatMap(({ key, twin, after }) => (after ? { key, twin, text: JSON.stringify(after) } : [])));
  return made;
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
    await this.scan(job, (page) => this.store.put(page));
    await this.catchUp();
  }

  /** Reads the database again. Whatever differs must be in the changes that `catchUp` then takes. */
  async verify(job: RunningJob, catchUp = (): Promise<void> => this.catchUp()): Promise<void> {
    await this.scan(job, (page) => this.store.confirm(page).forEach((key) => this.suspects.add(key)), this.store.size);
    for (const key of this.store.unconfirmed()) this.suspects.add(key);
    await catchUp();
    if (this.suspects.size === 0) return;
    throw copyLostError(`Database ${this.feed.place.database} has changes that its feed did not give.`);
  }

  /** Takes the next transactions from the feed. */
  async advance(until?: number): Promise<Edit[]> {
    const events = await this.feed.read(until);
    for (const event of events) this.suspects.delete(keyOf(event));
    return applyEvents(this.store, events);
  }

  /** Writers that are faster than the feed is read do not hold it up: it stops at what was committed by now. */
  async catchUp(until?: number): Promise<void> {
    until ??= await this.now();
    do await this.advance(until);
    while (!this.feed.isCaughtUp);
  }

  /** By the server's clock. */
  async now(): Promise<number> {
    const [{ now }] = await (await this.feed.database()).read<{ now: bigint }>('RETURN timestamp() AS now');
    return Number(now);
  }

  private async scan(job: RunningJob, take: (page: KeyedLine[]) => void, total?: number): Promise<void> {
    const pages = keyedLines(
      await this.feed.database(),
      'own',
      job.signal,
      Math.min(this.throttle.batchSize, PAGE_LINES),
    );
    let done = 0;
    try {
      for await (const batch of pages) {
        take(batch);
        done += batch.length;
        job.progress({ unit: 'nodes and relationships', done, total: total && Math.max(total, done) });
        await this.throttle.pass(batch.length, job.signal);
      }
    } catch (error) {
      throw hasStatus(error, 'EntityNotFound') ? copyLostError('An entity was deleted just as it was read.') : error;
    }
  }
}
