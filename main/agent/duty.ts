import { setTimeout as sleep } from 'node:timers/promises';
import { errorInfo } from '@shared/errors';
import type { OpenService } from '@main/service';
import type { AgentLog } from './log';
import type { Runner } from './runner';

/** What the parts of an agent work with. */
export interface AgentParts {
  name: string;
  service: OpenService;
  runner: Runner;
  log: AgentLog;
  /** Fires when the agent begins to stop. */
  signal: AbortSignal;
}

/** Something that every agent does again and again. Several do it at once, so changes go through the catalog. */
export interface Duty {
  name: string;
  /** The pause after each round. */
  everyMs: number;
  round(): Promise<unknown>;
}

/** Until `signal` fires. A fault that lasts is logged once, and so is its end. */
export async function repeat({ name, everyMs, round }: Duty, log: AgentLog, signal: AbortSignal): Promise<void> {
  let fault: string | undefined;
  while (!signal.aborted) {
    try {
      await round();
      if (fault) log.info('duty-recovered', { duty: name });
      fault = undefined;
    } catch (error) {
      if (!signal.aborted && fault !== errorInfo(error).code) log.error('duty-failed', error, { duty: name });
      fault = errorInfo(error).code;
    }
    await sleep(everyMs, undefined, { signal }).catch(() => undefined);
  }
}
