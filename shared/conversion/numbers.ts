import { Misfit, misfit } from './values';

export type DecimalMark = '.' | ',';

interface Digits {
  negative: boolean;
  whole: string;
  fraction: string;
  exponent: number;
}

const PLAIN_INTEGER = /^-?\d{1,18}$/;
const PLAIN_FLOAT = /^-?\d{1,200}(?:\.\d+)?$/;
const NOT_FINITE = /^(?:nan|[+-]?inf(?:inity)?)$/i;

/** Groups of three, or India's 12,34,567, set apart by one kind of mark throughout. */
function numberPattern(decimal: DecimalMark): RegExp {
  const marks = `[${decimal === '.' ? ',' : '.'}'’ \\u00a0\\u2009\\u202f]`;
  const grouped = `[1-9]\\d{0,2}(?=(${marks}))(?:(?:\\3\\d{3})+|(?<!\\d{3})(?:\\3\\d{2})+\\3\\d{3})`;
  return new RegExp(`^([-+−–]?)(\\d*|${grouped})(?:[${decimal}](\\d*))?(?:[eE]([-+]?\\d{1,3}))?$`);
}

const PATTERNS = { '.': numberPattern('.'), ',': numberPattern(',') };

const UNUSUAL = /^\(|-$|[\uff0b-\uff19]/;

/** Accountants write (12) or 12- for -12, and East Asian keyboards type wide digits. */
function inUsualSigns(text: string): string {
  return UNUSUAL.test(text) ? text.normalize('NFKC').replace(/^\((\d.*)\)$|^(\d.*)-$/, '-$1$2') : text;
}

export function digitsOf(text: string, decimal: DecimalMark): Digits | undefined {
  const match = PATTERNS[decimal].exec(inUsualSigns(text));
  if (!match) return undefined;
  const [, sign, whole, group, fraction = '', exponent = '0'] = match;
  if (whole === '' && fraction === '') return undefined;
  return {
    negative: sign !== '' && sign !== '+',
    whole: group ? whole.replaceAll(group, '') : whole,
    fraction,
    exponent: Number(exponent),
  };
}

function notANumber(text: string, decimal: DecimalMark, wanted: string): Misfit {
  const fitsOtherMark = digitsOf(text, decimal === '.' ? ',' : '.') !== undefined;
  const hint = fitsOtherMark ? ` with a decimal ${decimal === '.' ? 'point' : 'comma'}` : '';
  return misfit(text, `is not ${wanted}${hint}`);
}

/** Spreadsheets turn numbers of twelve digits or more into 1.23457E+11 and lose the rest. */
const ROUNDED_FROM_DIGITS = 12;

const SHARED_DIGITS = 4;
const SHARED_BELOW = 10 ** SHARED_DIGITS;
const [MINUS, ZERO] = ['-'.charCodeAt(0), '0'.charCodeAt(0)];
const sharedIntegers = new Array<bigint | undefined>(SHARED_BELOW * 2).fill(undefined);

/** Each bigint is an object, so the small ones, which most cells hold, are made once. */
function smallInteger(text: string): bigint | undefined {
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  if (text.length === start || text.length > start + SHARED_DIGITS) return undefined;
  let size = 0;
  for (let index = start; index < text.length; index++) {
    const digit = text.charCodeAt(index) - ZERO;
    if (digit < 0 || digit > 9) return undefined;
    size = size * 10 + digit;
  }
  return (sharedIntegers[start * SHARED_BELOW + size] ??= BigInt(text));
}

export function readInteger(text: string, decimal: DecimalMark): bigint | Misfit {
  const small = smallInteger(text);
  if (small !== undefined) return small;
  if (PLAIN_INTEGER.test(text)) return BigInt(text);
  const number = digitsOf(text, decimal);
  if (!number) return notANumber(text, decimal, 'an integer');
  const digits = number.whole + number.fraction;
  const length = Math.max(number.whole.length + number.exponent, 0);
  if (/[1-9]/.test(digits.slice(length))) return misfit(text, 'is not an integer');
  if (length > digits.length && length >= ROUNDED_FROM_DIGITS) {
    return misfit(text, 'has lost digits to scientific notation');
  }
  const size = BigInt(digits.slice(0, length).padEnd(length, '0'));
  const value = number.negative ? -size : size;
  return BigInt.asIntN(64, value) === value ? value : misfit(text, 'does not fit a 64-bit integer');
}

export function readFloat(text: string, decimal: DecimalMark): number | Misfit {
  if (decimal === '.' && PLAIN_FLOAT.test(text)) return Number(text);
  const number = digitsOf(text, decimal);
  if (!number) {
    if (!NOT_FINITE.test(text)) return notANumber(text, decimal, 'a number');
    return /nan/i.test(text) ? NaN : text.startsWith('-') ? -Infinity : Infinity;
  }
  const value = Number(`${number.negative ? '-' : ''}0${number.whole}.${number.fraction}e${number.exponent}`);
  return Number.isFinite(value) ? value : misfit(text, 'is too large for a float');
}
