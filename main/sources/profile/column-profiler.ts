import { compileConverter, DECIMAL_FORMATS, isNumberType, type Converter } from '@shared/conversion/convert';
import {
  chooseFormat,
  Evidence,
  guessWarning,
  twoDigitYearWarning,
  unitWarning,
  type FormatChoice,
  type ShownFormats,
} from '@shared/conversion/evidence';
import { DETECTED_TYPES, naturalTypes } from '@shared/conversion/natural-types';
import type { DecimalMark } from '@shared/conversion/numbers';
import { amountIn } from '@shared/conversion/units';
import { isListType, Misfit, type ScalarType, type ValueType } from '@shared/conversion/values';
import { nullMarkers, type ReadOptions } from '@shared/csv/options';
import type { CellMisfit, ColumnProfile } from '@shared/csv/profile';
import { hasOwnNumbers, type ColumnKind } from '@shared/csv/source';
import { sourceFormat } from '@shared/mapping/row-reader';
import { DistinctCounter } from './distinct';
import { ListProfiler } from './list-profiler';
import { NumberDoubts } from './number-doubts';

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

const aboutOf = (type: ValueType): Evidence['about'] | undefined =>
  type === 'integer' || type === 'float' ? 'number' : type.includes('date') ? 'date' : undefined;

/** The types that a column of this kind can have. Where the format names one, a value need not look like it. */
function possibleTypes(kind: ColumnKind): { types: readonly ScalarType[]; isDeclared: boolean } {
  if (['unknown', 'text', 'number'].includes(kind)) return { types: DETECTED_TYPES, isDeclared: false };
  const types = DETECTED_TYPES.filter((type) => type === kind || (kind === 'decimal' && isNumberType(type)));
  return { types, isDeclared: true };
}

export interface ColumnSetting {
  name: string;
  isFirst: boolean;
  kind: ColumnKind;
  /** The number of distinct values that it may remember. */
  capacity: number;
}

/** Learns what one column holds, in memory that does not grow with the file. */
export class ColumnProfiler {
  readonly distinct: DistinctCounter;
  /** Its values of the form 1.0, without the zeros. */
  readonly wholes: DistinctCounter;
  readonly evidence = { number: new Evidence('number'), date: new Evidence('date') };
  private readonly nulls: Set<string>;
  private readonly trials: Trial[];
  private live: Trial[];
  /** The types that every value so far has on its face, under each decimal mark. */
  private readonly natural: Record<DecimalMark, readonly ScalarType[]>;
  private readonly isDeclared: boolean;
  private readonly options: ReadOptions;
  private readonly lists?: ListProfiler;
  private readonly doubts: NumberDoubts;
  private readonly sample: string[] = [];
  private readonly markers = new Map<string, number>();
  private empty = 0;
  private filled = 0;
  private hadInteger = false;

  constructor(
    private readonly column: ColumnSetting,
    given: ReadOptions,
  ) {
    const { name, isFirst, kind, capacity } = column;
    const options = (this.options = hasOwnNumbers(kind) ? { ...given, decimal: '.' } : given);
    const { types, isDeclared } = possibleTypes(kind);
    this.isDeclared = isDeclared;
    this.natural = { '.': types, ',': types };
    this.distinct = new DistinctCounter(capacity);
    this.wholes = new DistinctCounter(capacity);
    this.lists = !isDeclared || isListType(kind as ValueType) ? new ListProfiler(kind) : undefined;
    this.doubts = new NumberDoubts(name, isFirst, kind, capacity);
    this.nulls = new Set(nullMarkers(options));
    this.live = this.trials = DETECTED_TYPES.flatMap((type) => {
      const about = aboutOf(type);
      const open = about === 'number' ? Object.values(DECIMAL_FORMATS) : [undefined, ...(about ? ['dmy', 'mdy'] : [])];
      const set = about && sourceFormat(type, options);
      return (set ? [set] : open).map((format) => ({ type, format, convert: compileConverter({ type, format }) }));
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
    this.lists?.add(text);
    if (this.natural['.'].includes('float') || this.natural[','].includes('float')) {
      this.doubts.add(text, line);
      if (text.endsWith('0') && /^-?\d+\.0+$/.test(text)) this.wholes.add(text.slice(0, text.indexOf('.')));
    }

    // Where only numbers are still possible, one plain integer says all that another would.
    const isInteger = SHORT_INTEGER.test(text);
    if (isInteger && this.live.every(({ type }) => aboutOf(type) === 'number') && this.hadInteger) return;
    this.hadInteger ||= isInteger;

    if (text.length < 60) {
      this.evidence.number.add(text, line);
      this.evidence.date.add(text, line);
    }
    const { unit } = this.evidence.number;
    const number = unit === undefined ? text : (amountIn(text)?.number ?? text);
    for (const mark of this.isDeclared ? [] : (['.', ','] as const)) {
      if (this.natural[mark].length === 0) continue;
      const types = naturalTypes(number, mark);
      this.natural[mark] = this.natural[mark].filter((type) => types.includes(type));
    }
    for (const trial of this.live) {
      const value = trial.convert(isNumberType(trial.type) ? number : text);
      if (!(value instanceof Misfit)) continue;
      trial.misfit = { text: text.slice(0, 200), line, reason: value.reason };
      this.live = this.live.filter((other) => other !== trial);
    }
  }

  /** The profile, and what the operator should know about how the column is read. */
  profile(shown: ShownFormats, delimiter: string): { profile: ColumnProfile; warnings: string[] } {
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
    const { name, kind } = this.column;
    const { count, isEstimate, hasRepeats } = this.distinct;
    const isUnique = this.filled > 0 && this.empty === 0 && !hasRepeats;
    const { unit, units } = this.evidence.number;
    // Digits that a format holds as text are a code, unless they are an amount.
    const isText = (type: ScalarType): boolean =>
      kind === 'text' && (type === 'boolean' || (isNumberType(type) && !unit));
    const natural = this.filled > 0 || this.isDeclared ? this.natural[mark].filter((type) => !isText(type)) : [];
    const { votes, doubtful } = this.evidence.number;
    // A decimal with a scale is a float, even where all its values end in .00.
    const isFraction = (type: ScalarType): boolean =>
      kind === 'decimal' && type === 'integer' && (votes.size > 0 || doubtful !== undefined || this.filled === 0);
    const scalar = natural.find((one) => !misfits[one] && !isUndecided(one) && !isFraction(one)) ?? 'string';
    const verdict = scalar === 'float' ? this.doubts.verdict(isUnique) : undefined;
    const list = this.filled > 0 || this.isDeclared ? this.lists?.type : undefined;
    const type = verdict?.staysText ? 'string' : (list ?? scalar);
    const nearType =
      type !== 'string'
        ? undefined
        : this.isDeclared
          ? natural.at(-1)
          : kind === 'text'
            ? undefined
            : this.nearType(mark);
    const about = list ? undefined : aboutOf(type);
    const { twoDigitYear } = this.evidence.date;
    const warnings = [
      verdict?.warning,
      about && guessWarning(choices[about]),
      (about === 'number' || (units.size > 1 && this.evidence.number.isPure && kind !== 'string')) &&
        unitWarning(this.evidence.number),
      about === 'date' && twoDigitYear && twoDigitYearWarning(twoDigitYear),
    ];

    const ambiguous: ColumnProfile['ambiguous'] = {};
    for (const about of ['number', 'date'] as const) {
      const example = choices[about].ambiguous;
      const isOpen = !this.isDeclared && !(about === 'number' && isText('float'));
      if (example && isOpen && this.evidence[about].isPure) ambiguous[about] = example;
    }
    const guess = about && choices[about].guess;
    const profile: ColumnProfile = {
      name,
      type,
      unit: about === 'number' ? unit : undefined,
      isRounded: verdict?.isRounded,
      guessed: guess && { [about]: { text: guess.text, line: guess.line } },
      nearType: nearType && (misfits[nearType] || isUndecided(nearType)) ? nearType : undefined,
      formats,
      ambiguous,
      empty: this.empty,
      distinct: hasRepeats ? Math.min(count, this.filled) : this.filled,
      isEstimate,
      isUnique,
      misfits,
      nullMarkers: Object.fromEntries(this.markers),
    };
    return { profile, warnings: warnings.flatMap((warning) => (warning ? [`Column ${name}: ${warning}`] : [])) };
  }

  private nearType(mark: DecimalMark): ScalarType | undefined {
    const types = this.sample.map((text) => naturalTypes(text, mark));
    const counts = DETECTED_TYPES.map((type) => types.filter((own) => own.includes(type)).length);
    const most = Math.max(...counts);
    return most > 0 && most >= types.length * NEAR_SHARE ? DETECTED_TYPES[counts.indexOf(most)] : undefined;
  }
}
