import type { ValueType } from '../conversion/values';
import type { ValueFields, ValueMapping } from './schema';

/** The shortest way to write a value: a bare column name where that is enough. */
export function compactValue(value: ValueFields): ValueMapping {
  const set = Object.entries(value).filter(([key, one]) => one !== undefined && !(key === 'type' && one === 'string'));
  return set.length === 1 && value.column !== undefined ? value.column : Object.fromEntries(set);
}

export function columnValue(column: string, type: ValueType, more: ValueFields = {}): ValueMapping {
  return compactValue({ column, type, ...more });
}

/** `wanted`, or else `wanted2` and so on, whichever `taken` does not have. */
export function freeName(wanted: string, taken: object): string {
  let name = wanted;
  for (let count = 2; Object.hasOwn(taken, name) || name === '__proto__'; count++) name = `${wanted}${count}`;
  return name;
}

const EXTENSIONS = /(\.([ctp]sv|txt|dat|gz|zip|zz|deflate|xls[xm]|snappy|zstd?|parquet|pq|(nd)?jsonl?|ttl|nt|md))+$/i;

/** A file's name without its folder, its query and its extensions. Of a glob, the last name before its wildcards. */
export function fileStem(location: string): string {
  const name = location.replace(/(?<=^https?:.*)[?#].*/i, '');
  const stems = name.split(/[/\\]/).map((part) => part.replace(EXTENSIONS, '').replace(/[-_. ]*[*?[{].*/s, ''));
  return stems.findLast((stem) => stem !== '')?.replaceAll('=', '_') ?? 'rows';
}

export function wordsOf(name: string): string[] {
  return (
    name
      .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, ' ')
      .toLowerCase()
      .match(/[\p{L}\p{M}\p{N}]+/gu) ?? []
  );
}

function singular(word: string): string {
  if (word === 'people') return 'person';
  if (/(ss|us|is|series|species|news)$/.test(word)) return word;
  if (/(movie|cookie)s$/.test(word)) return word.slice(0, -1);
  return word.replace(/(?<=..)ies$/, 'y').replace(/(?<=ss|x|ch|sh)es$|(?<=..)s$/, '');
}

const withoutNumbers = (name: string): string[] => wordsOf(name).filter((word) => !/^\d+$/.test(word));

/** `order_items` gives `OrderItem`. */
export function labelFrom(name: string): string {
  const words = withoutNumbers(name).map((word, index, all) => (index === all.length - 1 ? singular(word) : word));
  return words.map((word) => word[0].toUpperCase() + word.slice(1)).join('') || 'Row';
}

/** `worksAt` gives `WORKS_AT`. */
export function typeFrom(name: string): string {
  return withoutNumbers(name).join('_').toUpperCase() || 'RELATED_TO';
}
