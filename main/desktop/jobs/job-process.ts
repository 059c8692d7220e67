import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { utilityProcess, type UtilityProcess } from 'electron';
import type { ServiceRequest } from '@shared/desktop';
import { HeddleError } from '@shared/errors';
import { builtEntry } from '@main/platform/installation';
import type { OpenService } from '@main/service';
import type { FromJobProcess, ToJobProcess } from './job-messages';
import { isJob, type RequestOptions } from '../requests';

export interface JobProcessHost {
  service: OpenService;
  askPassword(question: string): Promise<string | undefined>;
  onServerStarted(): void;
}

interface Pending extends RequestOptions {
  request: ServiceRequest;
  resolve(value: unknown): void;
  reject(error: Error): void;
}

const FIRST_BACK_OFF_MS = 250;
const LONGEST_BACK_OFF_MS = 10_000;
const CLOSING_MS = 20_000;

/** Starts the job process when it is first needed, and again after a crash. */
export class JobProcess {
  private child?: Promise<UtilityProcess>;
  private readonly pending = new Map<number, Pending>();
  private lastId = 0;
  private crashesInARow = 0;
  private closing = false;

  constructor(private readonly host: JobProcessHost) {}

  perform(request: ServiceRequest, options: RequestOptions): Promise<unknown> {
    const id = ++this.lastId;
    this.child ??= this.start();
    return new Promise((resolve, reject) => {
      this.pending.set(id, { ...options, request, resolve, reject });
      this.send({ type: 'request', id, request, passwords: this.host.service.sessionPasswords() });
      options.signal.addEventListener('abort', () => this.send({ type: 'abort', id }));
    });
  }

  /** Makes its next use of the server log in afresh. */
  forgetServer(server: string): void {
    this.send({ type: 'forget-server', server });
  }

  /** A job that still runs is interrupted, not cancelled, since a cancel may roll it back. */
  async close(): Promise<void> {
    this.closing = true;
    const child = await this.child;
    if (!child?.pid) return;
    const ended = once(child, 'exit');
    if ([...this.pending.values()].some(({ request }) => isJob(request))) child.kill();
    else this.send({ type: 'close' });
    await Promise.race([ended, sleep(CLOSING_MS)]);
  }

  private send(message: ToJobProcess): void {
    void this.child?.then((child) => child.postMessage(message));
  }

  private async start(): Promise<UtilityProcess> {
    if (this.crashesInARow > 0) {
      await sleep(Math.min(FIRST_BACK_OFF_MS * 2 ** (this.crashesInARow - 1), LONGEST_BACK_OFF_MS));
    }
    const { root } = this.host.service.context.home;
    const child = utilityProcess.fork(builtEntry('job-process'), [root], { serviceName: 'Heddle jobs' });
    child.on('message', (message: FromJobProcess) => void this.receive(message));
    child.once('exit', (status) => this.onExit(status));
    return child;
  }

  private async receive(message: FromJobProcess): Promise<void> {
    const { context } = this.host.service;
    if (message.type === 'notice') context.notice(message.message);
    else if (message.type === 'started-server') this.host.onServerStarted();
    else if (message.type === 'update') this.pending.get(message.id)?.onUpdate(message.update);
    else if (message.type === 'ask-password') {
      this.send({ type: 'password', id: message.id, password: await this.host.askPassword(message.question) });
    } else {
      const { id, reply, newPasswords } = message;
      Object.assign(context.secrets.session, newPasswords);
      this.crashesInARow = 0;
      if (reply.ok) this.pending.get(id)?.resolve(reply.value);
      else this.pending.get(id)?.reject(HeddleError.from(reply.error));
      this.pending.delete(id);
    }
  }

  private onExit(status: number): void {
    if (this.closing) return;
    const { log } = this.host.service.context;
    log.error(`The job process ended with status ${status}`);
    this.child = undefined;
    this.crashesInARow++;
    for (const { request, reject } of this.pending.values()) {
      const remedy = `${isJob(request) ? 'Resume the job.' : 'Try again.'} ${log.file} may name the cause.`;
      reject(new HeddleError('job-process-ended', 'The process that did this work ended unexpectedly.', { remedy }));
    }
    this.pending.clear();
  }
}
