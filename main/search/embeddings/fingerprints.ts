import { hash } from 'node:crypto';
import type { Chunking } from '@shared/embeddings/backfill';
import type { ModelSettings } from '@shared/embeddings/model';

// Fingerprints are stored. Any change to how they are made would mark every vector stale.
const VERSION = '1';

export function modelId(settings: ModelSettings): string {
  const { kind, model, url, dimensions, maxTokens, precision, documentPrefix, queryPrefix } = settings;
  const identity = [kind, model, url, dimensions, maxTokens, precision, documentPrefix, queryPrefix];
  return hash('sha256', JSON.stringify(identity)).slice(0, 12);
}

/** What the fingerprints of all of a model's vectors start with. */
export function fingerprintPrefix(model: string): string {
  return `${VERSION}:${model}:`;
}

/** A text with no more bytes than a chunk has tokens is never split. */
export function maySplit(text: string, chunking: Chunking | undefined): chunking is Chunking {
  return chunking !== undefined && Buffer.byteLength(text) > chunking.tokens;
}

export function fingerprintOf(model: string, text: string, chunking?: Chunking): string {
  const split = maySplit(text, chunking) ? `${chunking.tokens}/${chunking.overlap}` : '';
  return fingerprintPrefix(model) + hash('sha256', `${split}\n${text}`, 'base64url').slice(0, 22);
}

export function parseFingerprint(fingerprint: string): { version: number; model: string } {
  const [version, model = ''] = fingerprint.split(':');
  return { version: Number(version), model };
}

export const FINGERPRINT_VERSION = Number(VERSION);
