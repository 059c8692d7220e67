import { errorInfo } from '@shared/errors';
import type { Topology } from '@shared/route/schema';
import type { DatabaseStatus } from '@shared/servers';
import type { Shard } from '@shared/shard-set';
import type { DatabaseRef } from '@shared/targets';
import { systemStatement, type RunningJob, type Statement, type Step } from '@main/jobs/definition';
import { clearDatabase, DELETE_DATA } from '@main/neo4j/contents';
import { hasStatus, isUnreachable } from '@main/neo4j/errors';
import { nameTakenError, requireEmptyServer } from './layout';
import { placeOf } from './sets';

export function topologyClause({ primaries, secondaries }: Topology): string {
  return `TOPOLOGY ${primaries} PRIMARIES${secondaries === undefined ? '' : ` ${secondaries} SECONDARIES`}`;
}

export function dropDatabaseStatement({ server, database }: DatabaseRef, composite = false): Statement {
  const cypher = `DROP ${composite ? 'COMPOSITE ' : ''}DATABASE $name IF EXISTS CASCADE ALIASES WAIT`;
  return systemStatement(server, cypher, { name: database });
}

/** The job claims the name before it creates the database, so that neither a repeat nor an undo takes another's. */
export function createDatabaseStep(id: string, title: string, place: DatabaseRef, create: string): Step {
  const statement = systemStatement(place.server, create, { name: place.database });
  // The claim is true while the statement is under way, and then the database's id.
  const isOwn = (job: RunningJob, found: DatabaseStatus): boolean =>
    job.recall(id) === true || (found.id !== undefined && job.recall(id) === found.id);
  return {
    id,
    title,
    statements: [statement],
    async run(job) {
      const connection = await job.context.servers.connect(place.server);
      const found = await connection.findDatabase(place.database);
      if (found && !isOwn(job, found)) throw nameTakenError(place.server, place.database);
      if (!found) {
        const wasClaimed = job.recall(id) === true;
        await job.remember(id, true);
        await job.execute(statement).catch(async (error: unknown) => {
          const exists = hasStatus(error, 'ExistingDatabaseFound');
          // The statement of a killed run may land only now.
          if (exists && wasClaimed) return;
          // After a lost connection the database may have been made, so only a refusal gives the name up.
          if (errorInfo(error).neo4jCode !== undefined && !isUnreachable(error)) await job.remember(id, false);
          throw exists ? nameTakenError(place.server, place.database) : error;
        });
      }
      const online = await connection.waitUntilOnline(place.database, job.signal);
      await job.remember(id, online.id ?? true);
    },
    async undo(job) {
      if (!job.recall(id)) return;
      const found = await (await job.context.servers.connect(place.server)).findDatabase(place.database);
      if (found && isOwn(job, found)) await job.execute(dropDatabaseStatement(place, create.includes('COMPOSITE')));
    },
  };
}

export function createShardStep(shard: Shard): Step {
  const id = `shard/${shard.name}`;
  if (!shard.wholeServer) {
    const create = `CREATE DATABASE $name${shard.topology ? ` ${topologyClause(shard.topology)}` : ''} WAIT`;
    return createDatabaseStep(id, `Create shard ${shard.name} on ${shard.server}`, shard, create);
  }
  return {
    id,
    title: `Take the database of ${shard.server} for shard ${shard.name}`,
    statements: [],
    async run(job) {
      if (job.recall(id)) return;
      await requireEmptyServer(job.context, shard);
      await job.remember(id, true);
    },
    undo: async (job) => job.recall(id) && removeShard(job, shard),
  };
}

export function removeShardStatements(shard: Shard): Statement[] {
  return shard.wholeServer
    ? DELETE_DATA.map((cypher) => ({ ...placeOf(shard), cypher }))
    : [dropDatabaseStatement(shard)];
}

/** Drops a shard's database. One that is the whole of its server is emptied, of its indexes and constraints too. */
export async function removeShard(job: RunningJob, shard: Shard): Promise<void> {
  if (shard.wholeServer) await clearDatabase(await job.context.servers.database(shard));
  else await job.execute(dropDatabaseStatement(shard));
}
