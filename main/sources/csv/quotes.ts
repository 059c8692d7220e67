import { kindOf } from './header';
import type { Syntax } from './records';
import type { Line } from './scan';

export interface QuoteVerdict {
  areText: boolean;
  /** The line that raised the question. */
  line: number;
}

function isEnclosed(cell: string): boolean {
  return cell.length > 1 && cell.endsWith('"') && !cell.slice(1, -1).replaceAll('""', '').includes('"');
}

/**
 * Many programs never quote, and write a quote in a cell as it is. Read by the rules, such a file loses rows or has
 * them swallowed into one cell. Undefined where the quotes plainly enclose cells.
 */
export function judgeQuotes(
  lines: Line[],
  { delimiter, quote, escape }: Syntax,
  width: number,
): QuoteVerdict | undefined {
  if (quote !== '"' || escape !== 'double' || width < 2) return undefined;
  const rows = lines.map(({ text, number }) => ({ number, cells: text.split(delimiter) }));
  const opening = rows.flatMap(({ cells }, row) =>
    cells.flatMap((cell, column) => (cell.startsWith('"') ? [{ cell, row, column }] : [])),
  );
  const strays = opening.filter(({ cell }) => !isEnclosed(cell.trimEnd()));
  const enclosed = opening.length - strays.length;

  /** Its quote would close some lines below, and all that lies between looks like rows. */
  const swallows = ({ cell, row, column }: (typeof strays)[number]): boolean => {
    const [opener, closer] = [rows[row], rows[row + 1]];
    const isRow = ({ cells }: typeof opener): boolean => cells.length === width;
    const isOpen = opener.cells.join('').split('"').length % 2 === 0 && cell.lastIndexOf('"') === 0;
    if (!isOpen || !closer || !isRow(opener) || !isRow(closer) || !closer.cells[column].endsWith('"')) return false;
    const isAlike = (own: string, index: number): boolean =>
      ['number', 'date'].includes(kindOf(own)) && kindOf(own) === kindOf(closer.cells[index]);
    return opener.cells.some(isAlike) || (closer.number > opener.number + 1 && (delimiter === '\t' || width > 2));
  };
  const startsWithQuotation = ({ cell }: (typeof strays)[number]): boolean => /^"[^"]+"\s*[^"\s]/.test(cell);

  const areRows = rows.every(({ cells }) => cells.length === width);
  const staysOpen = ({ row, column }: (typeof strays)[number]): boolean => !rows[row + 1]?.cells[column]?.endsWith('"');
  const isText = (stray: (typeof strays)[number]): boolean => startsWithQuotation(stray) || swallows(stray);
  // Tab-separated files are seldom quoted, so less evidence is needed there.
  const isExplained =
    delimiter === '\t'
      ? strays.length > enclosed && strays.some((stray) => isText(stray) || staysOpen(stray))
      : strays.length > 0 && enclosed === 0 && strays.every(isText);
  if (areRows && isExplained) return { areText: true, line: rows[strays[0].row].number };
  const swallowing = strays.find(swallows);
  return swallowing && { areText: false, line: rows[swallowing.row].number };
}

export function quoteWarning({ areText, line }: QuoteVerdict, name: string): string {
  return areText
    ? `The quotes in ${name} are read as text, since every line is a whole row that way (see line ${line}). Set quote to " if they enclose cells.`
    : `A quoted cell on line ${line} of ${name} holds what look like whole rows, and is read as one cell. Set quote to "" if quotes are text.`;
}
