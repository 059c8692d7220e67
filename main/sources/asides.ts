import { someOf } from '@shared/collections';
import { readFloat } from '@shared/conversion/numbers';
import { amountIn } from '@shared/conversion/units';
import { quoted } from '@shared/conversion/values';
import type { ReadOptions } from '@shared/csv/options';
import { foldName } from '@shared/mapping/columns';
import type { Records } from './format';

// Rows of a table that are no data: its header again, its units and its totals.

const TOTAL =
  '(?:grand |sub-?)?totals?|sum|(?:gesamt|zwischen)?summe|(?:ins)?gesamt|totaa?l[et]?|total g[ée]n[ée]ral|somme|suma|razem|итого|合計|合计|总计';
const TOTAL_LABEL = new RegExp(`^(?:${TOTAL})(?![\\p{L}\\d])|\\s(?:total|summe)$`, 'iu');
const BARE_LABEL = new RegExp(`^(?:${TOTAL})\\s*:?$`, 'iu');
const UNIT_WORDS =
  '[kcmµnd]?(?:g|m|l|s|w|wh|v|a|hz|j|n|pa|b|mol)|hpa|t|h|d|min|sec|°\\s?[cf]?|deg\\s?[cf]?|k|%|ppm|ft|in|mi|lbs?|oz|gal|bar|psi|rpm|mph|pcs|stk|ea|each|units?|count|years?|yrs?|days?|hours?|minutes|seconds|usd|eur|gbp|chf|jpy|\\p{Sc}';
const UNIT = new RegExp(`^(?:[[(].{1,20}[\\])]|(?:${UNIT_WORDS})[23²³]?(?:/(?:${UNIT_WORDS})[23²³]?)*)$`, 'iu');
const NO_UNIT = /^(?:-+|units?|einheit|text|n\/a)?$/i;
const NUMBERS_SHARE = 0.9;

/** A cell as a number with a decimal point, and with a decimal comma. */
function numbersIn(text: string): [number, number] | undefined {
  if (text.length > 40 || !/\d/.test(text)) return undefined;
  const number = amountIn(text)?.number ?? text;
  const [point, comma] = (['.', ','] as const).map((mark) => readFloat(number, mark));
  if (typeof point !== 'number' && typeof comma !== 'number') return undefined;
  return [typeof point === 'number' ? point : NaN, typeof comma === 'number' ? comma : NaN];
}

export function mayBeUnits(cells: string[]): boolean {
  const texts = cells.map((cell) => cell.trim()).filter((text) => !NO_UNIT.test(text));
  return texts.length > 0 && texts.every((text) => UNIT.test(text) && !numbersIn(text));
}

function labelIn(cells: string[]): number {
  const first = cells.findIndex((cell) => cell.trim() !== '');
  return first >= 0 && cells[first].length < 60 && TOTAL_LABEL.test(cells[first].trim()) ? first : -1;
}

/** By its label, or by having none. */
export function mayBeTotals(cells: string[]): boolean {
  return labelIn(cells) >= 0 || (cells.length > 1 && cells[0].trim() === '');
}

/** What the rows so far hold in a column. */
class Tally {
  filled = 0;
  numbers = 0;
  /** Under each decimal mark: of all rows, and of those since the last subtotal. */
  private readonly sums = [0, 0, 0, 0];

  add(text: string): void {
    if (text === '') return;
    this.filled++;
    const values = numbersIn(text);
    if (!values) return;
    this.numbers++;
    for (let index = 0; index < 4; index++) this.sums[index] += values[index % 2];
  }

  get isNumeric(): boolean {
    return this.numbers > 0 && this.numbers >= this.filled * NUMBERS_SHARE;
  }

  addsUpTo(text: string): boolean {
    const values = numbersIn(text);
    const isClose = (sum: number, value: number): boolean =>
      Math.abs(sum - value) <= Math.max(0.011, Math.abs(sum) * 1e-9);
    return this.numbers > 1 && this.sums.some((sum, index) => values && sum !== 0 && isClose(sum, values[index % 2]));
  }

  startGroup(): void {
    this.sums.fill(0, 2);
  }
}

interface Row {
  texts: string[];
  line: number;
}

class AsideFinder {
  readonly headers: number[] = [];
  readonly totals: Row[] = [];
  units?: Row;
  /** The last row, where it has the label of a total and nothing else of one. */
  doubtful?: Row;
  private readonly tallies: Tally[];
  private readonly header: string[];
  private count = 0;
  /** A row is judged when the next one comes, since the last one needs less evidence. */
  private held?: Row;

  constructor(
    columns: string[],
    private readonly options: ReadOptions,
  ) {
    this.header = columns.map(foldName);
    this.tallies = columns.map(() => new Tally());
  }

  add(cells: string[], line: number, isFaulty: boolean): void {
    if (this.isHeader(cells)) return void this.headers.push(line);
    if (isFaulty) return;
    const row = { texts: cells.map((cell) => cell.trim()), line };
    if (!this.held && !this.units && !this.options.keepUnits && mayBeUnits(cells)) return void (this.units = row);
    if (this.held) this.judge(this.held, false);
    this.held = row;
  }

  end(): void {
    if (this.held) this.judge(this.held, true);
    const isUnit = (text: string, index: number): boolean => !NO_UNIT.test(text) && this.tallies[index].isNumeric;
    const isOdd = (text: string, index: number): boolean =>
      !NO_UNIT.test(text) && !/^[[(]/.test(text) && !isUnit(text, index);
    if (!this.units?.texts.some(isUnit) || this.units.texts.some(isOdd)) this.units = undefined;
  }

  private isHeader(cells: string[]): boolean {
    const names = this.header[0] === '' && cells.length < this.header.length ? this.header.slice(1) : this.header;
    // Where files were joined, a byte-order mark may stand before the first name and its quote.
    const nameIn = (cell = ''): string => foldName(cell.replace(/^\ufeff"?|"$/g, ''));
    return names.length > 1 && names.every((name, index) => nameIn(cells[index]) === name);
  }

  private judge(row: Row, isLast: boolean): void {
    if (!this.options.keepTotals && mayBeTotals(row.texts)) {
      if (this.isTotal(row.texts, isLast)) {
        this.totals.push(row);
        return this.tallies.forEach((tally) => tally.startGroup());
      }
      if (isLast && BARE_LABEL.test(row.texts[labelIn(row.texts)] ?? '')) this.doubtful = row;
    }
    this.count++;
    this.tallies.forEach((tally, index) => tally.add(row.texts[index]));
  }

  /** A company may be called Total, so the label alone is not enough. */
  private isTotal(texts: string[], isLast: boolean): boolean {
    const { tallies, count } = this;
    const label = labelIn(texts);
    const others = [...texts.keys()].filter((index) => index !== label && texts[index] !== '');
    const sums = others.filter((index) => tallies[index].addsUpTo(texts[index]));
    if (label < 0) return isLast && tallies[0].filled === count && sums.length > 0 && sums.length === others.length;
    if (count === 0 || !others.every((index) => numbersIn(texts[index]))) return false;
    const isBare = BARE_LABEL.test(texts[label]);
    const hasGap = texts.some(
      (text, index) => text === '' && tallies[index].filled === count && !tallies[index].isNumeric,
    );
    const standsOut = tallies[label].isNumeric || hasGap;
    return sums.length > 0 ? standsOut || (isBare && sums.length * 2 >= others.length) : isLast && isBare && standsOut;
  }
}

/** The lines of a table that are no data, and a warning about each kind. */
export async function findAsides(
  content: AsyncIterable<Records>,
  columns: string[],
  options: ReadOptions,
  name: string,
): Promise<{ lines: number[]; warnings: string[] }> {
  const finder = new AsideFinder(columns, options);
  for await (const { rows, lines, faults } of content) {
    rows.forEach((cells, index) => finder.add(cells, lines[index], faults.has(index)));
  }
  finder.end();
  const { headers, units, doubtful } = finder;
  const totals = finder.totals.map(({ line }) => line);
  const where = (lines: number[]): string => `${lines.length > 1 ? 'lines' : 'line'} ${someOf(lines.map(String), 5)}`;
  const shown = ({ texts }: Row): string => quoted(texts.filter(Boolean).join(', '));
  const warnings = [
    headers.length > 0 && `${name} repeats its header on ${where(headers)}, which is left out.`,
    units &&
      `${name} has units on line ${units.line} (${shown(units)}), which are left out. Set keepUnits to read them as a row.`,
    totals.length > 0 &&
      `${name} has totals on ${where(totals)} (${shown(finder.totals[0])}), which are left out. Set keepTotals to read them as data.`,
    doubtful &&
      `Line ${doubtful.line} of ${name} looks like a total but is no sum, so it is read as a row. Delete it if it is no data.`,
  ];
  return {
    lines: [...headers, ...(units ? [units.line] : []), ...totals],
    warnings: warnings.filter((one) => typeof one === 'string'),
  };
}
