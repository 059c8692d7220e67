/** Far above any real file. They keep a damaged or hostile one from exhausting the memory or the disk. */
export const LIMITS = {
  /** For a row, and so for a cell. */
  rowCharacters: 16_000_000,
  columns: 20_000,
  decompressionRatio: 500,
  /** Below this size, any ratio is harmless. */
  freelyDecompressedBytes: 32 * 1024 * 1024,
} as const;
