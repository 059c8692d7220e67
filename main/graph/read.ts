import { quoteName } from '@shared/cypher';
import type { Database, Transaction } from '@main/neo4j/database';
import {
  cellOf,
  forEachRow,
  nodeAt,
  runRows,
  type Content,
  type Identity,
  type Properties,
  type RowStatement,
} from './entities';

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
  id: string;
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

function relationshipColumns(idProperty?: string): string {
  const ends = ['start', 'end'].map((end) => `${idOf(end, idProperty)} AS ${end}`).join(', ');
  return `elementId(relationship) AS id, ${ends}, type(relationship) AS type, properties(relationship) AS properties`;
}

/** Gives a `GraphNode` a row. `more` are further columns, about `node`. */
export function nodesQuery({ nodes, idProperty }: Scope, more: string[] = []): string {
  return `MATCH (node:${nodes})\nRETURN ${nodeColumns(more, idProperty)}`;
}

/** Gives a `GraphRelationship` a row. */
export function relationshipsQuery({ ends, types, idProperty }: Scope): string {
  return `MATCH (${having('start', ends)})-[${having('relationship', types)}]->(${having('end', ends)})
RETURN ${relationshipColumns(idProperty)}`;
}

/** Two nodes, and the relationships from the one to the other. */
export interface Pair<End> {
  from: End;
  to: End;
  parallel: Parallel[];
}

/** The Cypher for what is read of a node. */
type Describe = (node: string) => string;

const pairColumns = (describe: Describe): string =>
  `RETURN ${describe('start')} AS from, ${describe('end')} AS to, parallel`;

/** The relationships that start in the scope, a pair of nodes at a time. With `wanted`, only from starts that have such a `relationship`. */
export function readPairs<End>(
  database: Database,
  { nodes, types }: Scope,
  describe: Describe,
  wanted?: string,
): AsyncGenerator<Pair<End>> {
  const starts = wanted ? ` WHERE EXISTS { (start)-[relationship]->() WHERE ${wanted} }` : '';
  return database.stream(`MATCH (start:${nodes})${starts}
    CALL (start) { MATCH (start)-[${having('relationship', types)}]->(end) RETURN end, collect(${PARALLEL}) AS parallel }
    ${pairColumns(describe)}`);
}

/** The relationships from one node to another, or without `to`, all that the one has with the nodes of the scope. */
export function findPairs<End>(
  reader: Transaction,
  wanted: { from: Identity; to?: Identity }[],
  { nodes }: Scope,
  describe: Describe,
): Promise<Pair<End>[]> {
  const find = ({ from, to }: (typeof wanted)[number]): RowStatement => {
    const match = to
      ? `MATCH ${nodeAt('start', from, 0)} MATCH ${nodeAt('end', to, 1)}
         WITH start, end, [(start)-[relationship]->(end) | ${PARALLEL}] AS parallel`
      : `MATCH ${nodeAt('node', from, 0)} MATCH (node)-[relationship]-(:${nodes}) WITH DISTINCT relationship
         WITH startNode(relationship) AS start, endNode(relationship) AS end, collect(${PARALLEL}) AS parallel`;
    return [`${match} ${pairColumns(describe)}`, [from, ...(to ? [to] : [])].map(cellOf)];
  };
  return runRows(reader, wanted.map(find));
}

async function readById<Found>(database: Database, cypher: string, ids: string[]): Promise<Found[]> {
  return ids.length === 0 ? [] : database.read(forEachRow(cypher), { batch: { rows: ids } });
}

export function nodesById<Found extends GraphNode>(
  database: Database,
  ids: string[],
  more: string[] = [],
): Promise<Found[]> {
  return readById(database, `MATCH (node) WHERE elementId(node) = row RETURN ${nodeColumns(more)}`, ids);
}

export function relationshipsById(database: Database, ids: string[]): Promise<GraphRelationship[]> {
  const match = 'MATCH (start)-[relationship]->(end) WHERE elementId(relationship) = row';
  return readById(database, `${match} RETURN ${relationshipColumns()}`, ids);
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

/** Both at once, since each database plans a statement for itself. */
export async function readNames(reader: Transaction): Promise<Record<'labels' | 'types', string[]>> {
  const [names] = await reader.run<Record<'labels' | 'types', string[]>>(
    `CALL db.labels() YIELD label WITH collect(label) AS labels
     RETURN labels, COLLECT { CALL db.relationshipTypes() YIELD relationshipType RETURN relationshipType } AS types`,
  );
  return names;
}

/** Each statement is a read of its own. */
export const readerOf = (database: Database): Transaction => ({
  run: (cypher, parameters) => database.read(cypher, parameters),
});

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
