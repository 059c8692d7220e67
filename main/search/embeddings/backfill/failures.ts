import fs from 'node:fs/promises';
import path from 'node:path';
import { spreadsheetLine, spreadsheetText } from '@shared/spreadsheet';
import type { RunningJob } from '@main/jobs/definition';

const HEADER = ['target', 'database', 'element id', 'reason', 'start of the text'];

export function failuresFile({ folder }: RunningJob): string {
  return path.join(folder, 'failures.csv');
}

export async function failuresLength(job: RunningJob): Promise<number> {
  return (await fs.stat(failuresFile(job)).catch(() => undefined))?.size ?? 0;
}

/** A step that is repeated tries its failed texts again, so it first takes their lines back. */
export async function truncateFailures(job: RunningJob, length: number): Promise<void> {
  if ((await failuresLength(job)) <= length) return;
  await (length === 0 ? fs.rm(failuresFile(job)) : fs.truncate(failuresFile(job), length));
}

/** Calls must not overlap. */
export async function recordFailures(job: RunningJob, rows: string[][]): Promise<void> {
  if (rows.length === 0) return;
  const header = (await failuresLength(job)) === 0 ? spreadsheetText([HEADER]) : '';
  await fs.appendFile(failuresFile(job), header + rows.map((row) => spreadsheetLine(row)).join(''));
}
