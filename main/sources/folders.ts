import { groupBy, someOf } from '@shared/collections';
import { inputError } from '@shared/errors';
import { explainFileError } from '@main/platform/files';
import type { Access } from './files/access';
import { shownLocation } from './files/download';
import { listFiles, type Listed } from './files/listing';
import { formatNamed, type FileFormatName } from './formats';
import type { OpenedFile } from './open-file';

export interface Chosen {
  files: Listed[];
  /** They are the rows, and not tables of rows. */
  areDocuments: boolean;
  warnings: string[];
}

const kindOf = ({ below }: Listed): string => formatNamed(below) ?? (/\.txt$/i.test(below) ? 'documents' : 'other');

/** The files of a location. Of a folder, those of its commonest format. */
export async function chooseFiles(
  location: string,
  format: FileFormatName | undefined,
  access: Access,
): Promise<Chosen> {
  const name = shownLocation(location);
  const { kind, files } = await listFiles(location, access).catch((error: unknown) =>
    Promise.reject(explainFileError(error, name)),
  );
  if (kind !== 'folder') {
    const areNamedSo = kind === 'glob' && files.every((file) => kindOf(file) === 'documents');
    return { files, areDocuments: kind === 'glob' && (format ? format === 'documents' : areNamedSo), warnings: [] };
  }
  const groups = groupBy(files, kindOf);
  const known = [...groups.keys()].filter((one) => one !== 'other');
  const weight = (one: string): number => groups.get(one)!.filter(({ below }) => !/^readme\./i.test(below)).length;
  const [commonest = 'other', rival] = known.sort((a, b) => weight(b) - weight(a));
  if (!format && rival && weight(rival) === weight(commonest)) {
    const remedy = 'Name the files that you want with a glob, or set format.';
    throw inputError('file-unusable', `${name} is a folder with as many ${commonest} files as ${rival} files.`, remedy);
  }
  const chosen = groups.get(format ?? commonest) ?? files;
  const kept = new Set(chosen);
  const others = files.filter((file) => !kept.has(file)).map(({ below }) => below);
  return {
    files: chosen,
    areDocuments: (format ?? commonest) === 'documents',
    warnings:
      others.length > 0 ? [`${name} also holds ${someOf(others, 3)}, which are of another kind and are not read.`] : [],
  };
}

const NO_PARTITION = '__HIVE_DEFAULT_PARTITION__';

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Spark and its kin keep a column in the names of folders, as in `year=2025/part-0.parquet`, and not in the files. */
export function withPartitions(opened: OpenedFile, below: string): OpenedFile {
  const { file, columns, kinds } = opened;
  const pairs = [...below.matchAll(/([^/=]+)=([^/]*)\//g)]
    .map(([, name, value]) => [decoded(name), value === NO_PARTITION ? '' : decoded(value)])
    .filter(([name]) => !columns.includes(name));
  if (pairs.length === 0) return opened;
  return {
    ...opened,
    file: { ...file, constants: pairs.map(([, value]) => value) },
    columns: [...columns, ...pairs.map(([name]) => name)],
    kinds: kinds && [...kinds, ...pairs.map(() => 'unknown' as const)],
  };
}
