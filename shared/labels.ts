import { z } from 'zod';
import { recordOf } from './dictionaries';

export const labelKey = z
  .string()
  .regex(/^[A-Za-z][\w.-]{0,39}$/, 'Start with a letter, then use letters, digits, - _ and .');

/** What a server is or where it stands, such as `region: eu`. */
export const labelsSchema = recordOf(labelKey, z.string().trim().min(1).max(100));
export type Labels = Record<string, string>;
