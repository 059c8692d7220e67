import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import os from 'node:os';
import { promisify } from 'node:util';

/** Names one run of a process. The start time tells it from a later process with the same id. */
export interface ProcessIdentity {
  host: string;
  pid: number;
  started?: string;
}

function linuxProcess(pid: number): { state: string; started: string } | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { state: fields[0], started: fields[19] };
  } catch {
    return undefined;
  }
}

export function identifyProcess(pid: number = process.pid): ProcessIdentity {
  return { host: os.hostname(), pid, started: linuxProcess(pid)?.started };
}

/** When a process started, on any system. Outside Linux it takes a program's start. Undefined where it is not known. */
export async function startOfProcess(pid: number, platform = process.platform): Promise<string | undefined> {
  if (platform === 'linux') return linuxProcess(pid)?.started;
  const [command, ...args] =
    platform === 'win32'
      ? ['powershell', '-NoProfile', '-Command', `(Get-Process -Id ${pid}).StartTime.ToUniversalTime().Ticks`]
      : ['ps', '-o', 'lstart=', '-p', String(pid)];
  const options = { env: { ...process.env, LC_ALL: 'C', TZ: 'UTC' }, windowsHide: true, timeout: 30_000 };
  const answer = await promisify(execFile)(command, args, options).catch(() => undefined);
  return answer?.stdout.trim() || undefined;
}

/** Outside Linux, a later process with the same id counts too. So ask `startOfProcess` before ending one. */
export function isAlive({ pid, started }: Omit<ProcessIdentity, 'host'>): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EPERM') return false;
  }
  const found = linuxProcess(pid);
  // A killed process stays as a zombie until its parent collects it.
  return !found || (found.state !== 'Z' && (started === undefined || found.started === started));
}

/** The operator, as `user@host`. */
export function operatorName(): string {
  try {
    return `${os.userInfo().username}@${os.hostname()}`;
  } catch {
    // A container's user may have no entry in the password file.
    return `${process.env.USER ?? 'unknown'}@${os.hostname()}`;
  }
}
