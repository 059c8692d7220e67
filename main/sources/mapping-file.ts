import fs from 'node:fs/promises';
import path from 'node:path';
import { inputError } from '@shared/errors';
import { fromDataImporter, isDataImporterModel } from '@shared/mapping/data-importer';
import { sqlitePath } from '@shared/mapping/databases';
import { parseMapping } from '@shared/mapping/parse';
import { isUrl, type Mapping, type SourceMapping } from '@shared/mapping/schema';
import { parseDataText, readDataFile, readTextFile, writeFileAtomically } from '@main/platform/files';
import { ZipArchive } from './files/zip';

const LARGEST_MAPPING_BYTES = 20_000_000;

function withFiles(mapping: Mapping, move: (file: string) => string): Mapping {
  const moved = (file: string): string => (isUrl(file) ? file : move(file));
  const sources = Object.entries(mapping.sources).map(([name, source]): [string, SourceMapping] => {
    const database = sqlitePath(source.sql?.url);
    return [
      name,
      {
        ...source,
        file: typeof source.file === 'string' ? moved(source.file) : source.file.map(moved),
        ...(source.headerFile !== undefined && { headerFile: moved(source.headerFile) }),
        ...(database !== undefined && { sql: { ...source.sql, url: `sqlite:${move(database)}` } }),
      },
    ];
  });
  return { ...mapping, sources: Object.fromEntries(sources) };
}

/** The Data Importer model in a zip archive, if it has one, and the archive's files. */
async function modelInArchive(file: string): Promise<{ model: unknown; entries: string[] } | undefined> {
  const archive = await ZipArchive.open(file, file);
  try {
    for (const name of archive.names.filter((one) => /\.json$/i.test(one))) {
      const chunks: Buffer[] = [];
      let size = 0;
      for await (const { bytes } of archive.read(name)) {
        if ((size += bytes.length) > LARGEST_MAPPING_BYTES) break;
        chunks.push(bytes);
      }
      const text = new TextDecoder().decode(Buffer.concat(chunks));
      if (!MODEL_FIELD.test(text)) continue;
      return { model: await parseDataText(`${name} in ${file}`, text), entries: archive.names };
    }
    return undefined;
  } finally {
    archive.close();
  }
}

const MODEL_FIELD = /"(graphSchemaRepresentation|graphModel)"\s*:/;

/** Whether a file is a mapping or a model, and not data. It need not be a valid one. */
export async function isMappingFile(file: string): Promise<boolean> {
  if (/\.ya?ml$/i.test(file)) return true;
  if (/\.zip$/i.test(file)) return (await modelInArchive(file)) !== undefined;
  const size = (await fs.stat(file).catch(() => undefined))?.size ?? Infinity;
  if (!/\.json$/i.test(file) || size > LARGEST_MAPPING_BYTES) return false;
  const text = await readTextFile(file);
  const hasMappingFields = /"sources"\s*:\s*\{/.test(text) && /"(nodes|relationships)"\s*:\s*\{/.test(text);
  return /^\s*\{/.test(text) && (hasMappingFields || MODEL_FIELD.test(text));
}

interface OpenedMapping {
  mapping: Mapping;
  /** What a model has and the mapping does not. */
  notes: string[];
}

function notAMapping(file: string): Error {
  const message = `${file} is a data file or an archive, not a mapping.`;
  return inputError('invalid-mapping', message, 'Make a mapping for it with "heddle csv suggest".');
}

/** Its sources stay in the archive. One that is not there is looked for beside it. */
async function openArchive(file: string): Promise<OpenedMapping> {
  const found = await modelInArchive(file);
  if (!found) throw notAMapping(file);
  const { mapping, notes } = fromDataImporter(found.model, file);
  for (const source of Object.values(mapping.sources)) {
    const entry = found.entries.find((name) => `/${name}`.endsWith(`/${source.file}`));
    if (entry !== undefined) Object.assign(source, { file: path.basename(file), entry });
  }
  return { mapping, notes };
}

async function readMapping(file: string): Promise<{ mapping: unknown; notes: string[] }> {
  if (/\.zip$/i.test(file)) return openArchive(file);
  if (/\.([ct]sv|gz|xlsx|parquet|jsonl|ndjson|ttl|nt)$/i.test(file)) throw notAMapping(file);
  const data = await readDataFile(file);
  if (Array.isArray(data)) throw notAMapping(file);
  return isDataImporterModel(data) ? fromDataImporter(data, file) : { mapping: data, notes: [] };
}

/** Reads a mapping or a Data Importer model, with absolute paths. `files` replaces the files of the sources it names. */
export async function openMapping(file: string, files: Record<string, string | string[]> = {}): Promise<OpenedMapping> {
  const { mapping, notes } = await readMapping(file);
  const placed = withFiles(parseMapping(mapping, file), (source) => path.resolve(path.dirname(file), source));
  return { mapping: replaceFiles(placed, files, file), notes };
}

export async function loadMapping(file: string, files?: Record<string, string | string[]>): Promise<Mapping> {
  return (await openMapping(file, files)).mapping;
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
    delete mapping.sources[name].sql;
  }
  return withFiles(mapping, (source) => path.resolve(source));
}

/** A mapping as the text of a file in `folder`, with its paths relative to that and its defaults left out. */
export async function mappingText(mapping: Mapping, folder: string, format: 'yaml' | 'json' = 'yaml'): Promise<string> {
  const relative = withFiles(mapping, (file) => path.relative(folder, file).split(path.sep).join('/') || '.');
  const entities = (record: Record<string, object>): object =>
    Object.fromEntries(Object.entries(record).map(([name, entity]) => [name, withoutEmpty(entity)]));
  const data = withoutEmpty({
    ...relative,
    sources: entities(relative.sources),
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
