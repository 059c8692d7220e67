import fs from 'node:fs/promises';
import { parquetMetadataAsync, parquetSchema, type FileMetaData, type RowGroup, type SchemaTree } from 'hyparquet';
import { assembleColumn } from 'hyparquet/src/assemble.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { getTreePath, isFlatColumn, isListLike, isMapLike } from 'hyparquet/src/schema.js';
import { SCALAR_TYPES, type ScalarType } from '@shared/conversion/values';
import { hasOwnNumbers, type ColumnKind } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { jsonText, LITERAL } from '../cells';
import type { StoredFile } from '../files/bytes';
import { shownLocation } from '../files/download';
import { damaged, type Format } from '../format';
import { LIMITS, tooManyColumns } from '../limits';
import { bytesAt, ColumnCursor, pagesOf, type OpenParquet } from './pages';
import { valueReader } from './values';

const CHUNK_BYTES = 64 * 1024;
const MOST_CHUNK_ROWS = 1000;

interface Column {
  /** The names that lead to it. */
  path: string[];
  kind: ColumnKind;
}

const isVariant = ({ element }: SchemaTree): boolean => element.logical_type?.type === 'VARIANT';

function listKind(item: SchemaTree): ColumnKind {
  if (item.children.length > 0) return 'string';
  const { kind } = valueReader(item.element);
  if (kind === 'decimal') return 'number';
  return SCALAR_TYPES.includes(kind as ScalarType) ? `${kind as ScalarType}[]` : 'string[]';
}

/** A group's fields are columns of their own. A list or a map is one column, as JSON. */
function columnsOf(node: SchemaTree): Column[] {
  const { path, children, element } = node;
  if (isListLike(node)) return [{ path, kind: listKind(children[0].children[0] ?? children[0]) }];
  if (element.repetition_type === 'REPEATED') return [{ path, kind: listKind(node) }];
  if (isMapLike(node) || isVariant(node)) return [{ path, kind: 'string' }];
  return children.length > 0 ? children.flatMap(columnsOf) : [{ path, kind: valueReader(element).kind }];
}

function cellOf(value: unknown, path: string[]): string {
  const own = path.slice(1).reduce((parent, name) => (parent as Record<string, unknown> | null)?.[name], value) ?? '';
  return typeof own !== 'string' ? jsonText(own) : own[0] === LITERAL ? own.slice(1) : own;
}

function cursorFor(
  file: OpenParquet,
  tree: SchemaTree,
  { meta_data: column }: RowGroup['columns'][number],
): ColumnCursor {
  const path = getTreePath(tree, column!.path_in_schema);
  const { kind, text } = valueReader(path.at(-1)!.element);
  const isLiteral = !isFlatColumn(path) && (hasOwnNumbers(kind) || kind === 'boolean');
  const convert = path.some(isVariant)
    ? (stored: unknown) => stored
    : isLiteral
      ? (stored: never) => LITERAL + text(stored)
      : text;
  return new ColumnCursor(file, column!, path, convert);
}

async function* rowsOf(file: OpenParquet, tree: SchemaTree, group: RowGroup): AsyncGenerator<string[][]> {
  const fields = tree.children.map((node) => {
    const chunks = group.columns.filter(({ meta_data }) => meta_data!.path_in_schema[0] === node.element.name);
    const cursors = chunks.map(
      (chunk) => [chunk.meta_data!.path_in_schema.join('.'), cursorFor(file, tree, chunk)] as const,
    );
    return { node, cursors, columns: columnsOf(node) };
  });
  const width = fields.reduce((sum, { columns }) => sum + columns.length, 0);
  const count = Number(group.num_rows);
  const size = Math.max(
    1,
    Math.min(MOST_CHUNK_ROWS, Math.floor((CHUNK_BYTES * count) / Number(group.total_byte_size || 1))),
  );
  for (let done = 0; done < count; done += size) {
    const rows = Array.from({ length: Math.min(size, count - done) }, () => new Array<string>(width));
    let position = 0;
    for (const { node, cursors, columns } of fields) {
      if (isFlatColumn([tree, node])) {
        await cursors[0][1].fill(rows, position++);
        continue;
      }
      const leaves = new Map();
      for (const [name, cursor] of cursors) leaves.set(name, await cursor.take(rows.length));
      const values = assembleColumn(node, leaves, DEFAULT_PARSERS, 0, rows.length);
      for (const { path } of columns) {
        rows.forEach((cells, row) => (cells[position] = cellOf(values[row], path)));
        position++;
      }
    }
    yield rows;
  }
}

async function metadataOf(file: OpenParquet): Promise<FileMetaData> {
  const { size, name } = file;
  const tail = Buffer.from(await bytesAt(file, Math.max(0, size - 4), Math.min(4, size))).toString('latin1');
  if (tail === 'PARE') throw inputError('encrypted-file', `${name} is encrypted.`, 'Export it without encryption.');
  if (tail !== 'PAR1') throw new Error('it does not end as one');
  return parquetMetadataAsync({ byteLength: size, slice: (start, end = size) => bytesAt(file, start, end - start) });
}

async function openParquet({ path, location, compression }: StoredFile): Promise<OpenParquet> {
  const name = shownLocation(location);
  if (compression !== 'none')
    throw inputError('not-csv', `${name} is a Parquet file in an archive.`, 'Unpack it first.');
  return { size: (await fs.stat(path)).size, handle: await fs.open(path), name };
}

export const parquet: Format = {
  async open(stored, { access }) {
    const file = await openParquet(stored);
    try {
      const metadata = await metadataOf(file);
      const columns = parquetSchema(metadata).children.flatMap(columnsOf);
      if (columns.length > LIMITS.columns) throw tooManyColumns(file.name, 'Export fewer columns.');
      for (const { meta_data: column } of metadata.row_groups.flatMap((group) => group.columns)) {
        if (column!.codec === 'LZO')
          throw inputError('not-csv', `${file.name} is compressed with LZO.`, 'Export it with Snappy or Zstandard.');
        const pages = pagesOf(file, column!);
        while (!(await pages.next()).done) access.signal?.throwIfAborted();
      }
      return {
        columns: columns.map(({ path }) => path.join('.')),
        kinds: columns.map(({ kind }) => kind),
        warnings: [],
        isSparse: true,
        details: {},
      };
    } catch (error) {
      throw damaged(error, file.name, 'an unencrypted Parquet file');
    } finally {
      await file.handle.close();
    }
  },

  async *read(stored, _columns, signal) {
    const file = await openParquet(stored);
    try {
      const metadata = await metadataOf(file);
      const tree = parquetSchema(metadata);
      const total = metadata.row_groups.reduce((sum, { num_rows }) => sum + Number(num_rows), 0);
      let line = 0;
      for (const group of metadata.row_groups) {
        for await (const rows of rowsOf(file, tree, group)) {
          signal?.throwIfAborted();
          const lines = rows.map(() => ++line);
          yield { rows, lines, faults: new Map(), position: Math.ceil((line / total) * file.size) };
        }
      }
    } catch (error) {
      throw signal?.aborted ? error : damaged(error, file.name, 'an unencrypted Parquet file');
    } finally {
      await file.handle.close();
    }
  },
};
