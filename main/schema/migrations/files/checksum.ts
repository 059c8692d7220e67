import { crc32 } from 'node:zlib';

/** Java's `trim`, which leaves byte-order marks and no-break spaces where JavaScript's removes them. */
export function javaTrim(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && text.charCodeAt(start) <= 0x20) start++;
  while (end > start && text.charCodeAt(end - 1) <= 0x20) end--;
  return text.slice(start, end);
}

/** A `:use` line needs no semicolon to be a piece of its own. */
function splitOffUse(piece: string): string[] {
  const [, use, rest] = /^(:use +[^\r\n]+)[\r\n](.*)$/is.exec(piece) ?? [];
  return use ? [javaTrim(use), javaTrim(rest)] : [piece];
}

/** A file as neo4j-migrations splits it: blindly, inside strings too, so these pieces are never run. */
export function piecesOf(content: string): string[] {
  const pieces = content.split(/;(?:\r\n|\n|\r)/).map((piece) => javaTrim(javaTrim(piece).replace(/;$/, '')));
  return pieces.flatMap(splitOffUse);
}

/** The checksum of neo4j-migrations. */
export const checksumOf = (content: string): string => String(crc32(piecesOf(content).join('')));
