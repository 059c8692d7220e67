import { isHomeNode } from '@shared/bookkeeping';
import { cypherName } from '@shared/cypher';
import type { LinkDefinition, LinkRule } from '@shared/embeddings/links';
import { matchAll, matchById, own, slotsOf, visibleProperties } from '../embeddings/slot';
import type { Sweep } from '../embeddings/backfill/statements';

type Rule<By extends LinkRule['by']> = Extract<LinkRule, { by: By }>;

const NODE = { entity: 'node' } as const;
const AT_HOME = isHomeNode('n');

export function originOf({ name }: LinkDefinition): string {
  return `heddle:${name}`;
}

/** Lists the nodes that a link may start at. */
export function sourcesCypher({ from, rule }: LinkDefinition): string {
  const needs = rule.by === 'similarity' ? [rule.property] : rule.pairs.map((pair) => pair.from);
  const conditions = [AT_HOME, ...needs.map((property) => `${own(property)} IS NOT NULL`)];
  return `${matchAll({ ...NODE, name: from })} WHERE ${conditions.join(' AND ')} RETURN elementId(n) AS id`;
}

function bySimilarity({ from, to }: LinkDefinition, { property }: Rule<'similarity'>): string {
  const { fingerprint } = slotsOf({ ...NODE, name: from }, property).main;
  const isOfModel = `${own(fingerprint)} STARTS WITH $model AND size(${own(property)}) = $dimensions`;
  return `UNWIND $ids AS id ${matchById(NODE, 'id')} AND ${isOfModel}
WITH n AS source
CALL (source) {
  CALL db.index.vector.queryNodes($index, $candidates, source.${cypherName(property)}) YIELD node AS n
  WHERE n <> source AND n:${cypherName(to)} AND ${AT_HOME} AND ${isOfModel}
  WITH n, vector.similarity.cosine(source.${cypherName(property)}, ${own(property)}) AS score WHERE score >= $threshold
  RETURN n, score ORDER BY score DESC, elementId(n) LIMIT $top
}
RETURN elementId(source) AS from, elementId(n) AS to, score`;
}

/** One hash join, so it is linear without an index. */
function byEquality({ from, to }: LinkDefinition, { pairs }: Rule<'equality'>): string {
  const values = (side: 'from' | 'to', variable: string): string =>
    `[${pairs.map((pair) => `${variable}.${cypherName(pair[side])}`).join(', ')}]`;
  // Where both directions would say the same, a pair gets one link.
  const isSymmetric = from === to && pairs.every((pair) => pair.from === pair.to);
  return `MATCH (source:${cypherName(from)}), (n:${cypherName(to)})
WHERE ${values('from', 'source')} = ${values('to', 'n')} AND ${isSymmetric ? 'elementId(source) < elementId(n)' : 'source <> n'}
  AND ${pairs.map((pair) => `source.${cypherName(pair.from)} IS NOT NULL AND ${own(pair.to)} IS NOT NULL`).join(' AND ')}
  AND ${AT_HOME} AND ${isHomeNode('source')}
RETURN elementId(source) AS from, elementId(n) AS to, 1.0 AS score`;
}

/** Lists the links that should exist. For similarity it takes a batch of sources as `ids`. */
export function pairsCypher(link: LinkDefinition): string {
  return link.rule.by === 'similarity' ? bySimilarity(link, link.rule) : byEquality(link, link.rule);
}

/** A row is [from, to, score]. */
export function mergeCypher({ type }: LinkDefinition): string {
  return `UNWIND $rows AS row
MATCH (source) WHERE elementId(source) = row[0]
MATCH (n) WHERE elementId(n) = row[1]
MERGE (source)-[link:${cypherName(type)} {origin: $origin}]->(n)
FOREACH (_ IN CASE WHEN link.score = row[2] THEN [] ELSE [1] END | SET link.score = row[2])
RETURN collect(elementId(link)) AS ids`;
}

export function removalSweep({ type }: LinkDefinition): Sweep {
  return {
    find: `${matchAll({ entity: 'relationship', name: type })} WHERE n.origin = $origin RETURN elementId(n) AS id`,
    change: `UNWIND $ids AS id ${matchById({ entity: 'relationship' }, 'id')} AND n.origin = $origin DELETE n`,
  };
}

export const PROPERTIES_CYPHER = `UNWIND $ids AS id ${matchById(NODE, 'id')} RETURN id, ${visibleProperties('n')} AS properties`;
