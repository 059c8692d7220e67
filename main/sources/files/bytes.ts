import { createReadStream } from 'node:fs';
import fs from 'node:fs/promises';
import { pipeline } from 'node:stream';
import zlib from 'node:zlib';
import type { Compression, SourceFile } from '@shared/csv/source';
import { HeddleError, inputError } from '@shared/errors';
import { explainFileError } from '@main/platform/files';
import { shownLocation } from './download';
import { LIMITS } from '../csv/limits';
import { readZip } from './zip';

const CHUNK_BYTES = 64 * 1024;

export interface ByteChunk {
  bytes: Buffer;
  /** How much of the file on disk was read. */
  position: number;
}

export type StoredFile = Pick<SourceFile, 'location' | 'path' | 'compression'>;

const OTHER_FORMATS: [start: RegExp, what: string, remedy: string][] = [
  [/^d0cf11e0/, 'an Excel workbook', 'Save the sheet as CSV.'],
  [/^50415231(15|00)/, 'a Parquet file', 'Export it as CSV.'],
  [/^255044462d/, 'a PDF document', 'Export the data as CSV.'],
  [
    /^(425a683.314159|fd377a585a|28b52ffd|377abcaf|526172211a)/,
    'an archive that is not gzip or zip',
    'Unpack it first.',
  ],
];

export async function detectCompression(path: string, location: string): Promise<Compression> {
  const file = await fs.open(path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(4096), 0, 4096, 0).finally(() => file.close());
  const start = buffer.subarray(0, bytesRead);
  const magic = start.toString('hex', 0, 8);
  if (magic.startsWith('1f8b')) return 'gzip';
  if (/^504b(0304|0506)/.test(magic)) return 'zip';
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(magic));
  if (other) throw inputError('not-csv', `${shownLocation(location)} is ${other[1]}, not a CSV file.`, other[2]);

  // Deflate has no mark that text cannot start with, so it counts only where it unpacks to text.
  const unpacksToText = (inflate: typeof zlib.inflateSync): boolean => {
    try {
      const isWhole = bytesRead < buffer.length;
      const text = inflate(start, isWhole ? {} : { finishFlush: zlib.constants.Z_SYNC_FLUSH });
      return text.length > 0 && (inflate === zlib.inflateSync || !isBinary(text));
    } catch {
      return false;
    }
  };
  if (unpacksToText(zlib.inflateSync)) return 'deflate';
  return isBinary(start) && unpacksToText(zlib.inflateRawSync) ? 'raw-deflate' : 'none';
}

/** More than the odd control character, which text never has. */
export function isBinary(bytes: Buffer): boolean {
  const start = bytes.subarray(0, 4096);
  const controls = start.filter((byte) => byte === 0 || (byte > 1 && byte < 9) || (byte > 13 && byte < 26)).length;
  return controls > start.length / 50;
}

const DECOMPRESSORS = { gzip: zlib.createGunzip, deflate: zlib.createInflate, 'raw-deflate': zlib.createInflateRaw };

async function* unpack({ path, location, compression }: StoredFile): AsyncGenerator<ByteChunk> {
  if (compression === 'zip') return yield* readZip(path, shownLocation(location));
  const file = createReadStream(path, { highWaterMark: CHUNK_BYTES });
  if (compression === 'none') {
    let position = 0;
    for await (const bytes of file as AsyncIterable<Buffer>) yield { bytes, position: (position += bytes.length) };
    return;
  }
  // The pipeline's failure reaches the loop below through its last stream.
  const unpacked = pipeline(file, DECOMPRESSORS[compression]({ chunkSize: CHUNK_BYTES }), () => undefined);
  for await (const bytes of unpacked as AsyncIterable<Buffer>) yield { bytes, position: file.bytesRead };
}

/** The content of a file, decompressed. It is read only as fast as it is taken. */
export async function* readBytes(file: StoredFile, signal?: AbortSignal): AsyncGenerator<ByteChunk> {
  const name = shownLocation(file.location);
  let total = 0;
  try {
    for await (const chunk of unpack(file)) {
      signal?.throwIfAborted();
      total += chunk.bytes.length;
      if (total > LIMITS.freelyDecompressedBytes && total > chunk.position * LIMITS.decompressionRatio) {
        throw inputError(
          'decompression-limit',
          `${name} expands to more than ${LIMITS.decompressionRatio} times its size, which is the limit.`,
          'If the file is sound, unpack it and use the result.',
        );
      }
      yield chunk;
    }
  } catch (error) {
    const explained = explainFileError(error, name);
    if (explained instanceof HeddleError || signal?.aborted || file.compression === 'none') throw explained;
    throw inputError(
      'damaged-archive',
      `${name} is damaged or incomplete (${file.compression}: ${(error as Error).message}).`,
      'Copy or download it again.',
    );
  }
}
