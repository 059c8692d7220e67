import { setTimeout as sleep } from 'node:timers/promises';
import { BATCH_SIZE } from '../read';

/** Keeps the work on entities to `rate` a second, or lets it run free. */
export class Throttle {
  private dueAt = 0;

  constructor(private readonly rate = Infinity) {}

  get batchSize(): number {
    return Math.min(BATCH_SIZE, this.rate);
  }

  async pass(entities: number, signal: AbortSignal): Promise<void> {
    const wait = Math.max(0, this.dueAt - performance.now());
    await sleep(wait, undefined, { signal });
    this.dueAt = performance.now() + (entities / this.rate) * 1000;
  }
}
