import { createReadStream } from 'node:fs';
import fs from 'node:fs/promises';
import { pipeline } from 'node:stream';
import zlib from 'node:zlib';
import type { Compression, SourceFile } from '@shared/csv/source';
import { explainFileError } from '@main/platform/files';
import { requireModestExpansion } from '../limits';
import type { Access } from './access';
import { localCopy, shownLocation } from './download';
import { damagedArchive, readZip, type ByteChunk } from './zip';

const CHUNK_BYTES = 64 * 1024;

export type StoredFile = Pick<SourceFile, 'location' | 'path' | 'compression' | 'entry'>;

/** A file on this computer from which the bytes of `location` can be read any number of times. */
export async function storeFile(location: string, access: Access, entry?: string): Promise<StoredFile> {
  try {
    const path = await localCopy(location, access);
    const compression = await detectCompression(path);
    return { location, path, compression, ...(compression === 'zip' && entry !== undefined && { entry }) };
  } catch (error) {
    throw explainFileError(error, shownLocation(location));
  }
}

async function detectCompression(path: string): Promise<Compression> {
  const file = await fs.open(path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(4096), 0, 4096, 0).finally(() => file.close());
  const start = buffer.subarray(0, bytesRead);
  const magic = start.toString('hex', 0, 8);
  if (magic.startsWith('1f8b')) return 'gzip';
  if (/^504b(0304|0506)/.test(magic)) return 'zip';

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

async function* unpack({ path, location, compression, entry }: StoredFile): AsyncGenerator<ByteChunk> {
  if (compression === 'zip') return yield* readZip(path, shownLocation(location), entry);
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
      requireModestExpansion(name, chunk.position, total);
      yield chunk;
    }
  } catch (error) {
    const isDamage = !signal?.aborted && file.compression !== 'none';
    throw isDamage ? damagedArchive(error, name, file.compression) : explainFileError(error, name);
  }
}

export async function fileStart(file: StoredFile): Promise<Buffer> {
  for await (const { bytes } of readBytes(file)) return bytes;
  return Buffer.alloc(0);
}
