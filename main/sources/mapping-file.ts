import path from 'node:path';
import { inputError } from '@shared/errors';
import { fromDataImporter, isDataImporterModel } from '@shared/mapping/data-importer';
import { parseMapping } from '@shared/mapping/parse';
import { isUrl, type Mapping, type SourceMapping } from '@shared/mapping/schema';
import { readDataFile, writeFileAtomically } from '@main/platform/files';

function withFiles(mapping: Mapping, move: (file: string) => string): Mapping {
  const moved = (file: string): string => (isUrl(file) ? file : move(file));
  const sources = Object.entries(mapping.sources).map(([name, source]): [string, SourceMapping] => [
    name,
    {
      ...source,
      file: typeof source.file === 'string' ? moved(source.file) : source.file.map(moved),
      ...(source.headerFile !== undefined && { headerFile: moved(source.headerFile) }),
    },
  ]);
  return { ...mapping, sources: Object.fromEntries(sources) };
}

/** Reads a mapping or a Data Importer model, with absolute paths. `files` replaces the files of the sources it names. */
export async function loadMapping(file: string, files: Record<string, string | string[]> = {}): Promise<Mapping> {
  if (/\.([ct]sv|gz|zip)$/i.test(file)) {
    throw inputError(
      'invalid-mapping',
      `${file} is a data file or an archive, not a mapping.`,
      'Make a mapping for CSV files with "heddle csv suggest". Unpack an archive that holds a Data Importer model.',
    );
  }
  const data = await readDataFile(file);
  const parsed = parseMapping(isDataImporterModel(data) ? fromDataImporter(data, file) : data, file);
  return replaceFiles(
    withFiles(parsed, (source) => path.resolve(path.dirname(file), source)),
    files,
    file,
  );
}

/** The mapping with other files for the sources that `files` names, and with absolute paths. */
export function replaceFiles(given: Mapping, files: Record<string, string | string[]>, what: string): Mapping {
  const mapping = structuredClone(given);
  for (const [name, replacement] of Object.entries(files)) {
    if (!Object.hasOwn(mapping.sources, name)) {
      const known = Object.keys(mapping.sources).join(', ');
      throw inputError('unknown-source', `${what} has no source ${name}.`, `Name one of its sources: ${known}.`);
    }
    mapping.sources[name].file = replacement;
  }
  return withFiles(mapping, (source) => path.resolve(source));
}

/** A mapping as the text of a file in `folder`, with its paths relative to that and its defaults left out. */
export async function mappingText(mapping: Mapping, folder: string, format: 'yaml' | 'json' = 'yaml'): Promise<string> {
  const relative = withFiles(mapping, (file) => path.relative(folder, file).split(path.sep).join('/'));
  const entities = (record: Record<string, object>): object =>
    Object.fromEntries(Object.entries(record).map(([name, entity]) => [name, withoutEmpty(entity)]));
  const data = withoutEmpty({
    ...relative,
    nodes: entities(mapping.nodes),
    relationships: entities(mapping.relationships),
  });
  if (format === 'json') return `${JSON.stringify(data, null, 2)}\n`;

  const { Document, visit } = await import('yaml');
  const document = new Document(data, { aliasDuplicateObjects: false });
  const onOneLine = (node: { flow?: boolean; toJSON(): unknown }, depth: number): void => {
    node.flow = depth > 7 || (depth > 5 && JSON.stringify(node.toJSON()).length < 80);
  };
  visit(document, { Collection: (_key, node, ancestors) => onOneLine(node, ancestors.length) });
  return document.toString({ lineWidth: 120 });
}

function withoutEmpty(record: object): object {
  return Object.fromEntries(
    Object.entries(record).filter(([, value]) => typeof value !== 'object' || Object.keys(value).length > 0),
  );
}

export async function saveMapping(mapping: Mapping, file: string): Promise<void> {
  const format = /\.json$/i.test(file) ? 'json' : 'yaml';
  await writeFileAtomically(file, await mappingText(parseMapping(mapping), path.dirname(path.resolve(file)), format));
}
