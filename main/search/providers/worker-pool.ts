import { once } from 'node:events';
import os from 'node:os';
import { Worker } from 'node:worker_threads';
import pLimit from 'p-limit';
import { HeddleError } from '@shared/errors';
import { builtEntry } from '@main/platform/installation';
import type { ModelPaths } from './model-files';

export type Task =
  { texts: string[]; maxTokens: number } | { pieces: string[] } | { question: string; texts: string[] };
export type Reply = { result: unknown } | { error: string };

export interface WorkerSetup {
  paths: ModelPaths;
  threads: number;
}

// A model this small does more with a thread for each batch than with several threads on one.
const WORKERS = Math.min(os.availableParallelism(), 6);
const THREADS = Math.min(Math.floor(os.availableParallelism() / WORKERS), 2);
const IDLE_MS = 60_000;
const RUNTIME_NEEDS =
  process.platform === 'win32'
    ? 'ONNX Runtime needs the latest Microsoft Visual C++ Redistributable. Install it from https://aka.ms/vs/17/release/vc_redist.x64.exe.'
    : 'ONNX Runtime needs Linux, Windows or a Mac with Apple silicon. Elsewhere choose another provider.';

/** Workers that hold the local model. They start as work queues up, and end after a minute without any. */
export class WorkerPool {
  private readonly limit = pLimit(WORKERS);
  private readonly idle: Worker[] = [];
  private readonly running = new Set<Promise<unknown>>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly paths: ModelPaths) {}

  run<Result>(task: Task, signal: AbortSignal): Promise<Result> {
    const done = this.limit(() => {
      signal.throwIfAborted();
      return this.perform(task) as Promise<Result>;
    });
    const settled: Promise<unknown> = done.catch(() => undefined).then(() => this.running.delete(settled));
    this.running.add(settled);
    return done;
  }

  /** Ending a worker in the middle of native code can take the process down, so this waits for them. */
  async close(): Promise<void> {
    await Promise.all(this.running);
    clearTimeout(this.timer);
    await this.endIdle();
  }

  private async perform(task: Task): Promise<unknown> {
    const worker = this.idle.pop() ?? this.start();
    try {
      worker.ref();
      worker.postMessage(task);
      const [reply] = (await once(worker, 'message')) as [Reply];
      if ('error' in reply) throw new Error(reply.error);
      worker.unref();
      this.idle.push(worker);
      clearTimeout(this.timer);
      this.timer = setTimeout(() => void this.endIdle(), IDLE_MS).unref();
      return reply.result;
    } catch (error) {
      await worker.terminate();
      throw new HeddleError('model-failed', `The local model did not run: ${(error as Error).message}`, {
        remedy: RUNTIME_NEEDS,
        cause: error,
      });
    }
  }

  private start(): Worker {
    // Set here: a worker has only a copy of the environment, which native code does not see.
    process.env.ORT_DISABLE_TELEMETRY = '1';
    const workerData: WorkerSetup = { paths: this.paths, threads: THREADS };
    return new Worker(builtEntry('embedding'), { workerData });
  }

  private async endIdle(): Promise<void> {
    await Promise.all(this.idle.splice(0).map((worker) => worker.terminate()));
  }
}
