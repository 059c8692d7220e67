import type { OpenedSource, RowChunk, SourceFile } from '@shared/csv/source';
import { unguardCell } from '@shared/spreadsheet';
import { readBytes, type ByteChunk } from '../files/bytes';
import { shownLocation } from '../files/download';
import { createDecoder } from '../files/encoding';
import { filledWidth, isEmptyCell, RecordReader, type Records } from './records';
import { REJECTS_COLUMNS } from './rejects-format';

/** Why a row's cells cannot be matched with the columns, if so. */
function widthFault(cells: string[], { width, dialect, rejects }: SourceFile): string | undefined {
  let count = cells.length;
  if (count > width && dialect.trailingDelimiter !== 'never') count = Math.max(filledWidth(cells), width);
  else if (count === width && dialect.trailingDelimiter === 'always' && cells[width - 1] === '') count--;
  if (count === width) return undefined;
  const own = rejects ? REJECTS_COLUMNS.length : 0;
  return `The row has ${count - own} ${count - own === 1 ? 'cell' : 'cells'}, and the file has ${width - own} columns`;
}

/** Drops the header and blank rows, and brings each row into the source's columns. */
function rowShaper(file: SourceFile): (records: Records) => Records {
  const { width, order, rejects, mayBeDamaged, dialect } = file;
  let awaitsHeader = dialect.header;
  return (records) => {
    const shaped: Records = { rows: [], lines: [], faults: new Map() };
    for (let index = 0; index < records.rows.length; index++) {
      let cells = records.rows[index];
      let fault = records.faults.get(index);
      if (fault === undefined && cells.every(isEmptyCell)) continue;
      if (awaitsHeader) {
        awaitsHeader = false;
        continue;
      }
      fault ??= widthFault(cells, file);
      if (fault === undefined && cells.length > width) cells.length = width;
      if (rejects) cells = cells.slice(REJECTS_COLUMNS.length).map(unguardCell);
      if (fault === undefined && order) cells = order.map((position) => cells[position]);
      if (fault === undefined && mayBeDamaged && cells.some((cell) => cell.includes('\ufffd'))) {
        fault = `The row has bytes that are not ${dialect.encoding}. Correct them, or set encoding`;
      }
      if (fault !== undefined) shaped.faults.set(shaped.rows.length, fault);
      shaped.rows.push(cells);
      shaped.lines.push(records.lines[index]);
    }
    return shaped;
  };
}

/** The rows of a file's content, however it is cut. `position` is that of the last chunk taken. */
export async function* parseRows(
  file: SourceFile,
  columns: string[],
  content: AsyncIterable<ByteChunk> | Iterable<ByteChunk>,
): AsyncGenerator<Records & { position: number }> {
  const decoder = await createDecoder(file.dialect.encoding);
  const ownColumns = file.order ? columns.map((_, index) => columns[file.order!.indexOf(index)]) : columns;
  const header = file.rejects ? [...REJECTS_COLUMNS, ...ownColumns] : ownColumns;
  const reader = new RecordReader(file.dialect, shownLocation(file.location), header);
  const shape = rowShaper(file);
  for await (const { bytes, position } of content) yield { ...shape(reader.read(decoder.write(bytes))), position };
  yield { ...shape(reader.read(decoder.end() ?? '', true)), position: file.bytes };
}

/** The rows of a source in order. Nothing is read ahead of what the caller takes. */
export async function* readRows({ files, columns }: OpenedSource, signal?: AbortSignal): AsyncGenerator<RowChunk> {
  let bytesBefore = 0;
  for (const [index, file] of files.entries()) {
    for await (const { position, ...records } of parseRows(file, columns, readBytes(file, signal))) {
      if (records.rows.length > 0) yield { ...records, file: index, bytesRead: bytesBefore + position };
    }
    bytesBefore += file.bytes;
  }
}
