import type { ManagedTransaction, Record as DriverRecord, ResultSummary } from 'neo4j-driver';
import type { Database } from '@main/neo4j/database';
import { limitError, LIMITS } from './limits';

export type Answer = { records: DriverRecord[]; summary: ResultSummary };

/** The library asks for the server's version on its first use, which may be inside a mutation. */
export const isVersionQuery = (cypher: string): boolean => cypher.includes('dbms.components()');

export async function runCapped(
  transaction: Pick<ManagedTransaction, 'run'>,
  cypher: string,
  parameters: object,
): Promise<Answer> {
  const result = transaction.run(cypher, parameters);
  const records: DriverRecord[] = [];
  for await (const record of result) {
    if (records.push(record) > LIMITS.rows)
      throw limitError(`The result has more than ${LIMITS.rows} rows. Page through it.`);
  }
  return { records, summary: await result.summary() };
}

export function readCapped(
  database: Database,
  cypher: string,
  parameters: object,
  signal: AbortSignal,
): Promise<Answer> {
  const config = { timeout: LIMITS.transactionMs };
  return database.session(
    'READ',
    (session) => session.executeRead((open) => runCapped(open, cypher, parameters), config),
    signal,
  );
}
