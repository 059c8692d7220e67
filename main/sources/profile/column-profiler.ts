import { compileConverter, DECIMAL_FORMATS, type Converter } from '@shared/conversion/convert';
import { chooseFormat, Evidence, type FormatChoice, type ShownFormats } from '@shared/conversion/evidence';
import { DETECTED_TYPES, naturalTypes } from '@shared/conversion/natural-types';
import type { DecimalMark } from '@shared/conversion/numbers';
import { Misfit, type ScalarType } from '@shared/conversion/values';
import { nullMarkers, type ReadOptions } from '@shared/csv/options';
import type { CellMisfit, ColumnProfile } from '@shared/csv/profile';
import { sourceFormat } from '@shared/mapping/row-reader';
import { DistinctCounter } from './distinct';

const USUAL_NULLS = new Set([
  '\\N',
  'NULL',
  'null',
  'Null',
  '(null)',
  'NA',
  'N/A',
  'n/a',
  '#N/A',
  'NaN',
  'nan',
  'None',
  'nil',
  '-',
  '?',
]);
const SHORT_INTEGER = /^(?:0|-?[1-9]\d{0,14})$/;
/** The values by which a column's near type is judged, and the share of them that must have it. */
const NEAR_SAMPLE = 200;
const NEAR_SHARE = 0.75;

/** One way to read the column. It is tried on every value until one does not fit. */
interface Trial {
  type: ScalarType;
  format?: string;
  convert: Converter;
  misfit?: CellMisfit;
}

const aboutOf = (type: ScalarType): Evidence['about'] | undefined =>
  type === 'integer' || type === 'float' ? 'number' : type.includes('date') ? 'date' : undefined;

/** Learns what one column holds, in memory that does not grow with the file. */
export class ColumnProfiler {
  readonly distinct: DistinctCounter;
  readonly evidence = { number: new Evidence('number'), date: new Evidence('date') };
  private readonly nulls: Set<string>;
  private readonly trials: Trial[];
  private live: Trial[];
  /** The types that every value so far has on its face, under each decimal mark. */
  private readonly natural: Record<DecimalMark, readonly ScalarType[]> = { '.': DETECTED_TYPES, ',': DETECTED_TYPES };
  private readonly sample: string[] = [];
  private readonly markers = new Map<string, number>();
  private empty = 0;
  private filled = 0;
  private hadInteger = false;

  constructor(
    readonly name: string,
    private readonly options: ReadOptions,
    capacity: number,
  ) {
    this.distinct = new DistinctCounter(capacity);
    this.nulls = new Set(nullMarkers(options));
    this.live = this.trials = DETECTED_TYPES.flatMap((type) => {
      const about = aboutOf(type);
      const open = about === 'number' ? Object.values(DECIMAL_FORMATS) : [undefined, ...(about ? ['dmy', 'mdy'] : [])];
      const given = about && sourceFormat(type, options);
      return (given ? [given] : open).map((format) => ({ type, format, convert: compileConverter({ type, format }) }));
    });
  }

  add(cell: string, line: number): void {
    const text = cell.trim();
    if (text === '' || this.nulls.has(text)) return void this.empty++;
    this.filled++;
    const isNew = this.distinct.add(cell);
    if (text.length < 7 && USUAL_NULLS.has(text)) this.markers.set(text, (this.markers.get(text) ?? 0) + 1);
    else if (this.sample.length < NEAR_SAMPLE) this.sample.push(text.slice(0, 200));
    if (!isNew) return;

    // Where only numbers are still possible, one plain integer says all that another would.
    const isInteger = SHORT_INTEGER.test(text);
    if (isInteger && this.live.every(({ type }) => aboutOf(type) === 'number') && this.hadInteger) return;
    this.hadInteger ||= isInteger;

    if (text.length < 60) {
      this.evidence.number.add(text, line);
      this.evidence.date.add(text, line);
    }
    for (const mark of ['.', ','] as const) {
      if (this.natural[mark].length === 0) continue;
      const types = naturalTypes(text, mark);
      this.natural[mark] = this.natural[mark].filter((type) => types.includes(type));
    }
    for (const trial of this.live) {
      const value = trial.convert(text);
      if (!(value instanceof Misfit)) continue;
      trial.misfit = { text: text.slice(0, 200), line, reason: value.reason };
      this.live = this.live.filter((other) => other !== trial);
    }
  }

  profile(shown: ShownFormats, delimiter: string): ColumnProfile {
    const choose = (about: Evidence['about'], type: ScalarType): FormatChoice => {
      const format = sourceFormat(type, this.options);
      return format ? { format } : chooseFormat(this.evidence[about], { shown, delimiter });
    };
    const choices = { number: choose('number', 'float'), date: choose('date', 'date') };
    const formats = { number: choices.number.format, date: choices.date.format };
    const mark = formats.number === DECIMAL_FORMATS[','] ? ',' : '.';

    const misfits: ColumnProfile['misfits'] = {};
    for (const { type, format, misfit } of this.trials) {
      const about = aboutOf(type);
      const chosen = about === 'number' ? DECIMAL_FORMATS[mark] : about && formats.date;
      if (misfit && format === chosen) misfits[type] = misfit;
    }
    const isUndecided = (type: ScalarType): boolean => {
      const about = aboutOf(type);
      return about !== undefined && choices[about].ambiguous !== undefined;
    };
    const natural = this.filled > 0 ? this.natural[mark] : [];
    const type = natural.find((one) => !misfits[one] && !isUndecided(one)) ?? 'string';
    const nearType = type === 'string' ? this.nearType(mark) : undefined;

    const ambiguous: ColumnProfile['ambiguous'] = {};
    for (const about of ['number', 'date'] as const) {
      const example = choices[about].ambiguous;
      if (example && this.evidence[about].isPure) ambiguous[about] = example;
    }
    const { count, isEstimate, hasRepeats } = this.distinct;
    return {
      name: this.name,
      type,
      nearType: nearType && (misfits[nearType] || isUndecided(nearType)) ? nearType : undefined,
      formats,
      ambiguous,
      empty: this.empty,
      distinct: hasRepeats ? Math.min(count, this.filled) : this.filled,
      isEstimate,
      isUnique: this.filled > 0 && this.empty === 0 && !hasRepeats,
      misfits,
      nullMarkers: Object.fromEntries(this.markers),
    };
  }

  private nearType(mark: DecimalMark): ScalarType | undefined {
    const types = this.sample.map((text) => naturalTypes(text, mark));
    const counts = DETECTED_TYPES.map((type) => types.filter((own) => own.includes(type)).length);
    const most = Math.max(...counts);
    return most > 0 && most >= types.length * NEAR_SHARE ? DETECTED_TYPES[counts.indexOf(most)] : undefined;
  }
}
