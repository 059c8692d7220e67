import type { Value } from '@shared/conversion/values';
import type { Field } from '@shared/mapping/layout';

/** A label with the properties that identify its nodes. There is one object for each, and `id` seeds their hashes. */
export interface KeySpace {
  id: number;
  label: string;
  key: string[];
}

/** How a row names a node. The fields are in the order of the space's key. */
export interface NodeKey {
  space: KeySpace;
  key: Field[];
}

interface Shape {
  /** Unique in the import. */
  id: number;
  /** Its name in the mapping. */
  name: string;
  /** Its position among the nodes and then the relationships of its source. */
  index: number;
  properties: Field[];
}

/** A node of a row, with the labels that the row gives it. */
export interface NodeShape extends Shape, NodeKey {
  kind: 'node';
  labels: string[];
  /** It has no key of its own, so `key` is an id that the import makes up. */
  appends: boolean;
  /** False where nothing needs the made-up id after the node is created. */
  storesKey: boolean;
  /** The other keys by which relationships of the mapping name it. */
  aliases: NodeKey[];
}

export interface EndShape extends NodeKey {
  /** Present where the end is a node of the same row. */
  node?: NodeShape;
  missing: 'reject' | 'create';
}

export type Side = 'from' | 'to';

export interface RelationshipShape extends Shape {
  kind: 'relationship';
  type: string;
  /** Seeds the hashes of relationships with this type, these ends and this key. */
  spaceId: number;
  from: EndShape;
  to: EndShape;
  key: Field[];
  /** Counts parallel relationships. It is empty for the first. */
  ordinal?: Field;
  /** Nothing else in the mapping has its type and an end is of its row, so it is new whenever that node is. */
  followsNode: boolean;
  /** The node with which one statement can write it. */
  carrier?: NodeShape;
  /**
   * Present where the node at `side` has no other of its type. Shapes that replace each other have one `id`. Without
   * `isAmongAll` the mapping uses the type twice, so only those to the same label are replaced.
   */
  only?: { side: Side; id: number; isAmongAll: boolean };
}

export type EntityShape = NodeShape | RelationshipShape;

export interface RowShape {
  nodes: NodeShape[];
  relationships: RelationshipShape[];
  /** The ends that are no node of the row. */
  ends: { relationship: RelationshipShape; end: EndShape }[];
  /** Those with `only`, also where the row lacks them, since it then leaves the node with none. */
  only: RelationshipShape[];
}

/** Where a row goes, as positions among the target's databases. There is one object for each. */
export interface Place {
  id: number;
  home: number;
  others: number[];
  /** The others hold it as their own, not as a copy. */
  everywhere: boolean;
}

/** The place of a row that deletes. It writes nothing, and what it deletes may be on any shard. */
export const NOWHERE: Place = { id: -1, home: -1, others: [], everywhere: false };

export interface Row {
  /** Among the rows of its source, from 0. */
  position: number;
  values: Value[];
  shape: RowShape;
  place: Place;
  /** The characters in its cells. */
  size: number;
  /** By an entity's `index`: this import may have written it before. */
  repeats?: boolean[];
}

/** Everything that is stored when the entity is created. */
export function storedFields(shape: EntityShape): Field[] {
  if (shape.kind === 'node') return shape.storesKey ? [...shape.key, ...shape.properties] : shape.properties;
  return [...shape.key, ...(shape.ordinal ? [shape.ordinal] : []), ...shape.properties];
}

export function labelsOf(shape: NodeShape): string[] {
  return [shape.space.label, ...shape.labels];
}
