import { fileStem } from '@shared/mapping/building';
import { filesOf, type SourceMapping } from '@shared/mapping/schema';
import type { Access } from '../files/access';
import { storeFile } from '../files/bytes';
import { shownLocation } from '../files/download';
import { chooseFiles } from '../folders';
import { detectFormat, loadFormat } from '../formats';

type Part = [name: string, source: SourceMapping];

async function databaseParts(source: SourceMapping, access: Access): Promise<Part[]> {
  const sql = source.sql!;
  if (sql.query !== undefined) return [['rows', source]];
  const tables = sql.table === undefined ? await (await import('../sql')).tablesOf(sql, access) : [sql.table];
  return tables.map((table) => [table.replace(/[.=]/g, '_'), { ...source, sql: { ...sql, table } }]);
}

/** The sources that one stands for, with a name for each: the sheets of a workbook, or the tables of a database. */
export async function partsOf(source: SourceMapping, access: Access): Promise<Part[]> {
  if (source.sql) return databaseParts(source, access);
  const [location] = filesOf(source);
  if (location === undefined) return [['rows', source]];
  const { files, areDocuments } = await chooseFiles(location, source.format, access);
  if (areDocuments) return [['documents', source]];
  const file = await storeFile(files[0].location, access, source.entry);
  const format = await detectFormat(file, source.format);
  if (format === 'sqlite' && file.path === location) {
    return databaseParts({ ...source, file: [], sql: { url: `sqlite:${location}` } }, access);
  }
  const parts = format === 'sqlite' ? [] : await (await loadFormat(format)).parts?.(file, { options: source, access });
  if (parts?.length) return parts.map(([name, settings]) => [name.replaceAll('=', '_'), { ...source, ...settings }]);
  const name = source.sheet ?? (format === 'documents' ? format : fileStem(source.entry ?? shownLocation(location)));
  return [[String(name).replaceAll('=', '_'), source]];
}
