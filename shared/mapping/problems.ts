import { compileConverter, conversionFault } from '../conversion/convert';
import { Misfit } from '../conversion/values';
import { coordinateColumns, parseTemplate } from './columns';
import { databaseFault } from './databases';
import { valueFields, valueType } from './layout';
import { nameFault } from './names';
import {
  filesOf,
  type Mapping,
  type NameMapping,
  type NodeMapping,
  type RelationshipMapping,
  type SourceMapping,
  type ValueFields,
  type ValueMapping,
} from './schema';

export interface Problem {
  /** Such as `nodes.flight.key`. */
  path: string;
  message: string;
}

function pointFault(value: ValueFields): string | undefined {
  const given = (['latitude', 'longitude', 'height', 'x', 'y', 'z'] as const).filter((axis) => value[axis]).join();
  if (!/^(latitude,longitude(,height)?|x,y(,z)?)$/.test(given))
    return 'a point takes latitude and longitude, or x and y';
  return valueType(value) === 'point' ? undefined : 'coordinates need the type point';
}

function valueFault(given: ValueMapping): string | undefined {
  const value = valueFields(given);
  const hasCoordinates = coordinateColumns(value).length > 0;
  const origins = [value.column, value.template, value.value].filter((origin) => origin !== undefined).length;
  if (origins + Number(hasCoordinates) !== 1) return 'give exactly one of column, template, value, or coordinates';
  if (value.template !== undefined && !parseTemplate(value.template)) {
    return 'a brace in the template has no partner (write {{ or }} for the brace itself)';
  }
  const conversion = { ...value, type: valueType(value) };
  const fault = (hasCoordinates ? pointFault(value) : undefined) ?? conversionFault(conversion);
  const text = value.value ?? value.default;
  if (fault !== undefined || text === undefined) return fault;
  const constant = compileConverter(conversion)(String(text));
  return constant instanceof Misfit ? constant.reason : undefined;
}

const at = (path: string, message: string | false | undefined): Problem[] => (message ? [{ path, message }] : []);

function nameProblems(path: string, name: NameMapping): Problem[] {
  if (typeof name !== 'string') return at(path, valueFault({ column: name.column, template: name.template }));
  const fault = nameFault(name);
  return at(path, fault && `"${name}" ${fault}`);
}

function valueProblems(path: string, values: Record<string, ValueMapping>): Problem[] {
  return Object.entries(values).flatMap(([property, value]) => [
    ...nameProblems(path, property),
    ...at(`${path}.${property}`, valueFault(value)),
  ]);
}

function entityProblems(path: string, entity: NodeMapping | RelationshipMapping, { sources }: Mapping): Problem[] {
  const twice = Object.keys(entity.key).find(
    (property) =>
      Object.hasOwn(entity.properties, property) &&
      JSON.stringify(entity.key[property]) !== JSON.stringify(entity.properties[property]),
  );
  const known = Object.keys(sources).join(', ');
  return [
    ...at(
      `${path}.source`,
      !Object.hasOwn(sources, entity.source) && `there is no source ${entity.source}, only ${known}`,
    ),
    ...valueProblems(`${path}.key`, entity.key),
    ...valueProblems(`${path}.properties`, entity.properties),
    ...at(`${path}.properties.${twice}`, twice && 'the key already sets this property'),
  ];
}

const isEmpty = (record: object): boolean => Object.keys(record).length === 0;

function nodeProblems(path: string, node: NodeMapping, mapping: Mapping): Problem[] {
  return [
    ...entityProblems(path, node, mapping),
    ...nameProblems(`${path}.label`, node.label),
    ...(node.labels ?? []).flatMap((label, index) => nameProblems(`${path}.labels.${index}`, label)),
    ...at(
      `${path}.key`,
      isEmpty(node.key) && !node.append && 'say what identifies the node, or set append: true to add one for every row',
    ),
    ...at(`${path}.append`, !isEmpty(node.key) && node.append && 'a node with a key cannot be append-only'),
  ];
}

/** An end whose key has another type than the node's would find nothing: 1 is not "1". */
function keyTypeProblems(path: string, label: NameMapping, key: NodeMapping['key'], { nodes }: Mapping): Problem[] {
  const typeOf = (value: ValueMapping): string => valueType(valueFields(value));
  return Object.entries(key).flatMap(([property, value]) => {
    const types = Object.values(nodes)
      .filter((node) => node.label === label && Object.hasOwn(node.key, property))
      .map((node) => typeOf(node.key[property]));
    const differs = types.length > 0 && !types.includes(typeOf(value));
    return at(
      `${path}.${property}`,
      differs && `the nodes have this key as ${types[0]}, so set type: ${types[0]} here`,
    );
  });
}

function endProblems(
  path: string,
  relationship: RelationshipMapping,
  side: 'from' | 'to',
  mapping: Mapping,
): Problem[] {
  const end = relationship[side];
  if (typeof end === 'string') {
    if (!Object.hasOwn(mapping.nodes, end)) return at(path, `there is no node ${end}`);
    const { source } = mapping.nodes[end];
    const remedy = 'give the end as a label and a key';
    return at(path, source !== relationship.source && `the node ${end} comes from the source ${source}, so ${remedy}`);
  }
  return [
    ...nameProblems(`${path}.label`, end.label),
    ...at(`${path}.key`, isEmpty(end.key) && 'an end needs a key'),
    ...valueProblems(`${path}.key`, end.key),
    ...keyTypeProblems(`${path}.key`, end.label, end.key, mapping),
  ];
}

/** Why a relationship cannot be the only one of its node, if so. */
function onlyFault(relationship: RelationshipMapping, { relationships }: Mapping): string | undefined {
  const { only, parallel, source, type } = relationship;
  if (!only) return undefined;
  if (parallel) return 'a relationship cannot be parallel and also the only one of its node';
  const place = (one: RelationshipMapping): string => JSON.stringify([one.source, one.type, one[only]]);
  const [rival] =
    Object.entries(relationships).find(([, other]) => other !== relationship && place(other) === place(relationship)) ??
    [];
  return rival === undefined || typeof type !== 'string'
    ? undefined
    : `each row of ${source} gives that node another ${type} through ${rival}, so this cannot be its only one`;
}

function relationshipProblems(path: string, relationship: RelationshipMapping, mapping: Mapping): Problem[] {
  const { type, parallel, key } = relationship;
  return [
    ...entityProblems(path, relationship, mapping),
    ...nameProblems(`${path}.type`, type),
    ...(['from', 'to'] as const).flatMap((side) => endProblems(`${path}.${side}`, relationship, side, mapping)),
    ...at(`${path}.parallel`, parallel && !isEmpty(key) && 'a key already tells parallel relationships apart'),
    ...at(`${path}.only`, onlyFault(relationship, mapping)),
  ];
}

/** What is wrong with where a source's rows come from. */
export function originFault(source: SourceMapping): string | undefined {
  const { sql } = source;
  if (filesOf(source).length > 0 === (sql !== undefined)) return 'give either file or sql';
  if (!sql) return undefined;
  const hasOneOrigin = (sql.table === undefined) !== (sql.query === undefined);
  return databaseFault(sql) ?? (hasOneOrigin ? undefined : 'give sql either a table or a query');
}

function sourceProblems(name: string, source: SourceMapping, { nodes }: Mapping): Problem[] {
  const path = `sources.${name}`;
  const { shardBy, place, deleteWhen } = source;
  const [keyless] = Object.entries(nodes).find(([, node]) => node.source === name && node.append) ?? [];
  return [
    ...at(path, originFault(source)),
    ...at(`${path}.shardBy`, shardBy !== undefined && valueFault(shardBy)),
    ...at(path, shardBy !== undefined && place && 'give shardBy or place, not both'),
    ...at(
      `${path}.deleteWhen`,
      deleteWhen && keyless && `the node ${keyless} has no key by which a row could delete it`,
    ),
  ];
}

/** What is wrong between the parts of a mapping that has the right shape. */
export function mappingProblems(mapping: Mapping): Problem[] {
  const { sources, nodes, relationships } = mapping;
  return [
    ...at('', isEmpty(nodes) && isEmpty(relationships) && 'It has no nodes and no relationships'),
    ...Object.entries(sources).flatMap(([name, source]) => sourceProblems(name, source, mapping)),
    ...Object.entries(nodes).flatMap(([name, node]) => nodeProblems(`nodes.${name}`, node, mapping)),
    ...Object.entries(relationships).flatMap(([name, one]) =>
      relationshipProblems(`relationships.${name}`, one, mapping),
    ),
  ];
}
