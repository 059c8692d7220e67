import { parentPort, workerData } from 'node:worker_threads';
import { Inference } from './inference';
import type { Reply, Task, WorkerSetup } from './worker-pool';

const { paths, threads } = workerData as WorkerSetup;
let loaded: Promise<Inference> | undefined;

async function perform(task: Task): Promise<Reply> {
  try {
    const inference = await (loaded ??= Inference.load(paths, threads));
    if ('question' in task) return { result: await inference.score(task.question, task.texts) };
    return {
      result: 'pieces' in task ? inference.countTokens(task.pieces) : await inference.embed(task.texts, task.maxTokens),
    };
  } catch (error) {
    return { error: (error as Error).message };
  }
}

parentPort?.on('message', (task: Task) => void perform(task).then((reply) => parentPort?.postMessage(reply)));
