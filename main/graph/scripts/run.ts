import type { RunningJob } from '@main/jobs/definition';
import type { Database, Parameters, Transaction } from '@main/neo4j/database';
import { hasStatus } from '@main/neo4j/errors';
import { kindOf, type StatementKind } from './effect';

/** What a schema statement fails with when it has run before. */
export const SCHEMA_ALREADY_SO = ['EquivalentSchemaRuleAlreadyExists', 'IndexDropFailed', 'ConstraintDropFailed'];

/** The statements from one position of a script up to another, which commit together. */
export interface Group {
  kind: StatementKind;
  from: number;
  to: number;
  mayHaveCommitted: boolean;
}

/** A script, and the record in its database of how far it has come. */
export interface ScriptRun {
  statements: string[];
  parameters?: Parameters;
  perStatement: boolean;
  /** Where a statement runs, if not in the database that has the record. It then commits by itself. */
  elsewhere?(position: number): Database | undefined;
  /** So many statements are on record. */
  done: number;
  /** An earlier run may have sent the statements after those. */
  wasSent: boolean;
  /** Called before statements are sent that cannot commit with their record. */
  announce?(group: Group): Promise<void>;
  /** Runs `statements` and records the group as done, in one transaction. */
  commit(group: Group, statements: string[]): Promise<unknown>;
  /** Gives the error to throw. */
  explain(group: Group, cause: unknown): unknown;
}

/** One transaction that is never retried: after a lost reply, only the database knows whether it committed. */
export function commitOnce(
  database: Database,
  statements: string[],
  { parameters, record }: { parameters?: Parameters; record?: (transaction: Transaction) => Promise<unknown> },
): Promise<void> {
  return database.session('WRITE', async (session) => {
    const open = await session.beginTransaction();
    for (const statement of statements) await open.run(statement, parameters).summary();
    await record?.({
      run: async (cypher, values) => (await open.run(cypher, values)).records.map((row) => row.toObject() as never),
    });
    await open.commit();
  });
}

/** A job that runs one script in many databases asks about each statement once. */
const kindsByJob = new WeakMap<RunningJob, Map<string, StatementKind | undefined>>();

/** Runs what is left of a script. Data statements commit with their record, so each of them runs exactly once. */
export async function runOnce(job: RunningJob, database: Database, run: ScriptRun): Promise<void> {
  const { statements, parameters } = run;
  const kinds = kindsByJob.get(job) ?? new Map<string, StatementKind | undefined>();
  kindsByJob.set(job, kinds);
  const kindAt = async (position: number): Promise<StatementKind> => {
    if (run.elsewhere?.(position)) return 'batched';
    const cypher = statements[position];
    kinds.set(cypher, kinds.get(cypher) ?? (await kindOf(database, cypher, parameters)));
    // One that cannot be planned fails when it runs, and takes the data statements before it along.
    return kinds.get(cypher) ?? 'data';
  };
  const send = async ({ kind, from, to, mayHaveCommitted }: Group): Promise<void> => {
    if (kind === 'schema' && !mayHaveCommitted) return commitOnce(database, statements.slice(from, to), { parameters });
    for (const statement of statements.slice(from, to)) {
      await (run.elsewhere?.(from) ?? database).run(statement, parameters).catch((error: unknown) => {
        if (kind !== 'schema' || !hasStatus(error, ...SCHEMA_ALREADY_SO)) throw error;
      });
    }
  };

  for (let from = run.done, to = from + 1; from < statements.length; from = to++) {
    job.signal.throwIfAborted();
    const kind = await kindAt(from);
    while (!run.perStatement && kind !== 'batched' && to < statements.length && (await kindAt(to)) === kind) to++;
    const group = { kind, from, to, mayHaveCommitted: run.wasSent && from === run.done };
    try {
      if (kind !== 'data') {
        await run.announce?.(group);
        await send(group);
      }
      await run.commit(group, kind === 'data' ? statements.slice(from, to) : []);
    } catch (cause) {
      throw await run.explain(group, cause);
    }
  }
}
