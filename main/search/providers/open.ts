import type { ModelSettings } from '@shared/embeddings/model';
import type { Context } from '@main/catalog/context';
import type { WorkOptions } from '@main/jobs/definition';
import type { HomePaths } from '@main/platform/home';
import { EMBEDDING_APIS } from './apis';
import type { Embedder } from './embedder';
import { Endpoint } from './endpoint';
import { LocalEmbedder } from './local';
import { locateModel, type Precision } from './model-files';
import { RemoteEmbedder } from './remote';
import { WorkerPool } from './worker-pool';

const pools = new WeakMap<HomePaths, Partial<Record<Precision, WorkerPool>>>();

async function localPool(context: Context, precision: Precision, options: WorkOptions): Promise<WorkerPool> {
  const known = pools.get(context.home)?.[precision];
  if (known) return known;
  const pool = new WorkerPool(await locateModel(context.home.models, precision, options));
  pools.set(context.home, { ...pools.get(context.home), [precision]: pool });
  context.onClose(() => pool.close());
  return pool;
}

async function openProvider(context: Context, settings: ModelSettings, options: WorkOptions): Promise<Embedder> {
  const { kind, url = '', precision = 'q8', maxTokens } = settings;
  if (kind === 'local') return new LocalEmbedder(await localPool(context, precision, options), maxTokens);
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
