import type { PropertyChanges } from '@shared/contract/explore';
import { compileConverter } from '@shared/conversion/convert';
import { elementType, Misfit, type Scalar, type Value, type ValueType } from '@shared/conversion/values';
import { inputError } from '@shared/errors';
import type { TypedProperty } from '@shared/explore';
import type { PropertyType } from '@shared/schema/model';
import { displayText, type JsonMap } from '@shared/values';
import { storedType } from '@main/neo4j/parameters';
import { toJson } from '@main/neo4j/values';

type Plain = string | number | boolean;

/** A stored value as a form shows it, in text that reads back as the same value. */
export function editableProperty(name: string, value: unknown): TypedProperty {
  const type = storedType(value);
  const json = toJson(value);
  if (type !== 'point') return { name, type, text: displayText(json) };
  const { srid: _srid, ...coordinates } = json as JsonMap;
  return { name, type, text: JSON.stringify(coordinates) };
}

function converted(name: string, type: ValueType, text: string): Value {
  const value = type === 'string' ? text : compileConverter({ type })(text);
  if (!(value instanceof Misfit)) return value;
  throw inputError(
    'invalid-value',
    `${name}: ${value.reason}.`,
    `Give a value of the type ${type}, or choose another type.`,
  );
}

function jsonType(values: Plain[]): ValueType {
  if (values.every((value) => typeof value === 'boolean')) return 'boolean';
  if (values.some((value) => typeof value !== 'number')) return 'string';
  return values.every(Number.isInteger) ? 'integer' : 'float';
}

/** The typed values of `changes`. `declared` gives the type that a model wants for a property. */
export function typedValues(
  changes: PropertyChanges,
  declared: (name: string) => PropertyType | undefined,
): Record<string, Value> {
  const typed = Object.entries(changes).map(([name, given]): [string, Value] => {
    if (given === null) return [name, null];
    if (typeof given === 'object' && !Array.isArray(given)) return [name, converted(name, given.type, given.text)];
    const wanted = declared(name);
    const items = [given].flat();
    const type = wanted && wanted !== 'any' ? elementType(wanted) : jsonType(items);
    const values = items.map((item) => converted(name, type, String(item)));
    return [name, Array.isArray(given) ? (values.filter((value) => value !== null) as Scalar[]) : values[0]];
  });
  return Object.fromEntries(typed);
}
