import { errorInfo, type ErrorInfo } from '@shared/errors';
import type { JobEvent, JobOutcome, StatementPreview, StepState, TimedProgress } from '@shared/jobs';
import type { RunOptions } from '@shared/service';
import { onScopeDispose, shallowReactive } from 'vue';
import { toast } from '../app/toasts';

export interface ShownStep {
  id: string;
  title: string;
  state?: StepState;
  statements?: StatementPreview[];
}

interface RunState<Result> {
  running: boolean;
  cancelling: boolean;
  job?: string;
  title?: string;
  steps: ShownStep[];
  notices: string[];
  progress?: TimedProgress;
  outcome?: JobOutcome<Result>;
  /** Why the job could not start or go on. */
  error?: ErrorInfo;
}

export interface JobRun<Result> {
  state: RunState<Result>;
  follow(start: (options: RunOptions) => Promise<JobOutcome<Result>>): Promise<JobOutcome<Result> | undefined>;
  cancel(): void;
  reset(): void;
}

/** Follows a job that this window runs. The job goes on when its page is left. */
export function useJobRun<Result = unknown>(): JobRun<Result> {
  const state = shallowReactive<RunState<Result>>({ running: false, cancelling: false, steps: [], notices: [] });
  let controller: AbortController | undefined;
  let left = false;
  const passing = new Set<string>();
  onScopeDispose(() => (left = true));

  function onEvent(event: JobEvent): void {
    if (event.type === 'started') Object.assign(state, { job: event.job, title: event.title, steps: event.steps });
    else if (event.type === 'progress') state.progress = event.progress;
    else if (event.type === 'notice') {
      if (event.passing) passing.add(event.message);
      state.notices = [...new Set([...state.notices, event.message])];
    } else {
      state.notices = state.notices.filter((notice) => !passing.has(notice));
      state.steps = state.steps.map((step) => (step.id === event.step ? { ...step, state: event.state } : step));
      if (event.state === 'running') state.progress = undefined;
    }
  }

  async function follow(
    start: (options: RunOptions) => Promise<JobOutcome<Result>>,
  ): Promise<JobOutcome<Result> | undefined> {
    controller = new AbortController();
    Object.assign(state, { running: true, error: undefined });
    try {
      const outcome = (state.outcome = await start({ signal: controller.signal, onEvent }));
      if (left) toast(outcome.state === 'done' ? 'success' : 'warning', `${state.title}: ${outcome.state}.`);
      return outcome;
    } catch (error) {
      state.error = errorInfo(error);
      if (left) toast('error', state.error.message);
      return undefined;
    } finally {
      const steps = state.steps.map((step) => (step.state === 'running' ? { ...step, state: 'pending' } : step));
      Object.assign(state, { running: false, cancelling: false, progress: undefined, steps });
    }
  }

  return {
    state,
    follow,
    cancel() {
      state.cancelling = true;
      controller?.abort();
    },
    reset: () => Object.assign(state, { job: undefined, steps: [], notices: [], outcome: undefined, error: undefined }),
  };
}
