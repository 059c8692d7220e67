import { quoted } from '@shared/conversion/values';
import { foldName } from '@shared/mapping/columns';
import { Seen } from '../cells';
import { headerPosition, startsWithHeader, type SampleRow } from '../csv/header';
import type { OpenRequest } from '../format';
import type { Merge, SheetRow } from './sheet';

export interface SheetHeader {
  /** By the sheet's columns. Undefined where the table has no header. */
  names?: string[];
  /** The number of rows above the header. */
  skip: number;
  /** The last row that is no data. */
  lastLine: number;
  warnings: string[];
}

/** The rows without the empty columns to their left, all equally wide, as those of a CSV file would be. */
function asSample(rows: SheetRow[]): SampleRow[] {
  const body = rows.slice(-Math.ceil(rows.length / 2));
  const left = Math.min(...body.map(({ cells }) => cells.findIndex(Boolean)));
  const width = Math.max(...rows.map(({ cells }) => cells.length)) - left;
  return rows.map(({ cells, line }) => {
    const start = Math.min(left, cells.findIndex(Boolean));
    return { line, cells: Array.from({ length: width }, (_, index) => cells[start + index] ?? '') };
  });
}

/** A header of two rows has names that span several columns, and one name below for each. */
function isGroupRow(upper: SheetRow, lower: SheetRow | undefined, merges: Merge[]): boolean {
  const spans = merges.filter(
    ({ top, bottom, left, right }) => top === upper.line && bottom === top && right > left && upper.cells[left],
  );
  if (lower?.line !== upper.line + 1 || spans.length === 0 || !lower.seen.every((seen) => seen === Seen.text))
    return false;
  const isTitle = upper.cells.filter(Boolean).length === 1 && spans[0].left <= lower.cells.findIndex(Boolean);
  return !isTitle && spans.every(({ left, right }) => lower.cells[left] && lower.cells[right]);
}

/** The lower names, with those of their groups where they would otherwise repeat. */
function groupedNames(upper: SheetRow, lower: SheetRow, merges: Merge[]): string[] {
  const own = merges.filter(({ top }) => top === upper.line);
  const pairs = Array.from({ length: Math.max(upper.cells.length, lower.cells.length) }, (_, column) => {
    const group = own.find(({ left, right }) => left <= column && column <= right)?.left ?? column;
    return [upper.cells[group], lower.cells[column]].flatMap((name) => name?.trim() || []);
  });
  const short = pairs.flatMap((pair) => pair.slice(-1));
  return pairs.map((pair) => (new Set(short).size < short.length ? pair : pair.slice(-1)).join('.'));
}

export function hasNames({ cells }: SheetRow, names: string[]): boolean {
  return names.length > 1 && names.every((wanted) => cells.some((cell) => foldName(cell) === foldName(wanted)));
}

/** Finds the header among the first rows of a sheet. */
export function findHeader(
  start: SheetRow[],
  merges: Merge[],
  { options, names = [] }: OpenRequest,
  name: string,
): SheetHeader {
  const rows = start.filter(({ line }) => line > (options.skip ?? 0));
  if (rows.length === 0) return { skip: options.skip ?? 0, lastLine: Infinity, warnings: [] };
  const sample = asSample(rows);
  const isOpen = options.skip === undefined && options.header !== false;
  const firstFull = rows.findIndex(({ cells }) => cells.filter(Boolean).length > 2);
  const grouping = rows
    .slice(0, isOpen && firstFull >= 0 ? firstFull + 1 : 1)
    .findIndex((row, index) => isGroupRow(row, rows[index + 1], merges));
  const named = rows.findIndex((row) => hasNames(row, names));
  const position = grouping >= 0 ? grouping : !isOpen ? 0 : named >= 0 ? named : headerPosition(sample);
  const first = rows[position];
  const skip = first.line - 1;
  const title = quoted(rows[0].cells.filter(Boolean).join(', '));
  const warnings =
    position > 0
      ? [`${name} starts on row ${first.line}: ${title} is taken for a title. Set skip to change that.`]
      : [];

  if (grouping >= 0 && options.header !== false) {
    warnings.push(`${name} has a header of two rows. Set skip to ${first.line} for the lower row alone.`);
    return { names: groupedNames(first, rows[position + 1], merges), skip, lastLine: first.line + 1, warnings };
  }
  const isAllText =
    first.seen.every((seen) => seen === Seen.text) && !first.cells.some((cell) => /^\d{4}-\d\d-\d\d/.test(cell));
  if (options.header ?? (hasNames(first, names) || isAllText || (startsWithHeader(sample.slice(position)) ?? true))) {
    return { names: Array.from(first.cells, (cell = '') => cell.trim()), skip, lastLine: first.line, warnings };
  }
  if (options.header === undefined && !options.columns) {
    warnings.push(`The first row of ${name} looks like data, so its columns are numbered. Set header to change that.`);
  }
  return { skip, lastLine: skip, warnings };
}
