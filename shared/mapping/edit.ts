import { conversionFault } from '../conversion/convert';
import { isListType, type ValueType } from '../conversion/values';
import { columnValue, compactValue, freeName } from './building';
import { columnReference, findColumn } from './columns';
import { namedColumns, valueFields, valueType } from './layout';
import type { EndMapping, Mapping, NodeMapping, RelationshipMapping, ValueFields, ValueMapping } from './schema';

// The edits of the Import page. Each changes the mapping in place and keeps its parts in step.

type Values = Record<string, ValueMapping>;
type KeyedEnd = Exclude<EndMapping, string>;

/** A column of a source, whose header is `columns`. */
export interface ColumnPlace {
  source: string;
  columns: string[];
  index: number;
}

function entitiesOf({ nodes, relationships }: Mapping, source: string): (NodeMapping | RelationshipMapping)[] {
  return [...Object.values(nodes), ...Object.values(relationships)].filter((entity) => entity.source === source);
}

function keyedEnds(relationships: (NodeMapping | RelationshipMapping)[]): KeyedEnd[] {
  const ends = relationships.flatMap((one) => ('from' in one ? [one.from, one.to] : []));
  return ends.filter((end) => typeof end !== 'string');
}

/** The properties that take the column as it is, each with the record that holds it. */
function usesOf(mapping: Mapping, { source, columns, index }: ColumnPlace): [Values, string][] {
  const entities = entitiesOf(mapping, source);
  const records = [
    ...entities.flatMap(({ key, properties }) => [key, properties]),
    ...keyedEnds(entities).map(({ key }) => key),
  ];
  return records.flatMap((record) =>
    Object.entries(record).flatMap(([property, value]): [Values, string][] => {
      const { column } = valueFields(value);
      return column !== undefined && findColumn(columns, column) === index ? [[record, property]] : [];
    }),
  );
}

/** How the column is stored, if it is stored by itself. */
export function storedValue(mapping: Mapping, place: ColumnPlace): (ValueFields & { type: ValueType }) | undefined {
  const [use] = usesOf(mapping, place);
  const value = use && valueFields(use[0][use[1]]);
  return value && { ...value, type: valueType(value) };
}

/** The value with another type, without the settings that only the old type takes. */
export function withType(given: ValueMapping, type: ValueType): ValueMapping {
  const { format, separator, zone, unit, ...value } = valueFields(given);
  return compactValue({
    ...value,
    type,
    format: conversionFault({ type, format }) ? undefined : format,
    separator: isListType(type) ? separator : undefined,
    unit: conversionFault({ type, unit }) ? undefined : unit,
    zone: /date|time/.test(type) ? zone : undefined,
  });
}

/** Gives the ends that point at a node the types of its key. */
export function alignEnds(mapping: Mapping, { label, key }: NodeMapping): void {
  for (const end of keyedEnds(Object.values(mapping.relationships)).filter((one) => one.label === label)) {
    for (const property of Object.keys(end.key).filter((one) => Object.hasOwn(key, one))) {
      end.key[property] = withType(end.key[property], valueType(valueFields(key[property])));
    }
  }
}

/** Stores the column with this type, as a new property where it was left out. */
export function setColumnType(mapping: Mapping, place: ColumnPlace, type: ValueType): void {
  const { source, columns, index } = place;
  const uses = usesOf(mapping, place);
  for (const [record, property] of uses) record[property] = withType(record[property], type);
  const entities = entitiesOf(mapping, source);
  for (const entity of entities) if ('label' in entity) alignEnds(mapping, entity);
  if (uses.length > 0 || entities.length === 0) return;
  const [{ key, properties }] = entities;
  const property = freeName(columns[index] || `column${index + 1}`, { ...key, ...properties });
  properties[property] = columnValue(columnReference(columns, index), type);
}

/** Keys keep the column. */
export function leaveColumnOut(mapping: Mapping, place: ColumnPlace): void {
  const records = entitiesOf(mapping, place.source).map(({ properties }) => properties);
  for (const [record, property] of usesOf(mapping, place)) if (records.includes(record)) delete record[property];
}

export function renameLabel(mapping: Mapping, node: NodeMapping, label: NodeMapping['label']): void {
  const isOnlyHolder = Object.values(mapping.nodes).every((other) => other === node || other.label !== node.label);
  for (const end of keyedEnds(Object.values(mapping.relationships))) {
    if (isOnlyHolder && end.label === node.label && typeof label === 'string') end.label = label;
  }
  node.label = label;
}

/** Sets a node's key. Where one of its properties was renamed, the ends that point at the node follow. */
export function setKey(mapping: Mapping, node: NodeMapping, key: Values): void {
  const [before, after] = [Object.keys(node.key), Object.keys(key)];
  for (const end of keyedEnds(Object.values(mapping.relationships))) {
    const follows =
      end.label === node.label && before.length === after.length && `${Object.keys(end.key)}` === `${before}`;
    if (follows) end.key = Object.fromEntries(before.map((property, part) => [after[part], end.key[property]]));
  }
  node.key = key;
  for (const property of after) {
    if (JSON.stringify(node.properties[property]) === JSON.stringify(key[property])) delete node.properties[property];
  }
  if (after.length > 0) delete node.append;
  alignEnds(mapping, node);
}

/** An end that finds `node` by its key, in the columns of the same names where the source has them. */
export function endLookingUp({ label, key }: NodeMapping, columns: string[]): KeyedEnd {
  const parts = Object.entries(key).map(([property, value]) => {
    const index = findColumn(columns, valueFields(value).column ?? property) ?? 0;
    return [property, columnValue(columnReference(columns, index), valueType(valueFields(value)))];
  });
  return { label, key: Object.fromEntries(parts), missing: 'reject' };
}

export function removeNode(mapping: Mapping, name: string): void {
  delete mapping.nodes[name];
  for (const [other, { from, to }] of Object.entries(mapping.relationships)) {
    if (from === name || to === name) delete mapping.relationships[other];
  }
}

export function removeSource(mapping: Mapping, source: string): void {
  delete mapping.sources[source];
  for (const entities of [mapping.nodes, mapping.relationships]) {
    for (const [name, entity] of Object.entries(entities)) if (entity.source === source) delete entities[name];
  }
}

/** Adds what `suggested` has for the sources that the mapping lacks. */
export function adoptNewSources(mapping: Mapping, suggested: Mapping, names: string[]): void {
  for (const wanted of names) {
    const source = freeName(wanted, mapping.sources);
    mapping.sources[source] = suggested.sources[wanted];
    const nodeNames = new Map<string, string>();
    for (const [name, node] of Object.entries(suggested.nodes).filter(([, one]) => one.source === wanted)) {
      nodeNames.set(name, freeName(name, mapping.nodes));
      mapping.nodes[nodeNames.get(name)!] = { ...node, source };
    }
    const moved = (end: EndMapping): EndMapping => (typeof end === 'string' ? nodeNames.get(end)! : end);
    for (const [name, one] of Object.entries(suggested.relationships).filter(([, one]) => one.source === wanted)) {
      mapping.relationships[freeName(name, mapping.relationships)] = {
        ...one,
        source,
        from: moved(one.from),
        to: moved(one.to),
      };
    }
  }
}

/** The columns that a valid mapping reads and the source does not have. */
export function missingColumns(mapping: Mapping, source: string, columns: string[]): string[] {
  return namedColumns(mapping, source).filter((name) => findColumn(columns, name) === undefined);
}
