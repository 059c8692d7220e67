import { createHash, type Hash } from 'node:crypto';
import { pipeline, Readable } from 'node:stream';
import { createGunzip, createGzip } from 'node:zlib';
import { HeddleError } from '@shared/errors';
import { decrypted, encrypted, type Bytes } from '@main/platform/age';
import { damagedError } from '../store/errors';
import { locationOf, type OpenStore } from '../store/objects';

const CHUNK_CHARACTERS = 64 * 1024;

/** One file of a backup. Its size and its hash are those of the stored bytes, so checking them needs no key. */
export interface Part {
  file: string;
  bytes: number;
  sha256: string;
}

/** Where the parts of one backup are. `folder` ends with a slash. */
export interface Shelf {
  store: OpenStore;
  folder: string;
}

export const isEncrypted = ({ file }: Part): boolean => file.endsWith('.age');

async function* measured(source: Bytes, tally: { bytes: number; hash: Hash }): Bytes {
  for await (const chunk of source) {
    tally.hash.update(chunk);
    tally.bytes += chunk.length;
    yield chunk;
  }
}

/** Ends in an error unless they were the part's bytes. */
async function* storedBytes({ store, folder }: Shelf, { file, bytes, sha256 }: Part): Bytes {
  const tally = { bytes: 0, hash: createHash('sha256') };
  yield* measured(store.objects.get(folder + file), tally);
  if (tally.hash.digest('hex') === sha256) return;
  const how = tally.bytes === bytes ? 'its checksum differs' : `it has ${tally.bytes} bytes and not ${bytes}`;
  throw damagedError(locationOf(store, folder + file), `is damaged, or is another file than was stored: ${how}`);
}

export async function verifyPart(shelf: Shelf, part: Part): Promise<void> {
  for await (const chunk of storedBytes(shelf, part)) void chunk;
}

/** Encrypts, stores and reads back. */
export async function putPart(shelf: Shelf, name: string, source: Bytes): Promise<Part> {
  const { objects, recipients } = shelf.store;
  const [file, tally] = [recipients.length > 0 ? `${name}.age` : name, { bytes: 0, hash: createHash('sha256') }];
  await objects.put(shelf.folder + file, measured(encrypted(source, recipients), tally));
  const part = { file, bytes: tally.bytes, sha256: tally.hash.digest('hex') };
  await verifyPart(shelf, part);
  return part;
}

/** Decrypted. Only a reader that gets to the end knows that they were sound. */
export function partBytes(shelf: Shelf, part: Part): Bytes {
  return decrypted(locationOf(shelf.store, shelf.folder + part.file), () => storedBytes(shelf, part));
}

export async function* gzipped(source: AsyncIterable<string | Uint8Array>): Bytes {
  yield* pipeline(Readable.from(source, { objectMode: false }), createGzip(), () => undefined);
}

export async function* joined(lines: AsyncIterable<string>): AsyncGenerator<string> {
  let chunk = '';
  for await (const line of lines) {
    chunk += `${line}\n`;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}

export async function* partText(shelf: Shelf, part: Part): AsyncGenerator<string> {
  try {
    yield* pipeline(partBytes(shelf, part), createGunzip(), () => undefined).setEncoding('utf8');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const isDamage = error instanceof HeddleError ? code === 'cipher-damaged' : code?.startsWith('Z_');
    throw isDamage ? damagedError(locationOf(shelf.store, shelf.folder + part.file), 'is damaged') : error;
  }
}

export async function* partLines(shelf: Shelf, part: Part): AsyncGenerator<string> {
  let pending = '';
  for await (const chunk of partText(shelf, part)) {
    const lines = chunk.split('\n');
    lines[0] = pending + lines[0];
    pending = lines.pop()!;
    yield* lines;
  }
}
