/** A number and the currency or percent sign beside it. */
export interface Amount {
  number: string;
  unit: string;
}

/** Not every ISO 4217 code, since TOP 10 and CUP 2024 are no amounts. */
const CODES = 'USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR|SGD|HKD|KRW';
const SIGN = '(?:US|CA|AU|NZ|HK|[ACRS])?\\p{Sc}';
const NUMBER = "\\(?[-+−–]?[.,]?\\d[\\d.,'’\\s]*?\\)?-?";
const BEFORE = new RegExp(`^([-+−–(]?)(${SIGN}|(?:${CODES}|kr\\.?|Fr\\.)(?=\\s))\\s*(${NUMBER})$`, 'u');
const AFTER = new RegExp(`^(${NUMBER})\\s*(${SIGN}|[%％‰]|${CODES}|kr\\.?|zł|Kč|Ft|円|元)(\\)?)$`, 'u');

/** Undefined for a text that has no such sign. */
export function amountIn(text: string): Amount | undefined {
  if (text.length > 40) return undefined;
  const before = BEFORE.exec(text);
  if (before) return { number: before[1] + before[3], unit: before[2] };
  const after = AFTER.exec(text);
  return after ? { number: after[1] + after[3], unit: after[2] } : undefined;
}
