/** The items of a list in brackets, and whether any of them is quoted. Nulls are left out. */
export interface WrittenList {
  items: string[];
  hasQuotes: boolean;
}

const IN_BRACKETS = /\s*(?:("[^"\\]*(?:\\.[^"\\]*)*"|'[^'\\]*(?:\\.[^'\\]*)*')|([^\s,"'[\]{}]*))\s*(,|$)/sy;
const IN_BRACES = /\s*(?:("[^"\\]*(?:\\.[^"\\]*)*")\s*|([^,"{}]*))(,|$)/sy;
const BARE_ITEM = /^(?:[-+]?[\d.][-+\d.e]*|true|false|nan|-?inf(?:inity)?)$/i;
/** `{x: 1, y: 2}` is a point or a map. */
const MAP = /^\{\s*(?:(?:[xyz]|latitude|longitude|height|crs|srid)\s*:|[a-z_]\w*\s*:\s)/i;
const ESCAPE = /\\(u[\da-fA-F]{4}|U000[\da-fA-F]{5}|x[\da-fA-F]{2}|.)/gs;
const ESCAPED: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f' };

function unescaped(_: string, code: string): string {
  return code.length > 1 ? String.fromCodePoint(parseInt(code.slice(1), 16)) : (ESCAPED[code] ?? code);
}

/** Reads a flat list as JSON, Python (`['a', 'b']`) or PostgreSQL (`{a,b}`) writes it. Numbers stay text, so none is rounded. */
export function writtenList(text: string): WrittenList | undefined {
  const inBraces = text.startsWith('{') && text.endsWith('}') && !MAP.test(text);
  if (!inBraces && !(text.startsWith('[') && text.endsWith(']'))) return undefined;
  const [inner, pattern] = [text.slice(1, -1), inBraces ? IN_BRACES : IN_BRACKETS];
  const list: WrittenList = { items: [], hasQuotes: false };
  pattern.lastIndex = 0;
  for (let match = pattern.exec(inner); match; match = pattern.exec(inner)) {
    const [, quoted, bare, comma] = match;
    if (quoted !== undefined) {
      list.hasQuotes = true;
      list.items.push(quoted.slice(1, -1).replace(ESCAPE, inBraces ? (_, code: string) => code : unescaped));
    } else if (!(inBraces ? /^(NULL)?$/ : /^(null|None)?$/).test(bare)) {
      if (!inBraces && !BARE_ITEM.test(bare)) return undefined;
      list.items.push(bare);
    }
    if (comma === '') return list;
  }
  return undefined;
}
