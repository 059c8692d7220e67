import type { Syntax } from './records';

// What some programs do to a file, and how it is undone.

const TEXT_GUARD = /^="((?:[^"]|"")*)"$/;

export function hasTextGuard(cell: string): boolean {
  return cell.startsWith('="') && cell.length < 1000 && TEXT_GUARD.test(cell);
}

/** `="0012"` gives `0012`. */
export function withoutTextGuard(cell: string): string {
  return hasTextGuard(cell) ? cell.slice(2, -1).replaceAll('""', '"') : cell;
}

export const newlineOf = ({ lineEnd }: Syntax): string => (lineEnd === 'cr' ? '\r' : '\n');

/** A line end of the other kind than the file's. */
export const strayEndOf = ({ lineEnd }: Syntax): RegExp => (lineEnd === 'cr' ? /(?<=[^\r])\n/ : /\r+(?=[^\r\n])/);

/** The rows in a line that has stray line ends between whole rows. Elsewhere such a character is part of a cell. */
export function rowsInLine(line: string, syntax: Syntax, width: number): string[] {
  const { quote, delimiter } = syntax;
  const pieces = line.split(strayEndOf(syntax));
  const isWhole = (piece: string): boolean => {
    const parts = quote === '' ? [piece] : piece.split(quote);
    const outside = parts.filter((_, index) => index % 2 === 0).join('');
    return parts.length % 2 === 1 && outside.split(delimiter).length === width;
  };
  return pieces.length > 1 && pieces.every((piece) => piece === '' || isWhole(piece)) ? pieces : [line];
}

/** Gives text that arrives in any pieces the file's own line end after every row. */
export function lineEndMender(syntax: Syntax, width: number): (text: string, isLast: boolean) => string {
  const newline = newlineOf(syntax);
  let held = '';
  return (text, isLast) => {
    const lines = (held + text).split(newline);
    held = isLast ? '' : lines.pop()!;
    const mended = lines.flatMap((line) => rowsInLine(line, syntax, width));
    return isLast ? mended.join(newline) : mended.map((line) => line + newline).join('');
  };
}
