import { requireUnchanged } from '@main/graph/file/writer';
import { errorInfo } from '@shared/errors';
import type { TargetDatabase } from '@shared/targets';
import { checkExport, readHeader } from '@main/graph/file/reader';
import type { RunningJob, Step } from '@main/jobs/definition';

/** An export that a job makes before it drops what is exported. */
export interface Backup {
  /** As the export's header has it. */
  name: string;
  databases: TargetDatabase[];
  file: string;
  overwrite?: boolean;
}

async function compare(job: RunningJob, { name, databases, file }: Backup): Promise<'current' | 'stale' | 'absent'> {
  if ((await readHeader(file).catch(() => undefined))?.name !== name) return 'absent';
  try {
    await requireUnchanged(job, { databases }, (await checkExport(file, job.signal)).ends, '');
    return 'current';
  } catch (error) {
    if (['source-changed', 'export-damaged'].includes(errorInfo(error).code)) return 'stale';
    throw error;
  }
}

/** Runs `exportJob`. A resume may come days later, so it exports again unless the file still holds what the databases do. */
export function backupStep(
  id: string,
  title: string,
  backup: Backup,
  exportJob: (job: RunningJob, overwrite: boolean, key: string) => Promise<unknown>,
): Required<Pick<Step, 'run'>> & Step {
  const exportOnce = async (job: RunningJob, overwrite: boolean): Promise<void> => {
    const made = job.recall<number>(`${id}/made`) ?? 0;
    await exportJob(job, overwrite || backup.overwrite === true, made === 0 ? '' : String(made));
    await job.remember(`${id}/made`, made + 1);
  };
  const run = async (job: RunningJob): Promise<void> => {
    if (job.generation === 1) return exportOnce(job, false);
    // The first try may only find that an earlier run's export has finished.
    for (let tries = 0; tries < 2; tries++) {
      const state = await compare(job, backup);
      if (state === 'current') return;
      if (state === 'stale') job.notice(`${backup.name} was written to since its export, so it is exported again.`);
      await exportOnce(job, state === 'stale');
    }
  };
  return { id, title, statements: [], repeatOnResume: 'until-no-return', run };
}
