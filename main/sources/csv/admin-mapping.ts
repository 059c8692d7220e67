import { existsSync } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { DEFAULT_SEPARATOR } from '@shared/conversion/convert';
import { inputError } from '@shared/errors';
import { mappingOfGroups } from '@shared/mapping/admin-groups';
import { parseHeader, type GroupKind } from '@shared/mapping/admin-header';
import type { FileGroup } from '@shared/mapping/id-spaces';
import { parseMapping } from '@shared/mapping/parse';
import { isUrl, type Mapping, type SourceMapping } from '@shared/mapping/schema';
import { delimiterNamed } from './dialect';
import { shownLocation, withTemporaryAccess, type Access } from '../files/download';
import { storeFile } from '../files/bytes';
import { openCsv } from './open';

export interface AdminFiles {
  /** Each is `[LABEL[:LABEL]=][HEADER,]FILE…`. */
  nodes: string[];
  /** Each is `[TYPE=][HEADER,]FILE…`. */
  relationships: string[];
  delimiter?: string;
  arrayDelimiter?: string;
  idType?: 'string' | 'integer';
  shardBy?: string;
  /** What relative paths start from. */
  cwd: string;
}

/** As in neo4j-admin, a file's name may be a regular expression, and part2 comes before part10. */
async function matchingFiles(name: string, cwd: string): Promise<string[]> {
  if (isUrl(name)) return [name];
  const file = path.resolve(cwd, name);
  if (existsSync(file)) return [file];
  try {
    const pattern = new RegExp(`^(?:${path.basename(file)})$`);
    const names = (await fs.readdir(path.dirname(file))).filter((one) => pattern.test(one));
    names.sort(new Intl.Collator('en', { numeric: true }).compare);
    return names.length > 0 ? names.map((one) => path.join(path.dirname(file), one)) : [file];
  } catch {
    // Opening it reports the missing file.
    return [file];
  }
}

async function openGroup(kind: GroupKind, flag: string, given: AdminFiles, access: Access): Promise<FileGroup> {
  const [, prefix = '', list] = /^(?:([^=/\\]*)=)?(.*)$/s.exec(flag)!;
  const listed = list.split(',').filter((name) => name !== '');
  if (listed.length === 0) throw inputError('invalid-input', `--${kind} ${flag} names no file.`, 'Add one.');
  const files = (await Promise.all(listed.map((name) => matchingFiles(name, given.cwd)))).flat();

  const options = { ...(given.delimiter && { delimiter: given.delimiter }), decimal: '.' as const };
  const { columns, hasRows } = await openCsv(await storeFile(files[0], access), {
    options: { ...options, header: true },
    access,
  });
  const data = hasRows || files.length === 1 ? files : files.slice(1);
  const source: SourceMapping =
    files.length === 1
      ? { file: files[0], header: true, ...options }
      : { file: data, headerFile: files[0], ...options };
  const arrayDelimiter = delimiterNamed(given.arrayDelimiter ?? DEFAULT_SEPARATOR);
  return {
    kind,
    names: (kind === 'nodes' ? prefix.split(':') : [prefix]).filter((name) => name !== ''),
    file: shownLocation(data[0]),
    source,
    fields: parseHeader(columns, kind, shownLocation(files[0]), arrayDelimiter),
  };
}

/** The mapping for files with neo4j-admin or apoc.import.csv headers. */
export async function adminMapping(given: AdminFiles): Promise<Mapping> {
  const groups: FileGroup[] = [];
  await withTemporaryAccess(undefined, async (access) => {
    for (const kind of ['nodes', 'relationships'] as const) {
      for (const flag of given[kind]) groups.push(await openGroup(kind, flag, given, access));
    }
  });
  const { idType = 'string', shardBy } = given;
  const arrayDelimiter = delimiterNamed(given.arrayDelimiter ?? DEFAULT_SEPARATOR);
  return parseMapping(mappingOfGroups(groups, { idType, shardBy, arrayDelimiter }), 'The mapping of these headers');
}
