import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { HeddleError, inputError } from '@shared/errors';
import type { Topology } from '@shared/route/schema';
import type { DatabaseRef } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { systemStatement, type RunningJob, type Statement, type Step } from '@main/jobs/definition';
import { clearDatabase, DELETE_DATA, isEmpty } from '@main/neo4j/contents';
import { hasStatus } from '@main/neo4j/errors';
import { listRoles, sendTogether } from '../access/administration';
import { takenError } from '../access/new-names';
import {
  isForeign,
  notOursError,
  recordClaims,
  releaseClaims,
  sight,
  standingOf,
  type Owned,
  type Sighting,
} from './claims';
import { topologyClause } from './topology';

const GONE_WITHIN_MS = 120_000;

export interface NewDatabase extends Owned {
  composite?: boolean;
  topology?: Topology;
}

function createStatement({ server, database, composite, topology }: NewDatabase): Statement {
  const cypher = `CREATE ${composite ? 'COMPOSITE ' : ''}DATABASE $database${topology ? ` ${topologyClause(topology)}` : ''}`;
  return systemStatement(server, cypher, { database });
}

export function dropStatements({ server, database, wholeServer, composite }: Omit<NewDatabase, 'owner'>): Statement[] {
  if (wholeServer) return DELETE_DATA.map((cypher) => ({ server, database, cypher }));
  return [
    systemStatement(server, `DROP ${composite ? 'COMPOSITE ' : ''}DATABASE $database IF EXISTS CASCADE ALIASES`, {
      database,
    }),
  ];
}

/** The one way in which a database goes. A stranger's is left alone, and its sighting is given back. */
export async function dropOwn(job: RunningJob, place: Owned): Promise<Sighting | undefined> {
  const { context, signal } = job;
  const [sighting] = await sight(context, [place]);
  if (isForeign(sighting)) return sighting;
  const { found } = sighting;
  const connection = await context.servers.connect(place.server);
  if (found && place.wholeServer) {
    await clearDatabase(connection.database(place.database));
  } else if (found?.name === place.database) {
    // WAIT needs auto-commit, which a frozen process could still send after it has lost its lease.
    await sendTogether(context, dropStatements({ ...place, composite: found.type === 'composite' }));
    for (
      const deadline = Date.now() + GONE_WITHIN_MS;
      (await connection.findDatabase(place.database))?.createdAt === found.createdAt;
    ) {
      if (Date.now() > deadline) {
        const message = `Database ${place.database} on server ${place.server} was dropped, and is still listed.`;
        throw new HeddleError('database-remains', message, { remedy: "Look in the server's debug log, then resume." });
      }
      await sleep(100, undefined, { signal });
    }
  }
  await releaseClaims(context, [place]);
  return undefined;
}

export function dropStep(id: string, title: string, place: NewDatabase): Required<Pick<Step, 'run'>> & Step {
  const run = async (job: RunningJob): Promise<void> => {
    const stranger = await dropOwn(job, place);
    if (stranger) throw notOursError(stranger);
  };
  return { id, title, statements: dropStatements(place), run };
}

/**
 * Creates databases that must be new, on one server, and claims them. The transaction that creates them also creates
 * a role without privileges that is named after the job. Until the claims are recorded, it is the proof of who made them.
 */
export function createStep(id: string, title: string, databases: NewDatabase[]): Step {
  const [{ server }] = databases;
  const markOf = (job: RunningJob): string =>
    `heddle_made_${job.id}_${createHash('sha256').update(id).digest('hex').slice(0, 8)}`;
  const mark = async (job: RunningJob, cypher: string): Promise<Statement[]> => {
    const { roles } = await (await job.context.servers.connect(server)).capabilities();
    return roles ? [systemStatement(server, cypher, { role: markOf(job) })] : [];
  };
  const unmark = async (job: RunningJob): Promise<void> =>
    sendTogether(job.context, await mark(job, 'DROP ROLE $role IF EXISTS'));

  const isOwn = async (job: RunningJob, sighting: Sighting<NewDatabase>): Promise<boolean> => {
    const { place, found, claim } = sighting;
    if (!job.recall(id) || found?.name !== place.database) return false;
    if (claim?.job === job.id && claim.identity) return standingOf(sighting) === 'own';
    const connection = await job.context.servers.connect(server);
    if ((await connection.capabilities()).roles && !(await listRoles(connection)).includes(markOf(job))) return false;
    // The job has written nothing yet, so one that holds something has replaced the job's.
    if (found.type === 'composite') return found.constituents.length === 0;
    return found.status !== 'online' || isEmpty(connection.database(place.database));
  };

  const findMissing = async (job: RunningJob): Promise<NewDatabase[]> => {
    const sightings = await sight(job.context, databases);
    for (const sighting of sightings.filter(({ found }) => found)) {
      if (!(await isOwn(job, sighting))) throw takenError('database', sighting.place.database, server);
    }
    return sightings.filter(({ found }) => !found).map(({ place }) => place);
  };

  const create = async (job: RunningJob, missing: NewDatabase[]): Promise<void> => {
    await job.remember(id, true);
    if (job.repeating) await releaseClaims(job.context, missing);
    try {
      await sendTogether(job.context, [
        ...missing.map(createStatement),
        ...(await mark(job, 'CREATE ROLE $role IF NOT EXISTS')),
      ]);
    } catch (error) {
      // A killed run's transaction may have landed only now, or this one's reply was lost.
      if (!hasStatus(error, 'ExistingDatabaseFound') || (await findMissing(job)).length > 0) throw error;
    }
  };

  return {
    id,
    title,
    statements: databases.map(createStatement),
    async run(job) {
      const missing = job.recall(id) ? await findMissing(job) : databases;
      if (missing.length > 0) await create(job, missing);
      const connection = await job.context.servers.connect(server);
      for (const { database } of databases) await connection.waitUntilOnline(database, job.signal);
      await recordClaims(job, await sight(job.context, databases));
      await unmark(job);
    },
    async undo(job) {
      if (!job.recall(id)) return;
      for (const sighting of await sight(job.context, databases)) {
        const isMade = await isOwn(job, sighting);
        if (isMade) await recordClaims(job, [sighting]);
        if (isMade || sighting.claim?.job === job.id) {
          if (await dropOwn(job, sighting.place)) await releaseClaims(job.context, [sighting.place]);
        }
      }
      await unmark(job);
    },
  };
}

function serverInUseError({ server, database }: DatabaseRef): Error {
  return inputError(
    'server-in-use',
    `Server ${server} cannot create databases, and its one database, ${database}, is not empty.`,
    `Use another server, or make that data a tenant with "heddle tenant adopt ${database} --server ${server}".`,
  );
}

export async function requireEmptyServer(context: Context, place: DatabaseRef): Promise<void> {
  if (!(await isEmpty(await context.servers.database(place)))) throw serverInUseError(place);
}

/** Takes the one database of a server that cannot create another. */
export function takeServerStep(id: string, title: string, place: Owned): Step {
  return {
    id,
    title,
    statements: [],
    async run(job) {
      if (job.recall(id)) return;
      await requireEmptyServer(job.context, place);
      await recordClaims(job, await sight(job.context, [place]));
      await job.remember(id, true);
    },
    undo: async (job) => (job.recall(id) ? dropOwn(job, place) : releaseClaims(job.context, [place])),
  };
}

/** Makes databases that exist Heddle's own, as they are. */
export function adoptStep(places: Owned[]): Step {
  return {
    id: 'claim',
    title: `Record the ${places.length === 1 ? `id of database ${places[0].database}` : 'ids of its databases'}`,
    statements: [],
    run: async (job) => recordClaims(job, await sight(job.context, places)),
    undo: ({ context }) => releaseClaims(context, places),
  };
}
