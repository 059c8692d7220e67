import { DECIMAL_FORMATS } from '@shared/conversion/convert';
import { hasOwnNumbers, type OpenedSource, type PreparedSource } from '@shared/csv/source';
import { foldName } from '@shared/mapping/columns';
import { BYTE_ORDER_MARK, spreadsheetLine } from '@shared/spreadsheet';
import { shownLocation } from '../files/download';

/** The columns that a rejects file has before those of its source. By them it is recognised when it is imported. */
export const REJECTS_COLUMNS = ['heddle_line', 'heddle_reason'];

export interface RejectedRow {
  /** The file's position in the source. */
  file: number;
  line: number;
  reason: string;
  cells: string[];
}

/** Semicolons suit that operator's spreadsheet, and they keep 1.234 from being read with a decimal point later. */
function delimiterOf({ files, formats = {} }: OpenedSource & Partial<PreparedSource>): string {
  const hasDecimalComma = Object.values(formats).includes(DECIMAL_FORMATS[',']);
  return hasDecimalComma || files[0].dialect.delimiter === ';' ? ';' : ',';
}

export function rejectsHeader(source: OpenedSource): string {
  return BYTE_ORDER_MARK + spreadsheetLine([...REJECTS_COLUMNS, ...source.columns], delimiterOf(source));
}

export function rejectsLine(source: OpenedSource, { file, line, reason, cells }: RejectedRow): string {
  const place = source.files.length > 1 ? ` (in ${shownLocation(source.files[file].location)})` : '';
  const delimiter = delimiterOf(source);
  // Read back from CSV, a workbook's own numbers have no type, so they take the decimal mark of its other cells.
  const written = cells.map((cell, index) =>
    delimiter === ';' && hasOwnNumbers(source.kinds?.[index]) && /^-?\d+\.\d+$/.test(cell)
      ? cell.replace('.', ',')
      : cell,
  );
  return spreadsheetLine([String(line), reason + place, ...written], delimiter);
}

export function isRejectsFile(text: string): boolean {
  const start = text.slice(0, 100).replace(/^sep=.\s+/i, '');
  const names = start.replaceAll('"', '').split(/[,;\t]/);
  return REJECTS_COLUMNS.every((name, index) => foldName(names[index] ?? '') === name);
}
