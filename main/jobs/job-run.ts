import path from 'node:path';
import { errorInfo, errorText, HeddleError } from '@shared/errors';
import type { JobEvent, JobOutcome, StepState, TimedProgress } from '@shared/jobs';
import type { RunOptions } from '@shared/service';
import type { RecordStore } from '@main/catalog/catalog';
import type { Context } from '@main/catalog/context';
import type { JobPlan, RunningJob, Step } from './definition';
import { endOwnTransactions, metadataOf } from './eviction';
import { recordJobEvent, withoutPasswords, type Journal } from './journal';
import type { Lease } from './lease';
import { previewStep } from './previews';
import { ProgressMeter } from './progress-meter';
import { actionsOf, cleanUpRecords, endedRuns, holdRecords, isFinished, jobRecords, type JobRecord } from './records';

const HEARTBEAT_MS = 1000;
/** A job that has not stopped this long after a cancel has its transactions terminated. */
const CANCEL_GRACE_MS = 3000;

export interface ChildRequest {
  parent: string;
  kind: string;
  input: unknown;
  /** The child that an earlier run of this step started. */
  earlier?: string;
  rollsBack?: boolean;
  /** Records the child's id in the transaction that creates it. */
  adopt(store: RecordStore, id: string): Promise<void>;
}

/** What a run is for. The last three only release what the job holds, and leave it in the state of that name. */
export type Goal = 'done' | 'rolled-back' | 'interrupted' | 'cancelled' | 'failed' | 'abandoned';

export interface JobRunParts {
  context: Context;
  record: JobRecord;
  plan: JobPlan<unknown>;
  journal: Journal;
  lease: Lease;
  options: RunOptions;
  isOnItsServers(): Promise<boolean>;
  runChild(request: ChildRequest, options: RunOptions): Promise<JobOutcome>;
}

type Ending = Pick<JobOutcome, 'result' | 'error'> & { state: Goal };

/** One process's turn at a job whose locks it holds. */
export class JobRun {
  private record: JobRecord;
  private readonly cancelling = new AbortController();
  private cancelledAt?: number;
  private signal: AbortSignal;
  private progress?: TimedProgress;

  constructor(private readonly parts: JobRunParts) {
    this.record = parts.record;
    this.signal = AbortSignal.any([this.cancelling.signal, parts.lease.signal]);
  }

  /** `admit` comes first, and throws if the job may not go on. */
  async execute(goal: Goal, admit: (job: RunningJob) => Promise<unknown>): Promise<JobOutcome> {
    const { context, plan, journal, options } = this.parts;
    const { name: job, kind, title } = this.record;
    const cancel = (): void => this.cancel();
    options.signal?.addEventListener('abort', cancel);
    if (options.signal?.aborted) cancel();
    const [stopHeartbeat, unpin] = [this.startHeartbeat(), context.servers.pinLocal()];
    try {
      const steps = plan.steps.map((step) => ({ ...previewStep(step), state: journal.stepState(step.id) }));
      this.emit({ type: 'started', job, kind, title, steps });
      const ending = await this.pursue(goal, admit).catch((error: unknown) => this.stopped(error));
      const isReleased = ['done', 'rolled-back'].includes(ending.state) || (await this.release(ending.state));
      await stopHeartbeat();
      return await this.finish(ending, isReleased);
    } finally {
      await stopHeartbeat();
      unpin();
      options.signal?.removeEventListener('abort', cancel);
    }
  }

  /** Failing here leaves the job finished, and the clean-up to a later one. */
  async cleanUp(): Promise<void> {
    const { context, plan } = this.parts;
    try {
      await plan.cleanUp?.({ ...this.runningJob(), context });
    } catch (error) {
      context.log.error(`Cleaning up after job ${this.record.name} failed`, error);
      if (this.record.state !== 'abandoned') return;
    }
    await context.catalog.records(cleanUpRecords).remove(this.record.name);
  }

  private async pursue(goal: Goal, admit: (job: RunningJob) => Promise<unknown>): Promise<Ending> {
    const { context, plan, journal } = this.parts;
    await admit(this.runningJob());
    if (goal === 'rolled-back') {
      for (const step of this.begunSteps()) await this.perform(step, 'undone', async (job) => step.undo?.(job));
      if (plan.requireUndoable) return { state: goal, result: await plan.result(this.runningJob()) };
    }
    if (goal !== 'done') return { state: goal, error: this.record.error };
    for (const step of plan.steps) {
      const repeats = step.repeatOnResume === 'until-no-return' ? !this.record.pastNoReturn : step.repeatOnResume;
      if (journal.stepState(step.id) === 'done' && !repeats) continue;
      this.signal.throwIfAborted();
      if (step.pointOfNoReturn) await this.changeRecord(context.catalog, { pastNoReturn: true });
      await this.perform(step, 'done', async (job) => {
        if (step.run) return step.run(job);
        for (const statement of step.statements) await job.execute(statement);
      });
    }
    return { state: 'done', result: await plan.result(this.runningJob()) };
  }

  /** The last first. */
  private begunSteps(): Step[] {
    const { plan, journal } = this.parts;
    return plan.steps.filter(({ id }) => !['pending', 'undone'].includes(journal.stepState(id))).reverse();
  }

  private async stopped(error: unknown): Promise<Ending> {
    const { context, plan, lease } = this.parts;
    if (this.cancelling.signal.aborted && !lease.isLost && !this.record.pastNoReturn) return { state: 'cancelled' };
    // A server that is shutting down answers with all sorts of errors, or not at all.
    const stop = await context.servers.requireNotStopped().catch((cause: unknown) => cause);
    if (stop && (lease.isLost || errorInfo(error).neo4jCode)) return { state: 'failed', error: errorInfo(stop) };
    const report = async (): Promise<unknown> => plan.result(this.runningJob());
    const reports = plan.reportsOnFailure && !this.record.rollingBack && errorInfo(error).code !== 'job-outdated';
    return { ...this.failure(error), result: reports ? await report().catch(() => undefined) : undefined };
  }

  /** A customer must not wait for someone to resume a job. False where something is still held. */
  private async release(state: Goal): Promise<boolean> {
    const { context, lease } = this.parts;
    if (this.record.pastNoReturn && state !== 'abandoned') return true;
    [this.signal, this.cancelledAt] = [lease.signal, undefined];
    const holding = this.begunSteps().filter(({ release }) => release);
    if (holding.length > 0 && !(await this.parts.isOnItsServers().catch(() => false))) {
      this.notice('What it holds, such as a fence, cannot be released from here.');
      return false;
    }
    let isReleased = true;
    for (const step of holding) {
      await step.release!(this.runningJob(step)).catch((error: unknown) => {
        context.log.error(`Job ${this.record.name} cannot release "${step.title}"`, error);
        this.notice(`"${step.title}" is still in force: ${errorInfo(error).message}`);
        isReleased = false;
      });
    }
    return isReleased;
  }

  private async perform(step: Step, goal: StepState, work: (job: RunningJob) => Promise<unknown>): Promise<void> {
    const { name: job } = this.record;
    const title = goal === 'undone' ? `Undo: ${step.title}` : step.title;
    const announce = (state: StepState): void => this.emit({ type: 'step', job, step: step.id, title, state });
    const meter = new ProgressMeter((progress) => {
      this.progress = progress;
      this.emit({ type: 'progress', job, step: step.id, progress });
    });
    const running = this.runningJob(step, meter);
    const record = (state: StepState): Promise<void> =>
      this.parts.journal.write(running.context.catalog, { [`step/${step.id}`]: state });
    await record('running');
    try {
      announce('running');
      await work(running);
      meter.flush();
      announce(goal);
    } catch (error) {
      if (!this.signal.aborted) announce('failed');
      throw error;
    }
    await record(goal);
  }

  private runningJob(step?: Step, meter?: ProgressMeter): RunningJob {
    const { journal, lease, runChild } = this.parts;
    const { name: id, generation } = this.record;
    const { signal } = this;
    const context = this.parts.context.guardedBy({ metadata: metadataOf(this.record), check: () => lease.check() });
    const childEntry = (kind: string, key: string): string => `child/${step?.id}/${kind}/${key}`;
    const runOwn = async (
      kind: string,
      input: unknown,
      key: string,
      options: RunOptions,
      rollsBack?: boolean,
    ): Promise<never> => {
      const entry = childEntry(kind, key);
      const adopt: ChildRequest['adopt'] = (store, child) => journal.write(store, { [entry]: child });
      const onEvent = (event: JobEvent): void => {
        if (event.type === 'progress') meter?.update(event.progress);
        if (event.type === 'notice' && !event.passing) this.notice(event.message);
        options.onEvent?.(event);
      };
      lease.check();
      const child = { parent: id, kind, input, earlier: journal.get<string>(entry), adopt, rollsBack };
      if (rollsBack && !child.earlier) return undefined as never;
      const outcome = await runChild(child, { signal, ...options, onEvent, reason: this.parts.options.reason });
      if (outcome.state === (rollsBack ? 'rolled-back' : 'done')) return outcome.result as never;
      throw HeddleError.from(outcome.error ?? { code: 'cancelled', message: `Job ${outcome.job} was cancelled.` });
    };
    return {
      id,
      generation,
      context,
      signal,
      notice: (message, passing) => this.notice(message, passing),
      repeating: step !== undefined && journal.stepState(step.id) !== 'pending',
      folder: path.join(context.home.jobs, id),
      execute: async ({ cypher, parameters, secrets, ...place }) =>
        (await context.servers.database(place)).run(cypher, { ...parameters, ...secrets }),
      remember: (key, value) => journal.write(context.catalog, { [`memory/${key}`]: value }),
      recall: (key) => journal.get(`memory/${key}`),
      progress: (progress) => meter?.update(progress),
      runJob: (kind, input, key = '') => runOwn(kind, input, key, {}),
      hasChild: (kind, key) => journal.get(childEntry(kind, key)) !== undefined,
      tryJob: (kind, input, { unwanted, onStart }) => {
        const onEvent = (event: JobEvent): unknown => event.type === 'started' && onStart(event.job);
        return runOwn(kind, input, '', { signal: AbortSignal.any([signal, unwanted]), onEvent }).catch(
          (error: unknown) =>
            unwanted.aborted ? runOwn(kind, input, '', {}, true).then(() => undefined) : Promise.reject(error),
        );
      },
    };
  }

  private failure(cause: unknown): Ending {
    const { context, lease } = this.parts;
    const error: unknown = lease.isLost ? lease.signal.reason : cause;
    context.log.error(`Job ${this.record.name} (${this.record.kind}) failed`, error);
    return { state: 'failed', error: errorInfo(error) };
  }

  private async finish(ending: Ending, isReleased: boolean): Promise<JobOutcome> {
    const { context, plan, journal, options } = this.parts;
    const { name: job, kind, owner } = this.record;
    const { state, error, result } = ending;
    const needsCleanUp = isFinished(state) && plan.cleanUp !== undefined;
    try {
      const endedAt = (await context.catalog.now()).toISOString();
      await context.catalog.transaction(async (store) => {
        const change = {
          state,
          error,
          endedAt,
          progress: this.progress ?? this.record.progress,
          cancelRequested: false,
        };
        await this.changeRecord(store, change, state);
        if (result !== undefined) await journal.write(store, { result: withoutPasswords(result) });
        if (needsCleanUp) await store.records(cleanUpRecords).put({ name: job });
        if ((isReleased || isFinished(state)) && plan.steps.some(({ release }) => release)) {
          await store.records(holdRecords).remove(job);
        }
        await recordJobEvent(store, this.record, state, { reason: options.reason, error: error && errorText(error) });
      });
    } catch (unrecorded) {
      endedRuns.add(owner.run);
      const failed = state === 'failed' ? ending : this.failure(unrecorded);
      const isTaken = errorInfo(unrecorded).code === 'lock-lost';
      return { job, kind, ...failed, state: 'failed', actions: isTaken ? [] : actionsOf(this.record, 'interrupted') };
    }
    context.log.info(`Job ${job} (${kind}) ended: ${state}`);
    if (needsCleanUp) await this.cleanUp().catch((cause: unknown) => context.log.error('Cleaning up failed', cause));
    return { job, kind, ...ending, actions: actionsOf(this.record, state) } as JobOutcome;
  }

  /** Changes the record only while this run owns it. `landed` is the state that a lost commit reply may have left. */
  private async changeRecord(store: RecordStore, change: Partial<JobRecord>, landed?: Goal): Promise<void> {
    const { name, owner } = this.record;
    const stored = await store.records(jobRecords).update(name, (record) => {
      const isOwn = record.owner.run === owner.run && (record.state === 'running' || record.state === landed);
      if (isOwn) return { ...record, ...change };
      throw this.parts.lease.revoke();
    });
    this.record = { ...this.record, ...change, cancelRequested: stored.cancelRequested };
  }

  private startHeartbeat(): () => Promise<void> {
    const { context, plan, lease } = this.parts;
    const { catalog } = context;
    let [beating, terminating]: (Promise<void> | undefined)[] = [];
    const beat = async (): Promise<void> => {
      await this.changeRecord(catalog, { heartbeatAt: (await catalog.now()).toISOString(), progress: this.progress });
      if (this.record.cancelRequested) this.cancel();
    };
    const timer = setInterval(() => {
      if (this.signal.aborted && Date.now() - (this.cancelledAt ??= Date.now()) >= CANCEL_GRACE_MS) {
        terminating ??= endOwnTransactions(context, plan, this.record)
          .catch((error: unknown) => context.log.error('Ending its transactions failed', error))
          .finally(() => (terminating = undefined));
      }
      if (lease.isLost) return;
      // A catalog that is briefly out of reach must not end the work. The lease says for how long.
      beating ??= lease
        .renew(beat)
        .catch((error: unknown) => context.log.error(`Job ${this.record.name} cannot renew its lease`, error))
        .finally(() => (beating = undefined));
    }, HEARTBEAT_MS);
    return async () => {
      clearInterval(timer);
      await beating;
    };
  }

  private cancel(): void {
    if (this.record.pastNoReturn || this.record.rollingBack) return;
    this.cancelling.abort(new HeddleError('cancelled', `Job ${this.record.name} was cancelled.`));
  }

  private notice(message: string, passing?: boolean): void {
    this.emit({ type: 'notice', job: this.record.name, message, passing });
  }

  private emit(event: JobEvent): void {
    this.parts.options.onEvent?.(event);
  }
}
