import { isZone } from './calendar';
import { readDuration } from './durations';
import { writtenList } from './lists';
import { readFloat, readInteger, type DecimalMark } from './numbers';
import { readPoint, type Crs } from './points';
import { momentConverter, momentReader, type MomentType } from './temporals';
import { amountIn } from './units';
import {
  elementType,
  isListType,
  Misfit,
  misfit,
  type Scalar,
  type ScalarType,
  type Value,
  type ValueType,
} from './values';

export interface Conversion {
  type: ValueType;
  format?: string;
  separator?: string;
  unit?: string;
  zone?: string;
  crs?: Crs;
}

export type Converter = (text: string) => Value | Misfit;

export const DEFAULT_SEPARATOR = ';';
export const DECIMAL_FORMATS = { '.': 'decimal-point', ',': 'decimal-comma' } as const;

const BOOLEANS = new Map([
  ...['true', 't', 'yes', 'y', '1', 'wahr', 'vrai', 'verdadero'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', '0', 'falsch', 'faux', 'falso'].map((word) => [word, false] as const),
]);

export function isMomentType(type: ScalarType): type is MomentType {
  return type.includes('date') || type.includes('time');
}

export function isNumberType(type: ValueType): boolean {
  return type === 'integer' || type === 'float';
}

export function hasDecimalMark(type: ScalarType): boolean {
  return type === 'integer' || type === 'float' || type === 'point';
}

/** What is wrong with the settings of a conversion, if anything. */
export function conversionFault({ type, format, zone, separator, unit }: Conversion): string | undefined {
  const scalar = elementType(type);
  if (separator !== undefined && !isListType(type)) return `a separator needs a list type, such as ${type}[]`;
  if (unit !== undefined && !isNumberType(scalar)) return `the type ${type} takes no unit`;
  if (zone !== undefined && !isZone(zone)) return `${zone} is not a zone such as Europe/Berlin or +02:00`;
  if (format === undefined) return undefined;
  if (hasDecimalMark(scalar)) {
    const known = format === DECIMAL_FORMATS['.'] || format === DECIMAL_FORMATS[','];
    return known ? undefined : `the format of a number is decimal-point or decimal-comma, not ${format}`;
  }
  if (!isMomentType(scalar)) return `the type ${type} takes no format`;
  if (momentReader(scalar, format)) return undefined;
  const choices = scalar.includes('date')
    ? 'dmy, mdy, ymd, epoch-seconds, epoch-millis, or a pattern such as dd/MM/yyyy HH:mm'
    : 'a pattern such as HH.mm.ss';
  return `${format} is not a format for a ${scalar}: use ${choices}`;
}

const REMEMBERED_TEXTS = 4096;

/** Dates repeat from row to row, and cost far more to read than to look up. */
function remembering(convert: (text: string) => Scalar | Misfit): (text: string) => Scalar | Misfit {
  const known = new Map<string, Scalar | Misfit>();
  return (text) => {
    let value = known.get(text);
    if (value === undefined) {
      if (known.size === REMEMBERED_TEXTS) known.clear();
      known.set(text, (value = convert(text)));
    }
    return value;
  };
}

/** Also reads numbers that have the sign `unit`. One with another sign would change its meaning, so it does not fit. */
function withUnit(read: (text: string) => Scalar | Misfit, unit?: string): (text: string) => Scalar | Misfit {
  return (text) => {
    const value = read(text);
    const amount = value instanceof Misfit ? amountIn(text) : undefined;
    if (!amount) return value;
    if (amount.unit === unit) return read(amount.number);
    return misfit(text, unit ? `is not in ${unit}` : `has the sign ${amount.unit}: set unit on the value to read it`);
  };
}

function scalarConverter(type: ScalarType, { format, zone, crs, unit }: Conversion): (text: string) => Scalar | Misfit {
  const decimal: DecimalMark = format === DECIMAL_FORMATS[','] ? ',' : '.';
  switch (type) {
    case 'string':
      return (text) => text;
    case 'integer':
      return withUnit((text) => readInteger(text, decimal), unit);
    case 'float':
      return withUnit((text) => readFloat(text, decimal), unit);
    case 'boolean':
      return (text) => BOOLEANS.get(text.toLowerCase()) ?? misfit(text, 'is not true or false');
    case 'point':
      return (text) => readPoint(text, crs);
    case 'duration':
      return remembering(readDuration);
    default:
      return remembering(momentConverter(type, format, zone));
  }
}

/**
 * The items of a list cell: a list in brackets, or text between separators. Empty items are left out. Items that are
 * bare between brackets were written by a program, so their numbers have a decimal point.
 */
export function listIn(text: string, separator?: string): { items: string[]; isBare: boolean } {
  const written = (separator ?? ',') === ',' ? writtenList(text.trim()) : undefined;
  const items = written?.items ?? text.split(separator ?? DEFAULT_SEPARATOR);
  return {
    items: items.map((item) => item.trim()).filter((item) => item !== ''),
    isBare: written?.hasQuotes === false,
  };
}

/** Compiles a conversion that `conversionFault` accepts. An empty cell gives null. */
export function compileConverter(conversion: Conversion): Converter {
  if (conversion.type === 'string') return (text) => (text === '' ? null : text);
  const convert = scalarConverter(elementType(conversion.type), conversion);
  if (!isListType(conversion.type)) {
    return (text) => {
      const trimmed = text.trim();
      return trimmed === '' ? null : convert(trimmed);
    };
  }
  const scalar = elementType(conversion.type);
  const convertBare = isNumberType(scalar) ? scalarConverter(scalar, { ...conversion, format: undefined }) : convert;
  return (text) => {
    const values: Scalar[] = [];
    const { items, isBare } = listIn(text, conversion.separator);
    for (const item of items) {
      const value = (isBare ? convertBare : convert)(item);
      if (value instanceof Misfit) return value;
      values.push(value);
    }
    const srids = new Set(values.map((value) => typeof value === 'object' && value.kind === 'point' && value.srid));
    if (srids.size > 1) return misfit(text, 'mixes points of different coordinate systems');
    return values.length === 0 ? null : values;
  };
}
