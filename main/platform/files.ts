import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { TextDecoder } from 'node:util';
import { HeddleError, inputError } from '@shared/errors';
import { jsonInteger } from '@shared/values';

const FILE_FAULTS: Record<string, [cause: string, remedy: string]> = {
  ENOENT: ['does not exist', 'Check the path.'],
  ENOTDIR: ['does not exist', 'Check the path.'],
  EISDIR: ['is a folder, not a file', 'Name a file inside it.'],
  EACCES: ['is not accessible to this user', 'Change its permissions or choose another place.'],
  EPERM: ['is not accessible to this user', 'Change its permissions or choose another place.'],
  EROFS: ['is on a read-only disk', 'Choose another place.'],
};

/** Gives a file system error its cause and remedy. Any other error is returned as it is. */
export function explainFileError(error: unknown, file?: string): unknown {
  const { code = '', path: reported } = (error ?? {}) as NodeJS.ErrnoException;
  const name = file ?? reported ?? 'A file';
  if (code === 'ENOSPC' || code === 'EDQUOT') {
    return new HeddleError('disk-full', `${name} cannot be written because the disk is full.`, {
      remedy: 'Free some space, then try again or resume the job.',
      cause: error,
    });
  }
  const fault = FILE_FAULTS[code];
  return fault ? inputError('file-unusable', `${name} ${fault[0]}.`, fault[1]) : error;
}

/** Reads a small text file as editors save it: UTF-8, or UTF-16 with a byte-order mark. */
export async function readTextFile(file: string): Promise<string> {
  const bytes = await fs.readFile(file).catch((error: unknown) => Promise.reject(explainFileError(error, file)));
  return textDecoderFor(bytes).decode(bytes);
}

export function textDecoderFor(start: Buffer): TextDecoder {
  const mark = start.subarray(0, 2).toString('hex');
  return new TextDecoder(mark === 'fffe' ? 'utf-16le' : mark === 'feff' ? 'utf-16be' : 'utf-8');
}

/** Reads a YAML or JSON file. */
export async function readDataFile(file: string): Promise<unknown> {
  return parseDataText(file, await readTextFile(file));
}

export async function parseDataText(file: string, text: string): Promise<unknown> {
  const yaml = await import('yaml');
  try {
    const document = yaml.parseDocument(text, { intAsBigInt: true });
    if (document.errors.length > 0) throw document.errors[0];
    yaml.visit(document, {
      Scalar(position, scalar) {
        // YAML would turn the postcode 01234 into 1234, the marker -999.0 into -999, and round a long id.
        const { value, source } = scalar;
        const isRespelled = String(value) !== source;
        if (typeof value === 'bigint') scalar.value = isRespelled ? source : jsonInteger(value);
        else if (typeof value === 'number' && isRespelled && typeof position === 'number') scalar.value = source;
      },
    });
    return document.toJS();
  } catch (error) {
    const reason = (error as Error).message.split('\n')[0].replace(/:$/, '');
    throw inputError('invalid-file', `${file} is neither YAML nor JSON: ${reason}.`, 'Correct that place.');
  }
}

/** A reader sees the old content or the new, never a part, even after a crash. */
export async function writeFileAtomically(
  file: string,
  content: string | Uint8Array | AsyncIterable<string | Uint8Array>,
  mode?: number,
): Promise<void> {
  const partial = `${file}.${randomUUID()}.partial`;
  try {
    await fs.mkdir(path.dirname(file), { recursive: true });
    await fs.writeFile(partial, content, { mode, flush: true });
    await fs.rename(partial, file);
  } catch (error) {
    await fs.rm(partial, { force: true }).catch(() => undefined);
    throw explainFileError(error, file);
  }
}
