import type { ReadOptions } from '@shared/csv/options';
import type { SourcePreview } from '@shared/csv/profile';
import type { FormatName } from '@shared/csv/source';

export interface Setting {
  key: keyof ReadOptions;
  label: string;
  /** Words for each value, by the value as text. */
  names: Record<string, string>;
  /** Any other text may be typed. */
  isOpen?: boolean;
  /** The formats that take it besides CSV, or all of them. */
  alsoFor?: FormatName[] | 'all';
  /** What holds where it is not set and nothing is detected. */
  usual?: string;
}

const ENCODINGS = {
  'utf-8': 'UTF-8',
  'utf-16le': 'UTF-16 LE',
  'utf-16be': 'UTF-16 BE',
  'windows-1252': 'Windows-1252',
  'windows-1250': 'Windows-1250',
  'windows-1251': 'Windows-1251',
  shift_jis: 'Shift JIS',
  gb18030: 'GB 18030',
  macintosh: 'Mac Roman',
};
const DELIMITERS = { ',': 'Comma', ';': 'Semicolon', '\t': 'Tab', '|': 'Pipe', ' ': 'Space' };

const FORMATS = {
  csv: 'CSV',
  xlsx: 'Excel workbook',
  parquet: 'Parquet',
  json: 'JSON',
  rdf: 'RDF',
  documents: 'Documents',
};
const DATABASES = { postgresql: 'PostgreSQL', sqlite: 'SQLite' };
const ASIDE = { names: { true: 'Read as data' }, alsoFor: ['xlsx' as const], usual: 'Left out' };

const SETTINGS: Setting[] = [
  { key: 'format', label: 'Format', names: FORMATS, alsoFor: ['xlsx', 'parquet', 'json', 'rdf', 'documents'] },
  { key: 'encoding', label: 'Encoding', names: ENCODINGS, isOpen: true, alsoFor: ['json', 'documents'] },
  { key: 'delimiter', label: 'Delimiter', names: DELIMITERS, isOpen: true },
  { key: 'quote', label: 'Quote', names: { '"': 'Double', "'": 'Single', '': 'None' } },
  { key: 'escape', label: 'A quote inside quotes', names: { double: 'Doubled', backslash: 'After a backslash' } },
  { key: 'lineEnd', label: 'Line ends', names: { lf: 'LF', crlf: 'CRLF', cr: 'CR' } },
  { key: 'header', label: 'First row', names: { true: 'Header', false: 'Data' }, alsoFor: ['xlsx'] },
  { key: 'trim', label: 'Spaces around cells', names: { false: 'Kept', true: 'Removed' }, alsoFor: ['xlsx'] },
  { key: 'rowNames', label: 'Row names without a header', names: { true: 'In the first cell', false: 'None' } },
  { key: 'shortRows', label: 'Rows with too few cells', names: { pad: 'Padded with empty cells' }, usual: 'Rejected' },
  { key: 'keepTotals', label: 'Rows of totals', ...ASIDE },
  { key: 'keepUnits', label: 'A row of units', ...ASIDE },
  { key: 'decimal', label: 'Decimal mark', names: { '.': 'Point: 1,234.5', ',': 'Comma: 1.234,5' }, alsoFor: 'all' },
  {
    key: 'dateOrder',
    label: 'Date order',
    names: { dmy: 'Day first', mdy: 'Month first', ymd: 'Year first' },
    alsoFor: 'all',
  },
];

export function settingsFor(format: FormatName): Setting[] {
  return SETTINGS.filter(({ alsoFor = [] }) => format === 'csv' || alsoFor === 'all' || alsoFor.includes(format));
}

export function nameOf(names: Record<string, string>, value: unknown): string {
  return names[String(value)] ?? String(value);
}

export function describeDialect(preview: SourcePreview): string {
  const { format, sheet, compression, encoding, delimiter, lineEnd, header, skip } = preview;
  if (format === 'xlsx')
    return `${FORMATS.xlsx}, sheet ${sheet}, ${header ? `header on row ${skip + 1}` : 'no header'}`;
  if (format !== 'csv') return nameOf({ ...FORMATS, ...DATABASES }, format);
  return [
    compression !== 'none' && compression,
    nameOf(ENCODINGS, encoding),
    `${nameOf(DELIMITERS, delimiter).toLowerCase()}-separated`,
    lineEnd.toUpperCase(),
    header ? `header on line ${skip + 1}` : 'no header',
  ]
    .filter(Boolean)
    .join(', ');
}
