import fs from 'node:fs/promises';
import path from 'node:path';
import { unique } from '@shared/collections';
import { quoteName } from '@shared/cypher';
import { shellCommand } from '@shared/shell';
import { LOCAL_SERVER, type TargetDatabase } from '@shared/targets';
import { systemStatement, type RunningJob, type Step } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { writeFileAtomically } from '@main/platform/files';
import { endEarlierImporter, importArguments, runImporter } from '../bulk/admin-tool';
import {
  constraintsStep,
  recallStaged,
  requireBulkTarget,
  requireEmpty,
  stagingFolder,
  stagingStep,
} from '../bulk/staging';
import { latestBookmarks, passBookmarks } from '../bulk/bookmarks';
import { constraintStatements } from '../key-indexes';
import { shardName, type ImportSpec } from '../spec';
import { engineRefusal, type Engine } from './engine';

const STOP = 'STOP DATABASE $name WAIT';
const START = 'START DATABASE $name WAIT';
const SCHEMA_FILE = 'schema.cypher';

/** The importer replaces the store, and its indexes and constraints with it. It makes the lookup indexes itself. */
async function readSchema(database: Database): Promise<string[]> {
  const found = await Promise.all([
    database.read<{ createStatement: string }>('SHOW CONSTRAINTS YIELD createStatement'),
    database.read<{ createStatement: string }>(
      "SHOW INDEXES YIELD createStatement, type, owningConstraint WHERE owningConstraint IS NULL AND type <> 'LOOKUP' RETURN createStatement",
    ),
  ]);
  return found
    .flat()
    .map(({ createStatement }) => createStatement.replace(/^CREATE [A-Z ]+ (?:`[^`]*`)+/, '$& IF NOT EXISTS'));
}

/** The local server's part in a load: it stops one database, has it replaced, and starts it with its schema. */
class StoreReplacement {
  private readonly name: string;

  constructor(
    private readonly job: RunningJob,
    private readonly place: TargetDatabase,
    private readonly position: number,
  ) {
    this.name = place.database;
  }

  async run(): Promise<void> {
    const { job, name, position } = this;
    const load = recallStaged(job).loads[position];
    if (load.files.length === 0) return;
    await endEarlierImporter(job);
    if (!job.recall(`loaded/${position}`)) {
      await this.stop();
      try {
        await runImporter(job, name, load, job.signal);
      } catch (error) {
        await this.restoreEmpty(load.folder).catch((cause: unknown) => {
          job.context.log.error(`Database ${name} could not be restored`, cause);
          job.notice(`Database ${name} stays stopped until this job is resumed.`);
        });
        throw error;
      }
      await job.remember(`loaded/${position}`, true);
    }
    await this.start();
  }

  private async stop(): Promise<void> {
    const { job, name, position } = this;
    const connection = await job.context.servers.connect(this.place.server);
    const isStoppedByJob =
      job.recall(`stopped/${position}`) && (await connection.findDatabase(name))?.status !== 'online';
    if (!isStoppedByJob) {
      const database = connection.database(name);
      await requireEmpty('offline', database, []);
      const schema = [...(job.recall<string[]>(`schema/${position}`) ?? []), ...(await readSchema(database))];
      await job.remember(`schema/${position}`, unique(schema));
      await job.remember(`bookmarks/${position}`, await latestBookmarks(database));
      await job.remember(`stopped/${position}`, true);
    }
    await connection.system.run(STOP, { name });
  }

  private async start(): Promise<void> {
    const { job, name, position } = this;
    const connection = await job.context.servers.connect(this.place.server);
    await connection.system.run(START, { name });
    await connection.waitUntilOnline(name);
    await passBookmarks(connection, name, job.recall<string[]>(`bookmarks/${position}`)!, job.id);
    await job.remember(`stopped/${position}`, false);
    for (const statement of job.recall<string[]>(`schema/${position}`) ?? [])
      await connection.database(name).write(statement);
  }

  /** Half a store cannot be started, so a cancel or a failure puts an empty one in its place. */
  private async restoreEmpty(folder: string): Promise<void> {
    const files = [{ name: 'nothing.csv', labels: ['Nothing'], bytes: 0 }];
    await writeFileAtomically(path.join(folder, files[0].name), ':ID\n');
    await runImporter(this.job, this.name, { folder, files, hasLineBreaks: false, longestRow: 0 });
    await this.start();
  }
}

function loadSteps({ databases }: ImportSpec): Step[] {
  return databases.map((place, position) => ({
    id: `load/${shardName(place)}`,
    title: `Stop ${shardName(place)}, load it with Neo4j's importer and start it`,
    statements: [STOP, START].map((cypher) => systemStatement(place.server, cypher, { name: place.database })),
    run: (job) => new StoreReplacement(job, place, position).run(),
  }));
}

function commandsStep({ databases, outputFolder }: ImportSpec): Step {
  const run = async (job: RunningJob): Promise<void> => {
    const { loads, spaces } = recallStaged(job);
    const commands: string[] = [];
    for (const [position, place] of databases.entries()) {
      const { database, server } = place;
      const load = loads[position];
      const keys = constraintStatements([place], spaces).map(({ cypher }) => cypher);
      const schema = [...(await readSchema(await job.context.servers.database(place))), ...keys];
      await writeFileAtomically(
        path.join(load.folder, SCHEMA_FILE),
        schema.map((statement) => `${statement};\n`).join(''),
      );
      const administer = (verb: string): string[] => [
        'cypher-shell',
        '-d',
        'system',
        `${verb} DATABASE ${quoteName(database)} WAIT`,
      ];
      const replace = [administer('STOP'), ['neo4j-admin', ...importArguments(database, load)], administer('START')];
      const parts = [
        ['cd', load.folder],
        ...(load.files.length > 0 ? replace : []),
        ['cypher-shell', '-d', database, '-f', SCHEMA_FILE],
      ];
      commands.push(`${parts.map((part) => shellCommand(part)).join(' && ')} # on server ${server}`);
    }
    await writeFileAtomically(path.join(outputFolder!, 'commands.txt'), `${commands.join('\n')}\n`);
    await job.remember('commands', commands);
  };
  return {
    id: 'commands',
    title: 'Write the neo4j-admin commands, for you to run on each server',
    statements: [],
    run,
  };
}

export const offline: Engine = {
  async prepare(context, reading, { outputFolder, embed }) {
    for (const { server } of reading.databases) {
      if (!(await (await context.servers.connect(server)).release()).clustered) continue;
      throw engineRefusal('offline', `server ${server} is a cluster, and it would replace the store of one member`);
    }
    const remote = reading.databases.find(({ server }) => server !== LOCAL_SERVER)?.server;
    if (remote !== undefined && outputFolder === undefined) {
      const remedy = 'Give --output-folder to get the files and the commands to run there';
      throw engineRefusal('offline', `Heddle cannot run neo4j-admin on server ${remote}`, remedy);
    }
    await requireBulkTarget(context, 'offline', reading);
    if (outputFolder === undefined) return {};
    if (embed !== undefined) throw engineRefusal('offline', 'it only writes files, so there is nothing to embed yet');
    return { outputFolder: path.resolve(outputFolder) };
  },
  steps: (spec) =>
    spec.outputFolder === undefined
      ? [stagingStep(spec, stagingFolder), ...loadSteps(spec), constraintsStep(spec)]
      : [stagingStep(spec, () => spec.outputFolder!), commandsStep(spec)],
  cleanUp: (job) => fs.rm(stagingFolder(job), { recursive: true, force: true }),
};
