import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { inputError } from '@shared/errors';
import type { EngineName, ImportDetails, ImportResult } from '@shared/imports';
import type { Context } from '@main/catalog/context';
import { coveredTarget, getDefinition } from '@main/fleet/carried/embeddings';
import type { JobDefinition, RunningJob, Step } from '@main/jobs/definition';
import { targetLocks } from '@main/jobs/lock-names';
import { shownLocation } from '@main/sources/files/download';
import { requireUnchanged } from '@main/sources/files/fingerprint';
import { recallCounts } from './accounts';
import { apoc } from './engines/apoc';
import { bolt } from './engines/bolt';
import type { Engine, ImportInput } from './engines/engine';
import { loadCsv } from './engines/load-csv';
import { offline } from './engines/offline';
import { forecast } from './forecast';
import { noticesOf } from './notices';
import { prepareReading } from './reading';
import { recordRejects } from './rejects';
import { ShapeBook } from './rows/shape-book';
import type { ImportSpec } from './spec';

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
  signal: AbortSignal,
): Promise<ImportSpec> {
  if (input.outputFolder !== undefined && input.engine !== 'offline') {
    const message = `--output-folder asks for files only, while engine ${input.engine} writes to the target.`;
    throw inputError('invalid-input', message, 'Add --engine offline, or leave out --output-folder.');
  }
  const reading = await prepareReading(context, input, { downloads, signal });
  // The others are no faster, or take only some jobs.
  const engine = input.engine === 'auto' ? 'bolt' : input.engine;
  const { maxRejects, embed, server } = input;
  if (embed !== undefined) await coveredTarget(context, await getDefinition(context, embed), reading.target, server);
  const notices = noticesOf(reading, new ShapeBook(reading));
  return {
    ...reading,
    engine,
    notices,
    maxRejects,
    embed,
    ...(await ENGINES[engine].prepare?.(context, reading, input)),
  };
}

export const importJob: JobDefinition<ImportInput, ImportResult, ImportDetails, ImportSpec> = {
  async prepare(context, input, { signal }) {
    const downloads = path.join(context.home.jobs, `downloads-${randomUUID()}`);
    try {
      return await prepareSpec(context, input, downloads, signal);
    } catch (error) {
      await removeFolder(downloads);
      throw error;
    }
  },

  plan(_context, spec) {
    const { target, engine, sources, databases } = spec;
    const names = sources.length > 3 ? `${sources.length} sources` : sources.map(({ name }) => name).join(', ');
    return {
      title: `Import ${names} into ${target}`,
      particulars: sources.flatMap(({ files }) => files.map(({ location }) => shownLocation(location))).join(', '),
      locks: targetLocks(spec),
      notices: spec.notices,
      basis: [spec.mapping, sources.map(({ files }) => files.map(({ fingerprint }) => fingerprint))],
      recheck: () => Promise.all(sources.map(requireUnchanged)),
      changesServers: databases.map(({ server }) => server),
      steps: [...ENGINES[engine].steps(spec), ...embedSteps(spec)],
      result: (job) => ({
        ...{ target, engine, ...recallCounts(job) },
        commands: job.recall('commands'),
        embedding: job.recall('embedding'),
      }),
      async cleanUp(job) {
        await removeFolder(spec.downloads);
        await recordRejects(job, spec);
        await ENGINES[engine].cleanUp(job, spec);
      },
    };
  },

  details: (context, spec, options) => forecast(context, spec, options).finally(() => removeFolder(spec.downloads)),
};
