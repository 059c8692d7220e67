import { z } from 'zod';
import type { JsonValue } from './values';

const PROTO = '__proto__';

/** A copy that has no prototype, so that any name can be read from it and assigned to it. */
export function bareRecord<T>(record: Record<string, T> = {}): Record<string, T> {
  return Object.assign(Object.create(null), record);
}

const WholeRecord = z.core.$constructor<z.ZodRecord>('WholeRecord', (schema, definition) => {
  z.ZodRecord.init(schema, definition);
  const { parse } = schema._zod;
  schema._zod.parse = (payload, context) => {
    const given = payload.value as Record<string, unknown>;
    const parsed = parse(payload, context) as z.core.ParsePayload<Record<string, unknown>>;
    if (!z.core.util.isPlainObject(given) || !Object.hasOwn(given, PROTO)) return parsed;
    const [key, value] = [
      definition.keyType._zod.run({ value: PROTO, issues: [] }, context),
      definition.valueType._zod.run({ value: given[PROTO], issues: [] }, context),
    ] as z.core.ParsePayload[];
    parsed.issues.push(...z.core.util.prefixIssues(PROTO, [...key.issues, ...value.issues]));
    const values: Record<string, unknown> = { ...parsed.value, [PROTO]: value.value };
    parsed.value = Object.fromEntries(Object.keys(given).map((name) => [name, values[name]]));
    return parsed;
  };
});

/** As `z.record`, which drops the key `__proto__` without a word. This checks and keeps it like any other. */
export function recordOf<Key extends z.ZodType<string, string>, Value extends z.ZodType>(
  keyType: Key,
  valueType: Value,
): z.ZodRecord<Key, Value> {
  return new WholeRecord({ type: 'record', keyType, valueType }) as z.ZodRecord<Key, Value>;
}

/** As `z.json`, which drops it too. */
export const jsonValue: z.ZodType<JsonValue, JsonValue> = z.lazy(() =>
  z.union([z.string(), z.number(), z.boolean(), z.null(), z.array(jsonValue), recordOf(z.string(), jsonValue)]),
);
