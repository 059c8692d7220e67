import fs from 'node:fs/promises';
import path from 'node:path';
import { parseEnvFile } from '@shared/env-file';
import { inputError } from '@shared/errors';
import { shellCommand } from '@shared/shell';
import { explainFileError, readTextFile } from './files';

/** The secrets of a host without a keychain, under the names of their environment variables. */
export async function readPasswordFile(home: string): Promise<Record<string, string>> {
  const named = process.env.HEDDLE_PASSWORD_FILE;
  const file = named ? path.resolve(named) : path.join(home, 'passwords.env');
  const stats = await fs.stat(file).catch((error: NodeJS.ErrnoException) => {
    if (named || error.code !== 'ENOENT') throw explainFileError(error, file);
  });
  if (!stats) return {};
  // On Windows the mode says nothing about other users.
  if (process.platform !== 'win32' && stats.isFile() && (stats.mode & 0o066) !== 0) {
    throw inputError(
      'password-file-open',
      `Other users can read or change the password file ${file}, so it is not used.`,
      `Close it to them with: ${shellCommand(['chmod', '600', file])}`,
    );
  }
  return parseEnvFile(await readTextFile(file));
}
