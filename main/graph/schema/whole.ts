import { isDeepStrictEqual } from 'node:util';
import { isConstraint, type Definition } from '@shared/schema/definitions';
import { createCypher, dropCypher } from '@shared/schema/statements';
import type { Database } from '@main/neo4j/database';
import { setGraphType } from '@main/neo4j/graph-type';
import type { GraphSchema } from '../file/format';
import { UNEXPORTED_LABELS } from '../file/lines';
import { ensureDefinitions, type WaitOptions } from './apply';
import { readWholeSchema } from './read';

/** All that a copy of the database must have. */
export async function describeGraph(database: Database, shard?: string): Promise<GraphSchema> {
  const { definitions, graphType } = await readWholeSchema(database);
  const schema = definitions.filter((definition) => !definition.for.some((label) => UNEXPORTED_LABELS.includes(label)));
  return { shard, schema, graphType };
}

/** A graph type holds every constraint of its database. */
function besidesGraphType({ graphType, schema }: GraphSchema): Definition[] {
  return graphType ? schema.filter((definition) => !isConstraint(definition)) : schema;
}

export function graphSchemaCypher(graph: GraphSchema): string[] {
  return [...(graph.graphType ? [setGraphType(graph.graphType)] : []), ...besidesGraphType(graph).map(createCypher)];
}

export async function ensureGraphSchema(database: Database, graph: GraphSchema, options: WaitOptions): Promise<void> {
  if (graph.graphType) await database.write(setGraphType(graph.graphType));
  await ensureDefinitions(database, besidesGraphType(graph), options);
}

/** Drops what a database was given and `wanted` lacks. It gives what is left. */
export async function dropUnwanted(database: Database, given: GraphSchema, wanted: GraphSchema): Promise<GraphSchema> {
  const isWanted = (definition: Definition): boolean => wanted.schema.some((one) => isDeepStrictEqual(one, definition));
  const graphType = given.graphType === wanted.graphType ? given.graphType : undefined;
  if (given.graphType !== graphType) await database.write(setGraphType('{}'));
  for (const definition of besidesGraphType(given))
    if (!isWanted(definition)) await database.write(dropCypher(definition));
  return { ...given, graphType, schema: given.schema.filter(isWanted) };
}
