import { batches } from '../embeddings/backfill/batches';
import type { Embedded, Embedder, Outcome, Purpose } from './embedder';
import type { WorkerPool } from './worker-pool';

const TASK_TEXTS = 64;
const TASK_CHARACTERS = 4000;
const TASK_PIECES = 20_000;

/** The local model, run by a pool of workers in tasks that are short enough for a prompt cancel. */
export class LocalEmbedder implements Embedder {
  constructor(
    private readonly pool: WorkerPool,
    private readonly maxTokens: number,
  ) {}

  async embed(texts: string[], purpose: Purpose, signal: AbortSignal): Promise<Outcome[]> {
    const byLength = [...texts.keys()].sort((one, other) => texts[other].length - texts[one].length);
    // A q8 vector varies slightly with its batch. A query goes alone, so that it always finds the same.
    const size = purpose === 'query' ? 1 : TASK_TEXTS;
    const outcomes = new Array<Outcome>(texts.length);
    await Promise.all(
      [...batches(byLength, size, TASK_CHARACTERS, (position) => texts[position].length)].map(async (positions) => {
        const task = { texts: positions.map((position) => texts[position]), maxTokens: this.maxTokens };
        const results = await this.pool.run<Embedded[]>(task, signal);
        positions.forEach((position, index) => (outcomes[position] = results[index]));
      }),
    );
    return outcomes;
  }

  async countTokens(all: string[], signal: AbortSignal): Promise<number[]> {
    const tasks = [...batches(all, TASK_PIECES)].map((pieces) => this.pool.run<number[]>({ pieces }, signal));
    return (await Promise.all(tasks)).flat();
  }
}
