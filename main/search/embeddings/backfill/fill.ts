import path from 'node:path';
import pLimit from 'p-limit';
import type { BackfillCounts } from '@shared/embeddings/backfill';
import { modelTitle } from '@shared/embeddings/model';
import { HeddleError } from '@shared/errors';
import type { TargetDatabase } from '@shared/targets';
import type { RunningJob } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { mapConcurrently } from '@main/platform/concurrently';
import { batches } from './batches';
import { failuresLength, recordFailures, truncateFailures } from './failures';
import { fingerprintPrefix } from '../fingerprints';
import { countAll } from '../inspection';
import { modelRecords, probeDimensions, type Model } from '../models';
import { PageWriter } from './page-writer';
import type { Embedder } from '../../providers/embedder';
import { openEmbedder } from '../../providers/open';
import { noCoverage, scan, type Recipe } from './scan';
import { Spool, type Holder } from './spool';
import { clearCypher, orphanSweep, sweep, tidySweeps } from './statements';

const PAGE_TEXTS = 256;
const PAGE_CHARACTERS = 100_000;
/** While some pages are read or written, others keep the model busy. */
const PAGES_AT_ONCE = 4;
const CLEARS_PER_TRANSACTION = 500;
const MEASURED_FROM_TOKENS = 10_000;
export const CHARACTERS_PER_TOKEN = 4;

export interface FillOrder {
  /** Tells this target's records from the job's others. */
  key: string;
  target: string;
  places: TargetDatabase[];
  recipe: Recipe;
  model: Model;
  /** The slot is the next one, and search still uses the main one. */
  beside: boolean;
}

export interface FillRecord {
  counts: BackfillCounts;
  /** Entities that have a vector of the earlier model and failed with this one. */
  wouldLose: number;
  failuresFrom: number;
}

export function noCounts(): BackfillCounts {
  return { embedded: 0, unchanged: 0, empty: 0, failed: 0, changed: 0, cut: 0, chunks: 0, copies: 0, computed: 0 };
}

/** Gives every entity of one target the vector of its text. What is left to do is read from the fingerprints. */
export class Fill {
  private readonly found = noCoverage();
  private readonly parts: { name: string; done: number; total: number }[];
  private readonly appending = pLimit(1);
  private databases: Database[] = [];
  private embedder?: Promise<Embedder>;

  constructor(
    private readonly job: RunningJob,
    private readonly order: FillOrder,
  ) {
    this.parts = order.places.map(({ shard, database }) => ({ name: shard ?? database, done: 0, total: 0 }));
  }

  async run(): Promise<void> {
    const { job, order } = this;
    this.databases = await Promise.all(order.places.map((place) => job.context.servers.database(place)));
    const sizes = await Promise.all(this.databases.map((database) => countAll(database, order.recipe.slot.subject)));
    const spool = await Spool.create(
      path.join(job.folder, 'pending'),
      sizes.reduce((sum, size) => sum + size, 0),
    );
    try {
      for (const index of this.databases.keys()) await this.survey(index, spool);
      const record = await this.openRecord();
      // After a cancel the counts are kept for the resume. The cause of a failure matters more than they do.
      await this.embedAll(spool, record).catch(async (error: unknown) => {
        await job.remember(order.key, record).catch(() => undefined);
        throw error;
      });
      await job.remember(order.key, record);
    } finally {
      await spool.remove();
    }
  }

  /** Spools what needs a vector and what can lend one, and removes vectors that have no text any more. */
  private async survey(index: number, spool: Spool): Promise<void> {
    const { recipe, beside } = this.order;
    const { signal } = this.job;
    const database = this.databases[index];
    const emptied: string[] = [];
    let hasLeftovers = false;
    for await (const { id, state, wanted, text, fingerprint, isCopy, hasOther } of scan(database, recipe, signal)) {
      if (!isCopy) this.found[state]++;
      hasLeftovers ||= hasOther && !beside;
      if (state === 'empty') {
        if (fingerprint !== null) emptied.push(id);
        continue;
      }
      const isDonor = state === 'fresh';
      // A copy has no chunks to lend.
      if (isDonor && isCopy && recipe.chunking) continue;
      const isForeign = fingerprint !== null && !String(fingerprint).startsWith(fingerprintPrefix(recipe.model));
      if (!isDonor && !isCopy) this.parts[index].total++;
      await spool.add(wanted, text.length, isDonor, {
        database: index,
        id,
        isCopy,
        hasOld: beside && hasOther,
        isForeign,
      });
    }
    for (const ids of batches(emptied, CLEARS_PER_TRANSACTION)) await database.write(clearCypher(recipe.slot), { ids });
    const leftovers = hasLeftovers ? tidySweeps({ main: recipe.slot, next: recipe.other }) : [];
    for (const each of [orphanSweep(recipe.slot), ...leftovers]) await sweep(database, each, signal);
  }

  /** What was fresh at the first scan is unchanged. What has become fresh since is this job's work. */
  private async openRecord(): Promise<FillRecord> {
    const { job, order, found } = this;
    const earlier = job.recall<FillRecord>(order.key);
    const unchanged = Math.min(earlier?.counts.unchanged ?? found.fresh, found.fresh);
    const anew = { unchanged, embedded: found.fresh - unchanged, empty: found.empty, failed: 0, changed: 0 };
    const record = {
      counts: { ...noCounts(), ...earlier?.counts, ...anew },
      wouldLose: 0,
      failuresFrom: earlier?.failuresFrom ?? (await failuresLength(job)),
    };
    await truncateFailures(job, record.failuresFrom);
    await job.remember(order.key, record);
    return record;
  }

  private async embedAll(spool: Spool, record: FillRecord): Promise<void> {
    const { job, order, databases } = this;
    const writer = new PageWriter({
      databases,
      recipe: order.recipe,
      dimensions: order.model.dimensions,
      counts: record.counts,
      signal: job.signal,
      embedder: () => (this.embedder ??= this.openChecked()),
      onSettled: (holders) => this.advance(holders),
      onFailure: (holders, text, reason) => {
        record.wouldLose += holders.filter(({ hasOld }) => hasOld).length;
        const rows = holders.map(({ database, id }) => [
          order.target,
          databases[database].name,
          id,
          reason,
          text.slice(0, 200),
        ]);
        return this.appending(() => recordFailures(job, rows));
      },
    });
    const startedAt = performance.now();
    let tokens = 0;
    this.advance([]);
    for await (const groups of spool.groups()) {
      const pages = batches(groups, PAGE_TEXTS, PAGE_CHARACTERS, ({ characters }) => characters);
      await mapConcurrently([...pages], PAGES_AT_ONCE, (page) => writer.process(page));
      for (const { donor, characters } of groups) tokens += donor ? 0 : characters / CHARACTERS_PER_TOKEN;
    }
    if (tokens < MEASURED_FROM_TOKENS) return;
    const tokensPerSecond = Math.ceil((tokens * 1000) / (performance.now() - startedAt));
    await job.context.catalog.records(modelRecords).put({ ...order.model, tokensPerSecond });
  }

  /** A provider can put another model behind the same name. The local one is pinned by its hash. */
  private async openChecked(): Promise<Embedder> {
    const { context, signal, progress } = this.job;
    const { settings, dimensions } = this.order.model;
    const embedder = await openEmbedder(context, settings, { signal, progress });
    if (settings.kind === 'local') return embedder;
    const probed = await probeDimensions(embedder, settings, signal);
    if (probed === dimensions) return embedder;
    throw new HeddleError(
      'dimension-mismatch',
      `Model ${modelTitle(settings)} now returns ${probed} dimensions, and its index has ${dimensions}.`,
      {
        remedy: `Put the earlier model back, or embed again with --dimensions ${probed}, which counts as a change of model.`,
      },
    );
  }

  private advance(holders: Holder[]): void {
    const { parts } = this;
    for (const { database, isCopy } of holders) if (!isCopy) parts[database].done++;
    const sum = (field: 'done' | 'total'): number => parts.reduce((total, part) => total + part[field], 0);
    const breakdown = parts.length > 1 ? parts.map((part) => ({ ...part })) : undefined;
    this.job.progress({ unit: 'texts', done: sum('done'), total: sum('total'), parts: breakdown });
  }
}
