import type { Node, Relationship } from 'neo4j-driver';
import {
  COPY_LABEL,
  COPY_PROPERTY,
  isHiddenLabel,
  isHiddenProperty,
  isHomeNode,
  STAND_IN_LABEL,
} from '@shared/bookkeeping';
import { quoteName } from '@shared/cypher';
import type { Neighbourhood } from '@shared/explore';
import { own } from '@shared/schema/model';
import { isSharded } from '../targets';
import { toJson } from '@main/neo4j/values';
import { locate } from './entities';
import { isExposed, shownNode, shownRelationship } from './exposure';
import { countsHere } from './placement';
import type { View } from './view';

/** What the same node is known by on every shard. */
interface Identity {
  /** Matches it as `n`, given its key's values as the list `key`. */
  pattern: string;
  key: unknown[];
  text: string;
}

function identityOf({ target }: View, { labels, properties }: Node): Identity | undefined {
  if (!isSharded(target)) return undefined;
  const placements = target.shardSet.placements?.nodes ?? {};
  const placed = labels.find((label) => own(placements, label));
  const label = placed ?? labels.find((name) => !isHiddenLabel(name));
  const standInKey = labels.includes(STAND_IN_LABEL)
    ? Object.keys(properties).filter((name) => !isHiddenProperty(name))
    : [];
  const names = placed ? placements[placed].key : standInKey.sort();
  if (!label || names.length === 0) return undefined;
  const pattern = `(n:${quoteName(label)} {${names.map((name, index) => `${quoteName(name)}: key[${index}]`).join(', ')}})`;
  const key = names.map((name) => own(properties, name));
  return { pattern, key, text: pattern + JSON.stringify(toJson(key)) };
}

/** For each copy and stand-in among `nodes`, the node itself from its home shard, by its identity's text. */
async function findHomes(view: View, nodes: Node[]): Promise<Map<string, Node>> {
  const keysByPattern = new Map<string, unknown[][]>();
  for (const node of nodes.filter(({ labels }) => labels.includes(STAND_IN_LABEL) || labels.includes(COPY_LABEL))) {
    const identity = identityOf(view, node);
    if (identity) keysByPattern.set(identity.pattern, [...(keysByPattern.get(identity.pattern) ?? []), identity.key]);
  }
  const homes = new Map<string, Node>();
  for (const [pattern, keys] of keysByPattern) {
    const cypher = `UNWIND $keys AS key MATCH ${pattern} WHERE ${isHomeNode('n')} RETURN DISTINCT n, key`;
    const { answers } = await view.gather((database) => database.read<{ n: Node; key: unknown[] }>(cypher, { keys }));
    for (const { n, key } of answers.flat()) homes.set(pattern + JSON.stringify(toJson(key)), n);
  }
  return homes;
}

/** A node's relationships and their far ends. In a shard set they are gathered from every shard that represents it. */
export async function neighboursOf(view: View, id: string, limit: number): Promise<Neighbourhood> {
  const { lens, target } = view;
  const { entity: centre } = await locate<Node>(view, { kind: 'node', id });
  const identity = identityOf(view, centre);
  const cypher = `${identity ? `WITH $key AS key MATCH ${identity.pattern}` : 'MATCH (n) WHERE elementId(n) = $id'}
    MATCH (n)-[r]-(other)
    WHERE ${isExposed(lens, 'other')} AND ($types IS NULL OR type(r) IN $types)
      ${identity ? `AND r.${quoteName(COPY_PROPERTY)} IS NULL` : ''}
    RETURN DISTINCT r, other LIMIT $limit`;
  const parameters = {
    id,
    key: identity?.key,
    types: lens ? Object.keys(lens.relationships) : null,
    limit: BigInt(limit + 1),
  };
  const { answers, ...verdict } = await view.gather(async (database, place) => {
    const rows = await database.read<{ r: Relationship; other: Node }>(cypher, parameters);
    return rows.filter(({ r }) => !identity || countsHere(target, place, 'relationships', r.type));
  });
  const links = answers.flat().slice(0, limit);

  const known = await findHomes(
    view,
    links.map(({ other }) => other),
  );
  if (identity) known.set(identity.text, centre);
  const nodes = new Map([[id, centre]]);
  const relationships = links.flatMap(({ r, other }) => {
    const text = identityOf(view, other)?.text ?? other.elementId;
    const far = known.get(text) ?? other;
    known.set(text, far);
    nodes.set(far.elementId, far);
    const endOf = (elementId: string): string => (elementId === other.elementId ? far.elementId : id);
    const shown = shownRelationship(lens, r);
    return shown ? [{ ...shown, start: endOf(shown.start), end: endOf(shown.end) }] : [];
  });
  return {
    nodes: [...nodes.values()].flatMap((node) => shownNode(lens, node) ?? []),
    relationships,
    truncated: answers.flat().length > limit,
    ...verdict,
  };
}
