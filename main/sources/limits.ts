import { inputError, type HeddleError } from '@shared/errors';

/** Far above any real file. They keep a damaged or hostile one from exhausting the memory or the disk. */
export const LIMITS = {
  /** For a row, and so for a cell. */
  rowCharacters: 16_000_000,
  columns: 20_000,
  /** The files that a folder, a glob or a prefix may give. A job records each. */
  files: 20_000,
  decompressionRatio: 500,
  /** Below this size, any ratio is harmless. */
  freelyDecompressedBytes: 32 * 1024 * 1024,
} as const;

export function requireModestExpansion(name: string, packedBytes: number, unpackedBytes: number): void {
  if (unpackedBytes <= Math.max(LIMITS.freelyDecompressedBytes, packedBytes * LIMITS.decompressionRatio)) return;
  throw inputError(
    'decompression-limit',
    `${name} expands to more than ${LIMITS.decompressionRatio} times its size, which is the limit.`,
    'If the file is sound, unpack it or save it without compression, and use the result.',
  );
}

export function rowTooLong(name: string, line: number, remedy = 'Shorten it.'): HeddleError {
  const limit = LIMITS.rowCharacters.toLocaleString('en');
  const message = `${name} has a cell or row on line ${line} that is longer than the limit of ${limit} characters.`;
  return inputError('cell-limit', message, remedy);
}

export function tooManyColumns(name: string, remedy: string): HeddleError {
  const message = `${name} has more than ${LIMITS.columns.toLocaleString('en')} columns, which is the limit.`;
  return inputError('column-limit', message, remedy);
}
