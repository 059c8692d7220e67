import path from 'node:path';
import { inputError } from '@shared/errors';
import { once, type Access } from '../files/access';
import { fileStart, type StoredFile } from '../files/bytes';
import { shownLocation } from '../files/download';
import { ZipArchive } from '../files/zip';
import { numberFormat, type NumberFormat } from './number-formats';
import { SharedStrings } from './shared-strings';
import { parsePart, unescaped } from './xml';

export interface Sheet {
  name: string;
  part: string;
  isHidden: boolean;
}

export interface Workbook {
  archive: ZipArchive;
  sheets: Sheet[];
  dateSystem: 1900 | 1904;
  /** By the number of a cell's style. */
  formats: NumberFormat[];
  strings: SharedStrings;
  close(): void;
}

/** The parts that the workbook refers to, by their ids. */
async function relatedParts(archive: ZipArchive, main: string): Promise<Map<string, { kind: string; part: string }>> {
  const parts = new Map<string, { kind: string; part: string }>();
  const spelled = (name: string): string =>
    archive.names.find((own) => own.toLowerCase() === name.toLowerCase()) ?? name;
  await parsePart(archive, spelled(`xl/_rels/${path.posix.basename(main)}.rels`), {
    open(name, { Id = '', Type = '', Target = '' }) {
      if (name === 'Relationship')
        parts.set(Id, { kind: path.posix.basename(Type), part: spelled(path.posix.resolve('/xl', Target).slice(1)) });
    },
  });
  return parts;
}

async function readFormats(archive: ZipArchive, part: string): Promise<NumberFormat[]> {
  const codes = new Map<number, string | undefined>();
  const formats: NumberFormat[] = [];
  let section = '';
  await parsePart(archive, part, {
    open(name, { numFmtId = '0', formatCode }) {
      if (['numFmts', 'cellXfs', 'cellStyleXfs', 'dxfs'].includes(name)) section = name;
      if (section === 'numFmts' && name === 'numFmt') codes.set(Number(numFmtId), formatCode);
      if (section === 'cellXfs' && name === 'xf')
        formats.push(numberFormat(Number(numFmtId), codes.get(Number(numFmtId))));
    },
  });
  return formats;
}

async function readWorkbook(archive: ZipArchive, access: Access): Promise<Workbook> {
  const main = archive.names.find((name) => /^xl\/workbook\d*\.xml$/i.test(name));
  if (!main) throw new Error('it has no xl/workbook.xml');
  const parts = await relatedParts(archive, main);
  const partOf = (kind: string): string | undefined =>
    [...parts.values()].find((one) => one.kind === kind && archive.names.includes(one.part))?.part;
  const sheets: Sheet[] = [];
  let dateSystem: Workbook['dateSystem'] = 1900;
  await parsePart(archive, main, {
    open(name, attributes) {
      if (name === 'workbookPr' && /^(1|true)$/.test(attributes.date1904 ?? '')) dateSystem = 1904;
      if (name !== 'sheet') return;
      const related = parts.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? '');
      const isHidden = /hidden/i.test(attributes.state ?? '');
      if (related?.kind === 'worksheet')
        sheets.push({ name: unescaped(attributes.name ?? ''), part: related.part, isHidden });
    },
  });
  const styles = partOf('styles');
  const formats = styles ? await readFormats(archive, styles) : [];
  const strings = await SharedStrings.read(archive, partOf('sharedStrings'), access);
  return {
    archive,
    sheets,
    dateSystem,
    formats,
    strings,
    close: () => [strings, archive].forEach((one) => one.close()),
  };
}

/** It stays open for all who share the access. */
export function openWorkbook(file: StoredFile, access: Access): Promise<Workbook> {
  return once(access, `workbook ${file.path}`, async () => {
    const name = shownLocation(file.location);
    // Both are kept in the container of old Office files.
    if (file.compression !== 'zip' && (await fileStart(file)).toString('hex', 0, 4) === 'd0cf11e0') {
      const message = `${name} is an Excel workbook that has a password, or one in the old .xls format.`;
      throw inputError('not-csv', message, 'Save it as .xlsx without a password.');
    }
    const archive = await ZipArchive.open(file.path, name);
    return readWorkbook(archive, access).catch((error: unknown) => {
      archive.close();
      throw error;
    });
  });
}
