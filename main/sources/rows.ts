import type { OpenedSource, RowChunk, SourceFile } from '@shared/csv/source';
import { cellTest } from '@shared/mapping/schema';
import { noRecords, type Piece, type Records } from './format';
import { loadFormat } from './formats';
import { readSpool } from './spool';

/** The rows of one file as its format gives them. */
export async function* readFile(file: SourceFile, columns: string[], signal?: AbortSignal): AsyncGenerator<Piece> {
  yield* file.spool ? readSpool(file, signal) : (await loadFormat(file.format)).read!(file, columns, signal);
}

/** Brings a file's rows into the source's columns, without those that are left out. */
function rowPicker({ asides, constants, order }: SourceFile, { filter }: OpenedSource): (records: Records) => Records {
  if (!asides && !constants && !order && !filter) return (records) => records;
  const [skipped, isWanted] = [new Set(asides), cellTest(filter?.equals ?? [])];
  return ({ rows, lines, faults }) => {
    const picked = noRecords();
    rows.forEach((given, index) => {
      if (skipped.has(lines[index])) return;
      const fault = faults.get(index);
      let cells = given;
      if (fault === undefined) {
        const own = constants ? given.concat(constants) : given;
        cells = order ? order.map((position) => own[position] ?? '') : own;
        if (filter && !isWanted(cells[filter.column])) return;
      } else picked.faults.set(picked.rows.length, fault);
      picked.rows.push(cells);
      picked.lines.push(lines[index]);
    });
    return picked;
  };
}

/**
 * The rows of a source. They come in the same order on every call, so a row's position is all that a resume needs.
 * Nothing is read ahead of what the caller takes.
 */
export async function* readRows(source: OpenedSource, signal?: AbortSignal): AsyncGenerator<RowChunk> {
  let bytesBefore = 0;
  for (const [index, file] of source.files.entries()) {
    const pick = rowPicker(file, source);
    for await (const { position, ...piece } of readFile(file, source.columns, signal)) {
      const records = pick(piece);
      if (records.rows.length > 0) yield { ...records, file: index, bytesRead: bytesBefore + position };
    }
    bytesBefore += file.bytes;
  }
}
