import { once } from 'node:events';
import { PassThrough, pipeline } from 'node:stream';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import type { Entry, Options, ZipFile } from 'yauzl';
import { someOf } from '@shared/collections';
import { HeddleError, inputError } from '@shared/errors';
import { explainFileError } from '@main/platform/files';
import { requireModestExpansion } from '../limits';

export interface ByteChunk {
  bytes: Buffer;
  /** How much of the file on disk was read. */
  position: number;
}

export function damagedArchive(error: unknown, name: string, compression: string): unknown {
  const explained = explainFileError(error, name);
  if (explained instanceof HeddleError) return explained;
  const message = `${name} is damaged or incomplete (${compression}: ${(error as Error).message}).`;
  return inputError('damaged-archive', message, 'Copy or download it again.');
}

export class ZipArchive {
  private constructor(
    private readonly file: ZipFile,
    private readonly entries: Map<string, Entry>,
    readonly name: string,
  ) {}

  static async open(path: string, name: string): Promise<ZipArchive> {
    try {
      const { default: yauzl } = await import('yauzl');
      const file = await promisify<string, Options, ZipFile>(yauzl.open)(path, { autoClose: false });
      const entries = new Map<string, Entry>();
      file.on('entry', (entry: Entry) => entries.set(entry.fileName, entry)).once('error', () => file.close());
      await once(file, 'end');
      return new ZipArchive(file, entries, name);
    } catch (error) {
      throw damagedArchive(error, name, 'zip');
    }
  }

  /** Its files, without folders and what a Mac adds. */
  get names(): string[] {
    return [...this.entries.keys()].filter((name) => !/\/$|^__MACOSX\/|(^|\/)\._|\.DS_Store$/.test(name));
  }

  /** The content of one of `names`, with the share of the archive that was read. */
  async *read(name: string): AsyncGenerator<ByteChunk> {
    const entry = this.entries.get(name);
    if (!entry) {
      const message = `${this.name} does not hold ${name}, but ${someOf(this.names, 10) || 'nothing'}.`;
      throw inputError('zip-content', message, 'Export it again, or name another entry.');
    }
    if (entry.isEncrypted()) throw inputError('zip-content', `${this.name} needs a password.`, 'Unpack it first.');
    // The archive's own figures may lie. Reading fails at the stated size, and the position never passes the real one.
    const packed = Math.min(entry.compressedSize, this.file.fileSize);
    requireModestExpansion(this.name, packed, entry.uncompressedSize);
    try {
      const content = await promisify<Entry, NodeJS.ReadableStream>(this.file.openReadStream.bind(this.file))(entry);
      let [size, checksum] = [0, 0];
      for await (const bytes of pipeline(content, new PassThrough(), () => undefined) as AsyncIterable<Buffer>) {
        size += bytes.length;
        checksum = zlib.crc32(bytes, checksum);
        yield { bytes, position: Math.ceil((size / entry.uncompressedSize) * packed) };
      }
      if (checksum !== entry.crc32) throw new Error('wrong checksum');
    } catch (error) {
      throw damagedArchive(error, this.name, 'zip');
    }
  }

  close(): void {
    this.file.close();
  }
}

function tableIn({ names, name }: ZipArchive): string {
  if (names.includes('[Content_Types].xml') || names.includes('mimetype')) {
    throw inputError(
      'not-csv',
      `${name} is a document or a workbook other than .xlsx.`,
      'Save the sheet as CSV or .xlsx.',
    );
  }
  const files = names.filter((file) => !/(^|\/)\.[^/]*$/.test(file));
  const tables = files.length === 1 ? files : files.filter((file) => /\.[ctp]sv$/i.test(file));
  if (tables.length === 1) return tables[0];
  throw inputError(
    'zip-content',
    `${name} must hold one CSV file, and it holds ${someOf(files, 10) || 'nothing'}.`,
    'Name the one that you want with entry (--entry), or unpack it.',
  );
}

/** One file of a zip archive: `entry`, or else its one table. */
export async function* readZip(path: string, name: string, entry?: string): AsyncGenerator<ByteChunk> {
  const archive = await ZipArchive.open(path, name);
  try {
    yield* archive.read(entry ?? tableIn(archive));
  } finally {
    archive.close();
  }
}
