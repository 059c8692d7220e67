import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import type { OpenedSource } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { explainFileError } from '@main/platform/files';
import { shownLocation } from './download';

/** Covers every byte, since an edit can keep a file's size and its time. */
export async function fingerprintOf(path: string, signal?: AbortSignal): Promise<string> {
  const hash = createHash('sha256');
  try {
    for await (const bytes of createReadStream(path, { highWaterMark: 1024 * 1024, signal })) hash.update(bytes);
  } catch (error) {
    throw explainFileError(error, path);
  }
  return hash.digest('hex');
}

export async function requireUnchanged({ files }: OpenedSource): Promise<void> {
  for (const file of files) {
    const copies = file.spool && file.spool.path !== file.path ? [file, file.spool] : [file];
    for (const { path, fingerprint } of copies) {
      if ((await fingerprintOf(path)) === fingerprint) continue;
      throw inputError(
        'file-changed',
        `${shownLocation(file.location)} has changed since this job first read it.`,
        'Put the earlier file back and resume, or start a new import of the changed file.',
      );
    }
  }
}
