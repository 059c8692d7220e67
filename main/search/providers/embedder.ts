export type Purpose = 'document' | 'query';

export interface Embedded {
  vector: Float32Array;
  /** The text was longer than the model reads. */
  cut: boolean;
}

export interface Failure {
  reason: string;
}

export type Outcome = Embedded | Failure;

/** A fixed text for finding out whether a provider works, so that no tenant's text is spent on it. */
export const PROBE_TEXT = 'Heddle';

export interface Embedder {
  /** One outcome for each text, in order. It throws only when the provider as a whole does not work. */
  embed(texts: string[], purpose: Purpose, signal: AbortSignal): Promise<Outcome[]>;
  countTokens(pieces: string[], signal: AbortSignal): Promise<number[]>;
}

export function isFailure<T extends object>(outcome: T | Failure): outcome is Failure {
  return 'reason' in outcome;
}

/** Neo4j would store any of these and leave it out of the index without a word. */
export function vectorFault(vector: Float32Array, dimensions = vector.length): string | undefined {
  if (vector.length === 0) return 'The provider returned an empty vector.';
  if (vector.length !== dimensions) return `The provider returned ${vector.length} dimensions, not ${dimensions}.`;
  let squares = 0;
  for (const value of vector) squares += value * value;
  if (!Number.isFinite(Math.fround(squares)))
    return 'The provider returned a vector with values that are not finite numbers.';
  return Math.fround(squares) === 0 ? 'The provider returned a vector of zeros.' : undefined;
}

/** Scales the vector to length 1, in place. */
export function normalise(vector: Float32Array): Float32Array {
  let squares = 0;
  for (const value of vector) squares += value * value;
  const length = Math.sqrt(squares);
  for (let index = 0; index < vector.length; index++) vector[index] /= length;
  return vector;
}
