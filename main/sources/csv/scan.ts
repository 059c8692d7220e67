import { LIMITS } from '../limits';
import { newlineOf, rowsInLine, strayEndOf } from './habits';
import type { Syntax } from './records';

export interface Line {
  text: string;
  number: number;
}

/** What a whole file shows that its first lines may not. */
export interface Findings {
  /** The first lines that hold a quote. */
  quoting: Line[];
  mixedLineEnds: boolean;
  textGuards: boolean;
  repeatsHeader: boolean;
  lastLines: string[];
}

const QUOTING_LINES = 500;
const TAIL_CHARACTERS = 20_000;

function countOf(text: string, part: string): number {
  let count = 0;
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + 1)) count++;
  return count;
}

/** Searches the text without parsing it, which costs little beside reading its rows. */
export async function scanText(
  content: AsyncIterable<string>,
  syntax: Syntax,
  width: number,
  header?: string,
): Promise<Findings> {
  const found: Findings = { quoting: [], mixedLineEnds: false, textGuards: false, repeatsHeader: false, lastLines: [] };
  const [newline, strayEnd] = [newlineOf(syntax), strayEndOf(syntax)];
  let [held, tail, linesBefore, headers] = ['', '', 0, 0];

  const search = (text: string): void => {
    if (header) headers += countOf(text, header);
    found.textGuards ||= text.includes('="');
    found.mixedLineEnds ||=
      strayEnd.test(text) && text.split(newline).some((line) => rowsInLine(line, syntax, width).length > 1);
    tail = (text.length < TAIL_CHARACTERS ? tail + text : text).slice(-TAIL_CHARACTERS);
    if (syntax.quote === '' || found.quoting.length >= QUOTING_LINES) return;
    if (text.includes(syntax.quote)) {
      text.split(newline).forEach((line, index) => {
        const number = linesBefore + index + 1;
        if (number > syntax.skip && line.includes(syntax.quote))
          found.quoting.push({ text: line.replace(/^\n|\r+$/g, ''), number });
      });
    }
    linesBefore += countOf(text, newline);
  };

  for await (const piece of content) {
    const end = piece.lastIndexOf(newline) + 1;
    if (end > 0) search(held + piece.slice(0, end));
    held = end > 0 ? piece.slice(end) : held + piece;
    // Reading the rows reports such a line.
    if (held.length > LIMITS.rowCharacters) return found;
  }
  search(held);
  const lastLines = tail
    .split(/[\r\n]+/)
    .filter((line) => /[\p{L}\d]/u.test(line))
    .slice(-5);
  return { ...found, repeatsHeader: headers > 1, lastLines };
}
