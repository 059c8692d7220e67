import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorInfo, HeddleError } from '@shared/errors';
import { requireKnownVersion } from '@shared/formats';
import type { Assumption, JobOutcome, JobPreview, JobSummary } from '@shared/jobs';
import type { CallOptions, RunOptions } from '@shared/service';
import type { Context } from '@main/catalog/context';
import { readOnlyServerError } from '@main/neo4j/database';
import { identifyProcess } from '@main/platform/processes';
import { changesBetween, outdatedError, previewIdOf, type Observation, type Observer } from './assumptions';
import type { AnyJobDefinition, JobPlan, PrepareOptions, RunningJob } from './definition';
import { evict } from './eviction';
import { JobRun, type ChildRequest, type Goal, type JobRunParts } from './job-run';
import { asRecorded, Journal, recordJobEvent } from './journal';
import { Lease } from './lease';
import { busyError, markInterrupted, takeLocks, whenFree } from './locks';
import { findReadOnlyServer, previewStep } from './previews';
import {
  actionsOf,
  cleanUpRecords,
  holdRecords,
  isFinished,
  JOB_VERSION,
  jobRecords,
  mayRollBack,
  newJobId,
  stateOf,
  summarise,
  type JobRecord,
} from './records';
import {
  finishedError,
  noReturnError,
  previewChangedError,
  rollBackError,
  tooLateError,
  unconfirmedError,
} from './refusals';

/** How the engine finds a kind of job. */
export interface JobKinds {
  definition(kind: string): Promise<AnyJobDefinition>;
  parse(kind: string, input: unknown): unknown;
}

interface Prepared {
  definition: AnyJobDefinition;
  spec: unknown;
  plan: JobPlan<unknown>;
  observed: Observation;
  preview: Omit<JobPreview, 'details'>;
}

type Turn = Omit<JobRunParts, 'context' | 'runChild' | 'isOnItsServers'>;

class StalePlan extends Error {}

/** Previews, starts, resumes, cancels, rolls back and abandons jobs. */
export class JobEngine {
  constructor(
    private readonly context: Context,
    private readonly kinds: JobKinds,
    private readonly observer: Observer,
  ) {}

  async preview(kind: string, input: unknown, options: CallOptions = {}): Promise<JobPreview> {
    const { definition, spec, plan, preview } = await this.prepare(kind, input, options);
    const readOnly = await findReadOnlyServer(this.context, plan);
    if (readOnly) preview.notices.unshift(`Server ${readOnly} is saved as read-only, so this job will be refused.`);
    return { ...preview, details: await definition.details?.(this.context, spec, this.prepareOptions(options)) };
  }

  async start(kind: string, input: unknown, options: RunOptions = {}): Promise<JobOutcome> {
    this.kinds.parse(kind, input); // Wrong usage is refused without starting a server.
    return this.attend(options, async () => {
      await this.tidy();
      return this.begin(kind, input, options);
    });
  }

  /** A finished job gives its recorded outcome and changes nothing. */
  async resume(id: string, options: RunOptions = {}): Promise<JobOutcome> {
    const { state } = await this.load(id);
    if (isFinished(state) && state !== 'done') {
      throw finishedError(id, state, 'Start it anew.');
    }
    return this.attend(options, () => this.takeOver(id, 'done', options));
  }

  rollBack(id: string, options: RunOptions = {}): Promise<JobOutcome> {
    return this.attend(options, () => this.takeOver(id, 'rolled-back', options));
  }

  /** Ends a job that has stopped, as it is: its locks and its fence go, and what it has done stays. */
  async abandon(id: string): Promise<JobSummary> {
    const { error } = await this.attend({}, () => this.takeOver(id, 'abandoned', {}));
    const summary = summarise(await this.load(id), await this.context.catalog.now());
    if (error && !isFinished(summary.state)) throw HeddleError.from(error);
    return summary;
  }

  /** Asks the job's process to stop, and waits until it has. */
  async cancel(id: string, signal?: AbortSignal): Promise<JobSummary> {
    const { catalog } = this.context;
    for (let isAsked = false; ; isAsked = true) {
      const [record, now] = [await this.load(id), await catalog.now()];
      const state = stateOf(record, now);
      if (isFinished(state) || state === 'cancelled' || (isAsked && state === 'failed')) return summarise(record, now);
      if (record.pastNoReturn) throw noReturnError(id);
      if (state !== 'running') {
        await this.attend({}, () => this.takeOver(id, 'cancelled', {}));
        continue;
      }
      if (!record.cancelRequested) {
        await catalog.records(jobRecords).update(id, (latest) => ({ ...latest, cancelRequested: true }));
      }
      await sleep(100, undefined, { signal });
    }
  }

  /** A killed child, or a job whose lease has ended meanwhile, must not keep up a fence that this one has left. */
  private async attend(options: RunOptions, run: () => Promise<JobOutcome>): Promise<JobOutcome> {
    const outcome = await whenFree(this.context, options, run);
    if (outcome.state !== 'failed') await this.releaseStoppedJobs().catch(() => undefined);
    return outcome;
  }

  private prepareOptions({ signal = new AbortController().signal, onProgress }: CallOptions): PrepareOptions {
    return {
      signal,
      progress: (progress) => onProgress?.(progress),
      previewJob: async (kind, input) => (await this.prepare(kind, input, { signal })).preview,
    };
  }

  private async prepare(kind: string, input: unknown, options: CallOptions): Promise<Prepared> {
    const parsed = this.kinds.parse(kind, input);
    const definition = await this.kinds.definition(kind);
    await this.observer.upgrade(this.context);
    const spec = asRecorded(await definition.prepare(this.context, parsed, this.prepareOptions(options)));
    const plan = await definition.plan(this.context, spec);
    const observed = await this.observer.observe(this.context, plan.locks);
    if (observed.foreign && !plan.acceptsForeign) throw observed.foreign;
    const { title, confirmation, notices = [] } = plan;
    const [steps, { assumptions }] = [plan.steps.map(previewStep), observed];
    const previewId = previewIdOf([kind, parsed], plan, assumptions);
    const preview = { previewId, kind, title, steps, assumptions, notices: [...notices], confirmation };
    return { definition, spec, plan, observed, preview };
  }

  private async begin(kind: string, input: unknown, options: RunOptions, child?: ChildRequest): Promise<JobOutcome> {
    const { catalog } = this.context;
    const preparedAt = await catalog.now();
    const { spec, plan, observed, preview } = await this.prepare(kind, input, options);
    if (options.expect !== undefined && options.expect !== preview.previewId) throw previewChangedError(preview);
    if (options.unconfirmed && plan.confirmation) throw unconfirmedError(plan.confirmation);
    await this.requireWritable(plan);
    const now = await catalog.now();
    const name = newJobId(now);
    const [journal, lease] = [new Journal(name), new Lease(name)];
    const record: JobRecord = {
      name,
      version: JOB_VERSION,
      kind,
      title: plan.title,
      parent: child?.parent,
      startedBy: catalog.author.who,
      startedAt: now.toISOString(),
      generation: 1,
      keepsLocks: plan.keepsLocks ?? false,
      canRollBack: plan.steps.some((step) => step.undo),
      undoesWhenDone: plan.requireUndoable && true,
      ...ownership(now, lease),
    };
    let earlier: JobRecord[];
    try {
      earlier = await catalog.transaction(async (store) => {
        const holders = await takeLocks(store, record, plan, now);
        if (holders.some(({ endedAt }) => endedAt && Date.parse(endedAt) > preparedAt.getTime())) throw new StalePlan();
        await store.records(jobRecords).put(record);
        await journal.write(store, {
          spec,
          steps: plan.steps.map(({ id, title }) => ({ id, title })),
          assumptions: observed.assumptions,
          audit: { targets: observed.targets, details: plan.particulars },
        });
        await child?.adopt(store, name);
        await recordJobEvent(store, record, 'started', { reason: options.reason });
        return holders;
      });
    } catch (error) {
      // Another job changed the target while this one was being prepared, so its checks are made again.
      if (error instanceof StalePlan) return this.begin(kind, input, options, child);
      throw error;
    }
    const displaced = earlier.filter(({ state }) => !isFinished(state));
    return this.execute({ record, plan, journal, lease, options }, 'done', async (job) => {
      // An operator who skips the preview still hears its notices.
      for (const notice of preview.notices) job.notice(notice);
      if (displaced.length > 0) await this.evict(job, plan, displaced);
    });
  }

  private async takeOver(id: string, wanted: Goal, options: RunOptions): Promise<JobOutcome> {
    const { catalog } = this.context;
    await this.observer.upgrade(this.context);
    const known = await this.load(id);
    if (known.state === wanted && isFinished(wanted)) return this.recordedOutcome(known);
    const { plan, journal: recorded } = await this.replan(known);
    if (wanted === 'rolled-back' && mayRollBack(known)) await this.requireUndoable(known, plan, recorded);
    const works = wanted === 'done' || wanted === 'rolled-back';
    if (works) await this.requireWritable(plan);
    const [lease, now] = [new Lease(id), await catalog.now()];
    const mine = ownership(now, lease);
    let earlier: JobRecord[] = [];
    const record = await catalog.transaction(async (store) => {
      const latest = await store.records(jobRecords).update(id, (locked) => locked);
      if (latest.owner.run === mine.owner.run) return latest;
      const state = stateOf(latest, now);
      if (state === 'running') throw busyError(latest, true);
      if (wanted === 'rolled-back' && !mayRollBack(latest)) throw rollBackError(latest);
      if (isFinished(state) && wanted !== 'rolled-back') return latest;
      // A clean-up that is still due would take the checkpoints of the roll-back.
      if (isFinished(state)) await store.records(cleanUpRecords).remove(id);
      if (latest.state === 'running') await markInterrupted(store, latest, now);
      // Releasing needs the locks only so that no other job raises the same fence meanwhile.
      if (works || (await store.records(holdRecords).find(id))) earlier = await takeLocks(store, latest, plan, now);
      const taken = {
        ...latest,
        ...mine,
        endedAt: undefined,
        error: works ? undefined : latest.error,
        cancelRequested: false,
        awaits: undefined,
        order: undefined,
        generation: latest.generation + 1,
        rollingBack: wanted === 'rolled-back' || latest.rollingBack,
      };
      await store.records(jobRecords).put(taken);
      if (works) await recordJobEvent(store, taken, 'resumed', { reason: options.reason });
      return taken;
    });
    if (isFinished(record.state)) return this.recordedOutcome(record);
    // Read under the lock: the earlier process may have recorded more since the plan was made.
    const journal = await Journal.load(catalog, id);
    const goal = works && record.rollingBack ? 'rolled-back' : wanted;
    const displaced = earlier.filter(({ state }) => !isFinished(state));
    return this.execute({ record, plan, journal, lease, options }, goal, async (job) => {
      if (works)
        await this.requireAsAssumed(plan.requireUndoable ? { ...record, rollingBack: false } : record, plan, journal);
      const evicting = this.evict(job, plan, displaced);
      await (works ? evicting : evicting.catch((error: unknown) => this.context.log.error('Evicting failed', error)));
      if (goal === 'done') await plan.recheck?.(job);
    });
  }

  /** Before the job is taken over, so that one that is done stays done if it is refused. */
  private async requireUndoable(record: JobRecord, plan: JobPlan<unknown>, journal: Journal): Promise<void> {
    if (!plan.requireUndoable) return;
    const id = record.name;
    await this.requireAsAssumed({ ...record, rollingBack: false }, plan, journal).catch((error: unknown) => {
      throw errorInfo(error).code === 'job-outdated' ? tooLateError(error) : error;
    });
    const folder = path.join(this.context.home.jobs, id);
    await plan.requireUndoable({ id, folder, recall: (key) => journal.get(`memory/${key}`) });
  }

  private async requireAsAssumed(record: JobRecord, plan: JobPlan<unknown>, journal: Journal): Promise<void> {
    const hasHandedOver = plan.steps.some(({ id, handsOver }) => handsOver && journal.stepState(id) !== 'pending');
    if (hasHandedOver && (await this.isOnItsServers(record, { plan, journal }))) return;
    const { assumptions, foreign } = await this.observer.observe(this.context, plan.locks);
    const recorded = journal.get<Assumption[]>('assumptions');
    const changes = recorded
      ? changesBetween(recorded, assumptions, record)
      : await this.observer.changesSince(this.context, record, plan.locks);
    if (changes.length > 0) throw outdatedError(record.name, changes);
    if (foreign && !plan.acceptsForeign && !record.rollingBack) throw foreign;
  }

  /** False where a server's name now means another Neo4j, as `local` does on another computer. */
  private async isOnItsServers(record: JobRecord, { plan, journal }: Pick<Turn, 'plan' | 'journal'>): Promise<boolean> {
    const servers = (journal.get<Assumption[]>('assumptions') ?? []).filter(({ kind }) => kind === 'server');
    const { assumptions } = await this.observer.observe(this.context, plan.locks);
    return changesBetween(servers, assumptions, record).length === 0;
  }

  private evict({ signal }: RunningJob, plan: JobPlan<unknown>, displaced: JobRecord[]): Promise<void> {
    return evict(this.context, plan, { displaced, signal }, (server) => this.observer.sweep(this.context, server));
  }

  private async execute(parts: Turn, goal: Goal, admit: (job: RunningJob) => Promise<unknown>): Promise<JobOutcome> {
    const { name, kind, generation } = parts.record;
    this.context.log.info(`Job ${name} (${kind}) runs, generation ${generation}`);
    return this.runOf(parts).execute(goal, admit);
  }

  private runOf(parts: Turn): JobRun {
    const runChild = async (child: ChildRequest, options: RunOptions): Promise<JobOutcome> => {
      const earlier = child.earlier ? await this.context.catalog.records(jobRecords).find(child.earlier) : undefined;
      if (earlier && child.rollsBack) return this.takeOver(earlier.name, 'rolled-back', options);
      return earlier && (earlier.state === 'done' || !isFinished(earlier.state))
        ? this.takeOver(earlier.name, 'done', options)
        : this.begin(child.kind, child.input, options, child);
    };
    const isOnItsServers = (): Promise<boolean> => this.isOnItsServers(parts.record, parts);
    return new JobRun({ ...parts, context: this.context, runChild, isOnItsServers });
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

  private async recordedOutcome(record: JobRecord): Promise<JobOutcome> {
    const { name, kind, state } = record;
    await this.tidy();
    const journal = await Journal.load(this.context.catalog, name);
    return {
      job: name,
      kind,
      state: state as JobOutcome['state'],
      result: journal.get('result'),
      actions: actionsOf(record, state),
    };
  }

  /** Does what jobs whose process died have left undone. */
  private async tidy(): Promise<void> {
    await this.observer.upgrade(this.context);
    await this.releaseStoppedJobs();
    for (const { name } of await this.context.catalog.records(cleanUpRecords).list()) {
      try {
        const record = await this.load(name);
        await this.runOf({ record, ...(await this.replan(record)), lease: new Lease(name), options: {} }).cleanUp();
      } catch (error) {
        this.context.log.error(`Job ${name} cannot be cleaned up after`, error);
      }
    }
  }

  /** Each is taken over for this, so that nobody resumes it while its fence is being opened. */
  async releaseStoppedJobs(): Promise<void> {
    const { catalog, log } = this.context;
    const holding = (await catalog.records(holdRecords).list()).map(({ name }) => name);
    for (const record of await catalog.records(jobRecords).findAll(holding)) {
      const state = stateOf(record, await catalog.now());
      if (state === 'running' || record.pastNoReturn) continue;
      try {
        if (await this.isOnItsServers(record, await this.replan(record))) await this.takeOver(record.name, state, {});
      } catch (error) {
        if (errorInfo(error).code !== 'target-busy') log.error(`Job ${record.name} cannot be released`, error);
      }
    }
  }

  private async requireWritable(plan: JobPlan<unknown>): Promise<void> {
    const readOnly = await findReadOnlyServer(this.context, plan);
    if (readOnly) throw readOnlyServerError(readOnly);
  }
}

function ownership(now: Date, { lengthMs }: Lease): Pick<JobRecord, 'state' | 'owner' | 'heartbeatAt' | 'leaseMs'> {
  const owner = { ...identifyProcess(), run: randomUUID() };
  return { state: 'running', owner, heartbeatAt: now.toISOString(), leaseMs: lengthMs };
}
