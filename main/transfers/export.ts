import { createReadStream } from 'node:fs';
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
import { aboutTenant } from '@main/fleet/copies/about';
import {
  fenceConfirmation,
  fenceNotices,
  fenceSteps,
  Gate,
  planFence,
  type Denial,
  type FencePlan,
} from '@main/fleet/fence';
import { requireReadable } from '@main/fleet/health';
import {
  CaptureSwitch,
  followingNotices,
  planFollowing,
  type Capture,
  type Following,
  type Needs,
} from '@main/fleet/online/capture';
import type { TenantRecords, TenantTarget } from '@main/fleet/targets';
import { getTenant, unfinishedError } from '@main/fleet/tenants';
import { removeMirrors } from '@main/graph/feed/mirror';
import { withSnapshot } from '@main/graph/feed/snapshot';
import { Throttle } from '@main/graph/feed/throttle';
import type { GraphEnd } from '@main/graph/file/format';
import { graphQueries } from '@main/graph/file/lines';
import { readHeader } from '@main/graph/file/reader';
import { frozenSnapshot, partialFileOf, writeExport, type Snapshot, type Source } from '@main/graph/file/writer';
import { outdatedError } from '@main/jobs/assumptions';
import type { JobDefinition, JobPlan, RunningJob, Step } from '@main/jobs/definition';
import { targetLocks } from '@main/jobs/lock-names';
import { encrypted, requireRecipients } from '@main/platform/age';
import { explainFileError, writeFileAtomically } from '@main/platform/files';

const [ENDS, AS_OF] = ['export/ends', 'export/as-of'];
/** Nodes and relationships, for an estimate. */
export const EXPORTED_PER_SECOND = 15_000;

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
  /** The age keys that it is encrypted to. */
  recipients?: string[];
}

async function stampOf(file: string): Promise<string | undefined> {
  const found = await fs.stat(file).catch(() => undefined);
  return found && `${found.size} bytes at ${found.mtimeMs}`;
}

async function prepareOutput(file: string, overwrite: boolean, recipients?: string[]): Promise<Output> {
  await requireRecipients(recipients ?? []);
  await requireFreeFile(file, overwrite);
  return { file: path.resolve(file), replaces: await stampOf(file), recipients };
}

async function requireReplaceable({ id }: RunningJob, { file, replaces }: Output): Promise<void> {
  const stamp = await stampOf(file);
  if (stamp === undefined || stamp === replaces || (await readHeader(file).catch(() => undefined))?.id === id) return;
  throw outdatedError(id, [`${file} was written since it began`]);
}

/** A tenant as the source of an export, a clone or a move. */
export interface TenantSource extends TenantRecords, Source, Following {
  rate?: number;
  /** The databases in which a fence stops its writers. */
  guarded: DatabaseRef[];
  denials?: Denial[];
  immutable?: string[];
  confirmation?: Confirmation;
}

export async function tenantSource(
  context: Context,
  target: TenantTarget,
  { rate, ...needs }: Needs & { rate?: number },
): Promise<TenantSource> {
  const { name, tenant, shardSet, databases } = target;
  await requireReadable(context, databases);
  const fence = await planFence(context, databases);
  return {
    tenant,
    shardSet,
    about: await aboutTenant(context, target),
    databases,
    guarded: fence.databases,
    denials: fence.denials,
    immutable: fence.immutable,
    confirmation: fenceConfirmation(fence, name),
    rate,
    ...(await planFollowing(context, databases, needs)),
  };
}

export function fenceOf({ guarded, denials, immutable }: TenantSource): FencePlan {
  return { databases: guarded, denials, immutable };
}

const plainFileOf = ({ folder }: RunningJob): string => path.join(folder, 'plain.heddle');

export async function writeAndRemember(
  job: RunningJob,
  source: Source & Pick<TenantSource, 'capture' | 'rate'>,
  file: string,
  beforeReplacing?: () => Promise<void>,
  recipients: string[] = [],
): Promise<void> {
  // Only the plain file can be read back and verified without the key.
  const writeEncrypted = async (snapshot: Snapshot): Promise<GraphEnd[]> => {
    const ends = await writeExport(job, source.about, snapshot, plainFileOf(job), beforeReplacing);
    await writeFileAtomically(file, encrypted(createReadStream(plainFileOf(job)), recipients), 0o600).finally(() =>
      fs.rm(plainFileOf(job)),
    );
    return ends;
  };
  const write = async (snapshot: Snapshot): Promise<void> => {
    const ends = await (recipients.length > 0
      ? writeEncrypted(snapshot)
      : writeExport(job, source.about, snapshot, file, beforeReplacing));
    await job.remember(AS_OF, snapshot.asOf);
    await job.remember(ENDS, ends);
  };
  if (!source.capture) return write(await frozenSnapshot(job, source));
  await feedsOf(source.capture).retrying(job, () =>
    withSnapshot(job, source.databases, new Throttle(source.rate), write),
  );
}

export const feedsOf = (capture: Capture): CaptureSwitch => new CaptureSwitch('feed', capture);

export function exportStep(title: string, source: Source, outputOf: (job: RunningJob) => Output): Step {
  return {
    id: 'export',
    title,
    statements: source.databases.flatMap(({ server, database }) =>
      graphQueries('own').map((cypher) => ({ server, database, cypher })),
    ),
    run: async (job) =>
      job.recall(ENDS) ??
      writeAndRemember(
        job,
        source,
        outputOf(job).file,
        () => requireReplaceable(job, outputOf(job)),
        outputOf(job).recipients,
      ),
    undo: (job) => removeScratch(job, outputOf(job).file),
  };
}

/** What a killed export may have left. */
export async function removeScratch(job: RunningJob, file: string): Promise<void> {
  for (const scratch of [partialFileOf(file, job), plainFileOf(job), partialFileOf(plainFileOf(job), job)])
    await fs.rm(scratch, { force: true });
  await removeMirrors(job);
}

export function exportedEnds(job: RunningJob): GraphEnd[] {
  return job.recall<GraphEnd[]>(ENDS) ?? [];
}

type Reading = Required<Pick<JobPlan<unknown>, 'steps' | 'notices' | 'changesServers'>> & {
  confirmation?: Confirmation;
  gate: Gate;
};

/** `exporting` with what it needs around it: the change feed, or else a fence. */
export function readingOf(source: TenantSource, exporting: Step, until: string): Reading {
  const { capture, tenant, confirmation } = source;
  const isOver = (job: RunningJob): unknown => job.recall(ENDS);
  const { raise, open, gate } = fenceSteps(fenceOf(source), isOver);
  const notices = followingNotices(source);
  if (capture) {
    const { on, off } = feedsOf(capture).steps(isOver);
    return { steps: [on, exporting, off], notices, changesServers: serversOf(capture.off), gate };
  }
  notices.push(...fenceNotices(fenceOf(source), tenant.name, until));
  return {
    steps: [...raise, exporting, ...open],
    notices,
    changesServers: serversOf(source.guarded),
    confirmation,
    gate,
  };
}

const writeStep = (spec: Source & Output): Step => exportStep(`Write ${spec.file} and verify it`, spec, () => spec);

function exportPlan(title: string, spec: Source & Output, gate = new Gate()): JobPlan<ExportResult> {
  const { about, file, replaces } = spec;
  return {
    title,
    particulars: `To ${file}`,
    locks: targetLocks(spec),
    readsOnly: true,
    basis: replaces,
    recheck: (job) => requireReplaceable(job, spec),
    steps: [writeStep(spec)],
    result: async (job) => ({
      name: about.name,
      file,
      ...totalSize(exportedEnds(job)),
      bytes: (await fs.stat(file)).size,
      asOf: job.recall<string>(AS_OF) ?? (await readHeader(file)).createdAt,
      writePauseMs: gate.pauseMs,
    }),
    cleanUp: (job) => removeScratch(job, file),
  };
}

export const exportTenantJob: JobDefinition<
  ParsedJobInput<'tenant-export'>,
  ExportResult,
  undefined,
  TenantSource & Output
> = {
  async prepare(context, { name, file, overwrite, recipients, ...options }) {
    const target = await getTenant(context, name);
    // One that is being dropped is exported by the job that drops it, which holds its locks.
    if (target.tenant.state === 'onboarding') throw unfinishedError(target.tenant);
    return {
      ...(await prepareOutput(file, overwrite, recipients)),
      ...(await tenantSource(context, target, { ...options, perSecond: EXPORTED_PER_SECOND })),
    };
  },
  plan(_context, spec) {
    const { gate, ...reading } = readingOf(spec, writeStep(spec), 'the file is written');
    return { ...exportPlan(`Export tenant ${spec.tenant.name}`, spec, gate), ...reading };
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
