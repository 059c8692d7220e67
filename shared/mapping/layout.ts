import type { ValueType } from '../conversion/values';
import { columnsOf } from './columns';
import type { Mapping, NameMapping, NodeMapping, ValueFields, ValueMapping } from './schema';

/** A property, and the position of its value in a converted row. */
export interface Field {
  property: string;
  slot: number;
  type: ValueType;
}

/** A label or a relationship type: fixed, or the text in a slot. */
export type Name = string | { slot: number };

export interface NodeLayout {
  name: string;
  label: Name;
  /** Further labels. A slot holds a list of them, or null. */
  labels: Name[];
  /** Empty where the node is append-only. */
  key: Field[];
  properties: Field[];
}

export interface EndLayout {
  /** The position in `nodes`, where the end is a node of the same row. */
  node?: number;
  label: Name;
  key: Field[];
  missing: 'reject' | 'create';
}

export interface RelationshipLayout {
  name: string;
  type: Name;
  from: EndLayout;
  to: EndLayout;
  key: Field[];
  properties: Field[];
  parallel: boolean;
  /** The row has no such relationship where a slot of an end's key is null. */
  optional: boolean;
}

export interface Slot {
  /** Equal for equal values, which are converted once. */
  id: string;
  value: ValueFields;
  type: ValueType;
  /** What the value is, where a row that leaves it empty is rejected. */
  requiredAs?: string;
  /** It holds labels or a relationship type. */
  isName?: boolean;
}

/** What each row of a source becomes. It follows from the mapping alone. */
export interface RowLayout {
  slots: Slot[];
  nodes: NodeLayout[];
  relationships: RelationshipLayout[];
  /** Null in a row where it is empty: only a shard set needs it. */
  shardBy?: { slot: number; type: ValueType };
}

export function valueFields(value: ValueMapping): ValueFields {
  return typeof value === 'string' ? { column: value } : value;
}

export function valueType({ type, value, latitude, x }: ValueFields): ValueType {
  if (type) return type;
  if (latitude ?? x) return 'point';
  if (typeof value === 'number') return Number.isInteger(value) ? 'integer' : 'float';
  return typeof value === 'boolean' ? 'boolean' : 'string';
}

export function layOutRows(mapping: Mapping, source: string): RowLayout {
  const slots: Slot[] = [];
  const slotsById = new Map<string, number>();

  function slotOf(given: ValueMapping, requiredAs?: string, isName?: boolean): number {
    const type = valueType(valueFields(given));
    const value = { ...valueFields(given), type };
    const id = JSON.stringify({ ...value, isName }, [...Object.keys(value).sort(), 'isName']);
    const slot = slotsById.get(id) ?? slots.push({ id, value, type, isName }) - 1;
    slotsById.set(id, slot);
    slots[slot].requiredAs ??= requiredAs;
    return slot;
  }

  function fields(values: Record<string, ValueMapping>, keyOf?: string): Field[] {
    return Object.entries(values).map(([property, value]) => {
      const slot = slotOf(value, keyOf && `the key of ${keyOf}`);
      return { property, slot, type: slots[slot].type };
    });
  }

  const nameOf = (name: NameMapping, requiredAs?: string): Name =>
    typeof name === 'string' ? name : { slot: slotOf(name, requiredAs, true) };

  const furtherLabels = ({ labels = [] }: NodeMapping): Name[] =>
    labels.map((label) =>
      typeof label === 'string' ? label : { slot: slotOf({ ...label, type: 'string[]' }, undefined, true) },
    );

  const nodes = Object.entries(mapping.nodes)
    .filter(([, node]) => node.source === source)
    .map(([name, node]) => ({
      name,
      label: nameOf(node.label, `the label of ${name}`),
      labels: furtherLabels(node),
      key: fields(node.key, name),
      properties: fields(node.properties),
    }));

  const relationships = Object.entries(mapping.relationships)
    .filter(([, relationship]) => relationship.source === source)
    .map(([name, { parallel = false, optional = false, ...relationship }]) => {
      const endOf = (side: 'from' | 'to'): EndLayout => {
        const end = relationship[side];
        if (typeof end === 'string') {
          const node = nodes.findIndex((candidate) => candidate.name === end);
          return { node, label: nodes[node].label, key: nodes[node].key, missing: 'reject' };
        }
        const role = `the "${side}" end of ${name}`;
        const key = fields(end.key, optional ? undefined : role);
        return { label: nameOf(end.label, `the label of ${role}`), key, missing: end.missing };
      };
      return {
        name,
        type: nameOf(relationship.type, `the type of ${name}`),
        from: endOf('from'),
        to: endOf('to'),
        key: fields(relationship.key, name),
        properties: fields(relationship.properties),
        parallel,
        optional,
      };
    });

  const { shardBy } = mapping.sources[source];
  if (shardBy === undefined) return { slots, nodes, relationships };
  const slot = slotOf(shardBy);
  return { slots, nodes, relationships, shardBy: { slot, type: slots[slot].type } };
}

/** Every column that a mapping reads from a source. */
export function namedColumns(mapping: Mapping, source: string): string[] {
  const { where, deleteWhen } = mapping.sources[source];
  const values = layOutRows(mapping, source).slots.flatMap(({ value }) => columnsOf(value));
  return [...new Set([...values, ...[where, deleteWhen].flatMap((condition) => condition?.column ?? [])])];
}
