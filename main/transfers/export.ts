import fs from 'node:fs/promises';
import path from 'node:path';
import type { ParsedJobInput } from '@shared/contract';
import type { ExportResult } from '@shared/contract/transfers';
import { inputError } from '@shared/errors';
import type { Confirmation } from '@shared/jobs';
import type { DatabaseRef } from '@shared/targets';
import { totalSize } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { serversOf } from '@main/fleet/access/privileges';
import { fenceConfirmation, fenceNotices, fenceSteps, planFence, type Denial, type FencePlan } from '@main/fleet/fence';
import { requireReadable } from '@main/fleet/health';
import type { TenantRecords, TenantTarget } from '@main/fleet/targets';
import { getTenant, unfinishedError } from '@main/fleet/tenants';
import type { GraphEnd } from '@main/graph/file/format';
import { graphQueries } from '@main/graph/file/lines';
import { readHeader } from '@main/graph/file/reader';
import { partialFileOf, writeExport, type Source } from '@main/graph/file/writer';
import { outdatedError } from '@main/jobs/assumptions';
import type { JobDefinition, JobPlan, RunningJob, Step } from '@main/jobs/definition';
import { targetLocks } from '@main/jobs/lock-names';
import { explainFileError } from '@main/platform/files';
import { carriedBy } from './carried';

const ENDS = 'export/ends';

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

/** The file of an export, and what was there when the job began. */
interface Output {
  file: string;
  /** The size and time of the file that the operator allowed it to replace. */
  replaces?: string;
}

async function stampOf(file: string): Promise<string | undefined> {
  const found = await fs.stat(file).catch(() => undefined);
  return found && `${found.size} bytes at ${found.mtimeMs}`;
}

async function prepareOutput(file: string, overwrite: boolean): Promise<Output> {
  await requireFreeFile(file, overwrite);
  return { file: path.resolve(file), replaces: await stampOf(file) };
}

async function requireReplaceable({ id }: RunningJob, { file, replaces }: Output): Promise<void> {
  const stamp = await stampOf(file);
  if (stamp === undefined || stamp === replaces || (await readHeader(file).catch(() => undefined))?.id === id) return;
  throw outdatedError(id, [`${file} was written since it began`]);
}

/** Undefined for Cypher 5, which is all that older servers have. */
async function languageOf({ servers }: Context, { server, database }: DatabaseRef): Promise<string | undefined> {
  const connection = await servers.connect(server);
  if (!(await connection.release()).cypher25) return undefined;
  const [row] = await connection.system.read<{ defaultLanguage: string }>('SHOW DATABASE $database YIELD *', {
    database,
  });
  return row?.defaultLanguage === 'CYPHER 5' ? undefined : row?.defaultLanguage;
}

/** A tenant as the source of an export, a clone or a move. */
export interface TenantSource extends TenantRecords, Source {
  /** The databases in which a fence stops its writers. */
  guarded: DatabaseRef[];
  denials?: Denial[];
  immutable?: string[];
  confirmation?: Confirmation;
}

export async function tenantSource(
  context: Context,
  { name, tenant, shardSet, databases, entry }: TenantTarget,
): Promise<TenantSource> {
  await requireReadable(context, databases);
  const fence = await planFence(context, databases);
  const { plan, scriptsRun } = tenant;
  const about = {
    name,
    plan,
    scriptsRun,
    route: shardSet?.route,
    placements: shardSet?.placements,
    language: await languageOf(context, entry),
    ...(await carriedBy(context, name)),
  };
  return {
    tenant,
    shardSet,
    about,
    databases,
    guarded: fence.databases,
    denials: fence.denials,
    immutable: fence.immutable,
    confirmation: fenceConfirmation(fence, name),
  };
}

export function fenceOf({ guarded, denials, immutable }: TenantSource): FencePlan {
  return { databases: guarded, denials, immutable };
}

export async function writeAndRemember(
  job: RunningJob,
  source: Source,
  file: string,
  beforeReplacing?: () => Promise<void>,
): Promise<void> {
  await job.remember(ENDS, await writeExport(job, source, file, beforeReplacing));
}

export function exportStep(title: string, source: Source, outputOf: (job: RunningJob) => Output): Step {
  return {
    id: 'export',
    title,
    statements: source.databases.flatMap(({ server, database }) =>
      graphQueries('own').map((cypher) => ({ server, database, cypher })),
    ),
    run: async (job) =>
      job.recall(ENDS) ??
      writeAndRemember(job, source, outputOf(job).file, () => requireReplaceable(job, outputOf(job))),
    undo: (job) => fs.rm(partialFileOf(outputOf(job).file, job), { force: true }),
  };
}

export function exportedEnds(job: RunningJob): GraphEnd[] {
  return job.recall<GraphEnd[]>(ENDS) ?? [];
}

export function whileFenced(source: TenantSource, exporting: Step): Step[] {
  const { raise, open } = fenceSteps(fenceOf(source), (job) => job.recall(ENDS));
  return [...raise, exporting, ...open];
}

function exportPlan(title: string, spec: Source & Output): JobPlan<ExportResult> {
  const { about, file, replaces } = spec;
  return {
    title,
    particulars: `To ${file}`,
    locks: targetLocks(spec),
    readsOnly: true,
    basis: replaces,
    recheck: (job) => requireReplaceable(job, spec),
    steps: [exportStep(`Write ${file} and verify it`, spec, () => spec)],
    result: async (job) => ({
      name: about.name,
      file,
      ...totalSize(exportedEnds(job)),
      bytes: (await fs.stat(file)).size,
    }),
    cleanUp: (job) => fs.rm(partialFileOf(file, job), { force: true }),
  };
}

export const exportTenantJob: JobDefinition<
  ParsedJobInput<'tenant-export'>,
  ExportResult,
  undefined,
  TenantSource & Output
> = {
  async prepare(context, { name, file, overwrite }) {
    const target = await getTenant(context, name);
    // One that is being dropped is exported by the job that drops it, which holds its locks.
    if (target.tenant.state === 'onboarding') throw unfinishedError(target.tenant);
    return { ...(await prepareOutput(file, overwrite)), ...(await tenantSource(context, target)) };
  },
  plan(_context, spec) {
    const plan = exportPlan(`Export tenant ${spec.tenant.name}`, spec);
    return {
      ...plan,
      notices: fenceNotices(fenceOf(spec), spec.tenant.name, 'the file is written'),
      confirmation: spec.confirmation,
      changesServers: serversOf(spec.guarded),
      steps: whileFenced(spec, plan.steps[0]),
    };
  },
};

export const exportDatabaseJob: JobDefinition<
  ParsedJobInput<'database-export'>,
  ExportResult,
  undefined,
  Source & Output
> = {
  async prepare(context, { server, database, file, overwrite }) {
    const [output, databases] = [await prepareOutput(file, overwrite), [{ server, database }]];
    await requireReadable(context, databases);
    return { about: { name: database, scriptsRun: [] }, databases, ...output };
  },
  plan: (_context, spec) => exportPlan(`Export database ${spec.about.name}`, spec),
};
