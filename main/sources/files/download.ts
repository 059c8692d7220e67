import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { HeddleError, inputError } from '@shared/errors';
import { isUrl } from '@shared/mapping/schema';
import { explainFileError } from '@main/platform/files';

export interface Access {
  /** The folder for copies of URLs and pipes, which are read more than once. Its owner clears it. */
  downloads: string;
  signal?: AbortSignal;
}

/** A URL's login and query may be secrets. */
export function shownLocation(location: string): string {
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
    const response = await fetch(url, { headers, signal });
    if (!response.ok) {
      await response.body?.cancel();
      throw failure(`the server answered ${response.status} ${response.statusText}`.trim());
    }
    if (response.body) yield* response.body;
  } catch (error) {
    if (error instanceof HeddleError || signal?.aborted) throw error;
    const { cause, message } = error as Error & { cause?: NodeJS.ErrnoException };
    throw failure(cause?.message || cause?.code || message);
  }
}

/** A path from which the bytes of `location` can be read any number of times. */
export async function localCopy(location: string, { downloads, signal }: Access): Promise<string> {
  if (!isUrl(location)) {
    const stat = await fs.stat(location);
    if (stat.isFile() || stat.isDirectory()) return location;
    if (!stat.isFIFO()) throw inputError('file-unusable', `${location} is not a file.`, 'Name a file or a pipe.');
  }
  const copy = path.join(downloads, createHash('sha256').update(location).digest('hex').slice(0, 32));
  const partial = `${copy}.${randomUUID()}.partial`;
  try {
    await fs.mkdir(downloads, { recursive: true });
    const content = isUrl(location) ? fetchBytes(location, signal) : createReadStream(location);
    await pipeline(content, createWriteStream(partial, { mode: 0o600 }), { signal });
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
