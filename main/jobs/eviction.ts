import { unique } from '@shared/collections';
import type { Context } from '@main/catalog/context';
import { isUnreachable } from '@main/neo4j/errors';
import { endTransactions, openTransactions, transactionKey } from '@main/neo4j/transactions';
import { shutCheckpoints } from './checkpoint';
import type { JobPlan } from './definition';
import { lockedDatabases } from './lock-names';
import { isFinished, jobRecords, stateOf, type JobRecord } from './records';

/** Each transaction of a job carries this. */
export function metadataOf({ name, generation }: JobRecord): Record<string, string> {
  return { heddleJob: name, heddleGeneration: String(generation) };
}

function serversOf({ locks, steps, changesServers = [] }: JobPlan<unknown>): string[] {
  const places = [...lockedDatabases(locks), ...steps.flatMap(({ statements }) => statements)];
  return unique([...places.map(({ server }) => server), ...changesServers]);
}

/** What a server that is down had open has ended with it. */
async function unlessDown(work: () => Promise<unknown>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!isUnreachable(error)) throw error;
  }
}

/** Ends the transactions of runs that no longer hold their job. Those of another catalog's jobs are left alone. */
async function endStaleTransactions({ catalog, servers }: Context, server: string, signal: AbortSignal): Promise<void> {
  const connection = await servers.connect(server);
  const open = (await openTransactions(connection)).filter(({ metaData }) => metaData?.heddleJob);
  const jobs = await catalog.records(jobRecords).findAll(open.map(({ metaData }) => String(metaData?.heddleJob)));
  const now = await catalog.now();
  const stale = open.filter(({ metaData }) => {
    const job = jobs.find(({ name }) => name === metaData?.heddleJob);
    const mayWork = job && (stateOf(job, now) === 'running' || isFinished(job.state));
    return job && !(mayWork && metaData?.heddleGeneration === String(job.generation));
  });
  const keys = stale.map(transactionKey);
  if (keys.length > 0) await endTransactions(connection, (open) => keys.includes(transactionKey(open)), { signal });
}

/** For a run that follows unfinished ones: a frozen process must neither hold it up nor write after it. */
export async function evict(
  context: Context,
  plan: JobPlan<unknown>,
  { displaced, signal }: { displaced: JobRecord[]; signal: AbortSignal },
  sweep: (server: string) => Promise<unknown>,
): Promise<void> {
  for (const server of serversOf(plan)) {
    if ((await context.servers.get(server)).readOnly) continue;
    await unlessDown(async () => {
      await endStaleTransactions(context, server, signal);
      await sweep(server);
    });
  }
  for (const place of displaced.length > 0 ? lockedDatabases(plan.locks) : []) {
    await unlessDown(async () => {
      const connection = await context.servers.connect(place.server);
      const found = await connection.findDatabase(place.database);
      const isWritable = found?.type === 'standard' && !found.readOnly && !connection.address.readOnly;
      if (isWritable) await shutCheckpoints(connection.database(place.database), displaced);
    });
  }
}

/** For a cancel that the job does not hear, because it waits on a server. */
export async function endOwnTransactions(context: Context, plan: JobPlan<unknown>, job: JobRecord): Promise<void> {
  const { heddleJob, heddleGeneration } = metadataOf(job);
  for (const server of serversOf(plan)) {
    await unlessDown(async () =>
      endTransactions(
        await context.servers.connect(server),
        ({ metaData }) => metaData?.heddleJob === heddleJob && metaData.heddleGeneration === heddleGeneration,
      ),
    );
  }
}
