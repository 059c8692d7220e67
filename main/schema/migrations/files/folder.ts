import fs from 'node:fs/promises';
import path from 'node:path';
import { groupBy } from '@shared/collections';
import { inputError, type HeddleError } from '@shared/errors';
import { explainFileError } from '@main/platform/files';
import { checksumOf } from './checksum';
import { compareVersions, type Migration, type Script } from './migration';
import { assumes } from './preconditions';
import { parseXml, xmlChecksumOf } from './xml';

export interface MigrationFolder {
  migrations: Migration[];
  before: Script[];
  after: Script[];
  notices: string[];
}

const FILE_NAME = /^([VR])(\d+(?:_\d+)*|\d+(?:\.\d+)*)__([\w ]+)\.(cypher|xml)$/;
const CALLBACK = /^(before|after)Migrate(?:__[\w ]+)?\.cypher$/;
const ASSUMPTION_LINES = /^[ \t]*\/\/ *(?:assume|assert)\b.*(?:\r\n|\r|\n)?/gim;

async function readContent(file: string, autocrlf: boolean): Promise<string> {
  const bytes = await fs.readFile(file);
  try {
    const content = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes);
    return autocrlf ? content.replaceAll('\r\n', '\n') : content;
  } catch {
    throw inputError('invalid-migration', `${file} is not UTF-8.`, 'Save it as UTF-8.');
  }
}

function migrationOf([source, prefix, version, description, extension]: string[], content: string): Migration {
  const summary = { version: version.replaceAll('_', '.'), description: description.replaceAll('_', ' '), source };
  const base = { ...summary, repeatable: prefix === 'R', content };
  const accepted =
    extension === 'xml'
      ? [xmlChecksumOf(parseXml(source, content))]
      : [checksumOf(content), checksumOf(content.replace(ASSUMPTION_LINES, ''))];
  return { ...base, checksum: accepted[0], accepted };
}

async function filesIn(folder: string): Promise<string[]> {
  try {
    const names = await fs.readdir(folder, { recursive: true });
    return names.filter((name) => !name.split(path.sep).some((part) => part.startsWith('.'))).sort();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOTDIR') throw explainFileError(error, folder);
    throw inputError(
      'file-unusable',
      `${folder} is a file, not a folder.`,
      'Name the folder that holds the migrations.',
    );
  }
}

export function duplicateError([one, other]: Migration[]): HeddleError {
  const message = `${one.source} and ${other.source} both have version ${one.version}.`;
  return inputError('duplicate-version', message, 'Give one of them another version.');
}

/** Reads a folder and those inside it. A file that is nearly named as a migration is refused, never passed over. */
export async function readMigrationFolder(folder: string, autocrlf: boolean): Promise<MigrationFolder> {
  const found: MigrationFolder = { migrations: [], before: [], after: [], notices: [] };
  for (const relative of await filesIn(folder)) {
    const source = path.basename(relative);
    const read = (): Promise<string> => readContent(path.join(folder, relative), autocrlf);
    const [parts, callback] = [FILE_NAME.exec(source), CALLBACK.exec(source)];
    if (parts) found.migrations.push(migrationOf(parts, await read()));
    else if (callback) found[callback[1] as 'before' | 'after'].push({ source, content: await read() });
    else if (/^([VR]\d|R__).*\.(cypher|cql|cyp)$/i.test(source)) {
      throw inputError(
        'invalid-migration',
        `${relative} is not named as a migration is.`,
        'Name it like V1_2__add_index.cypher or R3__refresh.cypher: a capital, a version, two underscores, then only letters, digits, spaces and underscores.',
      );
    } else if (source.endsWith('.cypher')) found.notices.push(`${relative} is not a migration, and is not run.`);
  }
  if (found.migrations.length === 0) {
    throw inputError('no-migrations', `${folder} holds no migration.`, 'Add one named like V1__first_index.cypher.');
  }
  found.migrations.sort((one, other) => compareVersions(one.version, other.version));
  // Files that assume something may share a version, as long as no database meets two of them.
  for (const alike of groupBy(
    found.migrations.filter((one) => !assumes(one)),
    ({ version }) => version,
  ).values()) {
    if (alike.length > 1) throw duplicateError(alike);
  }
  return found;
}
