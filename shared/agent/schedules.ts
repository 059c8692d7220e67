import type { ErrorInfo } from '../errors';
import type { JobState } from '../jobs';
import type { CommandWork } from './work';

/** What happens to the runs that came due while no agent ran: the latest is made up, or none is. */
export const MISSED_RULES = ['run-once', 'skip'] as const;

export interface Schedule extends CommandWork {
  name: string;
  cron: string;
  zone: string;
  missed: (typeof MISSED_RULES)[number];
  paused: boolean;
  /** When it was added, changed or resumed. Nothing is due before that. */
  since: string;
}

export interface ScheduleRun {
  due: string;
  /** `skipped`: the run before had not ended. `missed`: no agent ran then. */
  state: JobState | 'queued' | 'skipped' | 'missed';
  /** Absent for a check, and for a job that could not start. */
  job?: string;
  agent?: string;
  /** Asked for by hand. */
  manual?: boolean;
  /** For `skipped` and `missed`: the last of the due times that this entry stands for. */
  until?: string;
  endedAt?: string;
  error?: ErrorInfo;
}

export interface ScheduleSummary extends Schedule {
  /** The coming due times. Empty while it is paused. */
  next: string[];
  lastRun?: ScheduleRun;
}

export const NO_AGENT = 'No agent is running, so no schedule runs.';
