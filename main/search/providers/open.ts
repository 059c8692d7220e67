import { RERANKER_MODEL, type ModelSettings } from '@shared/embeddings/model';
import type { Context } from '@main/catalog/context';
import type { WorkOptions } from '@main/jobs/definition';
import type { HomePaths } from '@main/platform/home';
import { batches } from '../embeddings/backfill/batches';
import { EMBEDDING_APIS } from './apis';
import type { Embedder } from './embedder';
import { Endpoint } from './endpoint';
import { LocalEmbedder } from './local';
import { locateModel, type Precision } from './model-files';
import { RemoteEmbedder } from './remote';
import { WorkerPool } from './worker-pool';

const PAIRS_PER_TASK = 8;

const pools = new WeakMap<HomePaths, Record<string, WorkerPool>>();

async function localPool(
  context: Context,
  model: string,
  precision: Precision,
  options: WorkOptions,
): Promise<WorkerPool> {
  const key = `${model} ${precision}`;
  const known = pools.get(context.home)?.[key];
  if (known) return known;
  const pool = new WorkerPool(await locateModel(context.home.models, precision, options, model));
  pools.set(context.home, { ...pools.get(context.home), [key]: pool });
  context.onClose(() => pool.close());
  return pool;
}

async function openProvider(context: Context, settings: ModelSettings, options: WorkOptions): Promise<Embedder> {
  const { kind, url = '', precision = 'q8', maxTokens } = settings;
  if (kind === 'local')
    return new LocalEmbedder(await localPool(context, settings.model, precision, options), maxTokens);
  return new RemoteEmbedder(await Endpoint.open(context, url), EMBEDDING_APIS[kind], settings);
}

/** Downloads the local model if it is needed and absent. */
export async function openEmbedder(context: Context, settings: ModelSettings, options: WorkOptions): Promise<Embedder> {
  const provider = await openProvider(context, settings, options);
  const prefixes = { document: settings.documentPrefix ?? '', query: settings.queryPrefix ?? '' };
  return {
    embed: (texts, purpose, signal) =>
      provider.embed(
        texts.map((text) => prefixes[purpose] + text),
        purpose,
        signal,
      ),
    countTokens: (pieces, signal) => provider.countTokens(pieces, signal),
  };
}

/** Scores how well each text answers a question. Higher is better, and above 0 is likely an answer. */
export type Reranker = (question: string, texts: string[]) => Promise<number[]>;

export async function openReranker(context: Context, options: WorkOptions): Promise<Reranker> {
  const pool = await localPool(context, RERANKER_MODEL, 'fp32', options);
  return async (question, all) => {
    const tasks = [...batches(all, PAIRS_PER_TASK)].map((texts) =>
      pool.run<number[]>({ question, texts }, options.signal),
    );
    return (await Promise.all(tasks)).flat();
  };
}
