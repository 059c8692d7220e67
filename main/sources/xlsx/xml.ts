import { SaxesParser } from 'saxes';
import { createDecoder, markedEncoding, type Decoder } from '../files/encoding';
import type { ZipArchive } from '../files/zip';
import { LIMITS } from '../limits';

export type Attributes = Record<string, string | undefined>;

export interface XmlHandlers {
  /** Names come without their namespace prefix. */
  open?(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

export async function* partText(archive: ZipArchive, part: string): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  for await (const { bytes } of archive.read(part)) {
    decoder ??= await createDecoder(markedEncoding(bytes) ?? 'utf-8');
    yield decoder.write(bytes);
  }
}

/** Parses a part of the archive, and pauses after each piece of it. Entities that a document defines are never expanded. */
export async function* parseInSteps(
  archive: ZipArchive,
  part: string,
  { open, text, close }: XmlHandlers,
): AsyncGenerator<void> {
  const parser = new SaxesParser({ position: false });
  let sinceTag = 0;
  parser.on('opentag', ({ name, attributes }) => {
    sinceTag = 0;
    open?.(localName(name), attributes as Attributes);
  });
  if (close) parser.on('closetag', ({ name }) => close(localName(name)));
  if (text) for (const event of ['text', 'cdata'] as const) parser.on(event, text);
  for await (const piece of partText(archive, part)) {
    if ((sinceTag += piece.length) > LIMITS.rowCharacters)
      throw new Error('a cell is longer than any that a workbook holds');
    parser.write(piece);
    yield;
  }
  parser.close();
}

export async function parsePart(
  archive: ZipArchive,
  part: string,
  handlers: XmlHandlers,
  signal?: AbortSignal,
): Promise<void> {
  const steps = parseInSteps(archive, part, handlers);
  try {
    while (!(await steps.next()).done) signal?.throwIfAborted();
  } finally {
    await steps.return(undefined);
  }
}

/** Excel writes a character that XML cannot hold as `_x000D_`. */
export function unescaped(text: string): string {
  return text.includes('_x')
    ? text.replace(/_x([\dA-Fa-f]{4})_/g, (_, code) => String.fromCharCode(parseInt(code, 16)))
    : text;
}
