import type { Chunking } from '@shared/embeddings/backfill';
import { maySplit } from '../fingerprints';
import {
  isFailure,
  normalise,
  vectorFault,
  type Embedded,
  type Embedder,
  type Failure,
} from '../../providers/embedder';
import { joinChunks, splitPieces } from '../tokens';

export interface Computed {
  vector: ArrayLike<number>;
  /** Empty for a text that fits into one. */
  chunks: [text: string, vector: ArrayLike<number>][];
  cut: boolean;
}

async function passagesOf(
  embedder: Embedder,
  text: string,
  chunking: Chunking | undefined,
  signal: AbortSignal,
): Promise<string[]> {
  if (!maySplit(text, chunking)) return [text];
  const pieces = splitPieces(text);
  const chunks = joinChunks(pieces, await embedder.countTokens(pieces, signal), chunking);
  return chunks.length > 1 ? chunks : [text];
}

/** A chunked text's own vector is the mean of its chunks'. */
function combine(passages: string[], embedded: Embedded[]): Computed {
  const cut = embedded.some((passage) => passage.cut);
  if (embedded.length === 1) return { vector: embedded[0].vector, chunks: [], cut };
  const sum = new Float32Array(embedded[0].vector.length);
  for (const { vector } of embedded) normalise(vector.slice()).forEach((value, index) => (sum[index] += value));
  const mean = vectorFault(sum) ? embedded[0].vector : normalise(sum);
  return { vector: mean, chunks: passages.map((text, index) => [text, embedded[index].vector]), cut };
}

/** The checked vectors of each text, or why it has none. */
export async function computeVectors(
  embedder: Embedder,
  texts: string[],
  { dimensions, chunking }: { dimensions: number; chunking?: Chunking },
  signal: AbortSignal,
): Promise<(Computed | Failure)[]> {
  const passages = await Promise.all(texts.map((text) => passagesOf(embedder, text, chunking, signal)));
  const outcomes = await embedder.embed(passages.flat(), 'document', signal);
  let start = 0;
  return passages.map((own) => {
    const embedded = outcomes.slice(start, (start += own.length));
    const reason = embedded
      .map((outcome) => (isFailure(outcome) ? outcome.reason : vectorFault(outcome.vector, dimensions)))
      .find(Boolean);
    return reason ? { reason } : combine(own, embedded as Embedded[]);
  });
}
