import fs from 'node:fs/promises';
import path from 'node:path';
import { removeMirrors } from '@main/graph/feed/mirror';
import type { RunningJob } from '@main/jobs/definition';

/** Where a job has a customer's data unencrypted, while it needs it. */
export const scratchOf = ({ folder }: RunningJob): string => path.join(folder, 'backup');

export const removeScratch = (job: RunningJob): Promise<void> =>
  fs.rm(scratchOf(job), { recursive: true, force: true });

/** Also what a killed run has left. */
export async function cleanUp(job: RunningJob): Promise<void> {
  await removeScratch(job);
  await removeMirrors(job);
}
