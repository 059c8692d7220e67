import { once } from 'node:events';
import { PassThrough, pipeline } from 'node:stream';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import type { Entry, Options, ZipFile } from 'yauzl';
import { inputError } from '@shared/errors';

function tableIn(entries: Entry[], name: string): Entry {
  if (entries.some(({ fileName }) => fileName === '[Content_Types].xml' || fileName === 'mimetype')) {
    throw inputError('not-csv', `${name} is a workbook or a document, not a CSV file.`, 'Save the sheet as CSV.');
  }
  const files = entries.filter(({ fileName }) => !/\/$|^__MACOSX\/|(^|\/)\.[^/]*$/.test(fileName));
  const tables = files.length === 1 ? files : files.filter(({ fileName }) => /\.[ctp]sv$/i.test(fileName));
  if (tables.length !== 1) {
    const names = files.slice(0, 10).map(({ fileName }) => fileName);
    throw inputError(
      'zip-content',
      `${name} must hold one CSV file, and it holds ${names.join(', ') || 'nothing'}.`,
      'Unpack it and name the files that you want.',
    );
  }
  if (tables[0].isEncrypted()) throw inputError('zip-content', `${name} needs a password.`, 'Unpack it first.');
  return tables[0];
}

/** The one table in a zip archive, with the share of the archive that was read. */
export async function* readZip(path: string, name: string): AsyncGenerator<{ bytes: Buffer; position: number }> {
  const { default: yauzl } = await import('yauzl');
  const archive = await promisify<string, Options, ZipFile>(yauzl.open)(path, { autoClose: false });
  try {
    const entries: Entry[] = [];
    archive.on('entry', (entry: Entry) => entries.push(entry));
    await once(archive, 'end');
    const entry = tableIn(entries, name);
    const content = await promisify<Entry, NodeJS.ReadableStream>(archive.openReadStream.bind(archive))(entry);
    let [size, checksum] = [0, 0];
    for await (const bytes of pipeline(content, new PassThrough(), () => undefined) as AsyncIterable<Buffer>) {
      size += bytes.length;
      checksum = zlib.crc32(bytes, checksum);
      // The archive's own figures may lie, so the position never passes its real size.
      const share = size / entry.uncompressedSize;
      yield { bytes, position: Math.ceil(share * Math.min(entry.compressedSize, archive.fileSize)) };
    }
    if (checksum !== entry.crc32) throw new Error('wrong checksum');
  } finally {
    archive.close();
  }
}
