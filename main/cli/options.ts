import { InvalidArgumentError } from 'commander';

/** Parses an option's value as a whole number, zero included. */
export function wholeNumber(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError('Give a whole number.');
  return Number(text);
}

/** Gathers an option that may be given several times. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function commaList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map((item) => item.trim())];
}

/** Gathers `KEY=VALUE` from an option that may be given several times. */
export function assignments(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Give a name, an equals sign and a value.');
  return { ...earlier, [text.slice(0, at)]: text.slice(at + 1) };
}
