import neo4j from 'neo4j-driver';
import { HeddleError } from '@shared/errors';
import type { Properties } from './entities';

/** Strings, booleans, small integers and lists stand for themselves. Any other value is `{ type: content }`. */
export type Exact = string | boolean | number | Exact[] | { [type: string]: Exact };

const DATE = ['year', 'month', 'day'];
const CLOCK = ['hour', 'minute', 'second', 'nanosecond'];

type Constructor = new (...fields: never[]) => object;

/** Fields in the order of the driver's constructors. A date-time keeps its offset, which a repeated hour needs. */
const TEMPORALS: Record<string, [is: (value: object) => boolean, make: Constructor, fields: string[]]> = {
  date: [neo4j.isDate, neo4j.types.Date, DATE],
  localtime: [neo4j.isLocalTime, neo4j.types.LocalTime, CLOCK],
  time: [neo4j.isTime, neo4j.types.Time, [...CLOCK, 'timeZoneOffsetSeconds']],
  localdatetime: [neo4j.isLocalDateTime, neo4j.types.LocalDateTime, [...DATE, ...CLOCK]],
  datetime: [neo4j.isDateTime, neo4j.types.DateTime, [...DATE, ...CLOCK, 'timeZoneOffsetSeconds', 'timeZoneId']],
  duration: [neo4j.isDuration, neo4j.types.Duration, ['months', 'days', 'seconds', 'nanoseconds']],
};

const VECTOR_ARRAYS = {
  INT8: Int8Array,
  INT16: Int16Array,
  INT32: Int32Array,
  INT64: BigInt64Array,
  FLOAT32: Float32Array,
  FLOAT64: Float64Array,
};

/** JSON has no NaN or infinities, and writes -0 as 0. */
function floatToExact(value: number): number | string {
  if (Object.is(value, -0)) return '-0';
  return Number.isFinite(value) ? value : String(value);
}

function objectToExact(value: object): Exact {
  if (neo4j.isDate(value)) return { date: [Number(value.year), Number(value.month), Number(value.day)] };
  if (neo4j.isInt(value)) return toExact(value.toBigInt());
  if (value instanceof Int8Array) {
    return { bytes: Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64') };
  }
  if (neo4j.isPoint(value)) {
    const { srid, x, y, z } = value;
    return { point: [Number(srid), ...(z === undefined ? [x, y] : [x, y, z]).map(floatToExact)] };
  }
  if (neo4j.isVector(value)) return { vector: [value.getType(), toExact([...value.asTypedArray()])] };
  if (neo4j.isUUID(value)) return { uuid: String(value) };
  for (const [type, [is, , fields]] of Object.entries(TEMPORALS)) {
    if (!is(value)) continue;
    const parts = fields.map((field) => (value as Record<string, unknown>)[field]);
    return { [type]: parts.filter((part) => part !== undefined && part !== null).map(toExact) };
  }
  throw new HeddleError('unsupported-value', `The value ${String(value)} is of a type that Heddle cannot copy.`, {
    remedy: 'Upgrade Heddle.',
  });
}

/** A property value, as the driver gives it, in a form that JSON keeps exactly. */
export function toExact(value: unknown): Exact {
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number') return { float: floatToExact(value) };
  if (typeof value === 'bigint')
    return Number.isSafeInteger(Number(value)) ? Number(value) : { integer: String(value) };
  if (!Array.isArray(value)) return objectToExact(value as object);
  return typeof value[0] === 'number' ? { floats: value.map(floatToExact) } : value.map(toExact);
}

export function fromExact(exact: Exact): unknown {
  if (typeof exact === 'number') return BigInt(exact);
  if (typeof exact !== 'object') return exact;
  if (Array.isArray(exact)) return exact.map(fromExact);
  const [[type, content]] = Object.entries(exact);
  const parts = content as Exact[];
  switch (type) {
    case 'integer':
      return BigInt(content as string);
    case 'float':
      return Number(content);
    case 'floats':
      return parts.map(Number);
    case 'bytes':
      return new Int8Array(Buffer.from(content as string, 'base64'));
    case 'uuid':
      return neo4j.uuid(content as string);
    case 'point': {
      const [srid, x, y, z] = parts.map(Number);
      return new neo4j.types.Point(BigInt(srid), x, y, z);
    }
    case 'vector': {
      const kind = parts[0] as keyof typeof VECTOR_ARRAYS;
      return neo4j.vector(new VECTOR_ARRAYS[kind](fromExact(parts[1]) as never));
    }
    default:
      return new TEMPORALS[type][1](...(parts.map(fromExact) as never[]));
  }
}

/** Whether it is a VECTOR or a UUID, which not every server can store. */
export function isNative(exact: Exact): boolean {
  if (typeof exact !== 'object') return false;
  return Array.isArray(exact) ? exact.some(isNative) : 'vector' in exact || 'uuid' in exact;
}

export type IsIgnored = (property: string, value: unknown) => boolean;

/** Several times as quick as `Object.fromEntries`, and as safe with the one name that an assignment misreads. */
function put(target: Properties, name: string, value: unknown): void {
  if (name !== '__proto__') target[name] = value;
  else Object.defineProperty(target, name, { value, enumerable: true, writable: true, configurable: true });
}

/** In the order of their names, so that equal properties give equal JSON. */
export function encodeProperties(properties: Properties, isIgnored?: IsIgnored): Record<string, Exact> {
  const encoded: Record<string, Exact> = {};
  for (const name of Object.keys(properties).sort()) {
    if (!isIgnored?.(name, properties[name])) put(encoded, name, toExact(properties[name]));
  }
  return encoded;
}

export function decodeProperties(encoded: Record<string, Exact>): Properties {
  const properties: Properties = {};
  for (const name of Object.keys(encoded)) put(properties, name, fromExact(encoded[name]));
  return properties;
}

/** Equal for entities with equal labels, or an equal type, and exactly equal properties. */
export function contentText(names: string[], properties: Properties, isIgnored?: IsIgnored): string {
  return JSON.stringify([names.toSorted(), encodeProperties(properties, isIgnored)]);
}
