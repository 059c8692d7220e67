import type { ColumnKind } from '@shared/csv/source';

// How the values of typed formats become cells.

/** Starts a string that stands for a number or a boolean as it was written. No text holds this non-character. */
export const LITERAL = '\ufdd0';

const MARKED_KEY = /"\ufdd0([^"]*)"(?=:)/g;
const MARKED_VALUE = /"\ufdd0([^"]*)"/g;

/** A list or a nested value as JSON, with every digit of its numbers. */
export function jsonText(value: unknown): string {
  const text = JSON.stringify(value, (_, part) => (typeof part === 'bigint' ? LITERAL + part : part));
  return text.includes(LITERAL) ? text.replace(MARKED_KEY, '"$1"').replace(MARKED_VALUE, '$1') : text;
}

/** Bytes that are no text, as PostgreSQL writes them. */
export function hexText(bytes: Uint8Array): string {
  return bytes.length === 0 ? '' : `\\x${Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex')}`;
}

/** What a cell was in a format where each has a type of its own. They combine as bits. */
export const Seen = { text: 1, number: 2, boolean: 4 } as const;

export function kindOfSeen(seen = 0): ColumnKind {
  if (seen & Seen.number) return 'number';
  return seen === Seen.boolean ? 'boolean' : 'text';
}
