import { z } from 'zod';
import type { ModelSettings, ProviderKind } from '@shared/embeddings/model';
import type { Purpose } from './embedder';

/** How one vendor's embeddings API is spoken. */
export interface EmbeddingApi {
  path: string;
  /** The most that one request takes. Both lie under the published limits, as tokens are only estimated. */
  texts: number;
  tokens: number;
  body(settings: ModelSettings, input: string[], purpose: Purpose): object;
  /** The vectors in the order of the texts. Undefined where the reply does not say which is whose. */
  vectors(reply: unknown): unknown[] | undefined;
}

const indexedReply = z.object({ data: z.array(z.object({ index: z.int().nullish(), embedding: z.unknown() })) });
const orderedReply = z.object({ embeddings: z.array(z.unknown()) });

function byIndex(reply: unknown): unknown[] | undefined {
  const data = indexedReply.safeParse(reply).data?.data;
  // Some compatible servers leave the index out.
  const sorted = data
    ?.map(({ index, embedding }, position) => ({ index: index ?? position, embedding }))
    .sort((one, other) => one.index - other.index);
  return sorted?.every(({ index }, position) => index === position)
    ? sorted.map(({ embedding }) => embedding)
    : undefined;
}

// Voyage and Ollama are told not to truncate, so that Heddle learns of every text that is cut.
export const EMBEDDING_APIS: Record<Exclude<ProviderKind, 'local'>, EmbeddingApi> = {
  openai: {
    path: '/embeddings',
    texts: 256,
    tokens: 150_000,
    body: ({ model, dimensions }, input) => ({ model, input, dimensions, encoding_format: 'float' }),
    vectors: byIndex,
  },
  voyage: {
    path: '/embeddings',
    texts: 128,
    tokens: 80_000,
    body: ({ model, dimensions }, input, purpose) => ({
      model,
      input,
      input_type: purpose,
      output_dimension: dimensions,
      truncation: false,
    }),
    vectors: byIndex,
  },
  ollama: {
    path: '/api/embed',
    texts: 32,
    tokens: 16_000,
    body: ({ model, dimensions }, input) => ({ model, input, dimensions, truncate: false }),
    vectors: (reply) => orderedReply.safeParse(reply).data?.embeddings,
  },
};
