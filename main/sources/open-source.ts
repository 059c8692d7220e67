import { groupBy } from '@shared/collections';
import type { OpenedSource } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { foldName } from '@shared/mapping/columns';
import { filesOf, type SourceMapping } from '@shared/mapping/schema';
import { shownLocation, type Access } from './files/download';
import { openFile, type OpenedFile } from './csv/open-file';

/** Where each of the source's columns is in a later file. Undefined where they are in the same order. */
function orderIn({ file, columns: own }: OpenedFile, columns: string[], first: string): number[] | undefined {
  const unused: (string | undefined)[] = own.map(foldName);
  const order = columns.map((column) => {
    const index = unused.indexOf(foldName(column));
    if (index >= 0) unused[index] = undefined;
    return index;
  });
  const missing = columns.find((_, index) => order[index] < 0);
  const extra = own.find((_, index) => unused[index] !== undefined);
  if (missing !== undefined || extra !== undefined) {
    const difference = missing === undefined ? `has the extra column "${extra}"` : `lacks the column "${missing}"`;
    throw inputError(
      'different-columns',
      `${shownLocation(file.location)} ${difference}, so it cannot be one source with ${shownLocation(first)}.`,
      'Give the files the same columns, or make each a source of its own.',
    );
  }
  return order.every((position, index) => position === index) ? undefined : order;
}

function nameWarnings(columns: string[]): string[] {
  return [...groupBy(columns.keys(), (index) => columns[index])].flatMap(([column, positions]) => {
    const list = positions
      .slice(0, 10)
      .map((index) => `#${index + 1}`)
      .join(', ');
    if (column === '') return [`The header leaves ${list} without a name. A mapping takes such a column by position.`];
    if (positions.length === 1 || column.startsWith(':')) return [];
    return [`The column name "${column}" is repeated (${list}). All are kept, and a mapping takes them by position.`];
  });
}

/** Detects the dialect and the columns of each file of a source. `names` are the columns that a mapping expects. */
export async function openSource(source: SourceMapping, access: Access, names?: string[]): Promise<OpenedSource> {
  const options = { ...source };
  const hasSeparateHeader = source.headerFile !== undefined;
  if (source.headerFile !== undefined) {
    const { encoding, delimiter, quote } = source;
    const header = await openFile(source.headerFile, { encoding, delimiter, quote, skip: 0, header: true }, access);
    options.columns ??= header.columns;
    if (header.columns.length > 1) options.delimiter ??= header.file.dialect.delimiter;
    options.skip ??= 0;
  }

  const [firstLocation, ...locations] = filesOf(source);
  const { file, columns, warnings } = await openFile(firstLocation, options, access, { names, hasSeparateHeader });
  const files = [file];
  for (const location of locations) {
    const opened = await openFile(location, options, access, { names: columns, hasSeparateHeader });
    // A later part may go on without a header, as `split` leaves it.
    const continues = !opened.file.dialect.header && opened.columns.length === columns.length;
    files.push({ ...opened.file, order: continues ? undefined : orderIn(opened, columns, firstLocation) });
    warnings.push(...opened.warnings);
  }
  return { files, columns, warnings: [...warnings, ...nameWarnings(columns)] };
}
