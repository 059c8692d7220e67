import type { Value } from '@shared/conversion/values';
import type { Identity } from '@main/graph/entities';
import { toParameter } from '@main/neo4j/parameters';
import { identityOf, nodeIdentity } from '../rows/keys';
import type { NodeKey, RelationshipShape, Row } from '../rows/shapes';
import type { Pair } from './entries';
import type { Recording } from './recording';

function addressOf({ space: { label, key }, key: fields }: NodeKey, values: Value[]): Identity {
  return { label, key, values: fields.map(({ slot }) => toParameter(values[slot])) };
}

function pairOf({ type, from, to, key, ordinal }: RelationshipShape, values: Value[]): Pair {
  const fields = [...key, ...(ordinal && values[ordinal.slot] !== null ? [ordinal] : [])];
  const entries = fields.map(({ property, slot }) => [property, toParameter(values[slot])]);
  return { type, from: addressOf(from, values), to: addressOf(to, values), key: Object.fromEntries(entries) };
}

/** Watches all that a batch can write, but for nodes without a key, which cannot be found beforehand. */
export async function watchRows(recording: Recording, rows: Row[]): Promise<void> {
  const [nodes, ends] = [new Map<string, Identity>(), new Map<string, Identity>()];
  const pairs = new Map<string, Pair>();
  const add = (known: Map<string, Identity>, node: NodeKey, values: Value[]): void => {
    const identity = nodeIdentity(node, values).toString();
    if (!known.has(identity)) known.set(identity, addressOf(node, values));
  };
  for (const { shape, values } of rows) {
    for (const node of shape.nodes) if (!node.appends) add(nodes, node, values);
    for (const { end } of shape.ends) add(ends, end, values);
    for (const relationship of shape.relationships) {
      if (relationship.from.node?.appends || relationship.to.node?.appends) continue;
      pairs.set(identityOf(relationship, values).toString(), pairOf(relationship, values));
    }
  }
  await recording.watchKeys([...nodes.values()]);
  await recording.watchEnds([...ends].flatMap(([identity, end]) => (nodes.has(identity) ? [] : [end])));
  await recording.watchPairs([...pairs.values()]);
}
