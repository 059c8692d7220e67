import type { Value } from '@shared/conversion/values';

const TAG = { null: -1, text: -2, integer: -3, number: -4, boolean: -5, list: -6, object: -7 };
const WORD = 2 ** 32;

// A value that was read back from a server has the same fields, and may spell its `iso` differently.
const FIELDS = {
  date: ['year', 'month', 'day'],
  localtime: ['hour', 'minute', 'second', 'nanosecond'],
  time: ['hour', 'minute', 'second', 'nanosecond', 'offsetSeconds'],
  localdatetime: ['year', 'month', 'day', 'hour', 'minute', 'second', 'nanosecond'],
  datetime: ['year', 'month', 'day', 'hour', 'minute', 'second', 'nanosecond', 'offsetSeconds', 'zone'],
  duration: ['months', 'days', 'seconds', 'nanoseconds'],
  point: ['srid', 'x', 'y', 'z'],
};

function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/**
 * A 96-bit hash of a sequence of values. One object is started afresh for each key, so that hashing allocates nothing.
 * Undo files hold such hashes, so it must not change.
 */
export class Identity {
  a = 0;
  b = 0;
  c = 0;

  start(seed: number): this {
    this.a = 0x243f6a88;
    this.b = 0x13198a2e;
    this.c = 0x299f31d0;
    return this.word(seed);
  }

  word(word: number): this {
    const a = Math.imul(this.a ^ word, 0x9e3779b1);
    const b = Math.imul(this.b ^ word, 0x85ebca77);
    const c = Math.imul(this.c ^ word, 0xc2b2ae3d);
    this.a = a ^ (a >>> 15);
    this.b = b ^ (b >>> 13);
    this.c = c ^ (c >>> 16);
    return this;
  }

  /** As in Neo4j, 1 and 1.0 are one key. */
  add(value: Value): this {
    if (typeof value === 'string') return this.text(value);
    if (value === null) return this.word(TAG.null);
    if (typeof value === 'boolean') return this.word(TAG.boolean).word(Number(value));
    if (typeof value !== 'object') {
      const number = Number(value);
      if (!Number.isSafeInteger(number)) return this.word(TAG.number).text(String(value));
      return this.word(TAG.integer)
        .word(number | 0)
        .word(Math.floor(number / WORD));
    }
    if (Array.isArray(value)) {
      this.word(TAG.list).word(value.length);
      for (const item of value) this.add(item);
      return this;
    }
    this.word(TAG.object).text(value.kind);
    for (const field of FIELDS[value.kind]) this.add((value as unknown as Record<string, Value>)[field] ?? null);
    return this;
  }

  fields(fields: { slot: number }[], values: Value[]): this {
    for (let index = 0; index < fields.length; index++) this.add(values[fields[index].slot]);
    return this;
  }

  end(): this {
    this.a = scramble(this.a);
    this.b = scramble(this.b + this.a);
    this.c = scramble(this.c + this.b);
    return this;
  }

  /** Printable ASCII without a quote, a comma or a backslash. */
  toString(): string {
    const { a, b, c } = this;
    const letter = (bits: number): number => LETTERS[bits & 63];
    // prettier-ignore
    return String.fromCharCode(
      letter(a), letter(a >> 6), letter(a >> 12), letter(a >> 18), letter(a >> 24),
      letter(b), letter(b >> 6), letter(b >> 12), letter(b >> 18), letter(b >> 24),
      letter(c), letter(c >> 6),
    );
  }

  private text(text: string): this {
    const { length } = text;
    this.word(TAG.text).word(length);
    for (let index = 1; index < length; index += 2) {
      this.word(text.charCodeAt(index - 1) | (text.charCodeAt(index) << 16));
    }
    return length % 2 === 1 ? this.word(text.charCodeAt(length - 1)) : this;
  }
}

/** Unlike a key, a value is compared with its type. */
export function addTyped(identity: Identity, value: Value): void {
  identity.word(Number(typeof (Array.isArray(value) ? value[0] : value) === 'bigint')).add(value);
}

const LETTERS = Buffer.from('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_');
