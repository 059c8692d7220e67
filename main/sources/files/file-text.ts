import path from 'node:path';
import { inputError } from '@shared/errors';
import { isBinary, readBytes, type StoredFile } from './bytes';
import type { Sample } from '../csv/dialect';
import { shownLocation } from './download';
import { createDecoder, guessCodePage, knownEncoding, markedEncoding, Utf8Check } from './encoding';
import { isRejectsFile } from '../csv/rejects-format';

const HEAD_BYTES = 2 * 1024 * 1024;

export interface FileText {
  head: Sample;
  encoding: string;
  mayBeDamaged: boolean;
  warnings: string[];
}

const OTHER_TEXTS: [start: RegExp, what: string, remedy: string][] = [
  [/^\s*<(!doctype|html|\?xml)\b/i, 'a web page or XML', 'Use the raw CSV file, or its own address.'],
  [/^\s*(\[\s*)?\{\s*"[^"\n]*"\s*:/, 'JSON', 'Export the data as CSV.'],
  [/^[^\n]{257}ustar[ \0]/, 'a tar archive', 'Unpack it first.'],
];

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
  const other = OTHER_TEXTS.find(([pattern]) => pattern.test(text.slice(0, 1000)));
  if (other) throw inputError('not-csv', `${name} is ${other[1]}, not a CSV file.`, other[2]);
  // Fixed-width exports pad their values with NULs, but not their first line.
  if (/^[^\r\n]*\0/.test(text) || isBinary(Buffer.from(text.slice(0, 4096).replaceAll('\0', '')))) {
    throw inputError('not-csv', `${name} is not text in ${encoding}.`, 'Choose a CSV file, or set encoding.');
  }
  const mayBeDamaged = encoding === 'utf-8' ? !check.isValid : !encoding.startsWith('utf');
  return { head: { text, isWhole: size === start.length }, encoding, mayBeDamaged, warnings };
}
