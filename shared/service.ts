import type { CallInput, CallName, CallOutput, JobDetails, JobInput, JobKind, JobResult } from './contract';
import type { JobEvent, JobOutcome, JobPreview, Progress } from './jobs';

export interface CallOptions {
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

/** How a job is asked for. Plain data, so that it passes between processes. */
export interface RunTerms {
  /** Run only if the preview still has this id. */
  expect?: string;
  /** How long to wait for a target that another job holds. */
  waitSeconds?: number;
  /** For the audit trail. */
  reason?: string;
}

export interface RunOptions extends RunTerms {
  /** Run only if the job needs no confirmation, however else it has changed since its preview. */
  unconfirmed?: boolean;
  /** Cancels the job. */
  signal?: AbortSignal;
  onEvent?(event: JobEvent): void;
}

/** The one API behind the desktop app and the CLI. Everything that it takes and gives is plain JSON data. */
export interface Service {
  call<Name extends CallName>(name: Name, input: CallInput<Name>, options?: CallOptions): Promise<CallOutput<Name>>;
  previewJob<Kind extends JobKind>(
    kind: Kind,
    input: JobInput<Kind>,
    options?: CallOptions,
  ): Promise<JobPreview<JobDetails<Kind>>>;
  runJob<Kind extends JobKind>(
    kind: Kind,
    input: JobInput<Kind>,
    options?: RunOptions,
  ): Promise<JobOutcome<JobResult<Kind>>>;
  resumeJob(id: string, options?: RunOptions): Promise<JobOutcome>;
  rollBackJob(id: string, options?: RunOptions): Promise<JobOutcome>;
}
