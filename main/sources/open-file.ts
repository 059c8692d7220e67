import fs from 'node:fs/promises';
import { basename } from 'node:path';
import { NO_DIALECT, type FormatName, type SourceFile } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { findAsides } from './asides';
import { storeFile } from './files/bytes';
import { shownLocation } from './files/download';
import { fingerprintOf } from './files/fingerprint';
import type { OpenRequest, Table } from './format';
import { detectFormat, loadFormat } from './formats';
import { readFile } from './rows';

export interface OpenedFile extends Omit<Table, 'details'> {
  file: SourceFile;
}

type Origin = Pick<SourceFile, 'location' | 'path' | 'bytes' | 'fingerprint' | 'compression' | 'entry'>;

function opened(origin: Origin, format: FormatName, { details, ...table }: Table): OpenedFile {
  const usual = { dialect: NO_DIALECT, mayBeDamaged: false, width: table.columns.length, rejects: false };
  return { ...table, file: { ...origin, format, ...usual, ...details } };
}

/** For rows that come from no single file. Their spool stands in for one. */
export function spooledFile(location: string, format: FormatName, table: Table): OpenedFile {
  const { path, bytes, fingerprint } = table.details.spool!;
  return opened({ location, path, bytes, fingerprint, compression: 'none' }, format, table);
}

/** Finds a file's format, its columns and the rows that are no data. */
export async function openFile(location: string, request: OpenRequest): Promise<OpenedFile> {
  const { options, access } = request;
  const name = shownLocation(location);
  const stored = await storeFile(location, access, options.entry);
  const format = await detectFormat(stored, options.format);
  if (format === 'sqlite') {
    const remedy = `Name a table: sql: {url: "sqlite:${name}", table: NAME} in a mapping, or sqlite:${name} with --table.`;
    throw inputError('not-csv', `${name} is a SQLite database.`, remedy);
  }
  const [{ size }, fingerprint, table] = await Promise.all([
    fs.stat(stored.path),
    fingerprintOf(stored.path, access.signal),
    loadFormat(format).then(({ open }) => open(stored, request)),
  ]);
  const result = opened({ ...stored, bytes: size, fingerprint }, format, table);
  if (!table.mayHaveAsides) return result;
  const content = readFile(result.file, table.columns, access.signal);
  const { lines, warnings } = await findAsides(content, table.columns, options, basename(stored.entry ?? name));
  if (lines.length > 0) result.file.asides = lines;
  return { ...result, warnings: [...table.warnings, ...warnings] };
}
