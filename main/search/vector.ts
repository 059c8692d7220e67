import { CHUNK_TYPE } from '@shared/bookkeeping';
import { cypherName } from '@shared/cypher';
import { fingerprintPrefix } from './embeddings/fingerprints';
import { CHUNK_VECTOR, chunksOf, isHome, matchAll, own } from './embeddings/slot';
import type { Database } from '@main/neo4j/database';
import { callIndex, merge, returnCandidate, type Candidate } from './candidates';
import type { Condition } from './filters';
import type { VectorSource } from './indexes';

/** The index looks at no more candidates than it is asked for, so asking for few misses near ones. */
const LEAST_CANDIDATES = 150;
const WIDENING = [1, 10];

/** Two ways to bind `n`, and `vector` for what is compared. */
interface Route {
  index?: string;
  /** How many vectors there are at most. */
  count: number;
  throughIndex: string;
  throughAll: string;
  vector: string;
  passage: string;
}

function routesOf({ slot, index, chunks }: VectorSource, entities: number): Route[] {
  const { subject } = slot;
  const whole = {
    index,
    count: entities,
    throughIndex: `${callIndex('vector', subject, '$index, $candidates, $vector')} WITH n`,
    throughAll: matchAll(subject),
    vector: own(slot.property),
    passage: 'null',
  };
  const label = cypherName(subject.name);
  const byChunk = {
    index: chunks?.index,
    count: chunks?.count ?? 0,
    throughIndex: `CALL db.index.vector.queryNodes($index, $candidates, $vector) YIELD node AS chunk MATCH (chunk)-[:${CHUNK_TYPE}]->(n:${label})`,
    throughAll: `MATCH ${chunksOf(slot)}, (n:${label})`,
    vector: `chunk.${CHUNK_VECTOR}`,
    passage: 'chunk.text',
  };
  return chunks ? [byChunk, whole] : [whole];
}

/** The nearest entities of one database. Scores are computed anew, as an index's own may be quantized. */
export async function searchVectors(
  { database, vectors: source, entities }: { database: Database; vectors: VectorSource; entities: number },
  vector: Float32Array,
  condition: Condition,
  limit: number,
): Promise<Candidate[]> {
  const { slot, model } = source;
  const parameters = { ...condition.parameters, vector, model: fingerprintPrefix(model), limit: BigInt(limit) };

  async function follow({
    index,
    count,
    throughIndex,
    throughAll,
    vector: stored,
    passage,
  }: Route): Promise<Candidate[]> {
    const rank = `
WHERE ${isHome(slot.subject)} AND ${own(slot.fingerprint)} STARTS WITH $model AND size(${stored}) = size($vector) AND ${condition.cypher}
WITH n, ${passage} AS passage, vector.similarity.cosine(${stored}, $vector) AS score
WITH n, max([score, passage]) AS best
WITH n, best[0] AS score, best[1] AS passage ORDER BY score DESC LIMIT $limit
${returnCandidate(slot.subject)}, passage`;
    // Filters and copies thin out what the index gives. It is asked for more, and at last passed over.
    for (const factor of index ? WIDENING : []) {
      const candidates = BigInt(Math.max(LEAST_CANDIDATES, 2 * limit) * factor);
      if (candidates >= count) break;
      const rows = await database.read<Candidate>(throughIndex + rank, { ...parameters, index, candidates });
      if (rows.length === limit) return rows;
    }
    return database.read<Candidate>(throughAll + rank, parameters);
  }

  const lists = await Promise.all(routesOf(source, entities).map(follow));
  const passages = new Map(lists.flat().flatMap(({ id, passage }) => (passage ? [[id, passage]] : [])));
  return merge(lists, limit).map((row) => ({ ...row, passage: passages.get(row.id) }));
}
