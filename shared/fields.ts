import { z } from 'zod';
import { recordOf } from './dictionaries';
import { inputError } from './errors';
import { labelKey } from './labels';

export const FIELD_TYPES = ['text', 'email', 'integer', 'number', 'boolean', 'date', 'choice'] as const;
export const LONGEST_FIELD = 500;
const MOST_FIELDS = 50;
/** A CSV file of tenants has these columns for itself. */
const RESERVED_KEYS = ['name', 'plan', 'server'];

const fieldValue = z.union([z.string(), z.number(), z.boolean()]);
export type FieldValue = z.output<typeof fieldValue>;
export type FieldValues = Record<string, FieldValue>;

/** Values as they were typed or sent. Null and empty text mean none. */
export const givenFields = recordOf(z.string(), fieldValue.nullable());
export type GivenFields = z.output<typeof givenFields>;

const fieldSchema = z
  .strictObject({
    label: z.string().trim().min(1).max(100).optional(),
    /** `string` is a second name for `text`. */
    type: z.enum([...FIELD_TYPES, 'string']).default('text'),
    required: z.boolean().optional(),
    choices: z
      .array(z.union([z.string().trim().min(1), z.number()]))
      .min(1)
      .optional(),
    /** The tenant goes only to a server whose label of this key has the field's value. */
    serverLabel: labelKey.optional(),
  })
  .refine(({ type, choices }) => type !== 'choice' || choices, 'A choice needs its choices')
  .refine(
    ({ type, choices = [] }) => choices.every((choice) => convert(type, choice) !== undefined),
    "A choice is not of the field's type",
  );

export type Field = z.output<typeof fieldSchema>;
export type Fields = Record<string, Field>;

export const fieldsSchema = recordOf(z.string(), fieldSchema).superRefine((fields, check) => {
  const keys = Object.keys(fields).map((key) => key.toLowerCase());
  if (keys.length > MOST_FIELDS) check.addIssue(`A plan can have ${MOST_FIELDS} fields`);
  Object.keys(fields).forEach((key, index) => {
    if (!/^[A-Za-z]\w{0,39}$/.test(key)) check.addIssue(`The key "${key}" must be a letter, then letters, digits or _`);
    if (RESERVED_KEYS.includes(keys[index])) check.addIssue(`The key "${key}" is Heddle's own`);
    if (keys.indexOf(keys[index]) !== index) check.addIssue(`The key "${key}" differs from another in case only`);
  });
});

const EXPECTED = {
  email: 'an email address, such as ada@example.com',
  integer: 'a whole number',
  number: 'a number, such as 12.5',
  boolean: 'true or false',
  date: 'a date, such as 2026-01-31',
} as Record<string, string | undefined>;

function convert(type: string, given: FieldValue): FieldValue | undefined {
  const text = String(given).trim();
  if (text.length > LONGEST_FIELD || /[\p{Cc}\p{Cs}]/u.test(text)) return undefined;
  switch (type) {
    case 'email':
      return /^[^\s@]+@[^\s@.]+(\.[^\s@.]+)+$/.test(text) ? text : undefined;
    case 'integer':
      return /^[+-]?\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined;
    case 'number':
      return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text))
        ? Number(text)
        : undefined;
    case 'boolean':
      return /^(true|yes|1)$/i.test(text) ? true : /^(false|no|0)$/i.test(text) ? false : undefined;
    case 'date':
      return z.iso.date().safeParse(text).success ? text : undefined;
    default:
      return text;
  }
}

/** The typed values, and by key what is wrong with the others. Every form and file is checked by this. */
export function checkFields(
  fields: Fields = {},
  given: GivenFields = {},
): { values: FieldValues; problems: Map<string, string> } {
  const values: FieldValues = {};
  const problems = new Map<string, string>();
  const filled = new Map(Object.entries(given).filter(([, value]) => String(value ?? '').trim() !== ''));
  for (const key of filled.keys()) if (!Object.hasOwn(fields, key)) problems.set(key, 'The plan has no such field.');
  for (const [key, { type, required, choices }] of Object.entries(fields)) {
    if (!filled.has(key)) {
      if (required) problems.set(key, 'This is required.');
      continue;
    }
    const value = convert(type, filled.get(key)!);
    if (choices && !choices.some((choice) => convert(type, choice) === value)) {
      problems.set(key, `Choose one of ${choices.join(', ')}.`);
    } else if (value === undefined) {
      problems.set(key, `Give ${EXPECTED[type] ?? `up to ${LONGEST_FIELD} characters on one line`}.`);
    } else values[key] = value;
  }
  return { values, problems };
}

/** Undefined where there are no values, so that a tenant's record has none. */
export function requireFields(plan: { name: string; fields?: Fields }, given?: GivenFields): FieldValues | undefined {
  const { values, problems } = checkFields(plan.fields, given);
  if (problems.size === 0) return Object.keys(values).length > 0 ? values : undefined;
  const keys = Object.keys(plan.fields ?? {});
  throw inputError(
    'invalid-fields',
    [...problems]
      .slice(0, MOST_FIELDS)
      .map(([key, problem]) => `Field ${key.slice(0, 40)}: ${problem}`)
      .join(' '),
    keys.length > 0 ? `The fields of plan ${plan.name} are ${keys.join(', ')}.` : `Plan ${plan.name} has no fields.`,
  );
}

const SAMPLES: Record<string, FieldValue | undefined> = {
  email: 'sample@example.com',
  integer: 1,
  number: 1.5,
  boolean: true,
  date: '2026-01-31',
};

/** A value for each field, for trying a plan's scripts. */
export function sampleFields(fields: Fields = {}): FieldValues {
  return Object.fromEntries(
    Object.entries(fields).map(([key, { type, choices }]) => [
      key,
      convert(type, choices?.[0] ?? SAMPLES[type] ?? 'sample')!,
    ]),
  );
}
