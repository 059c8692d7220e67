import { groupBy } from '@shared/collections';
import type { BackfillCounts } from '@shared/embeddings/backfill';
import type { Database } from '@main/neo4j/database';
import { isFailure, vectorFault, type Embedder } from '../../providers/embedder';
import { fingerprintOf } from '../fingerprints';
import { batches } from './batches';
import { computeVectors, type Computed } from './compute';
import type { Recipe } from './scan';
import type { Group, Holder } from './spool';
import { clearCypher, readTextsCypher, readVectorsCypher, writeCypher } from './statements';

const ENTITIES_PER_TRANSACTION = 512;

export interface PageSetup {
  databases: Database[];
  recipe: Recipe;
  dimensions: number;
  counts: BackfillCounts;
  signal: AbortSignal;
  embedder(): Promise<Embedder>;
  onFailure(holders: Holder[], text: string, reason: string): Promise<void>;
  /** These are done with, whatever came of it. */
  onSettled(holders: Holder[]): void;
}

interface Work extends Group {
  text: string;
  computed?: Computed;
}

/** `Array.from`, which the driver would use, takes as long as packing the numbers does. */
function listOf(vector: ArrayLike<number>): number[] {
  const list = new Array<number>(vector.length);
  for (let index = 0; index < vector.length; index++) list[index] = vector[index];
  return list;
}

/** Takes a page of texts from the database through the model and back. */
export class PageWriter {
  constructor(private readonly setup: PageSetup) {}

  async process(groups: Group[]): Promise<void> {
    const works = await this.readTexts(groups);
    await this.borrow(works);
    await this.compute(works.filter(({ computed }) => !computed));
    await Promise.all(this.setup.databases.map((_, database) => this.write(works, database)));
  }

  private async read<Row extends { id: string }>(cypher: string, holders: Holder[]): Promise<(Row | undefined)[]> {
    const rows = new Map<string, Row>();
    for (const [database, own] of groupBy(holders, (holder) => holder.database)) {
      const found = await this.setup.databases[database].read<Row>(cypher, { ids: own.map(({ id }) => id) });
      for (const row of found) rows.set(`${database} ${row.id}`, row);
    }
    return holders.map(({ database, id }) => rows.get(`${database} ${id}`));
  }

  /** One holder is enough, unless its text has changed since the scan. */
  private async readTexts(groups: Group[]): Promise<Work[]> {
    const { recipe, signal } = this.setup;
    const works: Work[] = [];
    for (let unread = groups; unread.length > 0;) {
      signal.throwIfAborted();
      const rows = await this.read<{ id: string; text: string }>(
        readTextsCypher(recipe),
        unread.map(({ holders }) => holders[0]),
      );
      unread = unread.filter((group, index) => {
        const text = rows[index]?.text ?? '';
        const isSame = fingerprintOf(recipe.model, text, recipe.chunking) === group.fingerprint;
        if (isSame) works.push({ ...group, text });
        else this.settleChanged(group.holders.splice(0, 1));
        return !isSame && group.holders.length > 0;
      });
    }
    return works;
  }

  private async borrow(works: Work[]): Promise<void> {
    const { recipe, dimensions } = this.setup;
    const borrowers = works.filter((work): work is Work & { donor: Holder } => work.donor !== undefined);
    const rows = await this.read<Omit<Computed, 'cut'> & { id: string; fingerprint: string }>(
      readVectorsCypher(recipe, recipe.chunking !== undefined),
      borrowers.map(({ donor }) => donor),
    );
    borrowers.forEach((work, index) => {
      const row = rows[index];
      if (row?.fingerprint !== work.fingerprint || !Array.isArray(row.vector)) return;
      if (!vectorFault(Float32Array.from(row.vector, Number), dimensions)) work.computed = { ...row, cut: false };
    });
  }

  private async compute(works: Work[]): Promise<void> {
    if (works.length === 0) return;
    const { recipe, dimensions, counts, signal, embedder } = this.setup;
    const texts = works.map(({ text }) => text);
    const outcomes = await computeVectors(await embedder(), texts, { dimensions, chunking: recipe.chunking }, signal);
    for (const [index, outcome] of outcomes.entries()) {
      if (isFailure(outcome)) {
        await this.fail(works[index], outcome.reason);
      } else {
        works[index].computed = outcome;
        counts.computed++;
      }
    }
  }

  private async fail({ holders, text }: Work, reason: string): Promise<void> {
    const { databases, recipe, counts, onFailure, onSettled } = this.setup;
    const foreign = holders.filter(({ isForeign }) => isForeign);
    for (const [database, own] of groupBy(foreign, (holder) => holder.database)) {
      await databases[database].write(clearCypher(recipe.slot), { ids: own.map(({ id }) => id) });
    }
    const atHome = holders.filter(({ isCopy }) => !isCopy);
    counts.failed += atHome.length;
    await onFailure(atHome, text, reason);
    onSettled(holders);
  }

  private async write(works: Work[], database: number): Promise<void> {
    const { databases, recipe, counts, signal, onSettled } = this.setup;
    const entries = works.flatMap(({ holders, computed, text, fingerprint }) => {
      const here = holders.filter((holder) => holder.database === database);
      if (!computed) return [];
      return [...batches(here, ENTITIES_PER_TRANSACTION)].map((part) => ({
        holders: part,
        text,
        fingerprint,
        ...computed,
      }));
    });
    const weigh = ({ holders, chunks }: (typeof entries)[number]): number => holders.length * (1 + chunks.length);
    for (const batch of batches(entries, Infinity, ENTITIES_PER_TRANSACTION, weigh)) {
      signal.throwIfAborted();
      const rows = batch.map(({ holders, text, fingerprint, vector, chunks }) => [
        holders.map(({ id }) => id),
        text,
        fingerprint,
        listOf(vector),
        chunks.map(([passage, own]) => [passage, listOf(own)]),
      ]);
      const cypher = writeCypher(recipe, recipe.chunking !== undefined);
      const [{ written }] = await databases[database].write<{ written: string[] }>(cypher, { rows });
      const ids = new Set(written);
      for (const { holders, chunks, cut } of batch) {
        const landed = holders.filter(({ id }) => ids.has(id));
        const atHome = landed.filter(({ isCopy }) => !isCopy).length;
        counts.embedded += atHome;
        counts.copies += landed.length - atHome;
        counts.chunks += atHome * chunks.length;
        counts.cut += cut ? atHome : 0;
        onSettled(landed);
        this.settleChanged(holders.filter(({ id }) => !ids.has(id)));
      }
    }
  }

  private settleChanged(holders: Holder[]): void {
    this.setup.counts.changed += holders.filter(({ isCopy }) => !isCopy).length;
    this.setup.onSettled(holders);
  }
}
