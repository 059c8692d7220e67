import type { Bench } from './harness';

const SAMPLE_EVERY_MS = 5;

/**
 * Runs in the main process and in the page. It records how late a short timer comes and, in the main process, how much
 * of that was the process's own work and not a wait for a core.
 */
function watchEventLoop(every: number): void {
  const cpuMs = (usage = globalThis.process?.cpuUsage()): number => (usage ? (usage.user + usage.system) / 1000 : 0);
  let [last, lastCpu] = [performance.now(), cpuMs()];
  globalThis.longestStall = globalThis.longestWork = 0;
  setInterval(() => {
    const [now, cpu] = [performance.now(), cpuMs()];
    globalThis.longestStall = Math.max(globalThis.longestStall, now - last - every);
    globalThis.longestWork = Math.max(globalThis.longestWork, Math.min(cpu - lastCpu, now - last));
    [last, lastCpu] = [now, cpu];
  }, every);
}

/** Starts a job from the page as its forms do, cancels it at a fraction of its progress, and times the answer. */
async function runAndCancel({ kind, input, cancelAt }) {
  const id = crypto.randomUUID();
  let cancelledAt;
  globalThis.heddle.onEvent(({ id: about, update }) => {
    if (about !== id || cancelledAt || !(update?.event?.progress?.fraction >= cancelAt)) return;
    cancelledAt = performance.now();
    void globalThis.heddle.abortRequest({ id });
  });
  const reply = await globalThis.heddle.useService({ id, request: { method: 'runJob', name: kind, input } });
  return { reply, cancelMs: performance.now() - cancelledAt };
}

/** Opens the real window on a home, and reports the longest stalls during `work`. */
export async function measureStalls<T>(
  bench: Bench,
  home: string,
  what: string,
  work: (window) => Promise<T>,
): Promise<T> {
  const { AppWindow } = await import('../support/window');
  const window = await new AppWindow({ HEDDLE_HOME: home }).launch();
  try {
    const { app, page } = window;
    await window.open('/jobs');
    await app.evaluate(`(${watchEventLoop})(${SAMPLE_EVERY_MS})`);
    await page.evaluate(watchEventLoop, SAMPLE_EVERY_MS);
    const result = await work(window);
    const [main, renderer] = await Promise.all([app, page].map((side) => side.evaluate(() => globalThis.longestStall)));
    console.log(`\nThe window during ${what}`);
    bench.figure({ what: `Longest stall of the main process during ${what}`, value: main, unit: 'ms', atMost: 100 });
    const worked = await app.evaluate(() => globalThis.longestWork);
    bench.figure({ what: `Most CPU time in one stall of the main process during ${what}`, value: worked, unit: 'ms' });
    bench.figure({ what: `Longest stall of the renderer during ${what}`, value: renderer, unit: 'ms', atMost: 100 });
    return result;
  } finally {
    await window.close();
  }
}

/** Runs a job in the real window with the Jobs page open. Its files must be under the home's jobs folder. */
export async function measureWindow(bench: Bench, what: string, kind: string, input: unknown): Promise<void> {
  const { reply, cancelMs } = await measureStalls(bench, bench.home, what, ({ page }) =>
    page.evaluate(runAndCancel, { kind, input, cancelAt: 0.7 }),
  );
  if (!JSON.stringify(reply).includes('"state":"cancelled"'))
    throw new Error(`The job was not cancelled: ${JSON.stringify(reply)}`);
  bench.figure({ what: `Cancelling ${what}`, value: cancelMs / 1000, unit: 's', atMost: 2 });
}
