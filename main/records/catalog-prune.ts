import { existsSync } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { PrunedHistory } from '@shared/contract/audit';
import { HeddleError, inputError } from '@shared/errors';
import type { DatabaseRef } from '@shared/targets';
import { auditRecords } from '@main/catalog/audit';
import type { Context } from '@main/catalog/context';
import { collectionOf } from '@main/catalog/refile';
import { findLeftovers } from '@main/fleet/placements/leftovers';
import { DISPLACING } from '@main/fleet/placements/upgrade';
import type { JobDefinition, RunningJob, Step } from '@main/jobs/definition';
import { entryRecords } from '@main/jobs/journal';
import { cleanUpRecords, holdRecords, isFinished, jobRecords, type JobRecord } from '@main/jobs/records';
import { explainFileError } from '@main/platform/files';
import {
  CatalogFileReader,
  storedLike,
  writeCatalogFile,
  type RecordBatch,
  type StoredRecord,
} from '@main/catalog/file/catalog-file';

interface PruneInput {
  olderThan?: string;
  before?: string;
  exportTo: string;
}

interface PruneSpec extends PrunedHistory {
  file: string;
  location: DatabaseRef;
}

type Verified = Pick<PrunedHistory, 'jobs' | 'events'> & { digest: string; records: number };

const HOURS: Record<string, number> = { h: 1, d: 24, w: 7 * 24, y: 365 * 24 };
const HOUR_MS = 3_600_000;

const countText = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
const foldersOf = (file: string): string => `${file}.folders`;

function cutOff({ olderThan, before }: PruneInput, now: number): string {
  if (!olderThan === !before) {
    throw inputError('invalid-input', 'Pruning needs one limit.', 'Give either --older-than or --before.');
  }
  if (before && Date.parse(before) > now) {
    throw inputError('invalid-input', `${before} is in the future.`, 'Give a time that has passed.');
  }
  if (!olderThan) return new Date(before!).toISOString();
  const hours = HOURS[olderThan.at(-1)!];
  // Back to a full hour or day, so that a preview still holds when it is confirmed.
  const step = Math.min(hours, 24) * HOUR_MS;
  return new Date(Math.max(0, Math.floor((now - parseInt(olderThan) * hours * HOUR_MS) / step) * step)).toISOString();
}

/** Jobs with work left, or with a file that is on a target's record, and their ancestors. */
async function jobsInUse(context: Context): Promise<JobRecord[]> {
  const { catalog } = context;
  const jobs = catalog.records(jobRecords);
  // This also draws the claims from the first release's jobs, while those are still there.
  const leftovers = await findLeftovers(context);
  const busy = await Promise.all([
    jobs.entriesOf('state', ['unfinished']),
    catalog.records(cleanUpRecords).list(),
    catalog.records(holdRecords).list(),
  ]);
  let names = [...busy.flat().map(({ name }) => name), ...leftovers.flatMap(({ file, job }) => (file ? [job] : []))];
  const found = new Map<string, JobRecord>();
  while (names.length > 0) {
    const generation = await jobs.findAll(names);
    for (const job of generation) found.set(job.name, job);
    names = generation.flatMap(({ parent }) => (parent && !found.has(parent) ? [parent] : []));
  }
  return [...found.values()];
}

/** Finished jobs that ended before `before`. A job that is in use keeps its whole family. */
async function* oldJobs(context: Context, before: string): AsyncGenerator<JobRecord[]> {
  const inUse = await jobsInUse(context);
  const kept = new Set(inUse.map(({ name }) => name));
  // A job of the first release recorded no assumptions. Its resume tells from later jobs what has changed.
  const released = inUse.filter(({ version, state }) => version === 1 && !isFinished(state));
  const isEvidence = ({ name, kind }: JobRecord): boolean =>
    DISPLACING.test(kind) && released.some((job) => job.name < name);
  // Ids sort by time, so a parent comes before its children.
  for await (const page of context.catalog.records(jobRecords).pages()) {
    for (const job of page) if (kept.has(job.parent ?? '') || isEvidence(job)) kept.add(job.name);
    const old = page.filter((job) => !kept.has(job.name) && isFinished(job.state) && (job.endedAt ?? before) < before);
    if (old.length > 0) yield old;
    if (page[0].startedAt > before) return;
  }
}

/** A job comes after its journal, and is removed in that order too, so that a stop leaves no entry without its job. */
async function* oldHistory(context: Context, before: string): AsyncGenerator<RecordBatch> {
  const { catalog } = context;
  for await (const jobs of oldJobs(context, before)) {
    const ids = new Set(jobs.map(({ name }) => name));
    for await (const entries of catalog
      .records(entryRecords)
      .pages({ from: jobs[0].name, until: `${jobs.at(-1)!.name}0` })) {
      yield { kind: entryRecords.kind, records: entries.filter(({ name }) => ids.has(name.split('/', 1)[0])) };
    }
    yield { kind: jobRecords.kind, records: jobs };
  }
  for await (const records of catalog.records(auditRecords).pages({ until: before })) {
    yield { kind: auditRecords.kind, records };
  }
}

function existsError(file: string): Error {
  const remedy = 'Move it away, or export to another file. It may hold history that was pruned earlier.';
  return inputError('file-exists', `${file} exists already.`, remedy);
}

async function exportHistory(job: RunningJob, { file, before }: PruneSpec): Promise<void> {
  if (existsSync(file)) {
    const found = await new CatalogFileReader(file).check().catch(() => undefined);
    if (found?.head.prunedBy === job.id) return;
    throw existsError(file);
  }
  async function* stored(): AsyncGenerator<StoredRecord> {
    let done = 0;
    for await (const { kind, records } of oldHistory(job.context, before)) {
      job.signal.throwIfAborted();
      job.progress({ unit: 'records', done: (done += records.length) });
      yield* records.map((record) => ({ id: `${kind}/${record.name}`, document: JSON.stringify(record) }));
    }
  }
  await writeCatalogFile(file, stored(), { prunedBy: job.id });
}

async function verify(job: RunningJob, { file }: PruneSpec): Promise<void> {
  const reader = new CatalogFileReader(file);
  const counts = { jobs: 0, events: 0, records: 0 };
  const differs = (how: string): Error =>
    new HeddleError('export-differs', `${file} ${how}, so nothing was pruned.`, {
      remedy: 'Prune anew, to another file.',
    });
  for await (const batch of reader) {
    const { kind, records } = batch;
    job.signal.throwIfAborted();
    if (reader.head.prunedBy !== job.id) throw differs('is not the file that this job wrote');
    const stored = await storedLike(job.context, batch);
    // One that is gone was pruned by another job meanwhile.
    const wrong = records.find((record) => !isDeepStrictEqual(stored.get(record.name) ?? record, record));
    if (wrong) throw differs(`differs from the catalog in ${kind}/${wrong.name}`);
    if (kind === jobRecords.kind) counts.jobs += records.length;
    if (kind === auditRecords.kind) counts.events += records.length;
    job.progress({ unit: 'records', done: (counts.records += records.length) });
  }
  await job.remember('verified', { ...counts, digest: reader.digest } satisfies Verified);
}

/** A job's folder can hold the only copy of a file. It is copied first, as it may go to another disk. */
async function moveFolder(from: string, to: string): Promise<void> {
  try {
    await fs.cp(from, to, { recursive: true, preserveTimestamps: true });
    await fs.rm(from, { recursive: true, force: true });
  } catch (error) {
    throw explainFileError(error);
  }
}

/** Removes exactly what the verified file holds. */
async function remove(job: RunningJob, { file }: PruneSpec): Promise<void> {
  const { catalog, home } = job.context;
  const { digest, records: total } = job.recall<Verified>('verified')!;
  const folders = new Set(await fs.readdir(home.jobs).catch(() => []));
  let done = 0;
  for await (const { kind, records } of await new CatalogFileReader(file, digest).check()) {
    job.signal.throwIfAborted();
    const names = records.map(({ name }) => name);
    for (const name of kind === jobRecords.kind ? names : []) {
      if (folders.has(name)) await moveFolder(path.join(home.jobs, name), path.join(foldersOf(file), name));
    }
    await catalog.records(collectionOf(kind)).remove(...names);
    job.progress({ unit: 'records', done: (done += names.length), total });
  }
}

export const catalogPrune: JobDefinition<
  PruneInput,
  PrunedHistory & { file: string; folders?: string },
  PrunedHistory,
  PruneSpec
> = {
  async prepare(context, input) {
    const { catalog } = context;
    const [before, file] = [cutOff(input, (await catalog.now()).getTime()), path.resolve(input.exportTo)];
    if (existsSync(file)) throw existsError(file);
    let jobs = 0;
    for await (const page of oldJobs(context, before)) jobs += page.length;
    const events = await catalog.records(auditRecords).count({ until: before });
    return { before, jobs, events, file, location: await catalog.location() };
  },

  details: async (_context, { before, jobs, events }) => ({ before, jobs, events }),

  plan(_context, spec) {
    const { before, jobs, events, file, location } = spec;
    const what = `${countText(jobs, 'job')} and ${countText(events, 'audit event')}`;
    const step = (id: string, title: string, run: typeof remove): Step => ({
      id,
      title,
      statements: [],
      run: (job) => run(job, spec),
    });
    return {
      title: `Prune jobs and audit events from before ${before.slice(0, 16).replace('T', ' ')} UTC`,
      particulars: `${what}, exported to ${file}`,
      locks: ['catalog'],
      changesServers: [location.server],
      confirmation:
        jobs + events > 0
          ? {
              loses: `${what} leave the catalog, for all its operators. Only ${file} has them then.`,
              name: location.database,
            }
          : undefined,
      steps: [
        step('export', `Write ${what} to ${path.basename(file)}`, exportHistory),
        step('verify', 'Read the file back and compare it with the catalog', verify),
        step('remove', "Remove them from the catalog, and move the jobs' folders beside the file", remove),
      ],
      result(job) {
        const { jobs, events } = job.recall<Verified>('verified')!;
        return { before, jobs, events, file, folders: existsSync(foldersOf(file)) ? foldersOf(file) : undefined };
      },
    };
  },
};
