import { randomUUID } from 'node:crypto';
import type { BrowserWindow } from 'electron';
import type { ServiceRequest, ServiceUpdate } from '@shared/desktop';
import type { JobOutcome } from '@shared/jobs';
import { createService, type OpenService } from '@main/service';
import { tellWindow } from './ipc';
import { JobProcess } from './jobs/job-process';
import { JobWatch } from './jobs/job-watch';
import { isJob, isShortCall, perform } from './requests';
import type { Remembered } from './window/remembered';
import { ServerOwnership } from './server-ownership';

const CHANGES_A_LOGIN = ['servers/add', 'servers/change', 'servers/remove'];

/** The service as the window uses it: short calls in this process, all else in the job process. */
export class Backend {
  readonly service: OpenService;
  readonly jobs: JobWatch;
  private readonly jobProcess: JobProcess;
  private readonly ownership: ServerOwnership;
  private readonly requests = new Map<string, { request: ServiceRequest; controller: AbortController }>();
  private readonly questions = new Map<string, (password?: string) => void>();
  private readonly answers = new Map<string, Promise<string | undefined>>();

  constructor(
    home: string,
    private readonly window: BrowserWindow,
    remembered: Remembered,
  ) {
    const askPassword = (question: string): Promise<string | undefined> => this.askPassword(question);
    this.service = createService({
      home,
      askPassword,
      onNotice: (message) => tellWindow(window, { type: 'notice', message }),
    });
    this.jobs = new JobWatch(window);
    this.ownership = new ServerOwnership(this.service, remembered);
    this.jobProcess = new JobProcess({
      service: this.service,
      askPassword,
      onServerStarted: () => void this.ownership.claim(),
    });
    window.webContents.on('did-navigate', () => this.dropPage());
  }

  async perform(id: string, request: ServiceRequest): Promise<unknown> {
    const controller = new AbortController();
    const onUpdate = (update: ServiceUpdate): void => {
      if ('event' in update) this.jobs.onEvent(id, update.event);
      tellWindow(this.window, { type: 'service-update', id, update });
    };
    const options = { signal: controller.signal, onUpdate };
    let answer: unknown;
    this.requests.set(id, { request, controller });
    const startsServer = 'name' in request && request.name === 'local/start';
    try {
      if (startsServer) await this.ownership.expectStart();
      answer = await (isShortCall(request)
        ? perform(this.service, request, options)
        : this.jobProcess.perform(request, options));
      if ('name' in request && CHANGES_A_LOGIN.includes(request.name)) {
        this.jobProcess.forgetServer((request.input as { name: string }).name);
      }
      return answer;
    } finally {
      this.requests.delete(id);
      if (startsServer) await this.ownership.claimIfStartedHere();
      if (isJob(request)) this.jobs.onEnd(id, (answer as JobOutcome | undefined)?.state ?? 'interrupted');
    }
  }

  abort(id: string): void {
    this.requests.get(id)?.controller.abort();
  }

  answerPassword(id: string, password: string | null): void {
    this.questions.get(id)?.(password ?? undefined);
    this.questions.delete(id);
  }

  async close(): Promise<void> {
    this.dropPage();
    await this.jobProcess.close();
    await this.ownership.release();
    await this.service.close();
  }

  /** Calls that need the same password share one question. */
  private askPassword(question: string): Promise<string | undefined> {
    const answer =
      this.answers.get(question) ??
      new Promise<string | undefined>((resolve) => {
        const id = randomUUID();
        this.questions.set(id, resolve);
        tellWindow(this.window, { type: 'ask-password', id, question });
      }).finally(() => this.answers.delete(question));
    this.answers.set(question, answer);
    return answer;
  }

  /** Nobody waits any more for what the page asked. Its jobs go on. */
  private dropPage(): void {
    for (const { request, controller } of this.requests.values()) if (!isJob(request)) controller.abort();
    for (const id of this.questions.keys()) this.answerPassword(id, null);
  }
}
