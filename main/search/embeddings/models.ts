import {
  LOCAL_MODEL,
  modelSettings,
  modelTitle,
  MULTILINGUAL_MODEL,
  type ModelSettings,
} from '@shared/embeddings/model';
import { HeddleError, inputError } from '@shared/errors';
import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';
import type { WorkOptions } from '@main/jobs/definition';
import { modelId } from './fingerprints';
import { isFailure, PROBE_TEXT, vectorFault, type Embedder } from '../providers/embedder';
import { LOCAL_DIMENSIONS, LOCAL_MAX_TOKENS } from '../providers/model-files';
import { openEmbedder } from '../providers/open';

const MOST_DIMENSIONS = 4096;

/** A model that has been used. Its name is the id that its vectors' fingerprints carry. */
export interface Model {
  name: string;
  settings: ModelSettings;
  dimensions: number;
  /** Of its last backfill of some size, reading and writing included. */
  tokensPerSecond?: number;
}

export const modelRecords = defineCollection<Model>('EmbeddingModel');

/** The local models need no record, so a tenant that is restored elsewhere can be searched at once. */
export async function findModel(context: Context, id: string): Promise<Model | undefined> {
  const settings = [LOCAL_MODEL, MULTILINGUAL_MODEL]
    .map((model) => modelSettings({ kind: 'local', model }))
    .find((usual) => modelId(usual) === id);
  const builtIn = settings && { name: id, settings, dimensions: LOCAL_DIMENSIONS };
  return (await context.catalog.records(modelRecords).find(id)) ?? builtIn;
}

export async function probeDimensions(
  embedder: Embedder,
  settings: ModelSettings,
  signal: AbortSignal,
): Promise<number> {
  const [outcome] = await embedder.embed([PROBE_TEXT], 'document', signal);
  const fault = isFailure(outcome) ? outcome.reason : vectorFault(outcome.vector, settings.dimensions);
  if (!isFailure(outcome) && !fault) return outcome.vector.length;
  throw new HeddleError('model-unusable', `Model ${modelTitle(settings)} cannot embed a test word. ${fault}`, {
    remedy: 'Check that it is an embedding model, and that it takes these settings.',
  });
}

function settingsFault({ kind, model, url, dimensions, maxTokens, precision }: ModelSettings): string | undefined {
  if (kind !== 'local') return precision && 'Only the local model has a choice of precision.';
  if (![LOCAL_MODEL, MULTILINGUAL_MODEL].includes(model) || url)
    return `The local provider runs ${LOCAL_MODEL} or "multilingual" only, and has no address.`;
  if (model === MULTILINGUAL_MODEL && precision === 'q8') return 'The multilingual model has 32-bit weights only.';
  if (dimensions) return `The local model always has ${LOCAL_DIMENSIONS} dimensions.`;
  return maxTokens > LOCAL_MAX_TOKENS ? `The local model reads ${LOCAL_MAX_TOKENS} tokens at most.` : undefined;
}

/** Asks the provider only about a model that has not been used before. */
export async function describeModel(context: Context, settings: ModelSettings, options: WorkOptions): Promise<Model> {
  const fault = settingsFault(settings);
  if (fault) throw inputError('invalid-provider', fault, 'Leave that setting out, or choose another provider.');
  const name = modelId(settings);
  const known = await findModel(context, name);
  if (known) return known;
  const dimensions =
    settings.kind === 'local'
      ? LOCAL_DIMENSIONS
      : await probeDimensions(await openEmbedder(context, settings, options), settings, options.signal);
  if (dimensions <= MOST_DIMENSIONS) return { name, settings, dimensions };
  throw inputError(
    'dimension-mismatch',
    `Model ${modelTitle(settings)} has ${dimensions} dimensions, and a vector index takes ${MOST_DIMENSIONS} at most.`,
    'Ask the model for fewer with --dimensions, or choose another.',
  );
}
