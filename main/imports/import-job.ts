import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { inputError } from '@shared/errors';
import { DEFAULT_MAX_DELETE_PERCENT, type EngineName, type ImportDetails, type ImportResult } from '@shared/imports';
import type { Context } from '@main/catalog/context';
import { coveredTarget, getDefinition } from '@main/fleet/carried/embeddings';
import type { JobDefinition, RunningJob, Step, WorkOptions } from '@main/jobs/definition';
import { targetLocks } from '@main/jobs/lock-names';
import { shownLocation } from '@main/sources/files/download';
import { requireUnchanged } from '@main/sources/files/fingerprint';
import { recallCounts } from './accounts';
import { apoc } from './engines/apoc';
import { bolt } from './engines/bolt';
import { engineRefusal, type Engine, type ImportInput } from './engines/engine';
import { loadCsv } from './engines/load-csv';
import { offline } from './engines/offline';
import { findSyncDeletions, forecast } from './forecast';
import { noticesOf } from './notices';
import { prepareReading } from './reading';
import { recordRejects } from './rejects';
import { requireRemovable, syncConfirmation } from './removal/guard';
import { Screen } from './rows/screen';
import type { ImportSpec } from './spec';
import { recallRollBack, removeUndoFile, requireUndoFile } from './undo/steps';

const ENGINES: Record<EngineName, Engine> = { bolt, 'load-csv': loadCsv, apoc, offline };

const removeFolder = (folder: string): Promise<void> => fs.rm(folder, { recursive: true, force: true });

function embedSteps({ embed, target, databases: [first] }: ImportSpec): Step[] {
  if (embed === undefined) return [];
  const server = first.shard ? undefined : first.server;
  const run = async (job: RunningJob): Promise<void> =>
    job.remember('embedding', await job.runJob('embed-saved', { definition: embed, target, server }));
  return [{ id: 'embed', title: `Bring the embeddings of ${embed} up to date`, statements: [], run }];
}

async function prepareSpec(
  context: Context,
  input: ImportInput,
  downloads: string,
  options: WorkOptions,
): Promise<ImportSpec> {
  if (input.outputFolder !== undefined && input.engine !== 'offline') {
    const message = `--output-folder asks for files only, while engine ${input.engine} writes to the target.`;
    throw inputError('invalid-input', message, 'Add --engine offline, or leave out --output-folder.');
  }
  const { maxRejects, embed, server, sync, maxDeletePercent, undoable } = input;
  if (maxDeletePercent !== undefined && !sync) {
    throw inputError('invalid-input', '--max-delete is the limit of a sync.', 'Add --sync, or leave out --max-delete.');
  }
  // The others are no faster, or take only some jobs.
  const engine = input.engine === 'auto' ? 'bolt' : input.engine;
  const isBulk = engine === 'apoc' || engine === 'offline';
  if (isBulk && undoable)
    throw engineRefusal(engine, 'it writes no batches that could be rolled back', 'Leave out --undoable');
  if (isBulk && sync)
    throw engineRefusal(engine, 'it only makes a first load, and deletes nothing', 'Leave out --sync');
  const reading = await prepareReading(context, input, { downloads, signal: options.signal });
  if (sync) reading.sync = { maxPercent: maxDeletePercent ?? DEFAULT_MAX_DELETE_PERCENT };
  const { book, deletions } = new Screen(reading, 'preview');
  requireRemovable(reading, book);
  // This refuses a column that the source lacks.
  for (const source of reading.sources) deletions.readerOf(source);
  if (embed !== undefined) await coveredTarget(context, await getDefinition(context, embed), reading.target, server);
  const ofEngine = await ENGINES[engine].prepare?.(context, reading, input);
  if (reading.sync) reading.sync.found = await findSyncDeletions(context, reading, options);
  const checksFirst = maxRejects !== undefined;
  return {
    ...reading,
    engine,
    notices: noticesOf(reading, book),
    maxRejects,
    checksFirst,
    undoable,
    embed,
    ...ofEngine,
  };
}

export const importJob: JobDefinition<ImportInput, ImportResult, ImportDetails, ImportSpec> = {
  async prepare(context, input, options) {
    const downloads = path.join(context.home.jobs, `downloads-${randomUUID()}`);
    try {
      return await prepareSpec(context, input, downloads, options);
    } catch (error) {
      await removeFolder(downloads);
      throw error;
    }
  },

  plan(_context, spec) {
    const { target, engine, sources, databases, undoable } = spec;
    const names = sources.length > 3 ? `${sources.length} sources` : sources.map(({ name }) => name).join(', ');
    return {
      title: `${spec.sync ? 'Sync' : 'Import'} ${names} into ${target}`,
      particulars: sources.flatMap(({ files }) => files.map(({ location }) => shownLocation(location))).join(', '),
      locks: targetLocks(spec),
      notices: spec.notices,
      confirmation: syncConfirmation(spec),
      requireUndoable: undoable ? requireUndoFile : undefined,
      basis: [spec.mapping, sources.map(({ files }) => files.map(({ fingerprint }) => fingerprint))],
      recheck: () => Promise.all(sources.map(requireUnchanged)),
      changesServers: databases.map(({ server }) => server),
      steps: [...ENGINES[engine].steps(spec), ...embedSteps(spec)],
      result: (job) => ({
        ...{ target, engine, ...recallCounts(job) },
        commands: job.recall('commands'),
        embedding: job.recall('embedding'),
        undoable,
        rollBack: recallRollBack(job),
      }),
      async cleanUp(job) {
        await removeFolder(spec.downloads);
        await recordRejects(job, spec);
        if (undoable) await removeUndoFile(job, spec);
        await ENGINES[engine].cleanUp(job, spec);
      },
    };
  },

  details: (context, spec, options) => forecast(context, spec, options).finally(() => removeFolder(spec.downloads)),
};
