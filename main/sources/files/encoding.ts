import { isAscii, isUtf8 } from 'node:buffer';
import { inputError } from '@shared/errors';

export interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

const iconv = async (): Promise<typeof import('iconv-lite')> => (await import('iconv-lite')).default;

export async function knownEncoding(name: string): Promise<string> {
  const encoding = name.trim().toLowerCase();
  if (/^utf-?8(-?(sig|bom))?$/.test(encoding)) return 'utf-8';
  if ((await iconv()).encodingExists(encoding) && !/^(hex|base64)$/.test(encoding)) return encoding;
  throw inputError('unknown-encoding', `${name} is not an encoding.`, 'Use a name such as utf-8 or windows-1252.');
}

/** Keeps a character whole across chunks, and drops a byte-order mark. */
export async function createDecoder(encoding: string): Promise<Decoder> {
  if (encoding !== 'utf-8') return (await iconv()).getDecoder(encoding);
  const decoder = new TextDecoder();
  return { write: (bytes) => decoder.decode(bytes, { stream: true }), end: () => decoder.decode() };
}

const MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['efbbbf', 'utf-8'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

/** The encoding that a byte-order mark shows, or the zero bytes of UTF-16. */
export function markedEncoding(head: Buffer): string | undefined {
  const marked = MARKS.find(([mark]) => head.toString('hex', 0, 4).startsWith(mark));
  if (marked) return marked[1];
  const zeros = [0, 0];
  const start = head.subarray(0, 4096);
  start.forEach((byte, index) => (zeros[index % 2] += Number(byte === 0)));
  if (Math.max(...zeros) < start.length / 20 || Math.min(...zeros) * 4 >= Math.max(...zeros)) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

const SAMPLE_BYTES = 32 * 1024;

/** Watches a whole file, since its only letter outside ASCII may be on the last line. */
export class Utf8Check {
  private held: Buffer = Buffer.alloc(0);
  private sound = 0;
  private damaged = 0;
  private words = '';

  add(chunk: Buffer): void {
    const bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    // The cut is at a cell's edge where one is near, and never inside a character.
    let end = bytes.length;
    while (end > 0 && bytes[end - 1] >= 0x40 && bytes.length - end < 256) end--;
    while (end > 0 && (bytes[end] & 0xc0) === 0x80 && bytes.length - end < 260) end--;
    this.held = bytes.subarray(end);
    this.check(bytes.subarray(0, end));
  }

  end(): void {
    this.check(this.held);
  }

  get isValid(): boolean {
    return this.damaged === 0;
  }

  /** UTF-8 with a few bad bytes, as opposed to another encoding. */
  get isMostlyValid(): boolean {
    return this.sound >= this.damaged;
  }

  /** Cells that are not UTF-8. */
  get sample(): Buffer {
    return Buffer.from(this.words, 'latin1');
  }

  private check(bytes: Buffer): void {
    if (isAscii(bytes)) return;
    if (isUtf8(bytes)) return void this.sound++;
    if (this.words.length > SAMPLE_BYTES) return void this.damaged++;
    for (const cell of bytes.toString('latin1').split(/[,;\t"\r\n]/)) {
      if (!/[\x80-\xff]/.test(cell)) continue;
      if (isUtf8(Buffer.from(cell, 'latin1'))) this.sound++;
      else [this.damaged, this.words] = [this.damaged + 1, `${this.words}${cell} `];
    }
  }
}

/** What text does not look like: each match suggests the wrong code page. */
const ODDITIES = new RegExp(
  [
    '[\\ufffd\\x80-\\x9f\\u2500-\\u25ff\\uff61-\\uff9f\\ue000-\\uf8ff]',
    '(?<=\\p{L})[^\\p{L}\\p{M}\\0-\\x7f’‘´–—·…°\\xa0\\xad\\u3000-\\u30ff\\uff00-\\uff60](?=\\p{L})',
    '[£¥¹³¯¼¾¦¬¶±](?=\\p{Ll})|(?<=\\p{Ll})[¹¿]',
    '[\\xc0-\\u024f](?=[\\xc0-\\u024f]{3})',
    '(?<=\\p{Ll})(?![A-Z])\\p{Lu}',
    '(?<=[a-z])(?!\\p{Script=Latin}|[µªº])\\p{L}|(?!\\p{Script=Latin}|[µªº])\\p{L}(?=[a-z])',
  ].join('|'),
  'gu',
);

const WESTERN = 'windows-1252';
const WINDOWS_TWINS: Record<string, string> = {
  'iso-8859-1': WESTERN,
  'iso-8859-6': 'windows-1256',
  'iso-8859-7': 'windows-1253',
  'iso-8859-8': 'windows-1255',
  'iso-8859-9': 'windows-1254',
};
const CONFIDENT = 40;

/** The code page in which the cells look most like text. Statistics say little about a few words, so 1252 wins ties. */
export async function guessCodePage(sample: Buffer): Promise<{ encoding: string; example: string }> {
  const [codec, { analyse }] = await Promise.all([iconv(), import('chardet')]);
  const ranked = analyse(sample)
    .map(({ name, confidence }) => ({ name: WINDOWS_TWINS[name.toLowerCase()] ?? name.toLowerCase(), confidence }))
    .filter(({ name }) => !name.startsWith('utf') && codec.encodingExists(name));
  const western = ranked.find(({ name }) => name === WESTERN)?.confidence ?? 0;
  const names = (least: number): string[] => ranked.filter((one) => one.confidence >= least).map(({ name }) => name);
  const candidates = new Set([
    ...(sample.length > 200 ? names(Math.max(CONFIDENT, western * 1.5)) : []),
    WESTERN,
    'windows-1250',
    ...names(sample.length > 50 ? CONFIDENT / 2 : CONFIDENT * 2),
    ...['windows-1251', 'shift_jis', 'gb18030', 'windows-1253', 'macintosh', 'cp850'],
    ...names(0),
  ]);
  const [best] = [...candidates]
    .map((encoding) => ({ encoding, text: codec.decode(sample, encoding) }))
    .map((reading) => ({ ...reading, oddities: reading.text.match(ODDITIES)?.length ?? 0 }))
    // One odd sign in a long text is no reason to leave the likelier code page.
    .map((reading) => ({ ...reading, oddities: Math.floor(reading.oddities / Math.ceil(sample.length / 500)) }))
    .sort((a, b) => a.oddities - b.oddities);
  return { encoding: best.encoding, example: /\S{0,20}[^ -~]\S{0,20}/.exec(best.text)?.[0] ?? '' };
}
