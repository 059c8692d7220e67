/** A Neo4j value as JSON. An integer is a number where that is exact, otherwise a string. Temporals are ISO 8601. */
export type JsonValue = null | boolean | number | string | JsonValue[] | JsonMap;
export type JsonMap = { [key: string]: JsonValue };

export type JsonNode = { $type: 'node'; elementId: string; labels: string[]; properties: JsonMap };

export type JsonRelationship = {
  $type: 'relationship';
  elementId: string;
  type: string;
  start: string;
  end: string;
  properties: JsonMap;
};

export type JsonPath = { $type: 'path'; nodes: JsonNode[]; relationships: JsonRelationship[] };

export function jsonInteger(value: bigint): number | string {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value.toString();
}

export function asEntity(value: JsonValue): JsonNode | JsonRelationship | JsonPath | undefined {
  if (value === null || typeof value !== 'object' || Array.isArray(value)) return undefined;
  const isEntity =
    (value.$type === 'node' && Array.isArray(value.labels) && 'properties' in value) ||
    (value.$type === 'relationship' && typeof value.type === 'string' && 'properties' in value) ||
    (value.$type === 'path' && Array.isArray(value.nodes) && Array.isArray(value.relationships));
  return isEntity ? (value as JsonNode | JsonRelationship | JsonPath) : undefined;
}

/** A value as one table cell shows it. */
export function displayText(value: JsonValue): string {
  if (value === null) return '';
  if (typeof value !== 'object') return String(value);
  const entity = asEntity(value);
  switch (entity?.$type) {
    case 'node':
      return `(${entity.labels.map((label) => `:${label}`).join('')} ${JSON.stringify(entity.properties)})`;
    case 'relationship':
      return `[:${entity.type} ${JSON.stringify(entity.properties)}]`;
    case 'path':
      return entity.nodes
        .flatMap((node, index) => [node, ...entity.relationships.slice(index, index + 1)].map(displayText))
        .join('-');
    default:
      return JSON.stringify(value);
  }
}
