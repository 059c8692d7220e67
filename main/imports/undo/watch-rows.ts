import { COPY_LABEL, COPY_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import type { Value } from '@shared/conversion/values';
import type { Field } from '@shared/mapping/layout';
import { own } from '@shared/schema/model';
import type { Identity, Properties } from '@main/graph/entities';
import { toParameter } from '@main/neo4j/parameters';
import type { Group } from '../batches/groups';
import { creations, type WriteMode } from '../batches/statements';
import { identityOf, nodeIdentity } from '../rows/keys';
import { labelsOf, storedFields, type NodeKey, type NodeShape, type RelationshipShape } from '../rows/shapes';
import { fromStored } from '../stored-values';
import { digestOfValues, type NamedValues, type Pair } from './entries';
import type { Recording } from './recording';

interface Write<Shape> {
  shape: Shape;
  values: Value[];
  /** Its statement creates it without a look. */
  isNew: boolean;
  /** The batch writes it more than once. */
  repeats: boolean;
}

const COPY_MARK: NamedValues = [[COPY_PROPERTY, true]];

const namedValues = (fields: Field[], values: Value[]): NamedValues =>
  fields.flatMap(({ property, slot }) => (values[slot] === null ? [] : [[property, values[slot]]]));

function addressOf({ space: { label, key }, key: fields }: NodeKey, values: Value[]): Identity {
  return { label, key, values: fields.map(({ slot }) => toParameter(values[slot])) };
}

function pairOf({ shape: { type, from, to, key, ordinal }, values }: Write<RelationshipShape>): Pair {
  const entries = namedValues(ordinal ? [...key, ordinal] : key, values).map(([name, one]) => [name, toParameter(one)]);
  return { type, from: addressOf(from, values), to: addressOf(to, values), key: Object.fromEntries(entries) };
}

function hasValues(properties: Properties, { shape, values }: Write<NodeShape | RelationshipShape>): boolean {
  const stored = shape.properties.flatMap(({ property }): NamedValues => {
    const value = own(properties, property);
    return value == null ? [] : [[property, fromStored(value)]];
  });
  return digestOfValues([], stored) === digestOfValues([], namedValues(shape.properties, values));
}

/**
 * Tells a recording all that a batch can write, but for nodes without a key, which cannot be found beforehand. What is
 * sure to be new is not read at all, and what already has the row's values is read only once.
 */
export async function watchRows(recording: Recording, groups: Group[], mode: WriteMode): Promise<void> {
  const [nodes, links] = [new Map<string, Write<NodeShape>>(), new Map<string, Write<RelationshipShape>>()];
  const ends = new Map<string, Identity>();
  for (const group of groups) {
    const { node, relationships, rows } = group;
    const creates = creations(group, mode);
    for (const { values } of rows) {
      const note = <Shape extends NodeShape | RelationshipShape>(
        known: Map<string, Write<Shape>>,
        shape: Shape,
        isNew: boolean,
      ): void => {
        const identity = identityOf(shape, values).toString();
        known.set(identity, { shape, values, isNew: isNew && !known.has(identity), repeats: known.has(identity) });
      };
      if (node && !node.appends) note(nodes, node, creates.node);
      for (const shape of relationships) {
        if (!shape.from.node?.appends && !shape.to.node?.appends) note(links, shape, creates.relationship(shape));
        for (const end of [shape.from, shape.to].filter((one) => !one.node)) {
          const identity = nodeIdentity(end, values).toString();
          if (!ends.has(identity)) ends.set(identity, addressOf(end, values));
        }
      }
    }
  }

  const { isCopy } = mode;
  for (const [identity, { shape, values, isNew }] of nodes) {
    if (!isNew) continue;
    const labels = [...labelsOf(shape), ...(isCopy ? [COPY_LABEL] : [])];
    recording.noteNewNode(
      identity,
      addressOf(shape, values),
      digestOfValues(labels, namedValues(storedFields(shape), values)),
    );
  }
  for (const link of links.values()) {
    const { shape, values, isNew } = link;
    if (!isNew) continue;
    const [from, to] = [shape.from, shape.to].map((end) => nodeIdentity(end, values).toString());
    const properties: NamedValues = [...namedValues(storedFields(shape), values), ...(isCopy ? COPY_MARK : [])];
    recording.noteNewRelationship({ from, to }, pairOf(link), digestOfValues([], properties));
  }

  const [merged, paired] = [
    [...nodes.values()].filter(({ isNew }) => !isNew),
    [...links.values()].filter(({ isNew }) => !isNew),
  ];
  await recording.watchKeys(
    merged.map(({ shape, values }) => addressOf(shape, values)),
    (index, { labels, properties }) =>
      !merged[index].repeats &&
      !labels.includes(STAND_IN_LABEL) &&
      labels.includes(COPY_LABEL) === isCopy &&
      merged[index].shape.labels.every((label) => labels.includes(label)) &&
      hasValues(properties, merged[index]),
  );
  await recording.watchEnds([...ends].flatMap(([identity, end]) => (nodes.has(identity) ? [] : [end])));
  await recording.watchPairs(
    paired.map(pairOf),
    (index, { properties }) =>
      !paired[index].repeats &&
      !paired[index].shape.ordinal &&
      (properties[COPY_PROPERTY] === true) === isCopy &&
      hasValues(properties, paired[index]),
  );
}
