import { unique } from '@shared/collections';
import { cypherName } from '@shared/cypher';
import type { Subject } from '@shared/embeddings/backfill';
import type { Definition } from '@shared/schema/definitions';
import { isHome } from './embeddings/slot';
import type { Database } from '@main/neo4j/database';
import { callIndex, returnCandidate, type Candidate } from './candidates';
import type { Condition } from './filters';
import { clausesOf, evenBoosts, type TermCounts } from './lucene';

/** Counting stops here. A word that is so common says little about an entity, whichever way it is weighed. */
const COUNTED_MATCHES = 50_000;

export interface TextSource {
  database: Database;
  index: Definition;
  /** How many entities the index covers. */
  entities: number;
}

async function countMatches({ database, index, entities }: TextSource, clauses: string[]): Promise<TermCounts> {
  const rows = await database.read<{ matches: bigint }>(
    `UNWIND $clauses AS clause
     CALL (clause) { ${callIndex('fulltext', index, '$index, clause, {limit: $most}')} RETURN count(*) AS matches }
     RETURN matches`,
    { clauses, index: index.name, most: BigInt(COUNTED_MATCHES) },
  );
  return { entities, matches: rows.map(({ matches }) => Number(matches)) };
}

/** The Lucene query for each source, weighted so that the scores of all can be compared. */
async function queriesFor(sources: TextSource[], text: string): Promise<string[]> {
  const clauses = clausesOf(text, unique(sources.flatMap(({ index }) => index.properties)));
  if (sources.length === 1) return [clauses.join(' ')];
  const counts = await Promise.all(sources.map((source) => countMatches(source, clauses)));
  const isCommon = clauses.map((_, clause) => counts.some(({ matches }) => matches[clause] >= COUNTED_MATCHES));
  return evenBoosts(counts).map((boosts) =>
    clauses.map((clause, index) => (isCommon[index] ? clause : `${clause}^${boosts[index].toFixed(6)}`)).join(' '),
  );
}

/** Each source's best matches for any of the words. The text is never read as Lucene syntax. */
export async function searchText(
  sources: TextSource[],
  subject: Subject,
  text: string,
  condition: Condition,
  limit: number,
): Promise<Candidate[][]> {
  if (sources.length === 0) return [];
  const queries = await queriesFor(sources, text);
  // The procedure gives its rows best first and only as they are asked for.
  const cypher = `${callIndex('fulltext', subject, '$index, $query')}
WHERE n:${cypherName(subject.name)} AND ${isHome(subject)} AND ${condition.cypher}
WITH n, score LIMIT $limit
${returnCandidate(subject)}`;
  return Promise.all(
    sources.map(({ database, index }, position) =>
      database.read<Candidate>(cypher, {
        ...condition.parameters,
        index: index.name,
        query: queries[position],
        limit: BigInt(limit),
      }),
    ),
  );
}
