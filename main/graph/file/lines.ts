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

/** A line for each node, then for each relationship, under `n` or `r` and its id. */
export async function* keyedLines(
  database: Database,
  ids: Ids,
  signal: AbortSignal,
): AsyncGenerator<{ key: string; text: string }> {
  const [nodes, relationships] = graphQueries(ids);
  for await (const node of database.stream<GraphNode>(nodes)) {
    signal.throwIfAborted();
    yield { key: `n${node.id}`, text: nodeText(node) };
  }
  for await (const relationship of database.stream<GraphRelationship>(relationships)) {
    signal.throwIfAborted();
    yield { key: `r${relationship.id}`, text: relationshipText(relationship) };
  }
}

export async function digestOf(database: Database, ids: Ids, signal: AbortSignal): Promise<GraphDigest> {
  const digest = new GraphDigest();
  for await (const { text } of keyedLines(database, ids, signal)) digest.add(text);
  return digest;
}
