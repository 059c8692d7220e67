import { CHUNK_TYPE } from '@shared/bookkeeping';

/** Binds `node` to each node whose element id is in `$ids`. A further condition can follow with `AND`. */
export const EACH_NODE = 'UNWIND $ids AS id MATCH (node) WHERE elementId(node) = id';
/** Binds `start`, `link` and `finish`. */
export const EACH_RELATIONSHIP = 'UNWIND $ids AS id MATCH (start)-[link]->(finish) WHERE elementId(link) = id';
export const DELETE_RELATIONSHIPS = `${EACH_RELATIONSHIP} DELETE link`;

export const CHUNKS = `[(chunk)-[:${CHUNK_TYPE}]->(node) | {labels: labels(chunk), properties: properties(chunk)}] AS chunks`;
export const DROP_CHUNKS = `CALL (node) { MATCH (chunk)-[:${CHUNK_TYPE}]->(node) DETACH DELETE chunk }`;

/** Gives `node` the chunks that `list` describes, as `CHUNKS` reads them. */
export function createChunks(list: string): string {
  return `FOREACH (content IN ${list} | CREATE (chunk)-[:${CHUNK_TYPE}]->(node) SET chunk = content.properties, chunk:$(content.labels))`;
}

export const idsOf = (entities: { id: string }[]): string[] => entities.map(({ id }) => id);

export function slices<Item>(items: Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}
