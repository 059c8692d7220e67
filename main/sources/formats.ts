import { FORMAT_NAMES, type FormatName } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { isRejectsFile } from './csv/rejects-format';
import { fileStart, type StoredFile } from './files/bytes';
import { shownLocation } from './files/download';
import { createDecoder, markedEncoding } from './files/encoding';
import { ZipArchive } from './files/zip';
import type { Format } from './format';

export type FileFormatName = (typeof FORMAT_NAMES)[number];

interface Entry {
  extensions: RegExp;
  /** How its content starts. That counts for more than the name. */
  start?: RegExp;
  load(): Promise<Format>;
}

const FORMATS: Record<FileFormatName, Entry> = {
  csv: { extensions: /\.([ctp]sv|tab)$/i, load: async () => (await import('./csv')).csv },
  xlsx: { extensions: /\.xls[xm]$/i, load: async () => (await import('./xlsx')).xlsx },
  parquet: {
    extensions: /\.(parquet|pq)$/i,
    start: /^PAR(1[\0\cU]|E[^\n]*\0)/,
    load: async () => (await import('./parquet')).parquet,
  },
  json: {
    extensions: /\.(json|jsonl|ndjson)$/i,
    start: /^\s*(\[\s*)?\{\s*"[^"\n]*"\s*:/,
    load: async () => (await import('./json')).json,
  },
  rdf: {
    extensions: /\.(ttl|nt)$/i,
    start: /^(\s*#[^\n]*\n)*\s*(@prefix\s+[\w-]*:|<[a-z]+:[^\s>]+>\s+<[a-z]+:[^\s>]+>\s+["<_])/,
    load: async () => (await import('./rdf')).rdf,
  },
  documents: { extensions: /\.(md|markdown)$/i, load: async () => (await import('./documents')).documents },
};

export function loadFormat(name: FormatName = 'csv'): Promise<Format> {
  return FORMATS[name as FileFormatName].load();
}

export function formatNamed(file: string): FileFormatName | undefined {
  const unpacked = file.replace(/\.(gz|zip|zz)$/i, '');
  return FORMAT_NAMES.find((name) => FORMATS[name].extensions.test(unpacked));
}

const OTHER_FORMATS: [start: RegExp, what: string, remedy: string][] = [
  [/^255044462d/, 'a PDF document', 'Export the data as CSV.'],
  [
    /^(425a683.314159|fd377a585a|28b52ffd|377abcaf|526172211a)/,
    'an archive that is not gzip or zip',
    'Unpack it first.',
  ],
];

async function isWorkbook(file: StoredFile): Promise<boolean> {
  if (file.compression !== 'zip' || file.entry !== undefined) return false;
  const archive = await ZipArchive.open(file.path, shownLocation(file.location));
  archive.close();
  return archive.names.some((name) => /^xl\/workbook\d*\.xml$/i.test(name));
}

/** The start of a file's content as text, which is enough to tell what it is. */
export async function startText(file: StoredFile): Promise<{ bytes: Buffer; text: string }> {
  const bytes = (await fileStart(file)).subarray(0, 4096);
  return { bytes, text: (await createDecoder(markedEncoding(bytes) ?? 'utf-8')).write(bytes) };
}

/** Goes by the content where that is clear, and else by the name. A rejects file is CSV, whatever its source was. */
export async function detectFormat(file: StoredFile, given?: FileFormatName): Promise<FileFormatName | 'sqlite'> {
  if (await isWorkbook(file)) return given ?? 'xlsx';
  const name = shownLocation(file.location);
  const { bytes, text } = await startText(file);
  if (isRejectsFile(text)) return 'csv';
  if (given) return given;
  const magic = bytes.toString('hex', 0, 8);
  if (magic.startsWith('d0cf11e0')) return 'xlsx';
  if (bytes.toString('latin1', 0, 16) === 'SQLite format 3\0') return 'sqlite';
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(magic));
  if (other) throw inputError('not-csv', `${name} is ${other[1]}, which Heddle does not read.`, other[2]);

  const named = formatNamed(file.entry ?? name);
  if (named === 'documents') return named;
  const starts = [text, bytes.toString('latin1')];
  const shown = FORMAT_NAMES.find((format) => starts.some((start) => FORMATS[format].start?.test(start)));
  // Programs give CSV files the name of a workbook, so that a spreadsheet opens them.
  return shown ?? (named === 'xlsx' && !bytes.includes(0) ? 'csv' : (named ?? 'csv'));
}
