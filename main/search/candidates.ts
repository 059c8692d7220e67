import type { Subject } from '@shared/embeddings/backfill';
import { visibleProperties } from './embeddings/slot';

/** A row of one shard's ranking. */
export interface Candidate {
  id: string;
  score: number;
  labels: string[];
  properties: [name: string, value: unknown][];
  passage?: string | null;
  shard?: string;
}

/** Vectors stay on the server. */
export function returnCandidate({ entity }: Subject): string {
  return `RETURN elementId(n) AS id, score, ${entity === 'node' ? 'labels(n)' : '[type(n)]'} AS labels, ${visibleProperties('n')} AS properties`;
}

/** Calls an index procedure, and binds `n` and `score`. */
export function callIndex(kind: 'vector' | 'fulltext', { entity }: Pick<Subject, 'entity'>, args: string): string {
  return entity === 'node'
    ? `CALL db.index.${kind}.queryNodes(${args}) YIELD node AS n, score`
    : `CALL db.index.${kind}.queryRelationships(${args}) YIELD relationship AS n, score`;
}

/** One ranking out of several whose scores are comparable. Each entity is in it once, with its best score. */
export function merge<Row extends Pick<Candidate, 'id' | 'score'>>(lists: Row[][], limit: number): Row[] {
  const best = new Map<string, Row>();
  for (const row of lists.flat().sort((one, other) => other.score - one.score))
    if (!best.has(row.id)) best.set(row.id, row);
  return [...best.values()].slice(0, limit);
}
