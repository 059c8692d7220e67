import { z } from 'zod';
import { recordOf } from './dictionaries';

export const labelKey = z
  .string()
  .regex(/^[A-Za-z][\w.-]{0,39}$/, 'Start with a letter, then use letters, digits, - _ and .');

/** What a server is or where it stands, such as `region: eu`. */
export const labelsSchema = recordOf(labelKey, z.string().trim().min(1).max(100));
export type Labels = Record<string, string>;

export const labelTexts = (labels: Labels = {}): string[] =>
  Object.entries(labels).map(([key, value]) => `${key}=${value}`);

/** Reads `region=eu, tier=fast`. A part without a value is left for the schema to refuse. */
export function readLabels(text: string): Labels {
  const parts = text.split(',').filter((part) => part.trim());
  return Object.fromEntries(
    parts.map((part) => [part.split('=', 1)[0].trim(), part.split('=').slice(1).join('=').trim()]),
  );
}
