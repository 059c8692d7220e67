import {
  CHUNK_LABEL,
  COPY_LABEL,
  COPY_PROPERTY,
  isHiddenLabel,
  isHomeNode,
  SHARD_KEY_PROPERTY,
  STAND_IN_LABEL,
} from '@shared/bookkeeping';
import type { QueryTemplate } from '@shared/contract/shards';
import { Misfit, valueText, type Scalar } from '@shared/conversion/values';
import { cypherName, quoteString } from '@shared/cypher';
import { compileRouter } from '@shared/route/router';
import { constituentName, type NodePlacement, type ShardSet } from '@shared/shard-set';
import type { Context } from '@main/catalog/context';
import { routableKey } from './data/entities';

type Placed = [label: string, placement: NodePlacement];

const SAMPLED_SHARDS = 20;
const ANY_OWN_NODE = `MATCH (node) WHERE ${isHomeNode('node')} AND NOT node:${CHUNK_LABEL}`;

function ownNodes(placed?: Placed): string {
  return placed ? `MATCH (node:${cypherName(placed[0])}) WHERE NOT node:${COPY_LABEL}|${STAND_IN_LABEL}` : ANY_OWN_NODE;
}

function literal(key: Scalar): string {
  if (typeof key === 'string') return quoteString(key);
  if (typeof key !== 'object') return String(key);
  return key.kind === 'point' ? `point(${valueText(key).replaceAll('"', '')})` : `${key.kind}(${quoteString(key.iso)})`;
}

/** A key that the set holds, so that the template gives rows as it stands. */
async function sampleKey(
  context: Context,
  set: ShardSet,
  placed: Placed,
  property: string,
): Promise<Scalar | undefined> {
  for (const shard of set.shards.slice(0, SAMPLED_SHARDS)) {
    const cypher = `${ownNodes(placed)} AND node.${cypherName(property)} IS NOT NULL RETURN node.${cypherName(property)} AS key LIMIT 1`;
    const [row] = await context.servers
      .database(shard)
      .then((database) => database.read<{ key: unknown }>(cypher))
      .catch(() => []);
    const key = row && routableKey(row.key);
    if (row && key !== null && !(key instanceof Misfit) && !Array.isArray(key)) return key;
  }
  return undefined;
}

async function oneShard(context: Context, set: ShardSet, placed?: Placed): Promise<string> {
  const property = placed?.[1].shardKey?.property ?? SHARD_KEY_PROPERTY;
  const key = placed && (await sampleKey(context, set, placed, property));
  const location = compileRouter(set.route).locate(key ?? null);
  const shard = location instanceof Misfit ? set.shards[0].name : location.shard;
  const filter = key === undefined ? '' : `\n    AND node.${cypherName(property)} = ${literal(key)}`;
  return `// The shard of another key: heddle shards locate ${set.name} KEY
CALL () {
  USE graph.byName(${quoteString(constituentName(set.name, shard))})
  ${ownNodes(placed)}${filter}
  RETURN properties(node) AS properties LIMIT 100
}
RETURN properties`;
}

function referenceJoin({ name, route }: ShardSet, placed?: Placed): string {
  const reference = quoteString(constituentName(name, route.reference ?? ''));
  const key = placed?.[1].key.map(cypherName) ?? [];
  const label = placed && key.length > 0 ? `:${cypherName(placed[0])}` : '';
  const values = label ? `standIn {${key.map((property) => `.${property}`).join(', ')}}` : 'properties(standIn)';
  const match = label
    ? `(node${label} {${key.map((property) => `${property}: key.${property}`).join(', ')}})`
    : '(node) WHERE all(property IN keys(key) WHERE node[property] = key[property])';
  return `UNWIND [shard IN graph.names() WHERE shard <> ${reference}] AS shard
CALL (shard) {
  USE graph.byName(shard)
  MATCH (standIn${label}:${STAND_IN_LABEL})-[relationship]-()
  WHERE relationship.${COPY_PROPERTY} IS NULL
  RETURN ${values} AS key, count(relationship) AS part
}
WITH key, sum(part) AS relationships ORDER BY relationships DESC LIMIT 25
CALL (key) {
  USE graph.byName(${reference})
  OPTIONAL MATCH ${match}
  RETURN properties(node) AS properties
}
RETURN key, relationships, properties ORDER BY relationships DESC`;
}

/** Queries for the composite, written with the labels and keys that imports have recorded. */
export async function queryTemplates(context: Context, set: ShardSet): Promise<QueryTemplate[]> {
  const labels = Object.entries(set.placements?.nodes ?? {}).filter(([label]) => !isHiddenLabel(label));
  const [keyed, shared] = ['route', 'reference'].map((wanted) => labels.find(([, { place }]) => place === wanted));
  const onEveryShard = (body: string): string =>
    `UNWIND graph.names() AS shard\nCALL (shard) {\n  USE graph.byName(shard)\n  ${body}\n}`;
  return [
    {
      title: 'Count per shard',
      cypher: `${onEveryShard(`${ANY_OWN_NODE}\n  RETURN count(node) AS nodes`)}\nRETURN shard, nodes ORDER BY shard`,
    },
    { title: 'One shard by key', cypher: await oneShard(context, set, keyed) },
    {
      title: 'All shards without copies',
      cypher: `${onEveryShard(`${ownNodes(keyed)}\n  RETURN properties(node) AS properties LIMIT 10`)}\nRETURN shard, properties`,
    },
    ...(set.route.reference ? [{ title: 'Join with the reference shard', cypher: referenceJoin(set, shared) }] : []),
  ];
}
