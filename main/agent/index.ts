import { randomBytes } from 'node:crypto';
import { once, setMaxListeners } from 'node:events';
import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import v8 from 'node:v8';
import { agentRecords, type AgentRecord } from '@main/catalog/automation';
import { leaseMs } from '@main/jobs/lease';
import { identifyProcess } from '@main/platform/processes';
import type { OpenService } from '@main/service';
import { version } from '../../package.json';
import { DUTIES } from './duties';
import { repeat, type AgentParts, type Duty } from './duty';
import { listen, type HttpOptions } from './http/server';
import type { AgentLog } from './log';
import { Runner } from './runner';

const HEARTBEAT_MS = 1000;
/** How long a sign-up that is under way may still take, and how long all of a stop may. */
const GRACE_MS = 15_000;
const STOP_MS = 25_000;

export interface AgentOptions extends HttpOptions {
  /** How many queued jobs it runs at once. */
  jobs: number;
  log: AgentLog;
  /** Stops it. */
  signal: AbortSignal;
  onReady(agent: { url: string; name: string }): void;
}

/** Runs until it is stopped, and ends once its work is handed over. A job that cannot be stopped may still run then. */
export async function runAgent(service: OpenService, options: AgentOptions): Promise<void> {
  // V8 lets garbage grow to several times what is in use, and an agent that then falls idle would keep it all.
  v8.setFlagsFromString('--heap-growing-percent=40');
  const [{ log }, { catalog }] = [options, service.context];
  const name = `${os.hostname().split('.')[0]}-${randomBytes(3).toString('hex')}`;
  const [asked, gone] = [new AbortController(), new AbortController()];
  const signal = AbortSignal.any([options.signal, asked.signal]);
  // Each duty waits on it, and beyond ten Node would write a warning into the log.
  setMaxListeners(0, signal);
  const parts: AgentParts = { name, service, log, signal, runner: new Runner(service, name, log, options.jobs) };

  let heardAt = Date.now();
  const http = await listen(parts, options, () => Date.now() - heardAt < leaseMs() / 3);
  try {
    const startedAt = (await catalog.now()).toISOString();
    const url = options.publicUrl?.replace(/\/+$/, '') ?? http.url;
    const record: AgentRecord = {
      name,
      ...identifyProcess(),
      version,
      url,
      startedAt,
      heartbeatAt: startedAt,
      leaseMs: leaseMs(),
    };
    const agents = catalog.records(agentRecords);
    const heartbeat: Duty = {
      name: 'heartbeat',
      everyMs: HEARTBEAT_MS,
      async round() {
        const heartbeatAt = (await catalog.now()).toISOString();
        const [stored] = await agents.updateAll([name], (old) => ({
          ...old,
          heartbeatAt,
          stopping: old.stopping || signal.aborted,
        }));
        if (!stored) await agents.put({ ...record, heartbeatAt });
        if (stored?.stopping) asked.abort();
        heardAt = Date.now();
      },
    };
    await heartbeat.round();
    const beating = repeat(heartbeat, log, gone.signal);
    const duties = DUTIES.map((duty) => repeat(duty(parts), log, signal));
    log.info('agent-started', { agent: name, url: http.url, version });
    options.onReady({ url: http.url, name });

    if (!signal.aborted) await once(signal, 'abort');
    log.info('agent-stopping', { agent: name });
    const handOver = async (): Promise<void> => {
      await Promise.all([http.close(), parts.runner.handOver(GRACE_MS), ...duties]);
      // A task may have been taken just as the stop began.
      await parts.runner.handOver(0);
    };
    await Promise.race([handOver(), sleep(STOP_MS, undefined, { ref: false })]);
    gone.abort();
    const leave = beating.then(() => agents.remove(name)).catch((error: unknown) => log.error('agent-unlisted', error));
    await Promise.race([leave, sleep(3000, undefined, { ref: false })]);
    log.info('agent-stopped', { agent: name });
  } catch (error) {
    await http.close();
    throw error;
  }
}
