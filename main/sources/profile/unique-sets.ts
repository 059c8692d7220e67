import type { OpenedSource } from '@shared/csv/source';
import { readRows } from '../rows';
import { hashOf } from './distinct';

const SAMPLE_ROWS = 20_000;
/** Each of them takes a pass over the source. */
const MOST_FULL_CHECKS = 8;
/** Beyond so many rows, the keys are checked by a sample of their hashes. */
const CHECKED_ROWS = 5_000_000;

const keyOf = (cells: string[], set: number[]): string => set.map((column) => cells[column].trim()).join('\0');

async function* soundRows(source: OpenedSource, signal?: AbortSignal): AsyncGenerator<string[][]> {
  for await (const { rows, faults } of readRows(source, signal)) yield rows.filter((_, index) => !faults.has(index));
}

/** Two rows that agree in the columns, if there are any. */
async function twinsIn(
  source: OpenedSource,
  rowCount: number,
  set: number[],
  signal?: AbortSignal,
): Promise<string[][]> {
  const hashes = new Float64Array(Math.min(rowCount, CHECKED_ROWS));
  const share = rowCount > CHECKED_ROWS ? (0.9 * CHECKED_ROWS) / rowCount : 1;
  let count = 0;
  for await (const rows of soundRows(source, signal)) {
    for (const hash of rows.map((cells) => hashOf(keyOf(cells, set)))) if (hash < share) hashes[count++] = hash;
  }
  const repeated = hashes
    .subarray(0, count)
    .sort()
    .find((hash, index) => index > 0 && hash === hashes[index - 1]);
  const twins: string[][] = [];
  for await (const rows of repeated === undefined ? [] : soundRows(source, signal)) {
    if (twins.push(...rows.filter((cells) => hashOf(keyOf(cells, set)) === repeated)) > 1) break;
  }
  return twins;
}

/** The position of the first set of columns in which no two rows agree, or -1. The first rows rule out most sets. */
export async function firstUniqueSet(
  source: OpenedSource,
  rowCount: number,
  sets: number[][],
  signal?: AbortSignal,
): Promise<number> {
  if (sets.length === 0) return -1;
  const used = new Set(sets.flat());
  const sample: string[][] = [];
  for await (const rows of soundRows(source, signal)) {
    for (const cells of rows) sample.push(cells.map((cell, column) => (used.has(column) ? cell : '')));
    if (sample.length >= SAMPLE_ROWS) break;
  }
  const isWhole = sample.length >= rowCount;
  let checks = 0;
  for (const [position, set] of sets.entries()) {
    const keys = new Set<string>();
    if (!sample.every((cells) => keys.size < keys.add(keyOf(cells, set)).size)) continue;
    if (isWhole) return position;
    if (checks++ === MOST_FULL_CHECKS) break;
    const twins = await twinsIn(source, rowCount, set, signal);
    if (twins.length === 0) return position;
    // They probably rule out further sets. Where the sample has one of them, that must not count twice.
    const whole = [...used];
    const known = new Set(sample.map((cells) => keyOf(cells, whole)));
    if (keyOf(twins[0], whole) === keyOf(twins[1], whole)) break;
    sample.unshift(...twins.slice(0, 2).filter((cells) => !known.has(keyOf(cells, whole))));
  }
  return -1;
}
