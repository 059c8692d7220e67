import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { inputError } from '@shared/errors';
import { requireKnownVersion } from '@shared/formats';
import type { JobOutcome, JobPreview, JobSummary } from '@shared/jobs';
import type { CallOptions, RunOptions } from '@shared/service';
import { recordEvent } from '@main/catalog/audit';
import type { Context } from '@main/catalog/context';
import { readOnlyServerError } from '@main/neo4j/database';
import { identifyProcess, operatorName } from '@main/platform/processes';
import type { AnyJobDefinition, JobPlan, PrepareOptions } from './definition';
import { JobRun, type ChildRequest } from './job-run';
import { asRecorded, Journal } from './journal';
import { busyError, markInterrupted, takeLocks } from './locks';
import { previewStep } from './previews';
import {
  actionsOf,
  activeRuns,
  cleanUpRecords,
  isFinished,
  JOB_VERSION,
  jobRecords,
  newJobId,
  stateOf,
  summarise,
  type JobRecord,
} from './records';

/** How the engine finds a kind of job. */
export interface JobKinds {
  definition(kind: string): Promise<AnyJobDefinition>;
  parse(kind: string, input: unknown): unknown;
}

class StalePlan extends Error {}

function prepareOptions({ signal, onProgress }: CallOptions): PrepareOptions {
  return { signal: signal ?? new AbortController().signal, progress: (progress) => onProgress?.(progress) };
}

/** Previews, starts, resumes, cancels and rolls back jobs. */
export class JobEngine {
  constructor(
    private readonly context: Context,
    private readonly kinds: JobKinds,
  ) {}

  async preview(kind: string, input: unknown, options: CallOptions = {}): Promise<JobPreview> {
    const { definition, spec, plan } = await this.prepare(kind, input, options);
    const readOnly = await this.findReadOnlyServer(plan);
    const refusal = readOnly ? [`Server ${readOnly} is saved as read-only, so this job will be refused.`] : [];
    return {
      kind,
      title: plan.title,
      steps: plan.steps.map(previewStep),
      notices: [...refusal, ...(plan.notices ?? [])],
      confirmation: plan.confirmation,
      details: await definition.details?.(this.context, spec, prepareOptions(options)),
    };
  }

  async start(kind: string, input: unknown, options: RunOptions = {}, child?: ChildRequest): Promise<JobOutcome> {
    const { catalog } = this.context;
    this.kinds.parse(kind, input); // Wrong usage is refused without starting a server.
    const preparedAt = await catalog.now();
    const { spec, plan } = await this.prepare(kind, input, options);
    await this.requireWritable(plan);
    await this.finishCleanUps();
    const now = await catalog.now();
    const record: JobRecord = {
      name: newJobId(now),
      version: JOB_VERSION,
      kind,
      title: plan.title,
      parent: child?.parent,
      startedBy: operatorName(),
      startedAt: now.toISOString(),
      generation: 1,
      keepsLocks: plan.keepsLocks ?? false,
      rollsBackOnCancel: plan.rollsBackOnCancel ?? false,
      canRollBack: plan.steps.some((step) => step.undo),
      ...ownership(now),
    };
    const journal = new Journal(record.name);
    try {
      await catalog.transaction(async (store) => {
        if ((await takeLocks(store, record, plan.locks, now)) > preparedAt.getTime()) throw new StalePlan();
        await store.records(jobRecords).put(record);
        await journal.write(store, { spec, steps: plan.steps.map(({ id, title }) => ({ id, title })) });
        await child?.adopt(store, record.name);
        await recordEvent(store, {
          action: kind,
          what: plan.title,
          details: plan.particulars,
          outcome: 'started',
          job: record.name,
        });
      });
    } catch (error) {
      // Another job changed the target while this one was being prepared, so its checks are made again.
      if (error instanceof StalePlan) return this.start(kind, input, options, child);
      throw error;
    }
    return this.execute(record, plan, journal, withNotices(plan, options));
  }

  /** A finished job gives its recorded outcome and changes nothing. */
  async resume(id: string, options: RunOptions = {}): Promise<JobOutcome> {
    const record = await this.load(id);
    if (record.state === 'rolled-back') {
      throw inputError('job-rolled-back', `Job ${id} was rolled back.`, 'Start it anew.');
    }
    return record.state === 'done' ? this.recordedOutcome(record) : this.takeOver(record, false, options);
  }

  async rollBack(id: string, options: RunOptions = {}): Promise<JobOutcome> {
    const record = await this.load(id);
    return record.state === 'rolled-back' ? this.recordedOutcome(record) : this.takeOver(record, true, options);
  }

  /** Asks the job's process to stop, and waits until it has. */
  async cancel(id: string, signal?: AbortSignal): Promise<JobSummary> {
    const { catalog } = this.context;
    const jobs = catalog.records(jobRecords);
    for (let isAsked = false; ; isAsked = true) {
      const [record, now] = [await this.load(id), await catalog.now()];
      const state = stateOf(record, now);
      if (isFinished(state) || state === 'cancelled' || (isAsked && state === 'failed')) return summarise(record, now);
      if (record.pastNoReturn) throw noReturnError(id);
      if (state === 'running') {
        if (!record.cancelRequested) await jobs.update(id, (latest) => ({ ...latest, cancelRequested: true }));
        await sleep(100, undefined, { signal });
      } else if (record.rollsBackOnCancel) {
        await this.rollBack(id);
      } else {
        await jobs.update(id, (latest) =>
          latest.owner.run === record.owner.run
            ? { ...latest, state: 'cancelled', endedAt: now.toISOString() }
            : latest,
        );
        await recordEvent(catalog, { action: record.kind, what: record.title, outcome: 'cancelled', job: id });
      }
    }
  }

  private async prepare(
    kind: string,
    input: unknown,
    options: CallOptions,
  ): Promise<{ definition: AnyJobDefinition; spec: unknown; plan: JobPlan<unknown> }> {
    const parsed = this.kinds.parse(kind, input);
    const definition = await this.kinds.definition(kind);
    const spec = asRecorded(await definition.prepare(this.context, parsed, prepareOptions(options)));
    return { definition, spec, plan: await definition.plan(this.context, spec) };
  }

  private async takeOver(known: JobRecord, rollBack: boolean, options: RunOptions): Promise<JobOutcome> {
    const { catalog } = this.context;
    const { plan } = await this.replan(known);
    await this.requireWritable(plan);
    const now = await catalog.now();
    const mine = ownership(now);
    const record = await catalog.transaction(async (store) => {
      const latest = await store.records(jobRecords).update(known.name, (locked) => locked);
      if (latest.owner.run === mine.owner.run) return latest;
      const state = stateOf(latest, now);
      if (state === 'running') throw busyError(latest, true);
      if (rollBack && !actionsOf(latest, state).includes('roll-back')) throw rollBackError(latest);
      if (isFinished(state)) return latest;
      if (latest.state === 'running') await markInterrupted(store, latest, now);
      await takeLocks(store, latest, plan.locks, now);
      const fresh = { endedAt: undefined, error: undefined, cancelRequested: false };
      const taken = {
        ...latest,
        ...mine,
        ...fresh,
        generation: latest.generation + 1,
        rollingBack: rollBack || latest.rollingBack,
      };
      await store.records(jobRecords).put(taken);
      await recordEvent(store, { action: taken.kind, what: taken.title, outcome: 'resumed', job: taken.name });
      return taken;
    });
    if (isFinished(record.state)) return this.recordedOutcome(record);
    // Read under the lock: the earlier process may have recorded more since the plan was made.
    return this.execute(record, plan, await Journal.load(catalog, record.name), options);
  }

  private execute(
    record: JobRecord,
    plan: JobPlan<unknown>,
    journal: Journal,
    options: RunOptions,
  ): Promise<JobOutcome> {
    activeRuns.add(record.owner.run);
    this.context.log.info(`Job ${record.name} (${record.kind}) runs, generation ${record.generation}`);
    return this.runOf(record, plan, journal, options).execute();
  }

  private runOf(record: JobRecord, plan: JobPlan<unknown>, journal: Journal, options: RunOptions): JobRun {
    const runChild = async (child: ChildRequest, childOptions: RunOptions): Promise<JobOutcome> => {
      const earlier = child.earlier ? await this.context.catalog.records(jobRecords).find(child.earlier) : undefined;
      return earlier && earlier.state !== 'rolled-back'
        ? this.resume(earlier.name, childOptions)
        : this.start(child.kind, child.input, childOptions, child);
    };
    return new JobRun({ context: this.context, record, plan, journal, options, runChild });
  }

  private async load(id: string): Promise<JobRecord> {
    const record = await this.context.catalog.records(jobRecords).get(id);
    requireKnownVersion(`Job ${id}`, record.version, JOB_VERSION);
    return record;
  }

  private async replan({ name, kind }: JobRecord): Promise<{ plan: JobPlan<unknown>; journal: Journal }> {
    const journal = await Journal.load(this.context.catalog, name);
    return { plan: await (await this.kinds.definition(kind)).plan(this.context, journal.get('spec')), journal };
  }

  private async recordedOutcome({ name, kind, state }: JobRecord): Promise<JobOutcome> {
    await this.finishCleanUps();
    const journal = await Journal.load(this.context.catalog, name);
    return { job: name, kind, state: state as JobOutcome['state'], result: journal.get('result'), actions: [] };
  }

  private async finishCleanUps(): Promise<void> {
    for (const { name } of await this.context.catalog.records(cleanUpRecords).list()) {
      try {
        const record = await this.load(name);
        const { plan, journal } = await this.replan(record);
        await this.runOf(record, plan, journal, {}).cleanUp();
      } catch (error) {
        this.context.log.error(`Job ${name} cannot be cleaned up after`, error);
      }
    }
  }

  private async findReadOnlyServer({
    steps,
    readsOnly,
    changesServers = [],
  }: JobPlan<unknown>): Promise<string | undefined> {
    const stated = readsOnly ? [] : steps.flatMap((step) => step.statements.map((statement) => statement.server));
    for (const name of new Set([...stated, ...changesServers])) {
      if ((await this.context.servers.get(name)).readOnly) return name;
    }
    return undefined;
  }

  private async requireWritable(plan: JobPlan<unknown>): Promise<void> {
    const readOnly = await this.findReadOnlyServer(plan);
    if (readOnly) throw readOnlyServerError(readOnly);
  }
}

function ownership(now: Date): Pick<JobRecord, 'state' | 'owner' | 'heartbeatAt'> {
  return { state: 'running', owner: { ...identifyProcess(), run: randomUUID() }, heartbeatAt: now.toISOString() };
}

/** An operator who skips the preview still hears its notices. */
function withNotices({ notices = [] }: JobPlan<unknown>, options: RunOptions): RunOptions {
  const onEvent: RunOptions['onEvent'] = (event) => {
    options.onEvent?.(event);
    if (event.type !== 'started') return;
    for (const message of notices) options.onEvent?.({ type: 'notice', job: event.job, message });
  };
  return { ...options, onEvent };
}

function noReturnError(id: string): Error {
  return inputError(
    'past-no-return',
    `Job ${id} is past the point where it can turn back.`,
    'Let it finish, or resume it.',
  );
}

function rollBackError({ name, state, pastNoReturn }: JobRecord): Error {
  if (state === 'done') return inputError('job-done', `Job ${name} is done.`, 'Reverse its effect with a new job.');
  return pastNoReturn
    ? noReturnError(name)
    : inputError(
        'no-roll-back',
        `Job ${name} is of a kind that cannot be rolled back.`,
        'Resume it, or leave it as it is.',
      );
}
