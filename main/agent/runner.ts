import { randomUUID } from 'node:crypto';
import os from 'node:os';
import { changeRun } from '@main/automation/schedule-runs';
import { CHECKS, isCheck, type Work } from '@shared/agent/work';
import type { CallName, JobKind } from '@shared/contract';
import { errorInfo, errorText, HeddleError, type ErrorInfo } from '@shared/errors';
import type { JobEvent, JobOutcome } from '@shared/jobs';
import type { RunOptions, Service } from '@shared/service';
import { agentRecords, receiptRecords, taskRecords, type Task } from '@main/catalog/automation';
import type { RecordStore } from '@main/catalog/catalog';
import type { Acting } from '@main/catalog/context';
import { publish } from '@main/catalog/events';
import { isLive } from '@main/jobs/agents';
import { jobRecords, stateOf } from '@main/jobs/records';
import type { OpenService } from '@main/service';
import type { AgentLog } from './log';

/** Work that kills each agent which takes it must not kill them for ever. */
const MOST_LOSSES = 10;
const RETRY_MS = 10_000;

/** A job that a caller of this agent waits for. */
export interface DirectJob extends Acting {
  work: Work;
  /** Its files are on this computer. */
  isLocal?: boolean;
  /** It is short and ends in a password, so a stopping agent lets it finish. */
  isBrief?: boolean;
  onStarted?(job: string): void;
}

interface Turn {
  stop: AbortController;
  ended: Promise<unknown>;
  isBrief?: boolean;
}

export const stoppingError = (): HeddleError =>
  new HeddleError('agent-stopping', 'This agent is stopping.', { remedy: 'Send the request again, to another agent.' });

/** Takes tasks from the catalog and sees them to their end, or gives them back. */
export class Runner {
  private readonly turns = new Map<string, Turn>();
  private isStopping = false;

  constructor(
    private readonly service: OpenService,
    private readonly agent: string,
    private readonly log: AgentLog,
    private readonly atOnce: number,
  ) {}

  /** Begins what is queued, and what lost agents held. */
  async takeTasks(): Promise<void> {
    const { catalog } = this.service.context;
    const waiting = (await catalog.records(taskRecords).list()).filter(({ name }) => !this.turns.has(name));
    for (const { name } of await this.takeable(catalog, waiting)) {
      if (this.isStopping || [...this.turns.keys()].filter((key) => !key.startsWith('api/')).length >= this.atOnce)
        return;
      const task = await catalog.transaction(async (store) => {
        const [free] = await this.takeable(store, await store.records(taskRecords).findAll([name]));
        if (!free) return undefined;
        const losses = (free.losses ?? 0) + Number(free.agent !== undefined && free.agent !== this.agent);
        const taken = { ...free, agent: this.agent, losses };
        await store.records(taskRecords).put(taken);
        await changeRun(store, taken, { state: 'running', agent: this.agent });
        return taken;
      });
      if (task) this.attend(name, (signal) => this.perform(task, signal)).catch(() => undefined);
    }
  }

  /** Its task is made with its job, so that another agent finishes it if this one does not. */
  run({ work, isLocal, isBrief, onStarted, ...acting }: DirectJob): Promise<JobOutcome> {
    if (this.isStopping) return Promise.reject(stoppingError());
    const task = {
      name: `api/${randomUUID()}`,
      actor: acting.actor,
      agent: this.agent,
      host: isLocal ? os.hostname() : undefined,
    };
    const service = this.service.actingFor({
      ...acting,
      async admit(store, job) {
        await acting.admit?.(store, job);
        await store.records(taskRecords).put({ ...task, job });
      },
    });
    const start = (signal: AbortSignal): Promise<JobOutcome> =>
      service.runJob(work.kind as JobKind, work.input as never, {
        ...this.runOptions(task, signal, onStarted),
        waitSeconds: work.waitSeconds,
      });
    return this.attend(task.name, start, isBrief);
  }

  /** Stops the jobs where they can be resumed, for the next agent. Brief ones get `graceMs` first. */
  async handOver(graceMs: number): Promise<void> {
    this.isStopping = true;
    const { catalog } = this.service.context;
    const stop = async (name: string, turn: Turn): Promise<void> => {
      // Noted first, or a kill that follows would leave a cancelled job that looks like an operator's wish.
      await catalog
        .records(taskRecords)
        .updateAll([name], (task) => (task.agent === this.agent ? { ...task, resume: true } : task))
        .catch(() => undefined);
      turn.stop.abort(stoppingError());
    };
    await Promise.allSettled(
      [...this.turns].map(([name, turn]) => {
        const timer = setTimeout(() => void stop(name, turn), turn.isBrief ? graceMs : 0);
        return turn.ended.finally(() => clearTimeout(timer));
      }),
    );
  }

  private async takeable(store: RecordStore, tasks: Task[]): Promise<Task[]> {
    if (tasks.length === 0) return [];
    const now = await this.service.context.catalog.now();
    const others = (await store.records(agentRecords).list()).filter(
      (one) => one.name !== this.agent && isLive(one, now),
    );
    const free = tasks.filter(
      ({ agent, wanted, host = os.hostname(), notBefore = '' }) =>
        !others.some(({ name, stopping }) => name === agent || (name === wanted && !stopping)) &&
        host === os.hostname() &&
        notBefore <= now.toISOString(),
    );
    // A job's lease can outlast its agent's.
    const jobs = await store
      .records(jobRecords)
      .findAll(free.flatMap(({ job, awaited }) => (job && !awaited ? [job] : [])));
    return free.filter(({ job }) => !jobs.some((one) => one.name === job && stateOf(one, now) === 'running'));
  }

  private attend<T>(name: string, work: (signal: AbortSignal) => Promise<T>, isBrief?: boolean): Promise<T> {
    const stop = new AbortController();
    const outcome = work(stop.signal);
    const ended = outcome
      .then(
        () => undefined,
        (error: unknown) => errorInfo(error),
      )
      .then((error) => this.settle(name, stop.signal.aborted, error))
      // The task is still this agent's then, and is taken up again.
      .catch((error: unknown) => this.log.error('task-unsettled', error, { task: name }))
      .finally(() => this.turns.delete(name));
    this.turns.set(name, { stop, ended, isBrief });
    return outcome;
  }

  private runOptions({ name }: Pick<Task, 'name'>, signal: AbortSignal, onStarted?: (job: string) => void): RunOptions {
    const onEvent = (event: JobEvent): void => {
      if (event.type === 'notice') this.log.info('job-notice', { job: event.job, message: event.message });
      if (event.type !== 'started') return;
      this.log.info('job-started', { job: event.job, kind: event.kind, title: event.title, task: name });
      onStarted?.(event.job);
    };
    return { signal, onEvent };
  }

  private async perform(task: Task, signal: AbortSignal): Promise<unknown> {
    const { actor, work, job, losses = 0 } = task;
    if (losses > MOST_LOSSES && !job) {
      throw new HeddleError('agents-lost', `${losses} agents have died on this work, so it was given up.`, {
        remedy: 'Run it by hand to see why.',
      });
    }
    const admit = (store: RecordStore, started?: string): Promise<void> => this.link(store, task.name, started!);
    const service = this.service.actingFor({ actor, reason: work?.reason, admit });
    if (job) return this.resume(service, task, job, signal);
    const [kind, input] = [work!.kind as JobKind, work!.input as never];
    if (isCheck(kind)) return this.check(service, work!, signal);
    const terms = { expect: task.expect, unconfirmed: work!.unconfirmed, waitSeconds: work!.waitSeconds };
    return service.runJob(kind, input, { ...this.runOptions(task, signal), ...terms });
  }

  private async check(service: Service, { kind, input }: Work, signal: AbortSignal): Promise<void> {
    const passes = CHECKS[kind as CallName] as (result: unknown) => boolean;
    if (passes(await service.call(kind as CallName, input as never, { signal }))) return;
    throw new HeddleError('check-failed', 'The check found differences.', { remedy: 'Run its command to see them.' });
  }

  private async resume(service: Service, task: Task, job: string, signal: AbortSignal): Promise<unknown> {
    const { catalog } = this.service.context;
    const state = stateOf(await catalog.records(jobRecords).get(job), await catalog.now());
    if (!task.awaited && state !== 'interrupted' && !(task.resume && state === 'cancelled')) return undefined;
    if (!task.awaited && (task.losses ?? 0) > MOST_LOSSES) return service.call('jobs/cancel', { id: job }, { signal });
    let linked: Promise<unknown> | undefined;
    const onStarted = (): unknown =>
      (linked = catalog.transaction((store) => this.link(store, task.name, job)).catch(() => undefined));
    return service.resumeJob(job, this.runOptions(task, signal, onStarted)).finally(() => linked);
  }

  /** An agent that froze and lost its task is stopped here, before its job exists. */
  private async link(store: RecordStore, name: string, job: string): Promise<void> {
    const task = await store.records(taskRecords).find(name);
    if (task?.agent !== this.agent || (task.job ?? job) !== job) {
      throw new HeddleError('task-lost', 'This work was withdrawn, or another agent has taken it.');
    }
    await store.records(taskRecords).put({ ...task, job, awaited: undefined, resume: this.isStopping });
    await changeRun(store, task, { job });
    if (task.awaited)
      await store.records(receiptRecords).put({ name, at: new Date().toISOString(), agent: this.agent, job });
  }

  private async settle(name: string, wasStopped: boolean, thrown?: ErrorInfo): Promise<void> {
    const { catalog } = this.service.context;
    if (!(await catalog.records(taskRecords).find(name))) return;
    const now = await catalog.now();
    const facts = await catalog.transaction(async (store) => {
      const task = await store.records(taskRecords).find(name);
      if (task?.agent !== this.agent) return undefined;
      const record = task.job ? await store.records(jobRecords).find(task.job) : undefined;
      const state = record ? stateOf(record, now) : thrown ? 'failed' : 'done';
      const error = record?.error ?? thrown;
      const isHandedOver = wasStopped
        ? state === 'cancelled' || (!record && thrown)
        : task.resume && state === 'cancelled' && thrown;
      const isRefused = task.awaited && thrown && !wasStopped;
      if (!isRefused && (isHandedOver || state === 'running' || state === 'interrupted')) {
        const notBefore = wasStopped ? undefined : new Date(now.getTime() + RETRY_MS).toISOString();
        await store.records(taskRecords).put({ ...task, agent: undefined, resume: Boolean(isHandedOver), notBefore });
        return { job: task.job, state: 'queued', error: thrown };
      }
      await store.records(taskRecords).remove(name);
      await changeRun(store, task, { state, error, endedAt: now.toISOString() });
      if (task.awaited) {
        await store
          .records(receiptRecords)
          .put({ name, at: now.toISOString(), agent: this.agent, job: task.job, error: thrown });
      }
      if (task.run && state === 'failed') {
        await publish(store, () => [
          ['schedule.failed', { ...task.run, job: task.job, error: error && errorText(error) }],
        ]);
      }
      return { job: task.job, state, error };
    });
    if (facts) this.log.info(facts.state === 'queued' ? 'task-returned' : 'task-ended', { task: name, ...facts });
  }
}
