import fs from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Session } from 'neo4j-driver';
import type { TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import type { RunningJob, Step } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { mapConcurrently } from '@main/platform/concurrently';
import { ARRAY_DELIMITER, CARRIAGE_RETURN_MARK, type BulkLoad } from '../bulk/bulk-files';
import {
  constraintsStep,
  recallStaged,
  requireBulkTarget,
  requireEmpty,
  stagingFolder,
  stagingStep,
} from '../bulk/staging';
import { inEachDatabase } from '../each-database';
import type { ImportSpec } from '../spec';
import { engineRefusal, type Engine } from './engine';

/** A relationship can join only nodes of the same call, so all of a database's files travel in one message. */
const MAX_MEGABYTES = 256;
/** A load keeps one of the server's cores busy, and its message is in memory on both sides. */
const LOADS_AT_ONCE = 2;
const POLL_MS = 200;

const IMPORT = 'CALL apoc.import.csv($nodes, $relationships, $config)';
const CONFIG = { arrayDelimiter: ARRAY_DELIMITER, ignoreEmptyCellArray: true, batchSize: 5000n };
const FIND_LOADS = `SHOW TRANSACTIONS YIELD transactionId AS id, metaData WHERE metaData.heddleImport = $job RETURN id`;
/** The operator's own use of APOC may have left its ids on nodes of other labels. */
const MATCH_LOADED =
  'MATCH (node) WHERE node.__csv_id IS NOT NULL AND any(label IN labels(node) WHERE label IN $labels)';
const CLEAR = `${MATCH_LOADED} CALL (node) { DETACH DELETE node } IN TRANSACTIONS`;

const restoreTexts = (entity: string): string => `FOREACH (
    key IN [key IN keys(${entity}) WHERE ${entity}[key] = '' OR ${entity}[key] CONTAINS $mark] |
    SET ${entity}[key] = nullIf(replace(${entity}[key], $mark, '\\r'), ''))`;

/** APOC stores its ids, and an empty text for an empty cell. */
const TIDY = `${MATCH_LOADED}
CALL (node) {
  REMOVE node.__csv_id
  ${restoreTexts('node')}
  WITH node MATCH (node)-[link]->()
  ${restoreTexts('link')}
} IN TRANSACTIONS OF 5000 ROWS`;

/** The driver sends any other kind of byte array as a list of floats. */
function bytesOf({ buffer, byteOffset, length }: Buffer): Int8Array {
  return new Int8Array(buffer, byteOffset, length);
}

async function requireApoc({ servers }: Context, place: TargetDatabase): Promise<void> {
  const connection = await servers.connect(place.server);
  if (!(await connection.capabilities()).apoc) {
    throw engineRefusal('apoc', `server ${place.server} has no procedure apoc.import.csv`, 'Install APOC there');
  }
  if (connection.address.readOnly) return;
  const nothing = { nodes: [{ data: bytesOf(Buffer.from(':ID\n')), labels: [] }], relationships: [], config: {} };
  try {
    await connection.database(place.database).run(IMPORT, nothing);
  } catch (error) {
    if (!/Import from files not enabled/.test((error as Error).message)) throw error;
    const remedy = 'Set apoc.import.file.enabled=true in its apoc.conf and restart it';
    throw engineRefusal('apoc', `apoc.import.file.enabled is off on server ${place.server}`, remedy);
  }
}

function requireOneMessage(loads: BulkLoad[]): void {
  const megabytes = Math.max(...loads.map(({ files }) => files.reduce((sum, { bytes }) => sum + bytes, 0) / 2 ** 20));
  if (megabytes <= MAX_MEGABYTES) return;
  throw engineRefusal(
    'apoc',
    `it takes ${MAX_MEGABYTES} MB for one database, and these rows make ${Math.ceil(megabytes)} MB`,
  );
}

/** APOC commits on a thread of its own, which can outlive the connection that started it. */
async function endLoads(database: Database, job: RunningJob): Promise<void> {
  for (;;) {
    const ids = (await database.run<{ id: string }>(FIND_LOADS, { job: job.id })).map(({ id }) => id);
    if (ids.length === 0) return;
    await database.run('TERMINATE TRANSACTIONS $ids', { ids });
    await sleep(POLL_MS, undefined, { signal: job.signal });
  }
}

/** In auto-commit, since a retry would create everything twice. */
function runMarked(
  database: Database,
  job: RunningJob,
  cypher: string,
  parameters: Record<string, unknown>,
): Promise<void> {
  const run = async (session: Session): Promise<void> => {
    await session.run(cypher, parameters, { metadata: { heddleImport: job.id } });
    job.signal.throwIfAborted();
  };
  return database.session('WRITE', run, job.signal);
}

async function load(job: RunningJob, place: TargetDatabase, position: number): Promise<void> {
  const { loads, labels } = recallStaged(job);
  const { folder, files } = loads[position];
  const key = `load/${position}`;
  const reached = job.recall<'begun' | 'imported' | 'tidied'>(key);
  if (files.length === 0 || reached === 'tidied') return;
  const database = await job.context.servers.database(place);
  if (reached !== 'imported') {
    if (reached === 'begun') await runMarked(database, job, CLEAR, { labels });
    await requireEmpty('apoc', database, labels);
    await job.remember(key, 'begun');
    const inputs = await Promise.all(
      files.map(async ({ name, labels, type }) => ({
        labels,
        type,
        data: bytesOf(await fs.readFile(path.join(folder, name))),
      })),
    );
    const [nodes, relationships] = [inputs.filter(({ labels }) => labels), inputs.filter(({ type }) => type)];
    await runMarked(database, job, IMPORT, { nodes, relationships, config: CONFIG });
    await job.remember(key, 'imported');
  }
  await runMarked(database, job, TIDY, { labels, mark: CARRIAGE_RETURN_MARK });
  await job.remember(key, 'tidied');
}

function loadStep({ databases }: ImportSpec): Step {
  return {
    id: 'load',
    title: 'Load each database with apoc.import.csv',
    statements: databases.flatMap(({ server, database }) =>
      [IMPORT, TIDY].map((cypher) => ({ server, database, cypher })),
    ),
    async run(job) {
      // Before any load starts, since those of an earlier run cannot be told from this one's.
      if (job.repeating) await inEachDatabase(job.context, databases, (database) => endLoads(database, job));
      const progress = { unit: 'databases', done: 0, total: databases.length };
      job.progress(progress);
      await mapConcurrently(databases, LOADS_AT_ONCE, async (place, position) => {
        await load(job, place, position);
        job.progress({ ...progress, done: ++progress.done });
      });
    },
  };
}

export const apoc: Engine = {
  async prepare(context, reading) {
    for (const place of new Map(reading.databases.map((one) => [one.server, one])).values())
      await requireApoc(context, place);
    await requireBulkTarget(context, 'apoc', reading);
    return {};
  },
  steps: (spec) => [stagingStep(spec, stagingFolder, requireOneMessage), constraintsStep(spec), loadStep(spec)],
  cleanUp: (job) => fs.rm(stagingFolder(job), { recursive: true, force: true }),
};
