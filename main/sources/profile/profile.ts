import { compileConverter } from '@shared/conversion/convert';
import { shownFormats } from '@shared/conversion/evidence';
import { valueToJson, type Value } from '@shared/conversion/values';
import { nullMarkers } from '@shared/csv/options';
import { ambiguityWarnings, formatFor, type Inspection, type RowFault, type SourcePreview } from '@shared/csv/profile';
import { hasOwnNumbers, sourceBytes, type OpenedSource } from '@shared/csv/source';
import type { SourceMapping } from '@shared/mapping/schema';
import { ColumnProfiler } from './column-profiler';
import { sharing, type Access } from '../files/access';
import { shownLocation, withTemporaryAccess } from '../files/download';
import { openSource } from '../open-source';
import { readRows } from '../rows';

const LISTED_FAULTS = 100;
/** A smaller file is done before its progress could be read. */
const QUICKLY_READ_ROWS = 50_000;
/** The hashes kept for counting distinct values, over all columns. */
const HASH_BUDGET = 2_000_000;

export interface ProfileOptions extends Pick<Access, 'signal' | 'findPassword'> {
  onRows?(count: number, fractionOfBytes: number): void;
}

export interface Profiled {
  opened: OpenedSource;
  preview: SourcePreview;
  profilers: ColumnProfiler[];
}

/** Reads a whole source, and keeps its first `sampleSize` rows. */
export async function profileSource(
  options: Partial<SourceMapping>,
  sampleSize: number,
  access: Access,
  onRows?: ProfileOptions['onRows'],
): Promise<Profiled> {
  const source = await openSource(options, access);
  const capacity = Math.max(100, HASH_BUDGET / Math.max(source.columns.length, 2));
  const profilers = source.columns.map(
    (name, index) =>
      new ColumnProfiler({ name, isFirst: index === 0, kind: source.kinds?.[index] ?? 'unknown', capacity }, options),
  );
  const bytes = sourceBytes(source);
  const sample: SourcePreview['sample'] = [];
  const faults: RowFault[] = [];
  let [rowCount, rejected] = [0, 0];

  for await (const chunk of readRows(source, access.signal)) {
    chunk.rows.forEach((cells, index) => {
      const [line, reason] = [chunk.lines[index], chunk.faults.get(index)];
      if (reason === undefined) {
        if (rowCount++ < sampleSize) sample.push({ line, cells });
        for (let column = 0; column < cells.length; column++) profilers[column].add(cells[column], line);
      } else if (rejected++ < LISTED_FAULTS) {
        faults.push({ file: shownLocation(source.files[chunk.file].location), line, reason });
      }
    });
    if (rowCount > QUICKLY_READ_ROWS) onRows?.(rowCount + rejected, chunk.bytesRead / bytes);
  }

  const { files, sheets, leftOut = 0 } = source;
  const [{ dialect, compression, format = 'csv' }] = files;
  const written = profilers.filter((_, index) => !hasOwnNumbers(source.kinds?.[index]));
  const shown = shownFormats(written.flatMap(({ evidence }) => [evidence.number, evidence.date]));
  const results = profilers.map((profiler) => profiler.profile(shown, dialect.delimiter));
  const preview = {
    ...{ format, sheets: sheets?.all, sheet: sheets?.read, ...dialect, compression, bytes },
    columns: results.map(({ profile }) => profile),
    ...{ rowCount, rejected, leftOut, faults },
    warnings: [...source.warnings, ...results.flatMap(({ warnings }) => warnings)],
    sample,
  };
  return { opened: source, preview, profilers };
}

/** Runs work that reads sources and keeps nothing of them. */
export function withProfileAccess<Result>(
  { signal, findPassword }: ProfileOptions,
  work: (access: Access) => Promise<Result>,
): Promise<Result> {
  return withTemporaryAccess(signal, (access) => sharing({ ...access, findPassword }, work));
}

export function previewSource(
  source: Partial<SourceMapping>,
  sampleSize: number,
  options: ProfileOptions = {},
): Promise<SourcePreview> {
  return withProfileAccess(
    options,
    async (access) => (await profileSource(source, sampleSize, access, options.onRows)).preview,
  );
}

/** A source's profile, and its first rows converted to the detected types. */
export async function inspectSource(
  source: Partial<SourceMapping>,
  rows: number | 'all',
  options?: ProfileOptions,
): Promise<Inspection> {
  const { sample, ...profile } = await previewSource(source, rows === 'all' ? Infinity : rows, options);
  const nulls = new Set(nullMarkers(source));
  const converters = profile.columns.map((column) =>
    compileConverter({ type: column.type, format: formatFor(column, column.type), unit: column.unit }),
  );
  // A column has a type only where every value fits it.
  const convert = (cell: string, column: number): Value =>
    nulls.has(cell.trim()) ? null : (converters[column](cell) as Value);
  const warnings = [...profile.warnings, ...ambiguityWarnings(profile.columns)];
  return {
    ...profile,
    warnings,
    rows: sample.map(({ cells }) => cells.map((cell, column) => valueToJson(convert(cell, column)))),
  };
}
