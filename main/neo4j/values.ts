import neo4j, { type Node, type Point, type Relationship } from 'neo4j-driver';
import { jsonInteger, type JsonMap, type JsonNode, type JsonRelationship, type JsonValue } from '@shared/values';

const GEOGRAPHIC_SRIDS = [4326, 4979];

/** Converts what the driver returns to plain JSON data. */
export function toJson(value: unknown): JsonValue {
  if (value === null || value === undefined) return null;
  if (typeof value === 'bigint') return jsonInteger(value);
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value !== 'object') return value as string | boolean;
  if (Array.isArray(value)) return value.map(toJson);
  if (ArrayBuffer.isView(value)) return Array.from(value as Int8Array, toJson);
  if (neo4j.isNode(value)) return nodeToJson(value);
  if (neo4j.isRelationship(value)) return relationshipToJson(value);
  if (neo4j.isPath(value)) {
    return {
      $type: 'path',
      nodes: [value.start, ...value.segments.map((segment) => segment.end)].map(nodeToJson),
      relationships: value.segments.map((segment) => relationshipToJson(segment.relationship)),
    };
  }
  if (neo4j.isPoint(value)) return pointToJson(value as Point);
  if (neo4j.isVector(value)) return toJson(value.asTypedArray());
  if (neo4j.isUUID(value)) return String(value);
  return isTemporal(value) ? temporalText(value) : mapToJson(value);
}

/** JSON has one kind of number, so a whole one is taken for an INTEGER. */
export function fromJson(value: unknown): unknown {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : value;
  if (value === null || typeof value !== 'object') return value;
  if (Array.isArray(value)) return value.map(fromJson);
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, fromJson(inner)]));
}

export function mapToJson(map: object): JsonMap {
  return Object.fromEntries(Object.entries(map).map(([key, value]) => [key, toJson(value)]));
}

function nodeToJson({ elementId, labels, properties }: Node): JsonNode {
  return { $type: 'node', elementId, labels, properties: mapToJson(properties) };
}

function relationshipToJson(relationship: Relationship): JsonRelationship {
  const { elementId, type, startNodeElementId: start, endNodeElementId: end, properties } = relationship;
  return { $type: 'relationship', elementId, type, start, end, properties: mapToJson(properties) };
}

function pointToJson({ srid, x, y, z }: Point): JsonMap {
  const code = Number(srid);
  return GEOGRAPHIC_SRIDS.includes(code)
    ? { srid: code, latitude: y, longitude: x, ...(z === undefined ? {} : { height: z }) }
    : { srid: code, x, y, ...(z === undefined ? {} : { z }) };
}

function isTemporal(value: object): boolean {
  const { isDate, isDateTime, isLocalDateTime, isTime, isLocalTime, isDuration } = neo4j;
  return [isDate, isDateTime, isLocalDateTime, isTime, isLocalTime, isDuration].some((test) => test(value));
}

/** The driver pads fractions of a second to nine digits. */
function temporalText(value: object): string {
  return String(value).replace(/(\.\d{3}(?:\d{3})??)0{3,6}(?!\d)/, '$1');
}
