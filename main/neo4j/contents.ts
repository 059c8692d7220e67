import { quoteName } from '@shared/cypher';
import type { Database } from './database';
import { readGraphType, setGraphType } from './graph-type';

export const DELETE_DATA = [
  'MATCH ()-[relationship]->() CALL (relationship) { DELETE relationship } IN TRANSACTIONS OF 10000 ROWS',
  'MATCH (node) CALL (node) { DELETE node } IN TRANSACTIONS OF 10000 ROWS',
];

/** Every constraint and index but the two lookup indexes that a database is born with. */
async function schemaObjects(database: Database): Promise<{ what: string; name: string }[]> {
  const [constraints, indexes] = await Promise.all([
    database.read<{ name: string }>('SHOW CONSTRAINTS YIELD name'),
    database.read<{ name: string }>(
      "SHOW INDEXES YIELD name, type, owningConstraint WHERE type <> 'LOOKUP' AND owningConstraint IS NULL RETURN name",
    ),
  ]);
  return [
    ...constraints.map(({ name }) => ({ what: 'CONSTRAINT', name })),
    ...indexes.map(({ name }) => ({ what: 'INDEX', name })),
  ];
}

export async function isEmpty(database: Database): Promise<boolean> {
  const nodes = await database.read('MATCH (node) RETURN 1 LIMIT 1');
  return nodes.length === 0 && (await schemaObjects(database)).length === 0;
}

export async function deleteData(database: Database): Promise<void> {
  for (const cypher of DELETE_DATA) await database.run(cypher);
}

/** What stands in for dropping a database where the server has only one. */
export async function clearDatabase(database: Database): Promise<void> {
  // Its constraints cannot be dropped one by one.
  if (await readGraphType(database)) await database.run(setGraphType('{}'));
  for (const { what, name } of await schemaObjects(database)) {
    await database.run(`DROP ${what} ${quoteName(name)} IF EXISTS`);
  }
  await deleteData(database);
}
