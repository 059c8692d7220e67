import type { Reporter, TestModule, Vitest } from 'vitest/node';

declare module 'vitest' {
  export interface TaskMeta {
    skippedBecause?: string;
  }
}

/** Options of a test or a suite that is skipped where `condition` does not hold. The run ends by giving `reason`. */
export function skipUnless(condition: unknown, reason: string) {
  return condition ? {} : { skip: true, meta: { skippedBecause: reason } };
}

const UNEXPLAINED = 'NO REASON IS GIVEN, which fails the run. Use skipUnless() of test/support/skips.ts';

/** Ends a run by saying which tests were skipped and why, and fails it over a skip that has no reason. */
export default class SkipReporter implements Reporter {
  private isNarrowed = false;

  onInit({ config }: Vitest) {
    this.isNarrowed = config.testNamePattern !== undefined;
  }

  onTestRunEnd(modules: readonly TestModule[]) {
    const byReason = new Map<string, string[]>();
    for (const module of modules) {
      for (const test of module.children.allTests('skipped')) {
        const reason = test.meta().skippedBecause ?? test.result().note;
        // Vitest also counts as skipped what -t leaves out, and what follows a failed hook.
        if (!reason && (this.isNarrowed || !module.ok())) continue;
        const key = reason ?? UNEXPLAINED;
        byReason.set(key, [...(byReason.get(key) ?? []), `${module.relativeModuleId} > ${test.fullName}`]);
      }
    }
    for (const [reason, tests] of byReason) console.log([`SKIPPED ${tests.length}: ${reason}.`, ...tests].join('\n  '));
    if (byReason.has(UNEXPLAINED)) process.exitCode = 1;
  }
}
