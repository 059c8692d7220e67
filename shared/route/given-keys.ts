import { compileConverter } from '../conversion/convert';
import { Misfit, type Value, type ValueType } from '../conversion/values';
import { inputError } from '../errors';
import { compileRouter } from './compile';
import type { Location } from './keys';
import type { Route } from './schema';

/** A `Date` is a moment, which a time route places in its zone. Give a day as text, such as `2013-01-31`. */
export type ShardKey = string | bigint | number | boolean | Date;

/** A hash or a list without a type goes by the key's spelling, so "007" must become what an import made of it. */
export function compileKeyReader(route: Route, keyType?: ValueType): (text: string) => Value {
  const goesByText = (route.kind === 'hash' || route.kind === 'list') && !route.type;
  const convert = goesByText && keyType ? compileConverter({ type: keyType }) : undefined;
  return (text) => {
    const key = convert ? convert(text) : text;
    return key instanceof Misfit ? text : key;
  };
}

/** Routes keys as an application gives them. `keyType` is the type that imports gave the shard key. */
export function compileLocator(route: Route, keyType?: ValueType): (key: ShardKey) => Location {
  const [{ locate }, read] = [compileRouter(route), compileKeyReader(route, keyType)];
  return (key) => {
    if (typeof key === 'number' && Number.isInteger(key) && !Number.isSafeInteger(key)) {
      throw inputError(
        'no-shard',
        `The key ${key} is too large for an exact number.`,
        'Give it as a bigint or as text.',
      );
    }
    const given = key instanceof Date ? key.toISOString() : typeof key === 'number' ? String(key) : key;
    const location = locate(typeof given === 'string' ? read(given) : given);
    if (location instanceof Misfit)
      throw inputError('no-shard', `${location.reason}.`, 'Check the key against the route.');
    return location;
  };
}
