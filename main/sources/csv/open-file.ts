import fs from 'node:fs/promises';
import { basename } from 'node:path';
import { quoted } from '@shared/conversion/values';
import type { ReadOptions } from '@shared/csv/options';
import type { SourceFile } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { foldName } from '@shared/mapping/columns';
import { unguardCell } from '@shared/spreadsheet';
import { explainFileError } from '@main/platform/files';
import { detectCompression } from '../files/bytes';
import { detectSyntax, detectWidth } from './dialect';
import { localCopy, shownLocation, type Access } from '../files/download';
import { examineText } from '../files/file-text';
import { fingerprintOf } from '../files/fingerprint';
import { startsWithHeader, type SampleRow } from './header';
import { LIMITS } from './limits';
import { isRejectsFile, REJECTS_COLUMNS } from './rejects-format';

export interface OpenedFile {
  file: SourceFile;
  columns: string[];
  /** It is more than a header. */
  hasRows: boolean;
  warnings: string[];
}

export interface Expectations {
  /** Names that a mapping or an earlier file uses. A first row that has them is a header. */
  names?: string[];
  /** The header is elsewhere, so the first row is data unless it repeats the names. */
  hasSeparateHeader?: boolean;
}

/** Whether a row is a plain header (`id,name`) for which a typed one (`id:ID,name:string`) stands in. */
function spellsProperties(cells: string[], fields: string[]): boolean {
  const properties = fields.map((field) => foldName(field.split(':')[0]));
  const same = properties.filter((property, index) => property !== '' && property === foldName(cells[index] ?? ''));
  return same.length >= 2 && same.length * 2 > properties.filter(Boolean).length;
}

function hasHeader(rows: SampleRow[], options: ReadOptions, expected: Expectations, name: string): boolean {
  if (options.header !== undefined) return options.header;
  const first = new Set(rows[0].cells.map(foldName));
  const names = options.columns ?? expected.names ?? [];
  if (names.length > 0 && names.every((column) => first.has(foldName(column)))) return true;
  if (expected.hasSeparateHeader) return spellsProperties(rows[0].cells, names);
  const verdict = startsWithHeader(rows);
  if (verdict === undefined && options.columns) {
    throw inputError(
      'ambiguous-header',
      `The columns of ${name} are named for it, and its first row may be a header or data.`,
      'Set header to true or false.',
    );
  }
  return verdict ?? true;
}

/** Detects how to read one file, and its columns. */
export async function openFile(
  location: string,
  given: ReadOptions,
  access: Access,
  expected: Expectations = {},
): Promise<OpenedFile> {
  const name = shownLocation(location);
  const explain = (error: unknown): Promise<never> => Promise.reject(explainFileError(error, name));
  const path = await localCopy(location, access).catch(explain);
  const stored = { location, path, compression: await detectCompression(path, location).catch(explain) };
  const [{ size }, fingerprint, { head, encoding, mayBeDamaged, warnings }] = await Promise.all([
    fs.stat(path),
    fingerprintOf(path, access.signal),
    examineText(stored, given.encoding, access.signal),
  ]);

  const rejects = isRejectsFile(head.text);
  const options: ReadOptions = rejects ? { quote: '"', escape: 'double', header: true, trim: false } : given;
  const { syntax, rows, title } = detectSyntax(head, options);
  if (rows.length === 0 && !options.columns) {
    throw inputError(
      'empty-file',
      `${name} has no rows${options.skip ? ' below the skipped lines' : ''}.`,
      'Choose a file with at least a header.',
    );
  }
  const header = rows.length > 0 && hasHeader(rows, options, expected, name);
  const first = header || !options.columns ? rows[0].cells : options.columns;
  if (header && rows[0].fault) {
    throw inputError(
      'invalid-header',
      `The header of ${name} on line ${rows[0].line} cannot be read. ${rows[0].fault}.`,
      'Correct it, or set quote.',
    );
  }
  if (first.length > LIMITS.columns) {
    throw inputError(
      'column-limit',
      `${name} has more than ${LIMITS.columns.toLocaleString('en')} columns, which is the limit.`,
      'Check the delimiter and the line ends, or split the file.',
    );
  }

  // Rejected rows may all be too long, which says nothing about the columns.
  const { width, trailingDelimiter } = detectWidth(first, rejects ? [] : rows.slice(header ? 1 : 0), header);
  if (options.columns && options.columns.length !== width) {
    throw inputError(
      'column-count',
      `${name} has ${width} columns, and ${options.columns.length} are named for it.`,
      'Give one name for each column.',
    );
  }
  const found = first.slice(0, width).map((cell, index) => (header ? cell : `column${index + 1}`));
  const names = rejects ? found.slice(REJECTS_COLUMNS.length).map(unguardCell) : (options.columns ?? found);

  if (title.length > 0) {
    const text = quoted(title[0].cells.filter(Boolean).join(syntax.delimiter));
    warnings.push(
      `${basename(name)} starts on line ${rows[0].line}: ${text} is taken for a title. Set skip to change that.`,
    );
  }
  if (!header && !options.columns && options.header === undefined) {
    warnings.push(
      `The first row of ${basename(name)} looks like data, so its columns are numbered. Set header to change that.`,
    );
  }
  const dialect = { encoding, ...syntax, header, trailingDelimiter };
  return {
    file: { ...stored, bytes: size, fingerprint, dialect, mayBeDamaged, width, rejects },
    columns: names.map((column) => column.trim()),
    hasRows: rows.length > Number(header) || !head.isWhole,
    warnings,
  };
}
