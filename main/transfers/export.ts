import fs from 'node:fs/promises';
import path from 'node:path';
import type { ParsedJobInput } from '@shared/contract';
import type { ExportResult } from '@shared/contract/transfers';
import { errorInfo, inputError } from '@shared/errors';
import type { Confirmation } from '@shared/jobs';
import type { DatabaseRef } from '@shared/targets';
import { totalSize } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { databaseLock, type JobDefinition, type RunningJob, type Step } from '@main/jobs/definition';
import { explainFileError } from '@main/platform/files';
import { readHealth } from '@main/fleet/health';
import { databasesOf, getSettledHolding, type Holding } from '@main/fleet/lookup';
import { serversOf } from '@main/fleet/access/privileges';
import { allowWrites, allowWritesStep, stopWrites, stopWritesStep, unguardedServers } from '@main/fleet/write-stop';
import { carriedBy } from './carried';
import type { GraphEnd } from '@main/graph/file/format';
import { graphQueries } from '@main/graph/file/lines';
import { partialFileOf, requireUnchanged, writeExport, type Source } from '@main/graph/file/writer';

const ENDS = 'export/ends';

export async function requireReadable(context: Context, databases: DatabaseRef[]): Promise<void> {
  const healthOf = await readHealth(context, databases);
  const down = databases.find((place) => !['online', 'read-only'].includes(healthOf(place)));
  if (!down) return;
  const message = `Database ${down.database} on server ${down.server} is ${healthOf(down)}, so it cannot be read.`;
  throw inputError('database-unavailable', message, 'Start it first.');
}

async function requireFreeFile(file: string, overwrite: boolean): Promise<void> {
  const found = await fs.stat(file).catch(() => undefined);
  if (found && !found.isFile()) throw inputError('file-unusable', `${file} is not an ordinary file.`, 'Name a file.');
  if (found && !overwrite)
    throw inputError('file-exists', `${file} exists.`, 'Name another file, or pass --overwrite.');
  // Folders that are missing will be made, so it is the nearest one there is that must be writable.
  for (let folder = path.dirname(file); ; folder = path.dirname(folder)) {
    try {
      return await fs.access(`${folder}${path.sep}.`, fs.constants.W_OK);
    } catch (error) {
      const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT' && folder !== path.dirname(folder);
      if (!isMissing) throw explainFileError(error, folder);
    }
  }
}

export async function requireExportable(
  context: Context,
  databases: DatabaseRef[],
  file: string,
  overwrite: boolean,
): Promise<void> {
  await requireFreeFile(file, overwrite);
  await requireReadable(context, databases);
}

/** A tenant as the source of an export, a clone or a move. */
export interface TenantSource extends Holding, Source {
  /** The databases in which privileges stop its writers. */
  guarded: DatabaseRef[];
  confirmation?: Confirmation;
}

export async function tenantSource(context: Context, holding: Holding): Promise<TenantSource> {
  const { tenant, shardSet } = holding;
  const { name, plan, scriptsRun } = tenant;
  const databases = databasesOf(holding);
  const unguarded = await unguardedServers(context, tenant, databases);
  const throughAliases = shardSet?.remoteAccess.writes ? serversOf(shardSet.shards.filter(({ remote }) => remote)) : [];
  const open = [...new Set([...unguarded, ...throughAliases])].join(', ');
  const loses = `Heddle cannot stop the writers of ${name} on server ${open}. Go on only if you have stopped them.`;
  return {
    ...holding,
    about: {
      name,
      plan,
      scriptsRun,
      route: shardSet?.route,
      placements: shardSet?.placements,
      ...(await carriedBy(context, name)),
    },
    databases,
    guarded: databases.filter(({ server }) => !unguarded.includes(server)),
    confirmation: open ? { name, loses } : undefined,
  };
}

export function writeStopNotices({ tenant, guarded }: TenantSource, until: string): string[] {
  if (guarded.length === 0) return [];
  const earlier = tenant.adopted ? ' Logins from before its adoption are not stopped: stop those yourself.' : '';
  return [`${tenant.name} can read but not write until ${until}.${earlier}`];
}

export function exportStep(
  title: string,
  source: Source,
  fileOf: (job: RunningJob) => string,
): Required<Pick<Step, 'run'>> & Step {
  return {
    id: 'export',
    title,
    statements: source.databases.flatMap(({ server, database }) =>
      graphQueries('own').map((cypher) => ({ server, database, cypher })),
    ),
    run: async (job) => job.remember(ENDS, await writeExport(job, source, fileOf(job))),
    undo: (job) => fs.rm(partialFileOf(fileOf(job), job), { force: true }),
  };
}

export function exportedEnds(job: RunningJob): GraphEnd[] {
  return job.recall<GraphEnd[]>(ENDS) ?? [];
}

/** Runs `step` with the tenant's writes stopped. If it fails, the tenant need not wait for someone to resume it. */
export function whileWritesAreStopped({ tenant, guarded }: TenantSource, step: ReturnType<typeof exportStep>): Step[] {
  if (guarded.length === 0) return [step];
  const run = async (job: RunningJob): Promise<void> => {
    try {
      if (job.repeating) await stopWrites(job, tenant, guarded);
      await step.run(job);
    } catch (error) {
      await allowWrites(job, tenant, guarded).catch((cause: unknown) =>
        job.context.log.error('Writes stay stopped', cause),
      );
      throw error;
    }
  };
  return [
    stopWritesStep('stop-writes', tenant, guarded),
    { ...step, run },
    allowWritesStep('allow-writes', tenant, guarded),
  ];
}

async function exportResult(job: RunningJob, name: string, file: string): Promise<ExportResult> {
  return { name, file, ...totalSize(exportedEnds(job)), bytes: (await fs.stat(file)).size };
}

export type FileExport = TenantSource & { file: string };

export async function prepareExport(
  context: Context,
  holding: Holding,
  file: string,
  overwrite: boolean,
): Promise<FileExport> {
  await requireExportable(context, databasesOf(holding), file, overwrite);
  return { ...(await tenantSource(context, holding)), file: path.resolve(file) };
}

export function exportToFileSteps({ file, ...source }: FileExport): Step[] {
  return whileWritesAreStopped(
    source,
    exportStep(`Write ${file} and verify it`, source, () => file),
  );
}

/** For a job that was resumed, perhaps days after it wrote the file. */
export async function refreshExport(job: RunningJob, { file, ...source }: FileExport): Promise<void> {
  try {
    await requireUnchanged(job, source, exportedEnds(job), 'Export it again.');
  } catch (error) {
    if (errorInfo(error).code !== 'source-changed') throw error;
    job.notice(`${source.tenant.name} was written to since its export, so it is exported again.`);
    await job.remember(ENDS, await writeExport(job, source, file));
  }
}

export const exportTenantJob: JobDefinition<ParsedJobInput<'tenant-export'>, ExportResult, undefined, FileExport> = {
  prepare: async (context, { name, file, overwrite }) =>
    prepareExport(context, await getSettledHolding(context, name), file, overwrite),
  plan: (_context, spec) => ({
    title: `Export tenant ${spec.tenant.name}`,
    locks: spec.databases.map(databaseLock),
    notices: writeStopNotices(spec, 'the file is written'),
    confirmation: spec.confirmation,
    readsOnly: true,
    changesServers: serversOf(spec.guarded),
    rollsBackOnCancel: true,
    steps: exportToFileSteps(spec),
    result: (job) => exportResult(job, spec.tenant.name, spec.file),
  }),
};

export const exportDatabaseJob: JobDefinition<
  ParsedJobInput<'database-export'>,
  ExportResult,
  undefined,
  Source & { file: string }
> = {
  async prepare(context, { server, database, file, overwrite }) {
    const databases = [{ server, database }];
    await requireExportable(context, databases, file, overwrite);
    return { about: { name: database, scriptsRun: [] }, databases, file: path.resolve(file) };
  },
  plan: (_context, { file, ...source }) => ({
    title: `Export database ${source.about.name}`,
    locks: source.databases.map(databaseLock),
    readsOnly: true,
    steps: [exportStep(`Write ${file} and verify it`, source, () => file)],
    result: (job) => exportResult(job, source.about.name, file),
  }),
};
