import {
  CHUNK_LABEL,
  COPY_PROPERTY,
  FINGERPRINT_PREFIX,
  isHiddenLabel,
  isHiddenProperty,
  isHomeNode,
  isUserNode,
  STAND_IN_LABEL,
} from '@shared/bookkeeping';
import type { ScalarType } from '@shared/conversion/values';
import type { PropertyType } from '@shared/schema/model';
import type { NodeShape, PropertyTypes, RelationshipShape } from '@shared/schema/model-check';
import type { Database } from '@main/neo4j/database';

/** Entities that have the same labels or type, and the same properties with the same types. */
export type Counted<Shape> = Shape & { count: number; example: string };
export type StoredRelationshipShape = Required<RelationshipShape> & { standIns: { from: boolean; to: boolean } };

interface ShapeRow {
  properties: [name: string, cypherType: string][];
  count: bigint;
  example: string;
}

const CYPHER_TYPES: Record<string, ScalarType> = {
  STRING: 'string',
  INTEGER: 'integer',
  FLOAT: 'float',
  BOOLEAN: 'boolean',
  DATE: 'date',
  'ZONED TIME': 'time',
  'LOCAL TIME': 'localtime',
  'ZONED DATETIME': 'datetime',
  'LOCAL DATETIME': 'localdatetime',
  DURATION: 'duration',
  POINT: 'point',
};

/** A Cypher predicate: the relationship is not one that the overlap brought here. */
export function isHomeRelationship(variable: string): string {
  return `${variable}.${COPY_PROPERTY} IS NULL`;
}

function propertyType(cypherType: string): PropertyType {
  const plain = cypherType.replaceAll(' NOT NULL', '');
  const item = /^LIST<(.*)>$/.exec(plain)?.[1];
  const scalar = CYPHER_TYPES[item ?? plain];
  return !scalar ? 'any' : item ? `${scalar}[]` : scalar;
}

const SHAPE =
  '[key IN keys(n) | [key, valueType(n[key])]] AS properties, count(*) AS count, min(elementId(n)) AS example';

function counted({ properties, count, example }: ShapeRow): Counted<{ properties: PropertyTypes }> {
  const names = new Set(properties.map(([name]) => name));
  // A vector that a backfill keeps is told by its fingerprint, and is no part of a model.
  const shown = properties.filter(([name]) => !isHiddenProperty(name) && !names.has(FINGERPRINT_PREFIX + name));
  return {
    properties: Object.fromEntries(shown.map(([name, type]) => [name, propertyType(type)])),
    count: Number(count),
    example,
  };
}

const shownLabels = (labels: string[]): string[] => labels.filter((label) => !isHiddenLabel(label));

/** The server reads every node, and sends one row for each shape. */
export async function* nodeShapes(database: Database): AsyncGenerator<Counted<NodeShape>> {
  const cypher = `MATCH (n) WHERE ${isHomeNode('n')} AND NOT n:${CHUNK_LABEL} RETURN labels(n) AS labels, ${SHAPE}`;
  for await (const row of database.stream<ShapeRow & { labels: string[] }>(cypher)) {
    yield { labels: shownLabels(row.labels), ...counted(row) };
  }
}

export async function* relationshipShapes(database: Database): AsyncGenerator<Counted<StoredRelationshipShape>> {
  const cypher = `MATCH (a)-[n]->(b) WHERE ${isUserNode('a')} AND NOT a:${CHUNK_LABEL} AND ${isHomeRelationship('n')}
    RETURN type(n) AS type, labels(a) AS from, labels(b) AS to, ${SHAPE}`;
  for await (const row of database.stream<ShapeRow & { type: string; from: string[]; to: string[] }>(cypher)) {
    const standIns = { from: row.from.includes(STAND_IN_LABEL), to: row.to.includes(STAND_IN_LABEL) };
    yield { type: row.type, from: shownLabels(row.from), to: shownLabels(row.to), standIns, ...counted(row) };
  }
}
