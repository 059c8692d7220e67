import type { Plan } from 'neo4j-driver';
import { bareStatement, firstWord } from '@shared/cypher';
import type { Database, Parameters } from '@main/neo4j/database';
import { isUnreachable } from '@main/neo4j/errors';

/** Neo4j keeps `schema` and `data` out of one transaction, and a `batched` statement commits by itself. */
export type StatementKind = 'data' | 'schema' | 'batched';

export interface Effect {
  kind: StatementKind;
  /** It changes nothing in a read transaction, which alone does not stop administration commands. */
  readsOnly: boolean;
  /** Where it runs, which a `USE` decides. */
  database?: string;
}

// The starts of the names of operators and procedures. A plan does not say what a procedure does inside.
const SCHEMA = [
  ...['CreateIndex', 'DropIndex', 'CreateConstraint', 'DropConstraint'],
  ...['apoc.schema.assert', 'apoc.cypher.runSchema', 'db.index.vector.createNodeIndex'],
];
const BATCHED = [
  ...['TransactionApply', 'TransactionForeach'],
  ...['apoc.periodic.', 'apoc.cypher.runMany', 'apoc.cypher.runFile'],
];

/** The operators of a plan, and after each procedure call the procedure. */
function namesIn({ operatorType, arguments: details, children }: Plan): string[] {
  const isCall = operatorType.startsWith('ProcedureCall');
  return [operatorType, ...(isCall ? [String(details.Details)] : []), ...children.flatMap(namesIn)];
}

/** What a statement would do, as the server plans it. Nothing is run. */
export async function effectOf(database: Database, cypher: string, parameters?: Parameters): Promise<Effect> {
  const { queryType, plan } = await database.session('READ', (session) =>
    session.run(`EXPLAIN ${bareStatement(cypher)}`, parameters).summary(),
  );
  const names = plan ? namesIn(plan) : [];
  const count = (...starts: string[]): number =>
    names.filter((name) => starts.some((start) => name.startsWith(start))).length;
  // Whatever concerns the DBMS has the type "s", and all administration commands have the same plan.
  const onlyShows = firstWord(cypher) === 'SHOW' || (count('dbms.components(') > 0 && count('ProcedureCall') === 1);
  return {
    kind: count(...SCHEMA) > 0 ? 'schema' : count(...BATCHED) > 0 ? 'batched' : 'data',
    database: plan ? plan.operatorType.split('@')[1] : undefined,
    readsOnly: count('TerminateTransactions') === 0 && (queryType === 'r' || (queryType === 's' && onlyShows)),
  };
}

/** Undefined for a statement that the server refuses to plan. */
export async function kindOf(
  database: Database,
  cypher: string,
  parameters?: Parameters,
): Promise<StatementKind | undefined> {
  try {
    return (await effectOf(database, cypher, parameters)).kind;
  } catch (error) {
    if (isUnreachable(error)) throw error;
    return undefined;
  }
}
