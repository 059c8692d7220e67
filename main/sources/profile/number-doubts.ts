import { isRoundedCode, roundedWarning } from '@shared/conversion/codes';
import type { Example } from '@shared/conversion/evidence';
import type { ColumnKind } from '@shared/csv/source';
import { wordsOf } from '@shared/mapping/building';
import { isNamedId } from '@shared/mapping/suggest/tables';

const CODE_WORDS =
  /^(ean|upc|gtin|barcode|iban|imei|version|release|clause|section|chapter|paragraph|wbs|account|ref|reference|phone)\d*$/;
const EXACT_DIGITS = 15;
const MOST_REMEMBERED = 100_000;

export interface NumberVerdict {
  staysText: boolean;
  isRounded?: boolean;
  warning?: string;
}

/** Whether a float gives back the same decimal. */
function fitsFloat(text: string): boolean {
  const digits = (number: string): string => number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  return digits(text).length <= EXACT_DIGITS || digits(String(Number(text))) === digits(text);
}

/** Watches a column for values that look like numbers and would lose something as numbers. */
export class NumberDoubts {
  private readonly isNamedCode: boolean;
  private readonly spellings = new Map<number, string>();
  private twins?: [string, Example];
  private zeroEnded?: Example;
  private rounded?: Example;
  private inexact?: Example;
  private hasFractions = false;

  constructor(
    name: string,
    private readonly isFirst: boolean,
    private readonly kind: ColumnKind,
    private readonly capacity: number,
  ) {
    this.isNamedCode = isNamedId(name) || CODE_WORDS.test(wordsOf(name).at(-1) ?? '');
  }

  add(text: string, line: number): void {
    if (this.kind === 'decimal' && text.length > EXACT_DIGITS && !fitsFloat(text)) this.inexact ??= { text, line };
    if (this.kind !== 'unknown') return;
    if (isRoundedCode(text)) return void (this.rounded ??= { text, line });
    const hasFraction = /[.,]\d*[1-9]/.test(text);
    this.hasFractions ||= hasFraction;
    if (!(this.isNamedCode || this.isFirst) || this.twins || !/^\d+([.,]\d+)?$/.test(text)) return;
    if (hasFraction && text.endsWith('0') && !/[.,]\d{3}$/.test(text)) this.zeroEnded ??= { text, line };
    const value = Number(text.replace(',', '.'));
    const known = this.spellings.get(value);
    if (known === undefined && this.spellings.size < Math.min(this.capacity, MOST_REMEMBERED))
      this.spellings.set(value, text);
    else if (known !== undefined && known !== text) this.twins = [known, { text, line }];
  }

  /** For a column that would be a float. */
  verdict(isUnique: boolean): NumberVerdict {
    const { twins, zeroEnded, rounded, inexact, isNamedCode } = this;
    const asText = (reason: string): NumberVerdict => ({
      staysText: true,
      warning: `It is taken as text, since ${reason}.`,
    });
    if (inexact) return asText(`a float cannot hold all the digits of "${inexact.text}" on line ${inexact.line}`);
    if (rounded && !this.hasFractions)
      return { staysText: isNamedCode || this.isFirst, isRounded: true, warning: roundedWarning(rounded) };
    if (twins && (isUnique || (isNamedCode && this.hasFractions))) {
      return asText(`"${twins[0]}" and "${twins[1].text}" on line ${twins[1].line} would be the same number`);
    }
    if (zeroEnded && isNamedCode)
      return asText(`"${zeroEnded.text}" on line ${zeroEnded.line} looks like a code and would lose a zero`);
    return { staysText: false };
  }
}
