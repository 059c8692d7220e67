import { inputError } from '@shared/errors';
import type { DatabaseRef } from '@shared/targets';
import { systemStatement, type RunningJob, type Statement, type Step } from '@main/jobs/definition';
import type { Connection } from '@main/neo4j/connection';
import { listDatabaseNames, sendTogether } from '../access/administration';
import { createOwn, isClaimed, takenError } from './claims';
import { clearDatabase, isEmpty } from '@main/neo4j/contents';

type Ids = Record<string, string | undefined>;

export function dropDatabaseStatement({ server, database }: DatabaseRef): Statement {
  return systemStatement(server, 'DROP DATABASE $database IF EXISTS CASCADE ALIASES WAIT', { database });
}

/** The id tells a database from a later one of its name. */
async function awaitIds(job: RunningJob, connection: Connection, names: string[]): Promise<Ids> {
  const ids: Ids = {};
  for (const name of names) ids[name] = (await connection.waitUntilOnline(name, job.signal)).id;
  return ids;
}

/** Creates databases that must be new, and waits until they are online. */
export function createDatabasesStep(id: string, title: string, server: string, names: string[]): Step {
  const statements = names.map((database) => systemStatement(server, 'CREATE DATABASE $database', { database }));
  const idsKey = `${id}/ids`;

  /** A crash can come before the ids are recorded. Nothing has been written to the job's databases by then. */
  const isOwn = async (job: RunningJob, connection: Connection, name: string): Promise<boolean> => {
    const found = await connection.findDatabase(name);
    if (found?.name !== name) return false;
    const ids = job.recall<Ids>(idsKey);
    return ids ? ids[name] === found.id : found.status !== 'online' || isEmpty(connection.database(name));
  };

  return {
    id,
    title,
    statements,
    run: async (job) => {
      const connection = await job.context.servers.connect(server);
      const wasClaimed = isClaimed(job, id);
      const existing = (): Promise<string[]> => listDatabaseNames(connection);
      const create = async (): Promise<void> => {
        if (job.recall(idsKey)) await job.remember(idsKey, null);
        await sendTogether(job.context, statements);
      };
      await createOwn(job, { key: id, noun: 'database', server, names, existing, create });
      const ids = await awaitIds(job, connection, names);
      for (const name of wasClaimed ? names : []) {
        if (!(await isOwn(job, connection, name))) throw takenError('database', name, server);
      }
      await job.remember(idsKey, ids);
    },
    undo: async (job) => {
      const connection = await job.context.servers.connect(server);
      for (const database of isClaimed(job, id) ? names : []) {
        if (await isOwn(job, connection, database)) await job.execute(dropDatabaseStatement({ server, database }));
      }
    },
  };
}

export function serverInUseError({ server, database }: DatabaseRef): Error {
  return inputError(
    'server-in-use',
    `Server ${server} cannot create databases, and its one database, ${database}, is not empty.`,
    `Use another server, or make that data a tenant with "heddle tenant adopt ${database} --server ${server}".`,
  );
}

/** Takes the one database of a server that cannot create another. */
export function takeServerStep(id: string, place: DatabaseRef): Step {
  return {
    id,
    title: `Take database ${place.database}, the only one of server ${place.server}`,
    statements: [],
    run: async (job) => {
      if (isClaimed(job, id)) return;
      if (!(await isEmpty(await job.context.servers.database(place)))) throw serverInUseError(place);
      await job.remember(id, true);
    },
    undo: async (job) => isClaimed(job, id) && clearDatabase(await job.context.servers.database(place)),
  };
}
