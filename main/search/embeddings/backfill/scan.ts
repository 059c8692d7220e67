import type { Chunking, CoverageCounts } from '@shared/embeddings/backfill';
import type { Database } from '@main/neo4j/database';
import { fingerprintOf } from '../fingerprints';
import { scanCypher, type Layout } from './statements';

/** All that decides which vector an entity should have, and where. */
export interface Recipe extends Layout {
  model: string;
  chunking?: Chunking;
}

interface ScanRow {
  id: string;
  text: string;
  fingerprint: unknown;
  hasVector: boolean;
  hasOther: boolean;
  isCopy: boolean;
}

export interface Scanned extends ScanRow {
  state: keyof CoverageCounts;
  /** The fingerprint that its text has now. */
  wanted: string;
}

export function noCoverage(): CoverageCounts {
  return { fresh: 0, stale: 0, missing: 0, empty: 0 };
}

function stateOf({ text, fingerprint, hasVector }: ScanRow, wanted: string): Scanned['state'] {
  if (text.trim() === '') return 'empty';
  if (!hasVector || fingerprint === null) return 'missing';
  return fingerprint === wanted ? 'fresh' : 'stale';
}

/** Reads every entity of the subject once, or those among `ids`, and compares its text with its fingerprint. */
export async function* scan(
  database: Database,
  recipe: Recipe,
  signal: AbortSignal,
  ids?: string[],
): AsyncGenerator<Scanned> {
  for await (const row of database.stream<ScanRow>(scanCypher(recipe, ids !== undefined), { ids })) {
    signal.throwIfAborted();
    const wanted = fingerprintOf(recipe.model, row.text, recipe.chunking);
    yield Object.assign(row, { wanted, state: stateOf(row, wanted) });
  }
}
