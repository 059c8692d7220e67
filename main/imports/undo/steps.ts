import { existsSync } from 'node:fs';
import fs from 'node:fs/promises';
import os from 'node:os';
import { groupBy } from '@shared/collections';
import { inputError } from '@shared/errors';
import type { LaterEdit, RollBackReport } from '@shared/imports';
import { leftoverOf, leftoverRecords, type LeftoverRecord } from '@main/fleet/placements/leftovers';
import { isSameDatabase, targetsAt } from '@main/fleet/targets';
import type { RunningJob, Step } from '@main/jobs/definition';
import { jobRecords } from '@main/jobs/records';
import { inEachDatabase } from '../each-database';
import { shardName, type ImportSpec } from '../spec';
import { UndoFile } from './file';
import { COUNT_ENTRIES } from './recording';
import type { Conflict } from './reversal';
import { DatabaseRollBack } from './roll-back';
import { forgetNewNames, noteConstraints } from './names';

const [HOST, COUNTS, REPORT] = ['undo-host', 'undo-entries', 'roll-back'];
const SHOWN_EDITS = 1000;

type StoppedJob = Pick<RunningJob, 'id' | 'folder' | 'recall'>;

export const recallRollBack = (job: RunningJob): RollBackReport | undefined => job.recall(REPORT);

/** The file holds a customer's data, so it goes on the record of the tenant or the set. */
async function leftoversOf(
  { context, folder, id }: RunningJob,
  { databases: [place] }: ImportSpec,
): Promise<LeftoverRecord[]> {
  const what = { kind: 'undo-file', job: id, file: new UndoFile(folder).path, host: os.hostname() } as const;
  return (await targetsAt(context, [place.database]))
    .filter(({ databases }) => databases.some((own) => isSameDatabase(own, place)))
    .slice(0, 1)
    .map((owner) => leftoverOf(owner, what));
}

/** Records how many transactions each database has had, since its checkpoints go when the job is done. */
export async function recordEntryCounts(job: RunningJob, { databases }: ImportSpec): Promise<number[]> {
  const counts = await inEachDatabase(job.context, databases, async (database) => {
    const [stored] = await database.write<{ count: bigint }>(COUNT_ENTRIES, { job: job.id });
    return Number(stored?.count ?? 0);
  });
  await job.remember(COUNTS, counts);
  return counts;
}

/** Forgets them before the job writes again. */
export async function forgetEntryCounts(job: RunningJob): Promise<void> {
  if (job.recall(COUNTS)) await job.remember(COUNTS, null);
}

/** Refuses a roll-back that could not be finished, while the job is still as it was. */
export async function requireUndoFile({ id, folder, recall }: StoppedJob): Promise<void> {
  const [file, host] = [new UndoFile(folder), recall<string>(HOST)];
  if (host === undefined) return;
  if (!existsSync(file.path)) {
    throw inputError(
      'undo-missing',
      `Job ${id} kept what it overwrote in a file on ${host}, and there is no ${file.path} here.`,
      'Roll it back from the computer and the home that ran it. Once that file is removed, only an export can bring the data back.',
    );
  }
  file.requireEntries(await file.index(), recall<number[]>(COUNTS) ?? []);
}

function editsOf(conflicts: Iterable<Conflict>, shard: string): LaterEdit[] {
  return [...groupBy(conflicts, ({ identity }) => identity).values()].map((found) => {
    const whole = found.find(({ property }) => property === undefined);
    const { entity, identity, reason } = whole ?? found[0];
    return {
      entity,
      shard,
      identity,
      reason,
      ...(!whole && { properties: found.map(({ property }) => property!).sort() }),
    };
  });
}

async function rollBack(job: RunningJob, spec: ImportSpec): Promise<void> {
  if (job.recall(HOST) === undefined) return;
  const file = new UndoFile(job.folder);
  const counts = job.recall<number[]>(COUNTS) ?? (await recordEntryCounts(job, spec));
  const index = await file.index();
  file.requireEntries(index, counts);
  const progress = { unit: 'batches', done: 0, total: counts.reduce((sum, count) => sum + count, 0) };
  const edits = await inEachDatabase(job.context, spec.databases, async (database, place, position) => {
    if (counts[position] === 0) return [];
    const rolling = new DatabaseRollBack(job, database);
    await rolling.run(
      counts[position],
      (number) => file.read(index, position, number),
      () => job.progress({ ...progress, done: ++progress.done }),
    );
    return editsOf(rolling.conflicts.values(), shardName(place));
  });
  await forgetNewNames(job, spec);
  const all = edits.flat();
  await job.remember(REPORT, { changedSince: all.length, edits: all.slice(0, SHOWN_EDITS) } satisfies RollBackReport);
}

/** It comes before the steps that write, and its undo is that of them all. */
export function undoStep(spec: ImportSpec): Step {
  return {
    id: 'keep',
    title: 'Keep what the import changes, so that it can be rolled back',
    statements: [],
    async run(job) {
      await new UndoFile(job.folder).create();
      await job.context.catalog.records(leftoverRecords).putAll(await leftoversOf(job, spec));
      await noteConstraints(job, spec);
      await job.remember(HOST, os.hostname());
    },
    undo: (job) => rollBack(job, spec),
  };
}

/** Only an import that is done can still be rolled back. */
export async function removeUndoFile(job: RunningJob, spec: ImportSpec): Promise<void> {
  const { catalog } = job.context;
  const { state } = await catalog.records(jobRecords).get(job.id);
  const { path } = new UndoFile(job.folder);
  if ((state !== 'rolled-back' && state !== 'abandoned') || !existsSync(path)) return;
  await fs.rm(path);
  await catalog.records(leftoverRecords).remove(...(await leftoversOf(job, spec)).map(({ name }) => name));
}
