export type CheckState = 'passed' | 'failed' | 'unsupported';

export interface CheckOutcome {
  name: string;
  state: CheckState;
  detail: string;
  /** The features of Heddle that rely on it. */
  affects: string;
}

export interface ServerCheck {
  server: string;
  checks: CheckOutcome[];
  /** Markdown without secrets, host names or user names, to attach to a bug. */
  report: string;
  reportFile: string;
}

/** Such as `9 passed, 2 unsupported`. */
export function checkCounts(checks: CheckOutcome[]): string {
  return (['passed', 'failed', 'unsupported'] as const)
    .map((wanted) => `${checks.filter(({ state }) => state === wanted).length} ${wanted}`)
    .filter((count) => !count.startsWith('0 '))
    .join(', ');
}
