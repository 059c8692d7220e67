import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { HeddleError } from '@shared/errors';
import { LOCAL_SERVER } from '@shared/targets';
import { shownLocation } from '@main/sources/files/download';
import type { RunningJob, Step } from '@main/jobs/definition';
import { isUnreachable } from '@main/neo4j/errors';
import { explainFileError } from '@main/platform/files';
import { CSV_TEXT } from '../batches/row-text';
import type { RowSupply } from '../batches/statements';
import { inEachDatabase } from '../each-database';
import type { ImportSpec, Staging } from '../spec';
import { batchSteps, bolt } from './bolt';
import { engineRefusal, type Engine } from './engine';

const IMPORT_FOLDER_URL = 'file:///';
const READ_PROBE = 'LOAD CSV FROM $url AS row RETURN row[0] AS cell';

const prefixOf = (job?: RunningJob): string => `heddle-${job?.id}-`;

/** Each statement reads a file of its own, which is removed as soon as the statement has run. */
function stagedFiles({ folder, url }: Staging, job?: RunningJob): RowSupply {
  return {
    format: CSV_TEXT,
    clause: () => 'LOAD CSV FROM $batch.url AS row',
    async provide(text, work) {
      const name = `${prefixOf(job)}${randomUUID()}.csv`;
      const file = path.join(folder, name);
      try {
        await fs.writeFile(file, `"${text}${CSV_TEXT.betweenRows.slice(0, -1)}`).catch((error: unknown) => {
          throw explainFileError(error, file);
        });
        return await work({ url: url + name });
      } finally {
        await fs.rm(file, { force: true });
      }
    },
  };
}

async function removeStagedFiles(job: RunningJob, { folder }: Staging): Promise<void> {
  const names = (await fs.readdir(folder).catch(() => [])).filter((name) => name.startsWith(prefixOf(job)));
  for (const name of names) await fs.rm(path.join(folder, name), { force: true });
}

function probeStep({ databases }: ImportSpec, staging: Staging): Step {
  const places = [...new Map(databases.map((place) => [place.server, place])).values()];
  return {
    id: 'probe',
    title: `Check that the server reads ${staging.folder}`,
    statements: places.map(({ server, database }) => ({ server, database, cypher: READ_PROBE })),
    repeatOnResume: true,
    async run(job) {
      await removeStagedFiles(job, staging);
      await inEachDatabase(job.context, places, (database, { server }) =>
        stagedFiles(staging, job).provide(job.id, async (parameters) => {
          const read = await database.read<{ cell: string }>(READ_PROBE, parameters).catch((error: Error) => error);
          if (isUnreachable(read)) throw read;
          if (!(read instanceof Error) && read[0]?.cell === job.id) return;
          const cause = read instanceof Error ? read.message : 'It found other content there.';
          throw new HeddleError(
            'staging-unreadable',
            `Server ${server} does not find ${staging.folder} at ${staging.url}. ${cause}`,
            {
              remedy:
                'Check the folder, the URL and dbms.security.allow_csv_import_from_file_urls, or use the bolt engine.',
            },
          );
        }),
      );
    },
  };
}

export const loadCsv: Engine = {
  async prepare(context, { databases }, { stagingFolder, stagingUrl }) {
    const remote = databases.find(({ server }) => server !== LOCAL_SERVER)?.server;
    if (stagingFolder === undefined && (remote !== undefined || stagingUrl !== undefined)) {
      throw engineRefusal(
        'load-csv',
        `it must write files where server ${remote ?? LOCAL_SERVER} can read them`,
        "Give --staging-folder: the server's import folder, or with --staging-url a folder that it reaches by URL",
      );
    }
    if (stagingUrl !== undefined && shownLocation(stagingUrl) !== stagingUrl) {
      throw engineRefusal(
        'load-csv',
        'its staging URL has a login or a query, which would be recorded',
        'Give a plain URL',
      );
    }
    const folder = path.resolve(stagingFolder ?? context.servers.local.importFolder);
    await fs.access(folder, fs.constants.W_OK).catch((error: unknown) => {
      throw explainFileError(error, folder);
    });
    return { staging: { folder, url: (stagingUrl ?? IMPORT_FOLDER_URL).replace(/(?<!\/)$/, '/') } };
  },
  steps: (spec) => [probeStep(spec, spec.staging!), ...batchSteps(spec, (job) => stagedFiles(spec.staging!, job))],
  async cleanUp(job, spec) {
    await removeStagedFiles(job, spec.staging!);
    await bolt.cleanUp(job, spec);
  },
};
