import type { ErrorInfo } from './errors';

/** `interrupted` is a job whose process ended without recording an outcome. */
export type JobState = 'running' | 'done' | 'failed' | 'cancelled' | 'interrupted' | 'rolled-back' | 'abandoned';
/** What an operator can tell a job that waits: to go ahead, or to go back to the old place. */
export type JobOrder = 'switch' | 'reverse';
export type JobAction = 'cancel' | 'resume' | 'roll-back' | 'abandon' | JobOrder;
export type StepState = 'pending' | 'running' | 'done' | 'failed' | 'undone';

/** `stopped` is failed, cancelled or interrupted. */
export const JOB_LIST_STATES = ['running', 'stopped', 'done', 'rolled-back', 'abandoned'] as const;

/** A statement as a preview shows it. Secret parameters are masked. */
export interface StatementPreview {
  server: string;
  database: string;
  cypher: string;
  parameters: Record<string, unknown>;
}

export interface StepPreview {
  id: string;
  title: string;
  statements: StatementPreview[];
}

/** What a destructive job asks before it runs: it says what will be lost, and the operator types the name. */
export interface Confirmation {
  loses: string;
  name: string;
  /** In place of the warning that it cannot be undone. */
  heading?: string;
}

/** What a job takes for granted. A resume that finds it changed does nothing. */
export interface Assumption {
  /** Which Neo4j a server's name leads to, which database has a name, or what that is in the catalog. */
  kind: 'server' | 'database' | 'placement';
  /** Such as `database acme on local`. */
  about: string;
  /** Null where there is none. */
  value: string | null;
}

export interface JobPreview<Details = unknown> {
  /** A hash of the request, the steps and the assumptions. A run that expects it does exactly this, or nothing. */
  previewId: string;
  kind: string;
  title: string;
  steps: StepPreview[];
  assumptions: Assumption[];
  notices: string[];
  confirmation?: Confirmation;
  details: Details;
}

export interface Progress {
  /** What is counted, in the plural: `rows`, `tenants`, `texts`. */
  unit: string;
  done: number;
  total?: number;
  /** From 0 to 1, where the total is not known in `unit`, as for a file that is measured in bytes. */
  fraction?: number;
  /** Of a copy that follows a change feed: how old the last change was when it arrived. */
  lagMs?: number;
  /** A breakdown, such as one part for each shard. */
  parts?: { name: string; done: number; total?: number }[];
}

export function fractionDone(progress: Progress | undefined): number | undefined {
  const fraction = progress?.fraction ?? (progress?.total ? progress.done / progress.total : undefined);
  return fraction === undefined ? undefined : Math.min(fraction, 1);
}

export interface TimedProgress extends Progress {
  perSecond: number;
  secondsLeft?: number;
}

export type JobEvent =
  | { type: 'started'; job: string; kind: string; title: string; steps: (StepPreview & { state: StepState })[] }
  | { type: 'step'; job: string; step: string; title: string; state: StepState }
  | { type: 'progress'; job: string; step: string; progress: TimedProgress }
  /** One that is `passing` holds only until its step ends. */
  | { type: 'notice'; job: string; message: string; passing?: boolean };

export interface JobSummary {
  id: string;
  kind: string;
  title: string;
  state: JobState;
  /** The operator and the computer, as `user@host`. */
  startedBy: string;
  startedAt: string;
  endedAt?: string;
  progress?: TimedProgress;
  error?: ErrorInfo;
  actions: JobAction[];
}

export interface JobDetail extends JobSummary {
  steps: { id: string; title: string; state: StepState }[];
  /** As recorded, so without passwords. */
  result?: unknown;
}

/** How a job that started came to an end. A job that cannot start throws instead. */
export interface JobOutcome<Result = unknown> {
  job: string;
  kind: string;
  state: Exclude<JobState, 'running' | 'interrupted'>;
  /** Present when done, and for some kinds after a failure or a roll-back too. */
  result?: Result;
  error?: ErrorInfo;
  actions: JobAction[];
}

export function abandonWarning({ title }: Pick<JobSummary, 'title'>): string {
  return `"${title}" will stay half done, and can then be neither resumed nor rolled back.`;
}
