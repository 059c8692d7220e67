import type { SourceFile } from '@shared/csv/source';
import { unguardCell } from '@shared/spreadsheet';
import { shownLocation } from '../files/download';
import { createDecoder } from '../files/encoding';
import { encodingFault } from '../files/file-text';
import type { ByteChunk } from '../files/zip';
import { noRecords, type Piece, type Records } from '../format';
import { lineEndMender, withoutTextGuard } from './habits';
import { filledWidth, isEmptyCell, RecordReader } from './records';
import { REJECTS_COLUMNS } from './rejects-format';

/** Why a row's cells cannot be matched with the columns, if so. */
function widthFault(
  cells: string[],
  { width, dialect, rejects }: SourceFile,
  mayBeCutOff: boolean,
): string | undefined {
  let count = cells.length;
  if (count > width && dialect.trailingDelimiter !== 'never') count = Math.max(filledWidth(cells), width);
  else if (count === width && dialect.trailingDelimiter === 'always' && cells[width - 1] === '') count--;
  if (count === width) return undefined;
  if (count < width && dialect.shortRows === 'pad' && !mayBeCutOff) return undefined;
  const own = rejects ? REJECTS_COLUMNS.length : 0;
  const fault = `The row has ${count - own} ${count - own === 1 ? 'cell' : 'cells'}, and the file has ${width - own} columns`;
  if (count > width) return fault;
  return mayBeCutOff
    ? `${fault}. It is the last and has no line end, so the file may be cut off. If it is whole, end the line and set shortRows: pad`
    : `${fault}. Set shortRows: pad if the missing cells are empty ones at the end`;
}

/** Drops the header and blank rows, and gives each row the file's columns. */
function rowShaper(file: SourceFile): (records: Records, lacksLineEnd?: boolean) => Records {
  const { width, rejects, mayBeDamaged, dialect } = file;
  let awaitsHeader = dialect.header;
  return (records, lacksLineEnd = false) => {
    const shaped = noRecords();
    for (let index = 0; index < records.rows.length; index++) {
      let cells = records.rows[index];
      let fault = records.faults.get(index);
      if (fault === undefined && cells.every(isEmptyCell)) continue;
      if (awaitsHeader) {
        awaitsHeader = false;
        continue;
      }
      fault ??= widthFault(cells, file, lacksLineEnd && index === records.rows.length - 1);
      if (fault === undefined && cells.length > width) cells.length = width;
      while (fault === undefined && cells.length < width) cells.push('');
      if (dialect.textGuards) cells = cells.map(withoutTextGuard);
      if (rejects) cells = cells.slice(REJECTS_COLUMNS.length).map(unguardCell);
      if (fault === undefined && mayBeDamaged && cells.some((cell) => cell.includes('\ufffd'))) {
        fault = encodingFault(dialect.encoding);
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
): AsyncGenerator<Piece> {
  const { dialect, order, width } = file;
  const decoder = await createDecoder(dialect.encoding);
  const allColumns = order ? columns.map((_, index) => columns[order.indexOf(index)]) : columns;
  const header = (file.rejects ? [...REJECTS_COLUMNS, ...allColumns] : allColumns).slice(0, width);
  const reader = new RecordReader(dialect, shownLocation(file.location), header);
  const mend = dialect.mixedLineEnds ? lineEndMender(dialect, width) : (text: string): string => text;
  const shape = rowShaper(file);
  for await (const { bytes, position } of content) {
    yield { ...shape(reader.read(mend(decoder.write(bytes), false))), position };
  }
  yield { ...shape(reader.read(mend(decoder.end() ?? '', true), true), !reader.endsWithLine), position: file.bytes };
}
