import { createReadStream } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { explainFileError, writeFileAtomically } from '@main/platform/files';
import { missingError } from './errors';
import type { Objects } from './objects';

const isMissing = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === 'ENOENT';

export function folderObjects(root: string): Objects {
  const pathOf = (key: string): string => path.join(root, key);
  return {
    put: (key, bytes) => writeFileAtomically(pathOf(key), bytes, 0o600),
    async *get(key) {
      try {
        yield* createReadStream(pathOf(key));
      } catch (error) {
        throw isMissing(error) ? missingError(pathOf(key)) : explainFileError(error, pathOf(key));
      }
    },
    async list(folder) {
      const entries = await fs
        .readdir(pathOf(folder), { withFileTypes: true })
        .catch((error: unknown) => (isMissing(error) ? [] : Promise.reject(explainFileError(error))));
      return entries.map((entry) => (entry.isFile() ? entry.name : `${entry.name}/`));
    },
    remove: (key) => fs.rm(pathOf(key), { recursive: true, force: true }),
  };
}
