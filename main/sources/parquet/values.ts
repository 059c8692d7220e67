import { isUtf8 } from 'node:buffer';
import type { SchemaElement } from 'hyparquet';
import { DEFAULT_PARSERS, parseFloat16 } from 'hyparquet/src/convert.js';
import type { ColumnKind } from '@shared/csv/source';
import { hexText } from '../cells';

/** How the stored values of a column become cells. The library's own conversions round decimals and timestamps. */
export interface ValueReader {
  kind: ColumnKind;
  text(stored: never): string;
}

const DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };
const NANOSECONDS_A_DAY = 86_400_000_000_000n;
const JULIAN_DAY_OF_1970 = 2_440_588n;

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

function isoText(seconds: number): string {
  const date = new Date(seconds * 1000);
  return Number.isNaN(date.getTime()) ? `${seconds} seconds after 1970` : date.toISOString().slice(0, -5);
}

/** Counts of a fraction of a second since 1970. */
function momentText(digits: number): (count: bigint | number) => string {
  const size = 10n ** BigInt(digits);
  return (count) => {
    const fraction = ((BigInt(count) % size) + size) % size;
    const text = isoText(Number((BigInt(count) - fraction) / size));
    return fraction === 0n ? text : `${text}.${String(fraction).padStart(digits, '0')}`;
  };
}

function decimalText(stored: Uint8Array | bigint | number, scale: number): string {
  const unscaled =
    typeof stored === 'object'
      ? BigInt.asIntN(stored.length * 8, BigInt(`0x0${asBuffer(stored).toString('hex')}`))
      : stored;
  if (scale === 0) return String(unscaled);
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** The shortest text for a float of 32 bits: 0.1 and not 0.10000000149. */
function singleText(value: number): string {
  for (let digits = 6; digits < 10; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}

function temporalReader({
  type,
  converted_type: converted,
  logical_type: logical,
}: SchemaElement): ValueReader | undefined {
  if (type === 'INT96') {
    const text = momentText(9);
    const nanoseconds = (stored: bigint): bigint =>
      ((stored >> 64n) - JULIAN_DAY_OF_1970) * NANOSECONDS_A_DAY + BigInt.asUintN(64, stored);
    return { kind: 'localdatetime', text: (stored: bigint) => text(nanoseconds(stored)) };
  }
  if (logical?.type === 'DATE' || converted === 'DATE') {
    return { kind: 'date', text: (days: number) => isoText(days * 86_400).replace('T00:00:00', '') };
  }
  const [name, unit] = logical && 'unit' in logical ? [logical.type, logical.unit] : (converted?.split('_') ?? []);
  if (name !== 'TIME' && name !== 'TIMESTAMP') return undefined;
  const text = momentText(DIGITS[unit as keyof typeof DIGITS]);
  if (name === 'TIME') return { kind: 'localtime', text: (count: bigint) => text(count).slice('1970-01-01T'.length) };
  const isUtc = logical?.type !== 'TIMESTAMP' || logical.isAdjustedToUTC;
  return isUtc ? { kind: 'datetime', text: (count: bigint) => `${text(count)}Z` } : { kind: 'localdatetime', text };
}

export function valueReader(element: SchemaElement): ValueReader {
  const { type, converted_type: converted, logical_type: logical } = element;
  const temporal = temporalReader(element);
  if (temporal) return temporal;
  if (logical?.type === 'DECIMAL' || converted === 'DECIMAL') {
    const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
    return { kind: 'decimal', text: (stored: bigint) => decimalText(stored, scale) };
  }
  if (logical?.type === 'INTEGER' ? !logical.isSigned : converted?.startsWith('UINT')) {
    return {
      kind: 'integer',
      text: (stored: bigint) => String(BigInt.asUintN(type === 'INT64' ? 64 : 32, BigInt(stored))),
    };
  }
  if (type === 'INT32' || type === 'INT64') return { kind: 'integer', text: String };
  if (type === 'BOOLEAN') return { kind: 'boolean', text: String };
  if (type === 'DOUBLE') return { kind: 'float', text: String };
  if (type === 'FLOAT') return { kind: 'float', text: singleText };
  if (logical?.type === 'FLOAT16') return { kind: 'float', text: (bytes: Uint8Array) => String(parseFloat16(bytes)) };
  if (logical?.type === 'UUID') return { kind: 'string', text: DEFAULT_PARSERS.uuidFromBytes };
  if (converted === 'INTERVAL') {
    const text = (bytes: Uint8Array): string => {
      const [months, days, milliseconds] = [0, 4, 8].map((offset) => asBuffer(bytes).readUInt32LE(offset));
      return `P${months}M${days}DT${decimalText(milliseconds, 3)}S`;
    };
    return { kind: 'duration', text };
  }
  if (logical?.type === 'STRING' || converted === 'UTF8')
    return { kind: 'text', text: (bytes: Uint8Array) => asBuffer(bytes).toString() };
  return {
    kind: 'string',
    text: (bytes: Uint8Array) => (isUtf8(bytes) && !bytes.includes(0) ? asBuffer(bytes).toString() : hexText(bytes)),
  };
}
