import { splitStatements } from '@shared/cypher';
import { errorInfo, HeddleError } from '@shared/errors';
import type { Script } from '@shared/plan';
import type { DatabaseRef } from '@shared/targets';
import type { Tenant } from '@shared/tenant';
import { runOnce, SCHEMA_ALREADY_SO } from '@main/graph/scripts/run';
import { Checkpoint } from '@main/jobs/checkpoint';
import type { RunningJob, Statement, Step } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { hasStatus, isUnreachable } from '@main/neo4j/errors';
import { errandOf, runErrands } from '../access/acting';
import { deleteData } from '@main/neo4j/contents';
import { serversOf } from '../access/privileges';

/** Scripts to run in some of a tenant's databases. */
export interface ScriptWork {
  tenant: Tenant;
  scripts: Script[];
  databases: DatabaseRef[];
}

interface ScriptStatement {
  script: string;
  cypher: string;
  parameters: { tenant: string; plan: string; fields?: Record<string, unknown> };
}

/** A script that runs again from its start may meet what its later statements have made. */
const SCHEMA_IS_IN_THE_WAY = [
  'ConstraintAlreadyExists',
  'IndexAlreadyExists',
  'ConstraintWithNameAlreadyExists',
  'IndexWithNameAlreadyExists',
];

function statementsOf({ tenant, scripts }: ScriptWork): ScriptStatement[] {
  const typed = Object.entries(tenant.fields ?? {}).map(([key, value]) => [
    key,
    Number.isSafeInteger(value) ? BigInt(value) : value,
  ]);
  // A customer's answers are shown only in the previews of scripts that read them.
  const readsFields = scripts.some(({ cypher }) => /\$`?fields/.test(cypher));
  const parameters = {
    tenant: tenant.name,
    plan: tenant.plan,
    ...(readsFields && { fields: Object.fromEntries(typed) }),
  };
  return scripts.flatMap(({ name, cypher }) =>
    splitStatements(cypher).map((statement) => ({ script: name, cypher: statement, parameters })),
  );
}

function scriptError(error: unknown, { script, parameters }: ScriptStatement, database: Database): unknown {
  const { message, neo4jCode } = errorInfo(error);
  if (neo4jCode === undefined || isUnreachable(error)) return error;
  const place = `Script "${script}" of plan ${parameters.plan} failed in database ${database.name}`;
  return new HeddleError('script-failed', `${place}: ${message}`, {
    remedy: "A script runs with the tenant's owner role only. Correct the script or the data that it trips over.",
    neo4jCode,
    cause: error,
  });
}

/** Nothing else has written there yet, so a repeat starts from nothing and no seed lands twice. */
async function runInNewDatabase(job: RunningJob, database: Database, statements: ScriptStatement[]): Promise<void> {
  if (job.repeating) await deleteData(database);
  for (const statement of statements) {
    job.signal.throwIfAborted();
    await database.run(statement.cypher, statement.parameters).catch((error: unknown) => {
      if (job.repeating && hasStatus(error, ...SCHEMA_ALREADY_SO, ...SCHEMA_IS_IN_THE_WAY)) return;
      throw scriptError(error, statement, database);
    });
  }
}

async function runInUsedDatabase(
  job: RunningJob,
  database: Database,
  statements: ScriptStatement[],
  step: string,
): Promise<void> {
  const checkpoint = new Checkpoint(database, job, step);
  const parameters = statements[0]?.parameters;
  await runOnce(job, database, {
    statements: statements.map(({ cypher }) => cypher),
    parameters,
    perStatement: true,
    done: await checkpoint.claim(),
    wasSent: job.repeating,
    commit: ({ from, to }, data) =>
      database.transaction(async (transaction) => {
        if (!(await checkpoint.advance(transaction, from, to))) return;
        for (const cypher of data) await transaction.run(cypher, parameters);
      }),
    explain: ({ from }, cause) => scriptError(cause, statements[from], database),
  });
}

/** Runs scripts with each tenant's owner role only. In `used` databases the job must remove its checkpoints. */
export function scriptsStep(id: string, title: string, works: ScriptWork[], databases: 'new' | 'used'): Step {
  const due = works.filter(({ scripts }) => scripts.length > 0);
  const statements = due.flatMap((work) =>
    work.databases.flatMap(({ server, database }): Statement[] =>
      statementsOf(work).map(({ cypher, parameters }) => ({ server, database, cypher, parameters })),
    ),
  );
  const errands = due.flatMap((work) =>
    serversOf(work.databases).map((server) => ({ ...errandOf(work.tenant, 'owner', server), work })),
  );
  const runIn: typeof runInUsedDatabase = databases === 'new' ? runInNewDatabase : runInUsedDatabase;
  const run = (job: RunningJob): Promise<void> =>
    runErrands(job.context, errands, async (connection, { server, work }) => {
      for (const place of work.databases.filter((candidate) => candidate.server === server)) {
        await runIn(job, connection.database(place.database), statementsOf(work), id);
      }
    });
  return { id, title, statements, run };
}
