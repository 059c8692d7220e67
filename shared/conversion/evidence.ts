import { DECIMAL_FORMATS } from './convert';
import { digitsOf } from './numbers';
import { dependsOnOrder, possibleOrders } from './temporals';
import { amountIn } from './units';

export interface Example {
  text: string;
  line: number;
}

/** A stray value does not outvote the others, but two habits in one column settle nothing. */
const CLEAR_MAJORITY = 0.9;

/** Counts the values of a column that fit only one of two formats, and notes the first that fits both. */
export class Evidence {
  readonly votes = new Map<string, number>();
  /** A value whose meaning depends on the format. */
  doubtful?: Example;
  /** A date with dots, whose day comes first by convention alone. */
  dotted?: Example;
  twoDigitYear?: Example;
  /** The first number with each currency or percent sign, up to two. */
  readonly units = new Map<string, Example>();
  private values = 0;
  private foreign = 0;

  constructor(readonly about: 'number' | 'date') {}

  add(text: string, line: number): void {
    if (text === '') return;
    this.values++;
    if (!(this.about === 'number' ? this.addNumber(text, line) : this.addDate(text, line))) this.foreign++;
  }

  /** The column is mostly numbers, or mostly dates, so it says something about how the file writes them. */
  get isPure(): boolean {
    return this.foreign * 2 < this.values;
  }

  /** The format that the values show. Where none of them is doubtful, any majority is safe. */
  get format(): string | undefined {
    const [[format, count] = [], [, others] = ['', 0]] = [...this.votes].sort((a, b) => b[1] - a[1]);
    if (count === undefined) return undefined;
    return !this.doubtful || count >= (count + others) * CLEAR_MAJORITY ? format : undefined;
  }

  /** The sign that all the numbers with a sign have. */
  get unit(): string | undefined {
    return this.units.size === 1 ? [...this.units.keys()][0] : undefined;
  }

  private vote(format: string): void {
    this.votes.set(format, (this.votes.get(format) ?? 0) + 1);
  }

  private addNumber(text: string, line: number): boolean {
    const amount = /^[-\d.,]+$/.test(text) ? undefined : amountIn(text);
    if (amount && this.units.size < 2 && !this.units.has(amount.unit)) this.units.set(amount.unit, { text, line });
    const number = amount?.number ?? text;
    if (!number.includes('.') && !number.includes(',')) return /^[-+]?\d/.test(number);
    const [point, comma] = [digitsOf(number, '.'), digitsOf(number, ',')];
    if (point && comma) this.doubtful ??= { text, line };
    else if (point ?? comma) this.vote(DECIMAL_FORMATS[point ? '.' : ',']);
    return (point ?? comma) !== undefined;
  }

  private addDate(text: string, line: number): boolean {
    const orders = possibleOrders(text);
    if (!orders?.length) return false;
    if (/^\d+\D+\d+\D+\d\d(?!\d)/.test(text)) this.twoDigitYear ??= { text, line };
    if (orders.length === 1) this.vote(orders[0]);
    else if (dependsOnOrder(text)) this.doubtful ??= { text, line };
    else if (dependsOnOrder(text.replaceAll('.', '/'))) this.dotted ??= { text, line };
    return true;
  }
}

export type ShownFormats = Record<Evidence['about'], string[]>;

/** The formats that the columns of a file show between them. */
export function shownFormats(columns: Evidence[]): ShownFormats {
  const shown = (about: Evidence['about']): string[] => [
    ...new Set(columns.flatMap((column) => (column.about === about && column.isPure ? (column.format ?? []) : []))),
  ];
  return { number: shown('number'), date: shown('date') };
}

export interface FormatContext {
  shown: ShownFormats;
  delimiter: string;
  /** The column is declared to hold integers. */
  whole?: boolean;
}

export interface FormatChoice {
  format?: string;
  /** The value that nothing in the file settles. */
  ambiguous?: Example;
  /** A value that the column itself does not settle, and whether other columns or a convention did. */
  guess?: Example & { isBorrowed: boolean };
}

export function chooseFormat(evidence: Evidence, { shown, delimiter, whole }: FormatContext): FormatChoice {
  const { about, doubtful, dotted, format, votes } = evidence;
  if (format !== undefined) return { format };
  if (votes.size > 0) return { ambiguous: doubtful };

  const open = doubtful ?? dotted;
  if (shown[about].length === 1) return { format: shown[about][0], guess: open && { ...open, isBorrowed: true } };
  if (!doubtful) return { guess: dotted && { ...dotted, isBorrowed: false } };
  if (about === 'date') return { ambiguous: doubtful };

  // Where the comma is the decimal mark, spreadsheets put semicolons between cells. Elsewhere 1.234 is what it seems.
  const hasComma = doubtful.text.includes(',');
  const isPlain = shown.number.length === 0 && delimiter !== ';' && (!hasComma || whole);
  return isPlain
    ? { format: DECIMAL_FORMATS['.'], guess: { ...doubtful, isBorrowed: false } }
    : { ambiguous: doubtful };
}

/** Says why a value cannot be read, and which setting settles it. */
export function describeAmbiguity(about: Evidence['about'], { text, line }: Example): [cause: string, remedy: string] {
  return about === 'date'
    ? [
        `"${text}" on line ${line} may have the day or the month first, and nothing in the file settles it.`,
        'Set dateOrder to dmy or mdy on the source (--date-order), or format on the value.',
      ]
    : [
        `"${text}" on line ${line} may have a decimal mark or a thousands separator, and nothing in the file settles it.`,
        'Set decimal to "." or "," on the source (--decimal), or format to decimal-point or decimal-comma on the value.',
      ];
}

const READINGS: Record<string, [taken: string, other: string]> = {
  dmy: ['with the day first', 'dateOrder to mdy (--date-order)'],
  mdy: ['with the month first', 'dateOrder to dmy (--date-order)'],
  [DECIMAL_FORMATS['.']]: ['with a decimal point', 'decimal to "," (--decimal)'],
  [DECIMAL_FORMATS[',']]: ['with a decimal comma', 'decimal to "." (--decimal)'],
};

/** Says which reading of a doubtful value was taken, and how to get the other. */
export function guessWarning({ format = 'dmy', guess }: FormatChoice): string | undefined {
  if (!guess) return undefined;
  const [taken, other] = READINGS[format];
  const ground = guess.isBorrowed ? "like the file's other columns" : 'which is a guess';
  return `"${guess.text}" on line ${guess.line} is read ${taken}, ${ground}. For the other reading, set ${other}.`;
}

/** Says which sign the numbers lose, or that they have several. */
export function unitWarning({ units, unit }: Evidence): string | undefined {
  const [first, second] = [...units.values()].map(({ text, line }) => `"${text}" on line ${line}`);
  if (unit !== undefined) return `The numbers are in ${unit}, and are stored as written without that sign: ${first}.`;
  return second && `${first} and ${second} have different signs, so such cells are not read as numbers.`;
}

export function twoDigitYearWarning({ text, line }: Example): string {
  return `"${text}" on line ${line} has a year of two digits, which is read as 1969 to 2068.`;
}
