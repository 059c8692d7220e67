import type { Chunking } from '@shared/embeddings/backfill';

const UNSPACED = String.raw`\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Thai}`;
const PIECE = new RegExp(
  String.raw`(?:[${UNSPACED}]|[\p{L}\p{N}\p{M}]{1,24}?(?=[${UNSPACED}]|[^\p{L}\p{N}\p{M}]|$)|[\p{L}\p{N}\p{M}]{24}|\S)\s*`,
  'gu',
);
const ESTIMATED_TOKEN = /[A-Za-z]{1,6}|\d{1,3}|\S/gu;

/** For models whose tokenizer Heddle does not have. */
export function estimateTokens(text: string): number {
  return text.match(ESTIMATED_TOKEN)?.length ?? 0;
}

/** The start of a text, up to an estimated number of tokens. */
export function cutToTokens(text: string, tokens: number): string {
  if (text.length <= tokens) return text;
  let seen = 0;
  for (const { index } of text.matchAll(ESTIMATED_TOKEN)) if (seen++ === tokens) return text.slice(0, index);
  return text;
}

/** Words, marks and the characters of unspaced scripts, each with the space after it. A chunk ends only between them. */
export function splitPieces(text: string): string[] {
  return text.match(PIECE) ?? [];
}

/** Joins pieces, whose token counts are given, into overlapping chunks. */
export function joinChunks(pieces: string[], counts: number[], { tokens, overlap }: Chunking): string[] {
  const chunks: string[] = [];
  for (let start = 0; start < pieces.length;) {
    let end = start + 1;
    for (let size = counts[start]; end < pieces.length && size + counts[end] <= tokens; end++) size += counts[end];
    chunks.push(pieces.slice(start, end).join('').trimEnd());
    if (end === pieces.length) break;
    // The overlap leaves room for the next piece, so that each chunk adds something.
    const room = Math.min(overlap, tokens - counts[end]);
    let next = end;
    for (let size = 0; next > start + 1 && size + counts[next - 1] <= room; next--) size += counts[next - 1];
    start = next;
  }
  return chunks;
}
