import type { FileHandle } from 'node:fs/promises';
import zlib from 'node:zlib';
import type { ColumnMetaData, Compressors, DecodedArray, SchemaTree } from 'hyparquet';
import { compressors as portable } from 'hyparquet-compressors';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { getMaxDefinitionLevel } from 'hyparquet/src/schema.js';
import { requireModestExpansion } from '../limits';

// The library reads a whole row group at a time, which may be all of a file. This takes its pages one by one.

export interface OpenParquet {
  handle: FileHandle;
  size: number;
  name: string;
}

type Header = ReturnType<typeof parquetHeader>;

const HEADER_BYTES = 1024;
const MOST_HEADER_BYTES = 16 * 1024 * 1024;
const MOST_PAGE_VALUES = 50_000_000;

/** The library reads past the end of a view into a shared buffer, so each page gets its own. */
const own = (bytes: Buffer): Uint8Array => (bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes));
const compressors: Compressors = {
  ...portable,
  GZIP: (bytes, length) => own(zlib.gunzipSync(bytes, { maxOutputLength: length + 1 })),
  BROTLI: (bytes, length) => own(zlib.brotliDecompressSync(bytes, { maxOutputLength: length + 1 })),
};

export async function bytesAt({ handle, size }: OpenParquet, start: number, length: number): Promise<ArrayBuffer> {
  if (!(start >= 0 && length >= 0 && start + length <= size)) throw new Error('it points past its own end');
  const bytes = new Uint8Array(length);
  if ((await handle.read(bytes, 0, length, start)).bytesRead < length) throw new Error('it ends early');
  return bytes.buffer;
}

async function headerAt(file: OpenParquet, start: number): Promise<{ header: Header; end: number }> {
  for (let length = HEADER_BYTES; ; length *= 16) {
    const reader = { view: new DataView(await bytesAt(file, start, Math.min(length, file.size - start))), offset: 0 };
    try {
      const header = parquetHeader(reader);
      if (reader.offset < length) return { header, end: start + reader.offset };
    } catch (error) {
      if (length >= Math.min(MOST_HEADER_BYTES, file.size - start)) throw error;
    }
  }
}

/** The pages of a column in one row group, with their checksums checked where the file has them. */
export async function* pagesOf(
  file: OpenParquet,
  column: ColumnMetaData,
): AsyncGenerator<{ header: Header; view: DataView }> {
  let position = Number(column.dictionary_page_offset || column.data_page_offset);
  for (let left = Number(column.num_values); left > 0;) {
    const { header, end } = await headerAt(file, position);
    const count = (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? 0;
    if (!header.type || !(count >= 0 && count <= Math.min(left, MOST_PAGE_VALUES)))
      throw new Error('a page has a wrong header');
    requireModestExpansion(file.name, header.compressed_page_size, header.uncompressed_page_size);
    const view = new DataView(await bytesAt(file, end, header.compressed_page_size));
    if (header.crc !== undefined && zlib.crc32(new Uint8Array(view.buffer)) !== header.crc >>> 0)
      throw new Error('wrong checksum');
    position = end + header.compressed_page_size;
    left -= count;
    if (header.type !== 'INDEX_PAGE') yield { header, view };
  }
}

interface Page {
  values: DecodedArray;
  definitions: ArrayLike<number>;
  repetitions: ArrayLike<number>;
  /** The number of its entries, nulls included. */
  length: number;
}

/** Reads one column of a row group, some rows at a time. */
export class ColumnCursor {
  private readonly pages: ReturnType<typeof pagesOf>;
  private readonly deepest: number;
  private dictionary?: unknown[];
  private page: Page = { values: [], definitions: [], repetitions: [], length: 0 };
  private entry = 0;
  private value = 0;

  constructor(
    file: OpenParquet,
    private readonly column: ColumnMetaData,
    private readonly path: SchemaTree[],
    private readonly convert: (stored: never) => unknown,
  ) {
    this.pages = pagesOf(file, column);
    this.deepest = getMaxDefinitionLevel(path);
  }

  /** For a column at the top of the schema with one value in each row: puts the next values into the rows. */
  async fill(rows: string[][], position: number): Promise<void> {
    for (let row = 0; row < rows.length;) {
      if (!(await this.hasMore())) throw new Error('a column has too few values');
      const { values, length } = this.page;
      const end = Math.min(rows.length, row + length - this.entry);
      while (row < end) rows[row++][position] = (this.converted(values[this.entry++]) as string | null) ?? '';
    }
  }

  /** For any other column: the values and levels of the next rows, as the library assembles them. */
  async take(
    rows: number,
  ): Promise<{ skipped: 0; data: unknown[][]; definitionLevels: Uint8Array; repetitionLevels: Uint8Array }> {
    const [values, definitions, repetitions]: [unknown[], number[], number[]] = [[], [], []];
    let begun = 0;
    while (this.entry < this.page.length || (await this.hasMore())) {
      const repetition = this.page.repetitions[this.entry] ?? 0;
      if (repetition === 0 && begun === rows) break;
      if (repetition === 0) begun++;
      const definition = this.page.definitions[this.entry++] ?? this.deepest;
      repetitions.push(repetition);
      definitions.push(definition);
      if (definition === this.deepest) values.push(this.converted(this.page.values[this.value++]));
    }
    if (begun < rows) throw new Error('a column has too few values');
    return {
      skipped: 0,
      data: [values],
      definitionLevels: Uint8Array.from(definitions),
      repetitionLevels: Uint8Array.from(repetitions),
    };
  }

  /** Values from the dictionary are text already. */
  private converted(stored: unknown): unknown {
    if (stored === undefined) throw new Error('a value is missing');
    return stored === null || typeof stored === 'string' ? stored : this.convert(stored as never);
  }

  private async hasMore(): Promise<boolean> {
    const { column, path } = this;
    while (this.entry === this.page.length) {
      const { done, value: next } = await this.pages.next();
      if (done) return false;
      const { header, view } = next;
      // With a type that it does not know, the library leaves the stored values as they are.
      const element = { ...path.at(-1)!.element, converted_type: 'BYTES' as never, logical_type: undefined };
      const decoder = {
        ...column,
        pathInSchema: column.path_in_schema,
        element,
        schemaPath: path,
        parsers: DEFAULT_PARSERS,
        compressors,
        utf8: false,
      };
      const {
        data = [],
        definitionLevels = [],
        repetitionLevels = [],
      } = readPage({ view, offset: 0 }, header, decoder, this.dictionary, 0);
      if (header.type === 'DICTIONARY_PAGE') {
        this.dictionary = Array.from(data as unknown[], (stored) => this.converted(stored));
        continue;
      }
      const length = definitionLevels.length || data.length;
      [this.page, this.entry, this.value] = [
        { values: data, definitions: definitionLevels, repetitions: repetitionLevels, length },
        0,
        0,
      ];
    }
    return true;
  }
}
