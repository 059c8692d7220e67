import type { Plan, ProfiledPlan, ResultSummary, Session } from 'neo4j-driver';
import { bareStatement, splitStatements } from '@shared/cypher';
import { errorInfo, HeddleError, inputError } from '@shared/errors';
import { type PlanOperator, type QueryResult } from '@shared/explore';
import type { JsonValue } from '@shared/values';
import { isSharded } from '@main/fleet/targets';
import { effectOf, type Effect } from '@main/graph/scripts/effect';
import { hasStatus } from '@main/neo4j/errors';
import { fromJson, toJson } from '@main/neo4j/values';
import { readOnlyError, type View } from '@main/fleet/views/view';
import { statementRecord } from './statement-record';

export interface QueryRequest {
  cypher: string;
  parameters?: Record<string, unknown>;
  /** Plans the query and does not run it. */
  explain?: boolean;
  /** Runs it in a write transaction, which needs a view that may write. */
  write?: boolean;
  limit?: number;
  signal?: AbortSignal;
}

export interface RowSink {
  columns(names: string[]): Promise<unknown> | void;
  row(values: JsonValue[]): Promise<unknown> | void;
}

type QueryEnd = Omit<QueryResult, 'columns' | 'rows'>;

function oneStatement(cypher: string): string {
  const statements = splitStatements(cypher);
  if (statements.length === 1) return statements[0];
  throw inputError('not-one-statement', `The query has ${statements.length} statements.`, 'Run exactly one at a time.');
}

function planOf(plan: Plan | ProfiledPlan): PlanOperator {
  return {
    operator: plan.operatorType.replace(/@.*/, ''),
    details: String(plan.arguments.Details ?? ''),
    estimatedRows: Math.round(Number(plan.arguments.EstimatedRows ?? 0)),
    ...('dbHits' in plan && { rows: Number(plan.rows), dbHits: Number(plan.dbHits) }),
    children: plan.children.map(planOf),
  };
}

function changesOf({ counters }: ResultSummary): Record<string, number> {
  return Object.fromEntries(Object.entries(counters.updates()).filter(([, count]) => count > 0));
}

/** A fan-out over `graph.names()` silently leaves out a shard that has no alias, or no grant. */
async function unseenShards({ target, login }: View): Promise<string[]> {
  if (!isSharded(target)) return [];
  const composite = login.connection.database(target.entry.database);
  const [{ names }] = await composite.read<{ names: string[] }>('RETURN graph.names() AS names');
  return target.shardSet.shards
    .filter((shard) => !names.includes(`${target.shardSet.name}.${shard.name}`.toLowerCase()))
    .map((shard) => `Shard ${shard.name} cannot be reached through the composite, so this answer may lack its data.`);
}

/** Where the server does not limit the login, the plan says whether the query writes, and where it runs. */
async function guard({ target, login }: View, { readsOnly, database }: Effect, mayWrite?: boolean): Promise<void> {
  if (!mayWrite && !readsOnly) throw readOnlyError();
  const own = target.entry.database;
  if (database === undefined || database === own || [database, own].includes('system')) return;
  // Neo4j itself keeps a query on a composite to its constituents.
  if ((await login.connection.findDatabase(own))?.type === 'composite') return;
  throw inputError(
    'forbidden',
    `A query on ${target.name} cannot use database ${database}.`,
    'Name that database as the target.',
  );
}

async function explainFailure(view: View, error: unknown, write: boolean): Promise<unknown> {
  if (!(error instanceof HeddleError) || !error.neo4jCode) return error;
  const triedToWrite =
    hasStatus(error, 'AccessMode') ||
    (hasStatus(error, 'Forbidden') && /write|create|schema|set |delete|remove/i.test(error.message));
  if (!write && triedToWrite) return readOnlyError();
  if (hasStatus(error, 'SyntaxError', 'ParameterMissing'))
    return HeddleError.from({ ...errorInfo(error), badInput: true });
  if (!isSharded(view.target)) return error;
  const { notices } = await view.gather((database) => database.read('RETURN 1')).catch(() => ({ notices: [] }));
  const dead = notices.filter((notice) => notice !== view.target.shardSet?.notice);
  if (dead.length === 0) return error;
  return new HeddleError('shard-unavailable', `The query failed: ${error.message} ${dead.join(' ')}`, {
    remedy: 'Bring the shard back, or query the other shards by name.',
    neo4jCode: error.neo4jCode,
  });
}

/** Runs one statement, and hands its rows to `sink` as fast as that takes them. */
export async function streamQuery(view: View, request: QueryRequest, sink: RowSink): Promise<QueryEnd> {
  if (view.lens) throw inputError('lens-forbids', 'Cypher cannot be run through a lens.', 'Leave the lens out.');
  const { explain, limit = Infinity, signal } = request;
  const write = Boolean(request.write && !explain);
  const cypher = explain ? `EXPLAIN ${bareStatement(oneStatement(request.cypher))}` : oneStatement(request.cypher);
  const parameters = fromJson(request.parameters ?? {}) as Record<string, unknown>;

  const run = async (session: Session): Promise<QueryEnd> => {
    const gaps = await unseenShards(view);
    if (!view.login.enforced) await guard(view, await effectOf(database, cypher, parameters), write || explain);
    signal?.throwIfAborted();
    const startedAt = performance.now();
    const result = session.run(cypher, parameters);
    const records = result[Symbol.asyncIterator]();
    let next = await records.next();
    await sink.columns(await result.keys());
    let count = 0;
    // A write runs to its end, however few of its rows are shown.
    for (; !next.done && (write || count < limit); next = await records.next()) {
      if (count++ < limit) await sink.row([...next.value.values()].map(toJson));
    }
    const truncated = count > limit || !next.done;
    const summary = next.done ? next.value : undefined;
    const plan = summary?.profile || summary?.plan;
    const { complete, notices } = view.verdict(gaps);
    return {
      truncated,
      complete,
      notices: truncated ? [...notices, `Only the first ${limit.toLocaleString('en-US')} rows are shown.`] : notices,
      changes: summary ? changesOf(summary) : {},
      plan: plan ? planOf(plan) : undefined,
      milliseconds: Math.round(performance.now() - startedAt),
    };
  };

  const database = view.login.connection.database(view.target.entry.database);
  const attempt = (): Promise<QueryEnd> =>
    database.session(write ? 'WRITE' : 'READ', run, signal).catch(async (error: unknown) => {
      signal?.throwIfAborted();
      throw await explainFailure(view, error, write);
    });
  if (!write) return attempt();
  // Parameters hold customers' data, except in the system database, where they name what is changed.
  const { what, details } = statementRecord(cypher, database.name === 'system' ? request.parameters : undefined);
  return view.change(what, attempt, details);
}

export async function runQuery(view: View, request: QueryRequest): Promise<QueryResult> {
  const result = { columns: [] as string[], rows: [] as JsonValue[][] };
  const end = await streamQuery(view, request, {
    columns: (names) => void (result.columns = names),
    row: (values) => void result.rows.push(values),
  });
  return { ...result, ...end };
}
