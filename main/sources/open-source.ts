import { groupBy, someOf, unique } from '@shared/collections';
import { hasOwnNumbers, type ColumnKind, type OpenedSource } from '@shared/csv/source';
import { inputError } from '@shared/errors';
import { columnIndex, foldName } from '@shared/mapping/columns';
import { originFault } from '@shared/mapping/problems';
import { cellTest, filesOf, type RowCondition, type SourceMapping } from '@shared/mapping/schema';
import { headerFileOptions } from './csv/header-file';
import { sharing, type Access } from './files/access';
import { shownLocation } from './files/download';
import { requireFewFiles } from './files/listing';
import { chooseFiles, withPartitions } from './folders';
import type { OpenRequest, Table } from './format';
import { openFile, spooledFile, type OpenedFile } from './open-file';
import { readRows } from './rows';

const MOST_WARNINGS = 50;

/** Where each of the source's columns is in one of its files. Undefined where they are in the same order. */
function orderIn({ file, columns: own, isSparse }: OpenedFile, columns: string[], first: string): number[] | undefined {
  // A later part may go on without a header, as `split` leaves it.
  if (!file.dialect.header && own.length === columns.length) return undefined;
  const fold = isSparse ? (name: string): string => name : foldName;
  const unused: (string | undefined)[] = own.map(fold);
  const order = columns.map((column) => {
    const index = unused.indexOf(fold(column));
    if (index >= 0) unused[index] = undefined;
    return index;
  });
  const missing = columns.find((_, index) => order[index] < 0);
  const extra = own.find((_, index) => unused[index] !== undefined);
  if ((missing !== undefined && !isSparse) || extra !== undefined) {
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

function commonKind(kinds: ColumnKind[]): ColumnKind {
  if (kinds.every((kind) => kind === kinds[0])) return kinds[0];
  return kinds.some(hasOwnNumbers) ? 'number' : 'unknown';
}

async function openFiles(request: OpenRequest): Promise<{ opened: OpenedFile[]; warnings: string[] }> {
  const { options, access } = request;
  if (options.sql) return { opened: [await (await import('./sql')).openSql(options.sql, access)], warnings: [] };
  const opened: OpenedFile[] = [];
  const warnings: string[] = [];
  for (const location of filesOf(options)) {
    const { files, areDocuments, warnings: own } = await chooseFiles(location, options.format, access);
    warnings.push(...own);
    if (areDocuments) {
      opened.push(
        spooledFile(location, 'documents', await (await import('./documents')).openDocuments(files, request)),
      );
      continue;
    }
    requireFewFiles(files, location);
    for (const { location: part, below } of files) {
      const [first] = opened;
      const names = first && !first.isSparse ? first.columns : request.names;
      opened.push(withPartitions(await openFile(part, { ...request, names }), below));
    }
  }
  return { opened, warnings };
}

function joined(opened: OpenedFile[]): OpenedSource {
  const [first] = opened;
  const sparse = opened.filter(({ isSparse }) => isSparse);
  const columns = opened.length > 1 && first.isSparse ? unique(sparse.flatMap((one) => one.columns)) : first.columns;
  const files = opened.map((one) => ({ ...one.file, order: orderIn(one, columns, first.file.location) }));
  const kindsAt = (index: number): ColumnKind[] =>
    files.flatMap(({ order }, file) =>
      order?.[index] === -1 ? [] : [opened[file].kinds?.[order?.[index] ?? index] ?? 'unknown'],
    );
  const lacking = files.find(({ format, order }) => format === 'parquet' && order?.includes(-1));
  const warnings = opened.flatMap((one) => one.warnings);
  if (lacking) {
    const names = columns.filter((_, index) => lacking.order![index] < 0);
    warnings.push(`${shownLocation(lacking.location)} lacks ${someOf(names, 5)}, which its rows leave empty.`);
  }
  return {
    files,
    columns,
    ...(opened.some(({ kinds }) => kinds) && { kinds: columns.map((_, index) => commonKind(kindsAt(index))) }),
    leftOut: files.reduce((sum, { asides = [] }) => sum + asides.length, 0),
    warnings,
  };
}

async function filtered(source: OpenedSource, where: RowCondition, signal?: AbortSignal): Promise<OpenedSource> {
  const name = shownLocation(source.files[0].entry ?? source.files[0].location);
  const filter = { column: columnIndex(source.columns, where.column, name), equals: [where.equals].flat() };
  const isWanted = cellTest(filter.equals);
  let [all, dropped] = [0, 0];
  for await (const { rows, faults } of readRows(source, signal)) {
    all += rows.length;
    dropped += rows.filter((cells, index) => !faults.has(index) && !isWanted(cells[filter.column])).length;
  }
  const counts = `${dropped.toLocaleString('en')} of the ${all.toLocaleString('en')} rows`;
  const values = someOf(
    filter.equals.map((value) => JSON.stringify(value)),
    5,
  );
  const warning = `Left out: ${counts} of ${name}, since only those are read whose ${where.column} is ${values}.`;
  return { ...source, filter, leftOut: source.leftOut! + dropped, warnings: [...source.warnings, warning] };
}

/** Opens a source of any format and finds its columns. `names` are the columns that a mapping expects. */
export async function openSource(
  source: Partial<SourceMapping>,
  given: Access,
  names?: string[],
): Promise<OpenedSource & Pick<Table, 'sheets'>> {
  const fault = originFault({ file: [], ...source });
  if (fault) throw inputError('invalid-input', `The source is not valid: ${fault}.`, 'Correct it and try again.');
  return sharing(given, async (access) => {
    const options = await headerFileOptions(source, access);
    const { opened, warnings } = await openFiles({ options, access, names });
    const whole = joined(opened);
    const all = unique([...warnings, ...whole.warnings, ...nameWarnings(whole.columns)]);
    const more = all.length > MOST_WARNINGS ? [`There are ${all.length - MOST_WARNINGS} more warnings.`] : [];
    const result = { ...whole, warnings: [...all.slice(0, MOST_WARNINGS), ...more] };
    return {
      ...(source.where ? await filtered(result, source.where, access.signal) : result),
      sheets: opened[0].sheets,
    };
  });
}
