import { attempt } from './capabilities';
import type { Database } from './database';

export const SHOW_GRAPH_TYPE = 'CYPHER 25 SHOW CURRENT GRAPH TYPE YIELD specification';

/** It replaces all the constraints of the database. */
export const setGraphType = (specification: string): string =>
  `CYPHER 25 ALTER CURRENT GRAPH TYPE SET ${specification}`;

/** The graph type of Neo4j 2026.02 and later, if it has element types. Without them it only repeats the constraints. */
export async function readGraphType(database: Database): Promise<string | undefined> {
  const specification = (await attempt(database.read<{ specification: string }>(SHOW_GRAPH_TYPE)))?.[0]?.specification;
  return specification?.includes('=>') ? specification : undefined;
}
