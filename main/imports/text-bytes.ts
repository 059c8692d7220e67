const FIRST_CAPACITY = 4096;
/** A longer text is copied faster by Node itself. */
const SHORT_TEXT = 48;
const MAX_BYTES_A_CHARACTER = 3;
const MAX_DIGITS = 11;
const [SPACE, QUOTE, MINUS, ZERO, BACKSLASH, TILDE] = [...' "-0\\~'].map((character) => character.charCodeAt(0));

/** Builds UTF-8 text from millions of short pieces. Joining strings would leave an object behind for each piece. */
export class TextBytes {
  length = 0;
  private buffer = Buffer.allocUnsafe(FIRST_CAPACITY);

  /** Valid until the next piece is added. */
  get bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  add(text: string): void {
    this.reserve(text.length > SHORT_TEXT ? Buffer.byteLength(text) : text.length * MAX_BYTES_A_CHARACTER);
    if (text.length > SHORT_TEXT || !this.addAscii(text)) this.length += this.buffer.write(text, this.length);
  }

  /** Adds a short text of printable ASCII without a quote or a backslash, which no format escapes. False for any other. */
  addPlain(text: string): boolean {
    if (text.length > SHORT_TEXT) return false;
    this.reserve(text.length);
    const { buffer, length } = this;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code < SPACE || code > TILDE || code === QUOTE || code === BACKSLASH) return false;
      buffer[length + index] = code;
    }
    this.length += text.length;
    return true;
  }

  /** Writes what Cypher and Neo4j's importer read back as the same value. */
  addNumber(value: number | bigint): void {
    const number = Number(value);
    if (Object.is(number, -0)) this.add('-0.0');
    else if (number === (number | 0)) this.addDigits(number);
    else this.add(`${value}`);
  }

  private addDigits(integer: number): void {
    this.reserve(MAX_DIGITS);
    const { buffer } = this;
    if (integer < 0) buffer[this.length++] = MINUS;
    let rest = Math.abs(integer);
    for (let power = 10; power <= rest; power *= 10) this.length++;
    let position = this.length++;
    do {
      buffer[position--] = ZERO + (rest % 10);
      rest = (rest / 10) >>> 0;
    } while (rest > 0);
  }

  private addAscii(text: string): boolean {
    const { buffer, length } = this;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > TILDE) return false;
      buffer[length + index] = code;
    }
    this.length += text.length;
    return true;
  }

  private reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.buffer.length * 2, this.length + bytes));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}
