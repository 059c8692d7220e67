import { quoteName } from '@shared/cypher';
import type { Database, Transaction } from '@main/neo4j/database';
import { cellOf, nodeAt, runRows, type Content, type Identity, type Properties, type RowStatement } from './entities';

export const BATCH_SIZE = 2000;

/** A part of a database, as Cypher's label expressions. What is left out stands for all. */
export interface Scope {
  nodes: string;
  /** Of both ends of a relationship. */
  ends?: string;
  types?: string;
  /** The property that nodes go by, in place of their element ids. */
  idProperty?: string;
}

export interface GraphNode extends Content {
  id: string;
}

export interface GraphRelationship {
  start: string;
  end: string;
  type: string;
  properties: Properties;
}

/** One of the relationships between two given nodes. */
export type Parallel = [id: string, type: string, properties: Properties];

const PARALLEL = '[elementId(relationship), type(relationship), properties(relationship)]';

export const anyOf = (names: string[]): string => `(${names.map(quoteName).join('|')})`;

const having = (variable: string, expression?: string): string => (expression ? `${variable}:${expression}` : variable);
const idOf = (node: string, property?: string): string => (property ? `${node}.${property}` : `elementId(${node})`);

function nodeColumns(more: string[], idProperty?: string): string {
  return [`${idOf('node', idProperty)} AS id, labels(node) AS labels, properties(node) AS properties`, ...more].join();
}

/** Gives a `GraphNode` a row. `more` are further columns, about `node`. */
export function nodesQuery({ nodes, idProperty }: Scope, more: string[] = []): string {
  return `MATCH (node:${nodes})\nRETURN ${nodeColumns(more, idProperty)}`;
}

/** Gives a `GraphRelationship` a row. */
export function relationshipsQuery({ ends, types, idProperty }: Scope): string {
  return `MATCH (${having('start', ends)})-[${having('relationship', types)}]->(${having('end', ends)})
RETURN ${idOf('start', idProperty)} AS start, ${idOf('end', idProperty)} AS end, type(relationship) AS type, properties(relationship) AS properties`;
}

/** The relationships that start in the scope, a pair of nodes at a time. `describe` is what is read of each node. */
export function readPairs<End>(
  database: Database,
  { nodes, types }: Scope,
  describe: (node: string) => string,
): AsyncGenerator<{ from: End; to: End; parallel: Parallel[] }> {
  return database.stream(`MATCH (start:${nodes})
    CALL (start) { MATCH (start)-[${having('relationship', types)}]->(end) RETURN end, collect(${PARALLEL}) AS parallel }
    RETURN ${describe('start')} AS from, ${describe('end')} AS to, parallel`);
}

/** The nodes that have these identities, each with the `index` of its own. */
export function findNodes<Found extends GraphNode>(
  reader: Transaction,
  identities: (Identity | undefined)[],
  more: string[] = [],
): Promise<(Found & { index: number })[]> {
  const columns = `RETURN row[0] AS index, ${nodeColumns(more)}`;
  const find = (identity: Identity | undefined, index: number): RowStatement[] =>
    identity ? [[`MATCH ${nodeAt('node', identity, 1)} ${columns}`, [index, cellOf(identity)]]] : [];
  return runRows(reader, identities.flatMap(find));
}

/** The relationships of each type between each pair of nodes. */
export function findParallels(
  reader: Transaction,
  wanted: { type: string; from?: Identity; to?: Identity }[],
): Promise<{ index: number; parallel: Parallel[] }[]> {
  const find = ({ type, from, to }: (typeof wanted)[number], index: number): RowStatement[] => {
    if (!from || !to) return [];
    // With both ends bound first, Neo4j expands from the one that has fewer relationships.
    const cypher = `MATCH ${nodeAt('start', from, 1)} MATCH ${nodeAt('end', to, 2)}
      RETURN row[0] AS index, [(start)-[relationship:${quoteName(type)}]->(end) | ${PARALLEL}] AS parallel`;
    return [[cypher, [index, cellOf(from), cellOf(to)]]];
  };
  return runRows(reader, wanted.flatMap(find));
}

/** The labels, or the relationship types, that are in use. */
export async function namesInUse(database: Database, entity: 'node' | 'relationship'): Promise<string[]> {
  const call = entity === 'node' ? 'db.labels() YIELD label' : 'db.relationshipTypes() YIELD relationshipType';
  return (await database.read<{ name: string }>(`CALL ${call} AS name`)).map(({ name }) => name);
}

export async function* inBatches<Item>(
  items: AsyncIterable<Item>,
  size = BATCH_SIZE,
  signal?: AbortSignal,
): AsyncGenerator<Item[]> {
  let batch: Item[] = [];
  for await (const item of items) {
    signal?.throwIfAborted();
    if (batch.push(item) < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}
