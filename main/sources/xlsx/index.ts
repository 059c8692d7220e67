import { basename } from 'node:path';
import { someOf } from '@shared/collections';
import { NO_DIALECT, type ColumnKind } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { foldName } from '@shared/mapping/columns';
import { mayBeTotals, mayBeUnits } from '../asides';
import { kindOfSeen, Seen } from '../cells';
import type { StoredFile } from '../files/bytes';
import { shownLocation } from '../files/download';
import { damaged, type Format, type OpenRequest, type Records, type Table } from '../format';
import { spoolRows } from '../spool';
import { findHeader, hasNames } from './header';
import { mergeFiller, mergesOf, sheetRows, type Oddities, type SheetRow } from './sheet';
import { openWorkbook, type Sheet, type Workbook } from './workbook';

const SAMPLE_ROWS = 60;
const LAST_ROWS = 5;
/** A number that a spreadsheet of another language kept as text. */
const COMMA_NUMBER = /^-?\d[\d\s.']*,\d[\d,.]*$/;

async function firstRows(book: Workbook, sheet: Sheet, count: number): Promise<SheetRow[]> {
  const first: SheetRow[] = [];
  for await (const rows of sheetRows(book, sheet)) if (first.push(...rows) >= count) break;
  return first.slice(0, count);
}

/** The visible sheets that hold something. */
async function filledSheets(book: Workbook): Promise<Sheet[]> {
  const filled: Sheet[] = [];
  for (const sheet of book.sheets)
    if (!sheet.isHidden && (await firstRows(book, sheet, 1)).length > 0) filled.push(sheet);
  if (filled.length > 0) return filled;
  throw inputError(
    'empty-file',
    `${book.archive.name} has no visible sheet with rows.`,
    'Choose a workbook with at least a header, or set sheet.',
  );
}

/** The first sheet that has the columns of a mapping, or else the first that is more than a cover. */
async function likeliestSheet(book: Workbook, sheets: Sheet[], names: string[] = []): Promise<Sheet> {
  let table: Sheet | undefined;
  for (const sheet of sheets.length > 1 ? sheets : []) {
    const rows = await firstRows(book, sheet, SAMPLE_ROWS);
    if (rows.some((row) => hasNames(row, names))) return sheet;
    if (rows.some(({ cells }) => cells.filter(Boolean).length > 1)) table ??= sheet;
  }
  return table ?? sheets[0];
}

function sheetNamed({ sheets, archive }: Workbook, wanted: string): Sheet {
  const sheet =
    sheets.find(({ name }) => name === wanted) ?? sheets.find(({ name }) => foldName(name) === foldName(wanted));
  if (sheet) return sheet;
  const known = someOf(
    sheets.map(({ name }) => name),
    20,
  );
  throw inputError('unknown-sheet', `${archive.name} has no sheet "${wanted}".`, `Name one of its sheets: ${known}.`);
}

function oddityWarnings({ uncalculated, percentage }: Oddities, name: string): string[] {
  return [
    uncalculated &&
      `${name} has formulas that were never calculated, as in ${uncalculated}. They are read as empty. Open and save it in a spreadsheet to calculate them.`,
    percentage &&
      `${name} has percentages, as in ${percentage}. They are read as the workbook stores them: 5% is 0.05.`,
  ].filter((warning) => warning !== undefined);
}

async function readSheet(book: Workbook, sheet: Sheet, request: OpenRequest): Promise<Table> {
  const { options, access } = request;
  const name = `Sheet ${sheet.name} of ${basename(book.archive.name)}`;
  const merges = await mergesOf(book, sheet, access.signal);
  const start = await firstRows(book, sheet, SAMPLE_ROWS + (options.skip ?? 0));
  const { names, skip, lastLine, warnings } = findHeader(start, merges, request, name);
  const fillMerged = mergeFiller(merges.filter(({ top }) => top > lastLine));
  const oddities: Oddities = {};
  const seen: number[] = [];
  const hasCommaNumbers: boolean[] = [];
  let last: SheetRow[] = [];
  let repeatsHeader = false;

  async function* content(): AsyncGenerator<Records> {
    const marker = names?.findLastIndex(Boolean) ?? -1;
    for await (const all of sheetRows(book, sheet, oddities)) {
      const rows = all.filter(({ line }) => line > lastLine);
      for (const row of rows) {
        fillMerged(row);
        row.seen.forEach((kind, column) => {
          seen[column] |= kind;
          if (kind === Seen.text) hasCommaNumbers[column] ||= COMMA_NUMBER.test(row.cells[column]);
          // One column may have both the workbook's numbers and ones that were typed as text.
          if (kind === Seen.number && options.decimal === ',') row.cells[column] = row.cells[column].replace('.', ',');
        });
        if (options.trim) row.cells = row.cells.map((cell) => cell.trim());
        repeatsHeader ||= marker >= 0 && row.cells[marker] === names![marker];
      }
      last = [...last, ...rows].slice(-LAST_ROWS);
      yield { rows: rows.map(({ cells }) => cells), lines: rows.map(({ line }) => line), faults: new Map() };
    }
  }

  const spool = await spoolRows(access, content());
  const kept = [...Array(Math.max(names?.length ?? 0, seen.length)).keys()].filter(
    (column) => names?.[column] || seen[column],
  );
  if (kept.length === 0)
    throw inputError('empty-file', `${name} has no rows.`, 'Choose a sheet with at least a header.');
  if (options.columns && options.columns.length !== kept.length) {
    const message = `${name} has ${kept.length} columns, and ${options.columns.length} are named for it.`;
    throw inputError('column-count', message, 'Give one name for each column.');
  }
  const kindOf = (column: number): ColumnKind => {
    const isWritten = seen[column] & Seen.number ? options.decimal === ',' : hasCommaNumbers[column];
    return isWritten ? 'unknown' : kindOfSeen(seen[column]);
  };
  const cellsOf = (row?: SheetRow): string[] => kept.map((column) => row?.cells[column] ?? '');
  return {
    columns: options.columns ?? kept.map((column, index) => (names ? (names[column] ?? '') : `column${index + 1}`)),
    kinds: kept.map(kindOf),
    warnings: [...warnings, ...oddityWarnings(oddities, name)],
    details: {
      spool: { ...spool, kept },
      dialect: { ...NO_DIALECT, skip, header: names !== undefined, trim: options.trim ?? false },
    },
    mayHaveAsides:
      repeatsHeader ||
      mayBeUnits(cellsOf(start.find(({ line }) => line > lastLine))) ||
      last.map(cellsOf).some(mayBeTotals),
    sheets: { all: book.sheets.map((one) => one.name), read: sheet.name },
  };
}

async function inWorkbook<Result>(
  file: StoredFile,
  { access }: OpenRequest,
  work: (book: Workbook) => Promise<Result>,
): Promise<Result> {
  try {
    return await work(await openWorkbook(file, access));
  } catch (error) {
    throw damaged(error, shownLocation(file.location), 'an Excel workbook');
  }
}

export const xlsx: Format = {
  open: (file, request) =>
    inWorkbook(file, request, async (book) => {
      const { sheet: wanted } = request.options;
      const sheets = wanted === undefined ? await filledSheets(book) : [sheetNamed(book, String(wanted))];
      const sheet = await likeliestSheet(book, sheets, request.names);
      const others = sheets.filter((other) => other !== sheet);
      const table = await readSheet(book, sheet, request);
      const names = someOf(
        others.map(({ name }) => name),
        5,
      );
      if (others.length > 0)
        table.warnings.unshift(
          `Of ${basename(book.archive.name)}, the sheet ${sheet.name} is read. Set sheet (--sheet) for another: ${names}.`,
        );
      return table;
    }),

  parts: (file, request) =>
    inWorkbook(file, request, async (book) => {
      const sheets = request.options.sheet === undefined ? await filledSheets(book) : [];
      return sheets.length > 1 ? sheets.map(({ name }) => [name, { sheet: name }]) : [];
    }),
};
