import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs/promises';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { HeddleError } from '@shared/errors';
import type { RunningJob } from '@main/jobs/definition';
import { identifyProcess, isAlive, startOfProcess, type ProcessIdentity } from '@main/platform/processes';
import { ARRAY_DELIMITER, type BulkLoad } from './bulk-files';

const DEFAULT_READ_BUFFER = 4 * 2 ** 20;
const POLL_MS = 50;

/** The arguments of neo4j-admin, to be run in the load's folder. */
export function importArguments(database: string, { files, hasLineBreaks, longestRow }: BulkLoad): string[] {
  const readBuffer = longestRow * 4;
  return [
    ...['database', 'import', 'full', database, '--overwrite-destination=true', '--id-type=integer'],
    `--array-delimiter=U+${ARRAY_DELIMITER.charCodeAt(0).toString(16).padStart(4, '0').toUpperCase()}`,
    ...(hasLineBreaks ? ['--multiline-fields=true'] : []),
    ...(readBuffer > DEFAULT_READ_BUFFER ? [`--read-buffer-size=${readBuffer}`] : []),
    ...files.map(({ name, labels, type }) =>
      labels ? `--nodes=${labels.join(':')}=${name}` : `--relationships=${type}=${name}`,
    ),
  ];
}

/** An importer outlives a Heddle that is killed, and would go on writing to the store. */
export async function endEarlierImporter(job: RunningJob): Promise<void> {
  const earlier = job.recall<ProcessIdentity | null>('importer');
  if (earlier?.host !== identifyProcess().host) return;
  const { pid } = earlier;
  const started = await startOfProcess(pid);
  if (!isAlive({ pid })) return;
  if (!started || !earlier.started) {
    throw new HeddleError('importer-unknown', `Process ${pid} may be the importer that this job started earlier.`, {
      remedy: "If it is Neo4j's importer, end it or wait for it. If not, restart that program. Then resume the job.",
    });
  }
  if (started !== earlier.started) return;
  process.kill(pid, 'SIGKILL');
  while (isAlive(earlier)) await sleep(POLL_MS);
}

async function rememberImporter(job: RunningJob, pid: number): Promise<void> {
  await job.remember('importer', { ...identifyProcess(pid), started: await startOfProcess(pid) });
}

/** Runs Neo4j's importer on a stopped database of the local server. */
export async function runImporter(
  job: RunningJob,
  database: string,
  load: BulkLoad,
  signal?: AbortSignal,
): Promise<void> {
  const { command, args, env } = job.context.servers.local.adminTool(importArguments(database, load));
  const logFile = path.join(job.folder, 'neo4j-admin.log');
  const log = await fs.open(logFile, 'w');
  const child = spawn(command, args, { cwd: load.folder, env, stdio: ['ignore', log.fd, log.fd], windowsHide: true });
  const kill = (): void => void child.kill('SIGKILL');
  const exited = once(child, 'exit');
  signal?.addEventListener('abort', kill);
  if (signal?.aborted) kill();
  try {
    await Promise.all([exited, child.pid && rememberImporter(job, child.pid)]);
  } finally {
    signal?.removeEventListener('abort', kill);
    kill();
    await Promise.allSettled([exited, log.close()]);
    // Its id is free for any other program now.
    await job.remember('importer', null).catch(() => undefined);
  }
  signal?.throwIfAborted();
  if (child.exitCode === 0) return;
  const lines = (await fs.readFile(logFile, 'utf8')).split('\n');
  const cause = lines.find((line) => /error|exception/i.test(line))?.trim() ?? '';
  throw new HeddleError('importer-failed', `Neo4j's importer failed on ${database}. ${cause.slice(0, 400)}`, {
    remedy: `See ${logFile}, remove the cause and resume.`,
  });
}
