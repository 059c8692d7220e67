import { compileConverter } from '@shared/conversion/convert';
import { shownFormats, twoDigitYearWarning } from '@shared/conversion/evidence';
import { valueToJson, type Value } from '@shared/conversion/values';
import { nullMarkers } from '@shared/csv/options';
import {
  ambiguityWarnings,
  formatFor,
  type ColumnProfile,
  type Inspection,
  type RowFault,
  type SourcePreview,
} from '@shared/csv/profile';
import { sourceBytes } from '@shared/csv/source';
import type { SourceMapping } from '@shared/mapping/schema';
import { ColumnProfiler } from './column-profiler';
import type { DistinctCounter } from './distinct';
import { shownLocation, withTemporaryAccess } from '../files/download';
import { openSource } from '../open-source';
import { readRows } from '../csv/rows';

const LISTED_FAULTS = 100;
/** A smaller file is done before its progress could be read. */
const QUICKLY_READ_ROWS = 50_000;
/** The hashes kept for counting distinct values, over all columns. */
const HASH_BUDGET = 2_000_000;

export interface ProfileOptions {
  signal?: AbortSignal;
  onRows?(count: number, fractionOfBytes: number): void;
}

function yearWarnings({ name, type }: ColumnProfile, { evidence }: ColumnProfiler): string[] {
  const { twoDigitYear } = evidence.date;
  return twoDigitYear && type.includes('date') ? [`Column ${name}: ${twoDigitYearWarning(twoDigitYear)}`] : [];
}

/** Reads a whole source, and keeps its first `sampleSize` rows. */
export function profileSource(
  options: SourceMapping,
  sampleSize: number,
  { signal, onRows }: ProfileOptions = {},
): Promise<{ preview: SourcePreview; values: DistinctCounter[] }> {
  return withTemporaryAccess(signal, async (access) => {
    const source = await openSource(options, access);
    const capacity = Math.max(100, HASH_BUDGET / source.columns.length);
    const profilers = source.columns.map((name) => new ColumnProfiler(name, options, capacity));
    const bytes = sourceBytes(source);
    const sample: SourcePreview['sample'] = [];
    const faults: RowFault[] = [];
    let [rowCount, rejected] = [0, 0];
    let last: SourcePreview['sample'][number] | undefined;

    for await (const chunk of readRows(source, signal)) {
      chunk.rows.forEach((cells, index) => {
        const [line, reason] = [chunk.lines[index], chunk.faults.get(index)];
        if (reason === undefined) {
          last = { line, cells };
          if (rowCount++ < sampleSize) sample.push(last);
          for (let column = 0; column < cells.length; column++) profilers[column].add(cells[column], line);
        } else if (rejected++ < LISTED_FAULTS) {
          faults.push({ file: shownLocation(source.files[chunk.file].location), line, reason });
        }
      });
      if (rowCount > QUICKLY_READ_ROWS) onRows?.(rowCount + rejected, chunk.bytesRead / bytes);
    }

    const [{ dialect, compression }] = source.files;
    const shown = shownFormats(profilers.flatMap(({ evidence }) => [evidence.number, evidence.date]));
    const columns = profilers.map((profiler) => profiler.profile(shown, dialect.delimiter));
    const warnings = [...source.warnings, ...columns.flatMap((one, index) => yearWarnings(one, profilers[index]))];
    if (last && /^(grand )?(totals?|sum|summe|gesamt):?$/i.test(last.cells[0].trim())) {
      warnings.push(`Line ${last.line} looks like a total, and is read as a row. Delete it if it is no data.`);
    }
    return {
      preview: { ...dialect, compression, bytes, columns, rowCount, rejected, faults, warnings, sample },
      values: profilers.map(({ distinct }) => distinct),
    };
  });
}

/** A source's profile, and its first rows converted to the detected types. */
export async function inspectSource(
  source: SourceMapping,
  rows: number | 'all',
  options?: ProfileOptions,
): Promise<Inspection> {
  const { sample, ...profile } = (await profileSource(source, rows === 'all' ? Infinity : rows, options)).preview;
  const nulls = new Set(nullMarkers(source));
  const converters = profile.columns.map((column) =>
    compileConverter({ type: column.type, format: formatFor(column, column.type) }),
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
