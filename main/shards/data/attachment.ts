import { COPY_LABEL, SHARD_KEY_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import type { Shard } from '@shared/shard-set';
import { anyOf, type GraphNode } from '@main/graph/read';
import { toExact } from '@main/graph/values';
import { changeNode, type Change } from '@main/graph/write';
import type { Entity } from './entities';
import type { Walk } from './walk';

const HOMES = `!${anyOf([COPY_LABEL, STAND_IN_LABEL])}`;
const NEIGHBOURS = `UNWIND $ids AS id MATCH (node)--(other:${HOMES}) WHERE elementId(node) = id
RETURN DISTINCT id AS of, elementId(other) AS id, labels(other) AS labels, properties(other) AS properties`;

/** Nodes without a shard key that hang together, and the keys of what they are attached to. */
interface Cluster {
  ids: string[];
  keys: Map<string, unknown>;
}

/** The nodes that an application wrote without the shard key that imports keep hidden. */
async function keylessIn(walk: Walk, shard: Shard): Promise<string[]> {
  const labels = walk.classifier.hiddenlyKeyed;
  if (labels.length === 0) return [];
  const cypher = `MATCH (node:${anyOf(labels)}&${HOMES}) WHERE node.${SHARD_KEY_PROPERTY} IS NULL RETURN elementId(node) AS id`;
  return (await (await walk.database(shard)).read<{ id: string }>(cypher)).map(({ id }) => id);
}

/** The one shard key of all that such nodes are attached to, directly or through their like. Where keys differ, none. */
export async function attachedKeys(walk: Walk, shard: Shard, only?: Entity[]): Promise<Map<string, unknown>> {
  const [database, labels] = [await walk.database(shard), walk.classifier.hiddenlyKeyed];
  const clusters = new Map<string, Cluster>();
  const lacksKey = ({ kind, name }: Pick<Entity, 'kind' | 'name'>): boolean =>
    kind.is === 'unknown' && labels.includes(name);
  let next = only?.filter(lacksKey).map(({ id }) => id) ?? (await keylessIn(walk, shard));
  for (const id of next) clusters.set(id, { ids: [id], keys: new Map() });
  while (next.length > 0) {
    const ids = next;
    next = [];
    for await (const other of database.stream<GraphNode & { of: string }>(NEIGHBOURS, { ids })) {
      const [cluster, { kind, name }] = [clusters.get(other.of)!, walk.classifier.node(other.labels, other.properties)];
      if (kind.is === 'keyed') cluster.keys.set(JSON.stringify(toExact(kind.key)), kind.key);
      if (!lacksKey({ kind, name }) || clusters.get(other.id) === cluster) continue;
      if (!clusters.has(other.id)) next.push(other.id);
      const joining = clusters.get(other.id) ?? { ids: [other.id], keys: new Map() };
      const [small, large] = [joining, cluster].sort((one, two) => one.ids.length - two.ids.length);
      for (const id of small.ids) large.ids.push(id);
      for (const [text, key] of small.keys) large.keys.set(text, key);
      for (const id of [other.id, ...small.ids]) clusters.set(id, large);
    }
  }
  return new Map([...clusters].flatMap(([id, { keys }]) => (keys.size === 1 ? [[id, [...keys.values()][0]]] : [])));
}

export function keyChanges(keys: Map<string, unknown>): Change[] {
  const set = `SET node.${SHARD_KEY_PROPERTY} = coalesce(node.${SHARD_KEY_PROPERTY}, row[1])`;
  return [...keys].map(([id, key]) => changeNode(id, set, key));
}
