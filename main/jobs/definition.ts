import type { JobInput, JobKind, JobResult } from '@shared/contract';
import type { Confirmation, JobPreview, Progress } from '@shared/jobs';
import type { DatabaseRef } from '@shared/targets';
import type { Context } from '@main/catalog/context';

/** What a step sends to a server. The preview shows it, and unless the step has its own `run`, the engine sends it. */
export interface Statement extends DatabaseRef {
  cypher: string;
  parameters?: Record<string, unknown>;
  /** Parameters that previews mask. */
  secrets?: Record<string, string>;
}

/** A job in progress, as its steps see it. */
export interface RunningJob {
  readonly id: string;
  /** Grows with each resume. A checkpoint compares it, so that a writer that lost its lock stops. */
  readonly generation: number;
  /** Its transactions carry the job's id, and it refuses all work once the lease is lost. */
  readonly context: Context;
  /** Fires on a cancel, and when the job's lease is lost. */
  readonly signal: AbortSignal;
  /** This step was begun before, by a run that did not finish it. */
  readonly repeating: boolean;
  /** For the job's files. It may not exist yet. */
  readonly folder: string;
  /** Sends a statement in auto-commit, as the server's administrator. */
  execute<Row = Record<string, unknown>>(statement: Statement): Promise<Row[]>;
  /** Records JSON data in the catalog, for later steps and for a resume. Never a secret. */
  remember(key: string, value: unknown): Promise<void>;
  recall<T>(key: string): T | undefined;
  /** Cheap to call often. The engine adds the rate and the time left. */
  progress(progress: Progress): void;
  /** One that is `passing` holds only until the step ends. */
  notice(message: string, passing?: boolean): void;
  /** Runs another job as this step's work, under this job's locks. A repeat resumes it. `key` tells several apart. */
  runJob<Kind extends JobKind>(kind: Kind, input: JobInput<Kind>, key?: string): Promise<JobResult<Kind>>;
  /** Whether this step has started that job, in this run or an earlier one. */
  hasChild(kind: JobKind, key: string): boolean;
  /** As `runJob`, for a job that may turn out not to be wanted. It is then rolled back, and nothing is given. */
  tryJob<Kind extends JobKind>(kind: Kind, input: JobInput<Kind>, trial: Trial): Promise<JobResult<Kind> | undefined>;
}

export interface Trial {
  /** Has no effect once the job is past its point of no return. */
  unwanted: AbortSignal;
  onStart(id: string): void;
}

/** A crash can come between a step's work and its record, so `run` and `undo` must be safe to repeat. */
export interface Step {
  /** Unique in the job, and the same in every plan made from one spec. */
  id: string;
  title: string;
  statements: Statement[];
  /** Its statements are worked out again when it runs, as a fence's are, so they are no part of the preview's id. */
  adapts?: boolean;
  run?(job: RunningJob): Promise<unknown>;
  /** Removes only what this job made. It is also called for a step that was begun and not finished. */
  undo?(job: RunningJob): Promise<unknown>;
  /**
   * Gives up what must not stand while nobody runs the job, such as a fence. It is called when a run stops before the
   * point of no return, and after a crash by the next job that starts.
   */
  release?(job: RunningJob): Promise<unknown>;
  /** Runs again on every resume, as setting a password that nobody has seen must, or on those that follow a release. */
  repeatOnResume?: boolean | 'until-no-return';
  /** Once this step has begun, the job can only be finished: cancel and roll-back are refused. */
  pointOfNoReturn?: boolean;
  /** The rest is the work of a job of its own, which may make databases anew. Once this has begun, that job's assumptions count. */
  handsOver?: boolean;
}

export interface JobPlan<Result> {
  title: string;
  /** No other job may hold one of these meanwhile. The engine assumes that what they name stays as it is. */
  locks: string[];
  /** A job whose locks it may share while that one runs. It must then check by itself that nothing came between. */
  beside?: string;
  steps: Step[];
  notices?: string[];
  /** For the audit trail, where the title does not say what was done: an import's files, a migration's versions. */
  particulars?: string;
  confirmation?: Confirmation;
  /** Servers that it changes besides those in its statements, or with `readsOnly`, the only ones that it changes. */
  changesServers?: string[];
  /** Its statements change nothing, so it may run on a read-only server. */
  readsOnly?: boolean;
  /** Until it is done or rolled back, no other job gets its locks, even after a failure or a crash. */
  keepsLocks?: boolean;
  /** It may run although a database that it locks is not Heddle's own, because it changes none. */
  acceptsForeign?: boolean;
  /** What decides the work besides the input and the statements, such as a file's fingerprint. Part of the preview's id. */
  basis?: unknown;
  /** Throws if a file that the job reads or writes is no longer as it was. It comes first in each resume. */
  recheck?(job: RunningJob): Promise<unknown>;
  /**
   * Present where the undo puts back data that the job overwrote. Such a job can be rolled back when it is done too, but
   * only while its assumptions hold, and its roll-back has a `result`. This throws if what was kept for it is gone.
   */
  requireUndoable?(job: Pick<RunningJob, 'id' | 'folder' | 'recall'>): Promise<unknown>;
  /** `result` is also asked for after a failure. */
  reportsOnFailure?: boolean;
  /** Fields named `password` reach the caller and are left out of the record. */
  result(job: RunningJob): Result | Promise<Result>;
  /** Runs once the job is recorded as done or rolled back, and again later if a crash came between. */
  cleanUp?(job: RunningJob): Promise<unknown>;
}

export interface WorkOptions {
  signal: AbortSignal;
  progress(progress: Progress): void;
}

export interface PrepareOptions extends WorkOptions {
  /** Checks and previews a job that one of this job's steps will run. */
  previewJob<Kind extends JobKind>(kind: Kind, input: JobInput<Kind>): Promise<Omit<JobPreview, 'details'>>;
}

/** A kind of job. Its preview, run, resume and roll-back all come from `plan`. */
export interface JobDefinition<Input, Result, Details = undefined, Spec = unknown> {
  /** Checks the input against the world and changes nothing. The spec is recorded: JSON data, never a secret. */
  prepare(context: Context, input: Input, options: PrepareOptions): Promise<Spec>;
  /** Must give the same step ids for the same spec, however far the job has come. */
  plan(context: Context, spec: Spec): JobPlan<Result> | Promise<JobPlan<Result>>;
  /** What only the preview works out, such as rows per shard. */
  details?(context: Context, spec: Spec, options: WorkOptions): Promise<Details>;
}

export type AnyJobDefinition = JobDefinition<unknown, unknown, unknown>;

export function systemStatement(
  server: string,
  cypher: string,
  parameters?: Statement['parameters'],
  secrets?: Statement['secrets'],
): Statement {
  return { server, database: 'system', cypher, parameters, secrets };
}
