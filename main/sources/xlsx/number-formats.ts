/** What a cell's format says that its number means. */
export type NumberFormat =
  | { kind: 'number' | 'percent' | 'date' | 'datetime' | 'time' | 'duration' }
  /** Digits with leading zeros: `parts` has a 0 for each digit, and text between them. */
  | { kind: 'code'; parts: (string | 0)[] };

export const PLAIN: NumberFormat = { kind: 'number' };

const DAY_MS = 86_400_000;
/** The day number of 1 January 1970 in each date system. */
const DAYS_TO_1970 = { 1900: 25_569, 1904: 24_107 };
const LAST_DAY = 2_958_465;

/** The formats that have a number and no code. Those above 26 are East Asian and Thai. */
function builtIn(id: number): string {
  if (id === 9 || id === 10) return '0%';
  if (id === 22) return 'd h';
  if (id === 46 || id === 79) return '[h]';
  const within = (...ranges: number[][]): boolean => ranges.some(([first, last = first]) => id >= first && id <= last);
  if (within([18, 21], [32, 35], [45], [47], [55, 56], [75, 76], [78], [80])) return 'h';
  return within([14, 17], [27, 31], [36], [50, 58], [71, 74], [77], [81]) ? 'd' : '';
}

const TOKEN = /"[^"]*"|[\\_*].|\[[^\]]*\]|general|am\/pm|e[-+]|./gis;

export function numberFormat(id: number, code = builtIn(id)): NumberFormat {
  const all: string[] = code.match(TOKEN) ?? [];
  const tokens = all.includes(';') ? all.slice(0, all.indexOf(';')) : all;
  const has = (pattern: RegExp): boolean => tokens.some((token) => pattern.test(token));
  if (has(/^\[(h+|m+|s+)\]$/i)) return { kind: 'duration' };
  const hasTime = has(/^[hs]$/i);
  if (has(/^[dy]$/i) || (has(/^m$/i) && !hasTime)) return { kind: hasTime ? 'datetime' : 'date' };
  if (hasTime) return { kind: 'time' };
  if (has(/^%$/)) return { kind: 'percent' };
  const parts = tokens
    .filter((token) => !/^[[_*]./.test(token))
    .map((token) => (token === '0' ? 0 : token.replace(/^\\|^"|"$/g, '')));
  const isCode = parts.filter((part) => part === 0).length > 1 && !has(/^([.,#?/@]|e[-+])$/i);
  return isCode ? { kind: 'code', parts } : PLAIN;
}

/** Undefined for a number that is no code of this shape. */
export function codeText(digits: string, parts: (string | 0)[]): string | undefined {
  if (!/^\d+$/.test(digits)) return undefined;
  const left = [...digits];
  const first = parts.indexOf(0);
  return parts.reduceRight<string>((text, part, index) => {
    if (part !== 0) return part + text;
    return ((index === first ? left.join('') : left.pop()) || '0') + text;
  }, '');
}

/** A day number as ISO 8601, to the millisecond. Undefined where it is no date. */
export function momentText(days: number, kind: NumberFormat['kind'], system: 1900 | 1904): string | undefined {
  const milliseconds = Math.round(days * DAY_MS);
  if (kind === 'duration' && Math.abs(days) <= LAST_DAY)
    return `${days < 0 ? '-' : ''}PT${Math.abs(milliseconds) / 1000}S`;
  if (!(days >= 0 && days < LAST_DAY + 1)) return undefined;
  // The 1900 system counts a 29 February 1900, which never was.
  if (system === 1900 && Math.floor(days) === 60) return '1900-02-29';
  const shift = system === 1900 && days < 60 ? 1 : 0;
  const text = new Date(milliseconds + (shift - DAYS_TO_1970[system]) * DAY_MS).toISOString().replace(/(\.000)?Z$/, '');
  if (milliseconds < DAY_MS && (kind === 'time' || system === 1900)) return text.slice('1899-12-31T'.length);
  return kind === 'date' ? text.replace('T00:00:00', '') : text;
}
