import type { Example } from './evidence';

/** How a spreadsheet saves a number of twelve digits or more, such as a barcode: 4.00638E+12. */
export function isRoundedCode(text: string): boolean {
  return text.length < 12 && /^[1-9](?:[.,]\d{1,5})?E\+(?:1[1-9]|2\d)$/.test(text);
}

export function roundedWarning({ text, line }: Example): string {
  return `A spreadsheet has rounded values such as "${text}" on line ${line}. If they are codes, different ones now look the same and cannot be a key: export the column again as text.`;
}
