import { CATALOG_LABEL, CHECKPOINT_LABEL } from '@shared/bookkeeping';
import type { Database } from '@main/neo4j/database';
import { GraphDigest } from '../compare';
import { anyOf, nodesQuery, relationshipsQuery, type GraphNode, type GraphRelationship } from '../read';
import { encodeProperties } from '../values';
import type { NodeLine, RelationshipLine } from './format';

/** While a graph is being restored, each node carries this label, and the id that it has in the file. */
export const RESTORING_LABEL = '_HeddleRestoring';
export const RESTORING_ID = '_heddleRestoringId';

/** They belong to jobs and to the catalog, not to the graph. */
export const UNEXPORTED_LABELS = [CHECKPOINT_LABEL, CATALOG_LABEL, '__Neo4jMigrationsLock'];

/** Few enough to be short-lived, which is what makes them cheap to collect. */
export const PAGE_LINES = 500;

/** Whether nodes go by the server's ids, or by those that a restore has put on them. */
type Ids = 'own' | 'restored';

export function graphQueries(ids: Ids): [nodes: string, relationships: string] {
  const scope = { nodes: `!${anyOf(UNEXPORTED_LABELS)}`, idProperty: ids === 'own' ? undefined : RESTORING_ID };
  return [nodesQuery(scope), relationshipsQuery(scope)];
}

const isRestoringId = (property: string): boolean => property === RESTORING_ID;

/** The same content always gives the same text. */
export function nodeText({ id, labels, properties }: GraphNode): string {
  const own = labels.filter((label) => label !== RESTORING_LABEL).sort();
  return JSON.stringify(['node', id, own, encodeProperties(properties, isRestoringId)] satisfies NodeLine);
}

export function relationshipText({ start, end, type, properties }: GraphRelationship): string {
  const encoded = encodeProperties(properties, isRestoringId);
  return JSON.stringify(['relationship', start, end, type, encoded] satisfies RelationshipLine);
}

/** A node or a relationship as a line of an export, under `n` or `r` and its id. */
export interface KeyedLine {
  key: string;
  text: string;
}

/** Pages of a line for each node, then for each relationship. */
export async function* keyedLines(
  database: Database,
  ids: Ids,
  signal: AbortSignal,
  size = PAGE_LINES,
): AsyncGenerator<KeyedLine[]> {
  const [nodes, relationships] = graphQueries(ids);
  for await (const page of database.pages<GraphNode>(nodes, {}, size)) {
    signal.throwIfAborted();
    yield page.map((node) => ({ key: `n${node.id}`, text: nodeText(node) }));
  }
  for await (const page of database.pages<GraphRelationship>(relationships, {}, size)) {
    signal.throwIfAborted();
    yield page.map((relationship) => ({ key: `r${relationship.id}`, text: relationshipText(relationship) }));
  }
}

export async function digestOf(pages: AsyncIterable<KeyedLine[]>): Promise<GraphDigest> {
  const digest = new GraphDigest();
  for await (const page of pages) for (const { text } of page) digest.add(text);
  return digest;
}
