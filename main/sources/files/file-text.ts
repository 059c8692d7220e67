import path from 'node:path';
import { readBytes, type StoredFile } from './bytes';
import { shownLocation } from './download';
import { createDecoder, guessCodePage, knownEncoding, markedEncoding, Utf8Check } from './encoding';
import { isRejectsFile } from '../csv/rejects-format';

const HEAD_BYTES = 2 * 1024 * 1024;

export interface Sample {
  text: string;
  /** The text is the whole file. */
  isWhole: boolean;
}

export interface FileText {
  head: Sample;
  encoding: string;
  mayBeDamaged: boolean;
  warnings: string[];
}

/** Reads a file once to settle its encoding, which also finds a damaged archive before anything is written. */
export async function examineText(file: StoredFile, given?: string, signal?: AbortSignal): Promise<FileText> {
  const name = shownLocation(file.location);
  const chunks: Buffer[] = [];
  const check = new Utf8Check();
  let size = 0;
  for await (const { bytes } of readBytes(file, signal)) {
    if (size < HEAD_BYTES) chunks.push(bytes);
    size += bytes.length;
    check.add(bytes);
  }
  check.end();
  const start = Buffer.concat(chunks);
  const warnings: string[] = [];
  const shortName = path.basename(name);

  // A rejects file is ours, whatever the mapping says about the encoding of the file that it came from.
  const isRejects = check.isValid && isRejectsFile(new TextDecoder().decode(start.subarray(0, 200)));
  let encoding = given === undefined || isRejects ? markedEncoding(start) : await knownEncoding(given);
  if (encoding === undefined && !check.isMostlyValid) {
    const guess = await guessCodePage(check.sample);
    encoding = guess.encoding;
    warnings.push(
      `${shortName} is not UTF-8, and is read as ${encoding}. If "${guess.example}" looks wrong, set encoding.`,
    );
  }
  encoding ??= 'utf-8';
  if (encoding === 'utf-8' && !check.isValid) {
    warnings.push(
      `${shortName} has bytes that are not UTF-8. The rows that hold them are rejected, unless encoding is set.`,
    );
  }

  const text = (await createDecoder(encoding)).write(start);
  const mayBeDamaged = encoding === 'utf-8' ? !check.isValid : !encoding.startsWith('utf');
  return { head: { text, isWhole: size === start.length }, encoding, mayBeDamaged, warnings };
}

/** A file's content as text, piece by piece. */
export async function* readText(file: StoredFile, encoding: string, signal?: AbortSignal): AsyncGenerator<string> {
  const decoder = await createDecoder(encoding);
  for await (const { bytes } of readBytes(file, signal)) yield decoder.write(bytes);
  yield decoder.end() ?? '';
}

/** Why a row with bytes that are no text is rejected. */
export function encodingFault(encoding: string): string {
  return `The row has bytes that are not ${encoding}. Correct them, or set encoding`;
}
