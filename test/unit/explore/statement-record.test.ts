import { expect, it } from 'vitest';
import { statementRecord } from '@main/explore/statement-record';

it.each([
  ['drop  database acme if exists', 'Run DROP DATABASE'],
  ["MATCH (n:Delete {set: 1}) WHERE n.create = 'DROP DATABASE x' SET n.a = 1 // DELETE", 'Run SET'],
  ['MATCH (n) DETACH DELETE n', 'Run DETACH DELETE'],
  ['CREATE VECTOR INDEX v FOR (n:A) ON n.v', 'Run CREATE VECTOR INDEX'],
  ['CREATE (u:User) MERGE (u)-[:OF]->(:Role)', 'Run CREATE, MERGE'],
  ['RETURN 1', 'Run a query with writes allowed'],
])('%s is recorded under its own title', (cypher, what) => {
  expect(statementRecord(cypher)).toEqual({ what, details: cypher });
});

it.each([
  ["CREATE USER ann SET PASSWORD 'hunter\\'2' CHANGE NOT REQUIRED"],
  ['ALTER CURRENT USER SET PASSWORD FROM "hunter1" TO "hunter2"'],
  ["MATCH (n) SET n.apiKey = 'hunter2' /* was hunter1 */"],
  ["LOAD CSV FROM 'https://ann:hunter2@example.com/a.csv' AS row CREATE ()"],
  ["CALL apoc.load.jdbc('jdbc:x://db;pwd=hunter2', 't') YIELD row CREATE ()"],
  ["CREATE USER ann SET PASSWORD 'hunter2"],
  ['CREATE USER ann SET PASSWORD $p', { p: 'hunter2' }],
])('%s is recorded without its secret', (cypher, parameters = {}) => {
  const record = statementRecord(cypher, parameters);
  expect(JSON.stringify(record)).not.toContain('hunter');
  expect(record.details.slice(0, 10)).toBe(cypher.slice(0, 10));
});

it('names the database that a parameter stands for', () => {
  expect(statementRecord('DROP DATABASE $name', { name: 'acme' }).details).toContain('"acme"');
});
