import { digitsOf } from '@shared/conversion/numbers';
import { readWrittenDate } from '@shared/conversion/date-text';
import { amountIn } from '@shared/conversion/units';
import { filledWidth, isEmptyCell } from './records';

export interface SampleRow {
  cells: string[];
  line: number;
  fault?: string;
}

const MOST_TITLE_ROWS = 20;
const BODY_ROWS = 30;

export function kindOf(cell = ''): 'empty' | 'number' | 'date' | 'boolean' | 'text' {
  const text = cell.trim();
  if (text === '') return 'empty';
  if (text.length > 40) return 'text';
  const number = amountIn(text)?.number ?? text;
  if (digitsOf(number, '.') ?? digitsOf(number, ',')) return 'number';
  if (/^(true|false)$/i.test(text)) return 'boolean';
  return /\d/.test(text) && readWrittenDate(text, 'dmy') ? 'date' : 'text';
}

function commonest<Item>(items: Item[]): Item | undefined {
  const counts = new Map<Item, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

/** Whether the first row is a header, judged by the columns of numbers and dates. Undefined where there are none. */
export function startsWithHeader([first, ...rest]: SampleRow[]): boolean | undefined {
  const isRepeat = ({ cells }: SampleRow): boolean =>
    cells.length > 1 &&
    cells.slice(1).every((cell, index) => cell === first.cells[index + 1]) &&
    cells[0].includes(first.cells[0]);
  const others = rest.filter((row) => !isRepeat(row));
  const body = (others.length > 0 ? others : rest).slice(0, BODY_ROWS);
  if (body.length === 0) return first.cells.some((cell) => kindOf(cell) === 'text') ? undefined : false;
  const typed = first.cells.slice(0, 200).flatMap((cell, index) => {
    const below = body.map(({ cells }) => cells[index]?.trim() ?? '').filter((text) => text !== '');
    const kind = commonest(below.map(kindOf));
    // A null marker in the first row, which also occurs below it, is no name.
    const isName = kindOf(cell) !== kind && !below.includes(cell.trim());
    return kind === undefined || kind === 'text' || isEmptyCell(cell) ? [] : [{ cell: cell.trim(), below, isName }];
  });
  if (typed.length === 0) return undefined;
  if (typed.some(({ isName }) => isName)) return true;
  const isYear = (text: string): boolean => /^(19|20)\d\d$/.test(text);
  return typed.every(({ cell, below }) => isYear(cell) && !below.some(isYear));
}

/** The position of the header among the rows: past a title, comments or notes, if there are any. */
export function headerPosition(rows: SampleRow[]): number {
  const width = commonest(rows.slice(-Math.ceil(rows.length / 2)).map(({ cells }) => cells.length)) ?? 1;
  const filled = ({ cells }: SampleRow): number => cells.filter((cell) => !isEmptyCell(cell)).length;

  for (let position = 1; position < Math.min(rows.length, MOST_TITLE_ROWS); position++) {
    const [above, header] = [rows.slice(0, position), rows[position]];
    if (above.some(({ cells }) => /[\r\n]/.test(cells.join()))) return 0;
    const isApart = header.line > rows[position - 1].line + 1;
    const verdict = startsWithHeader(rows.slice(position));
    const names = header.cells.slice(0, filledWidth(header.cells));
    const isAllNames = names.every((cell, index) => kindOf(cell) === 'text' || (index === 0 && isEmptyCell(cell)));
    const isComment = ({ cells }: SampleRow): boolean => /^(#|\/\/)/.test(cells[0]);
    if (isComment(header) && header.cells.length !== width) continue;

    if (width === 1) {
      const isTitle = (row: SampleRow): boolean =>
        /^#\s/.test(row.cells[0]) || (isApart && verdict === true && row.cells[0].includes(' '));
      if (above.every(isTitle) && !isComment(header) && isAllNames) return position;
      continue;
    }
    if (names.length < Math.max(2, width / 2) || names.length > width || header.cells.length < width - 1) continue;

    const isTitle = (row: SampleRow): boolean => {
      if (isComment(row) && (row.cells.length !== width || /^#\s/.test(row.cells[0]))) return true;
      if (filled(row) >= names.length || (isEmptyCell(row.cells[0]) && row.cells.length > 1 && !isApart)) return false;
      const words = row.cells[0].trim().split(/\s+/).length;
      if (isApart) return isAllNames || verdict === true || (filled(row) === 1 && words > 1);
      if (!isAllNames) return filled(row) === 1 && words > 2;
      if (verdict === true) return filled(row) <= Math.max(2, width / 2);
      // Over a table of text, one word may as well head a single column whose values hold commas.
      return filled(row) === 1 ? words > 1 || !names.slice(1).some((name) => name.startsWith(' ')) : words > 2;
    };
    return above.every(isTitle) ? position : 0;
  }
  return 0;
}
