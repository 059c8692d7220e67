import { CATALOG_LABEL, CHECKPOINT_LABEL } from '@shared/bookkeeping';
import type { Database } from '@main/neo4j/database';
import { toExact } from './values';
import { GraphDigest, type NodeLine, type Properties, type RelationshipLine } from './file/format';

/** While a graph is being restored, each node carries this label, and the id that it has in the file. */
export const RESTORING_LABEL = '_HeddleRestoring';
export const RESTORING_ID = '_heddleRestoringId';

/** They belong to jobs and to the catalog, not to the graph. */
export const UNEXPORTED_LABELS = [CHECKPOINT_LABEL, CATALOG_LABEL, '__Neo4jMigrationsLock'];

/** Whether nodes go by the server's ids, or by those that a restore has put on them. */
export type Ids = 'own' | 'restored';

// The driver would lose a key named __proto__ from a map, so properties travel as two lists.
const properties = (entity: string): string =>
  `keys(${entity}) AS keys, [key IN keys(${entity}) | ${entity}[key]] AS values`;

export function graphQueries(ids: Ids): [nodes: string, relationships: string] {
  const id = (node: string): string => (ids === 'own' ? `elementId(${node})` : `${node}.${RESTORING_ID}`);
  return [
    `MATCH (n) WHERE NOT n:${UNEXPORTED_LABELS.join('|')}\nRETURN ${id('n')} AS id, labels(n) AS labels, ${properties('n')}`,
    `MATCH (a)-[r]->(b)\nRETURN ${id('a')} AS start, ${id('b')} AS end, type(r) AS type, ${properties('r')}`,
  ];
}

interface PropertyLists {
  keys: string[];
  values: unknown[];
}

function propertiesOf({ keys, values }: PropertyLists): Properties {
  const entries = keys.map((key, index) => [key, values[index]] as const).filter(([key]) => key !== RESTORING_ID);
  entries.sort(([one], [other]) => (one < other ? -1 : 1));
  return Object.fromEntries(entries.map(([key, value]) => [key, toExact(value)]));
}

/** A line for each node, then for each relationship. The same content always gives the same text. */
export async function* graphLines(database: Database, ids: Ids, signal: AbortSignal): AsyncGenerator<string> {
  const [nodes, relationships] = graphQueries(ids);
  for await (const row of database.stream<PropertyLists & { id: string; labels: string[] }>(nodes)) {
    signal.throwIfAborted();
    const labels = row.labels.filter((label) => label !== RESTORING_LABEL).sort();
    yield JSON.stringify(['node', row.id, labels, propertiesOf(row)] satisfies NodeLine);
  }
  for await (const row of database.stream<PropertyLists & { start: string; end: string; type: string }>(
    relationships,
  )) {
    signal.throwIfAborted();
    yield JSON.stringify(['relationship', row.start, row.end, row.type, propertiesOf(row)] satisfies RelationshipLine);
  }
}

export async function digestOf(database: Database, ids: Ids, signal: AbortSignal): Promise<GraphDigest> {
  const digest = new GraphDigest();
  for await (const line of graphLines(database, ids, signal)) digest.add(line);
  return digest;
}
