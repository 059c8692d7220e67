import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { HeddleError, inputError } from '@shared/errors';
import { isUrl } from '@shared/mapping/schema';
import { explainFileError } from '@main/platform/files';
import { fetchOnNetwork, networkFault } from '@main/platform/network';
import { once, type Access } from './access';

export type { Access };

export const isS3 = (location: string): boolean => /^s3:/i.test(location);

/** A URL's login and query may be secrets. */
export function shownLocation(location: string): string {
  if (isS3(location)) return location.replace(/(?<=^s3:\/\/)[^/]*(:[^@]*)?@/i, '');
  return isUrl(location) ? location.replace(/(?<=\/\/)[^/]*@/, '').replace(/[?#].*/s, '') : location;
}

async function* fetchBytes(location: string, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  const failure = (cause: string, remedy = 'Check the address and the network, or download the file.'): HeddleError =>
    inputError('download-failed', `${shownLocation(location)} cannot be downloaded: ${cause}.`, remedy);
  if (!URL.canParse(location)) throw failure('it is not a valid URL');
  const url = new URL(location);
  const headers: Record<string, string> = { 'accept-encoding': 'identity' };
  if (url.username) {
    const login = Buffer.from(decodeURIComponent(`${url.username}:${url.password}`));
    headers.authorization = `Basic ${login.toString('base64')}`;
    url.username = url.password = '';
  }
  try {
    const response = await fetchOnNetwork(url, { headers, signal });
    if (!response.ok) {
      await response.body?.cancel();
      throw failure(`the server answered ${response.status} ${response.statusText}`.trim());
    }
    if (response.body) yield* response.body;
  } catch (error) {
    if (error instanceof HeddleError || signal?.aborted) throw error;
    throw failure(networkFault(error, url.href));
  }
}

/** A path from which the bytes of `location` can be read any number of times. */
export async function localCopy(location: string, access: Access): Promise<string> {
  if (!isUrl(location)) {
    const stat = await fs.stat(location);
    if (stat.isFile() || stat.isDirectory()) return location;
    if (!stat.isFIFO()) throw inputError('file-unusable', `${location} is not a file.`, 'Name a file or a pipe.');
  }
  return once(access, `copy ${location}`, () => download(location, access));
}

async function contentOf(location: string, access: Access): Promise<AsyncIterable<Uint8Array>> {
  if (isS3(location)) return (await import('./s3')).objectBytes(location, access);
  return isUrl(location) ? fetchBytes(location, access.signal) : createReadStream(location);
}

/** A name for a new file among the copies. */
export async function scratchPath({ downloads }: Access): Promise<string> {
  await fs.mkdir(downloads, { recursive: true, mode: 0o700 });
  return path.join(downloads, randomUUID());
}

async function download(location: string, access: Access): Promise<string> {
  const { downloads, signal } = access;
  const copy = path.join(downloads, createHash('sha256').update(location).digest('hex').slice(0, 32));
  const partial = `${copy}.${randomUUID()}.partial`;
  try {
    await fs.mkdir(downloads, { recursive: true, mode: 0o700 });
    await pipeline(await contentOf(location, access), createWriteStream(partial, { mode: 0o600 }), { signal });
    await fs.rename(partial, copy);
    return copy;
  } catch (error) {
    await fs.rm(partial, { force: true });
    throw explainFileError(error, `The copy of ${shownLocation(location)} in ${downloads}`);
  }
}

/** For work that reads files and keeps nothing. */
export async function withTemporaryAccess<Result>(
  signal: AbortSignal | undefined,
  work: (access: Access) => Promise<Result>,
): Promise<Result> {
  const downloads = await fs.mkdtemp(path.join(os.tmpdir(), 'heddle-'));
  try {
    return await work({ downloads, signal });
  } finally {
    await fs.rm(downloads, { recursive: true, force: true });
  }
}
