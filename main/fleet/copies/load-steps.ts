import { errorInfo, HeddleError, inputError } from '@shared/errors';
import type { TargetDatabase } from '@shared/targets';
import { removeCheckpoints } from '@main/jobs/checkpoint';
import type { RunningJob, Statement, Step } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { ensureGraphSchema, graphSchemaCypher } from '@main/graph/schema/whole';
import { sizeOf } from '@main/neo4j/size';
import type { GraphEnd, Header } from '@main/graph/file/format';
import { digestOf, graphQueries, keyedLines } from '@main/graph/file/lines';
import { LOAD_EXAMPLES, loadPages, REMOVE_SCAFFOLD } from '@main/graph/file/loader';
import { readPages, readHeader } from '@main/graph/file/reader';

export interface Load {
  /** Where each of the file's graphs goes, in the file's order. */
  databases: TargetDatabase[];
  /** As known when the job was prepared. The file's own are what counts. */
  graphs: Header['graphs'];
  fileOf(job: RunningJob): string;
  /** What to do when the file is not there. */
  remedy?: string;
  idOf(job: RunningJob): string;
  endsOf(job: RunningJob): GraphEnd[];
}

function differenceError({ name }: Database): Error {
  return new HeddleError('restore-differs', `Database ${name} does not hold exactly what the export holds.`, {
    remedy: 'Roll the job back, make sure that nothing else writes there, and start it again.',
  });
}

async function openHeader(job: RunningJob, load: Load): Promise<Header> {
  const file = load.fileOf(job);
  const header = await readHeader(file).catch((error: unknown) => {
    const info = errorInfo(error);
    throw info.code === 'file-unusable' ? HeddleError.from({ ...info, remedy: load.remedy ?? info.remedy }) : error;
  });
  if (header.id === load.idOf(job)) return header;
  throw inputError(
    'export-changed',
    `${file} is not the export that this job began with.`,
    'Put that one back, or roll back.',
  );
}

async function loadData(job: RunningJob, load: Load): Promise<void> {
  const total = load.endsOf(job).reduce((sum, { lines }) => sum + lines, 0);
  const databases = await Promise.all(load.databases.map((place) => job.context.servers.database(place)));
  await loadPages(job, readPages(load.fileOf(job), await openHeader(job, load), job.signal), databases, total);
}

/** Fills new, empty databases from an export, and verifies them against it. */
export function loadSteps(load: Load): Step[] {
  const statements = (cyphers: (index: number) => string[]): Statement[] =>
    load.databases.flatMap(({ server, database }, index) =>
      cyphers(index).map((cypher) => ({ server, database, cypher })),
    );
  const inEach =
    (work: (job: RunningJob, database: Database, index: number) => Promise<void>) =>
    async (job: RunningJob): Promise<void> => {
      for (const [index, place] of load.databases.entries())
        await work(job, await job.context.servers.database(place), index);
    };
  return [
    {
      id: 'load',
      title: 'Load the nodes and relationships',
      statements: statements(() => LOAD_EXAMPLES),
      run: (job) => loadData(job, load),
    },
    {
      id: 'compare',
      title: 'Read everything back and compare it with the export',
      statements: statements(() => graphQueries('restored')),
      run: inEach(async (job, database, index) => {
        const digest = await digestOf(keyedLines(database, 'restored', job.signal));
        if (!digest.matches(load.endsOf(job)[index])) throw differenceError(database);
      }),
    },
    {
      id: 'tidy',
      title: "Remove the export's ids from the nodes",
      statements: statements(() => REMOVE_SCAFFOLD),
      run: inEach(async (job, database, index) => {
        for (const cypher of REMOVE_SCAFFOLD) await database.run(cypher);
        await removeCheckpoints(database, job.id);
        const [found, wanted] = [await sizeOf(database, true), load.endsOf(job)[index]];
        if (found.nodes !== wanted.nodes || found.relationships !== wanted.relationships)
          throw differenceError(database);
      }),
    },
    {
      id: 'schema',
      title: 'Create the indexes and constraints',
      statements: statements((index) => graphSchemaCypher(load.graphs[index])),
      async run(job) {
        const { graphs } = await openHeader(job, load);
        await inEach((_job, database, index) => ensureGraphSchema(database, graphs[index], job))(job);
      },
    },
  ];
}
