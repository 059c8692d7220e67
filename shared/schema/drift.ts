import { groupBy } from '../collections';
import type { ErrorInfo } from '../errors';
import type { DatabaseRef } from '../targets';
import { definitionText, type Definition, type StoredDefinition } from './definitions';
import { clash, isSameDefinition, slotOf } from './sameness';

/** One database of a selection. `name` works as a target. */
export interface NamedDatabase extends DatabaseRef {
  name: string;
  shard?: string;
}

export type DifferenceKind = 'missing' | 'extra' | 'different' | 'failed';

export interface Comparison {
  /** `renamed` is the same definition under a name that no query can depend on, so it is no difference. */
  kind: DifferenceKind | 'same' | 'renamed';
  name: string;
  expected?: Definition;
  /** What the database has in its place: by name, by what it covers, or one of each. */
  found: Definition[];
  detail: string;
}

export interface Difference extends Omit<Comparison, 'kind'>, DatabaseRef {
  kind: DifferenceKind;
  target: string;
}

export interface UnreadDatabase extends NamedDatabase {
  error: ErrorInfo;
}

export interface DriftRow extends NamedDatabase {
  /** What it was compared with. */
  baseline: string;
  /** By the index of its column. A column that does not concern this database has no entry. */
  cells: Record<number, Pick<Comparison, 'kind' | 'detail'>>;
}

export interface Drift {
  columns: Definition[];
  rows: DriftRow[];
  differences: Difference[];
  unread: UnreadDatabase[];
}

export function isDifference<T extends Pick<Comparison, 'kind'>>(item: T): item is T & { kind: DifferenceKind } {
  return item.kind !== 'same' && item.kind !== 'renamed';
}

const isQueriedByName = ({ kind }: Definition): boolean => kind === 'fulltext' || kind === 'vector';

function fulfils(found: Definition, expected: Definition): boolean {
  return isSameDefinition(found, expected) && (found.name === expected.name || !isQueriedByName(expected));
}

function compareOne(expected: Definition, stored: StoredDefinition[]): Comparison {
  const { name } = expected;
  const match = stored.find(({ definition }) => fulfils(definition, expected));
  if (match) {
    const base = { name, expected, found: [match.definition] };
    if (match.state === 'failed') return { ...base, kind: 'failed', detail: match.failure ?? 'The index failed.' };
    if (match.definition.name === name) return { ...base, kind: 'same', detail: '' };
    return { ...base, kind: 'renamed', detail: `is named ${match.definition.name}` };
  }
  const found = stored.map(({ definition }) => definition).filter((definition) => clash(definition, expected));
  if (found.length === 0) return { kind: 'missing', name, expected, found, detail: definitionText(expected) };
  const rivals = found.map((rival) => `${rival.name === name ? '' : `${rival.name}, `}a ${definitionText(rival)}`);
  return {
    kind: 'different',
    name,
    expected,
    found,
    detail: `has ${rivals.join(' and ')}, not a ${definitionText(expected)}`,
  };
}

/** The indexes that embedding and search make for themselves. They belong to one target, not to its plan or a file. */
export function isSearchIndex({ name }: Definition): boolean {
  return /^heddle_(vector|text|chunks)_/.test(name);
}

/** Every database is born with lookup indexes, so they are extra only to a baseline that speaks of them. */
export function compareSchema(expected: Definition[], stored: StoredDefinition[]): Comparison[] {
  const comparisons = expected.map((definition) => compareOne(definition, stored));
  const accounted = new Set(comparisons.flatMap(({ found }) => found));
  const countsLookups = expected.some(({ kind }) => kind === 'lookup');
  const extras = stored
    .map(({ definition }) => definition)
    .filter((definition) => !accounted.has(definition) && !isSearchIndex(definition))
    .filter(({ kind }) => countsLookups || kind !== 'lookup');
  return [
    ...comparisons,
    ...extras.map((extra): Comparison => ({
      kind: 'extra',
      name: extra.name,
      found: [extra],
      detail: definitionText(extra),
    })),
  ];
}

function mostCommon<T>(items: T[], keyOf: (item: T) => string): T[] {
  return [...groupBy(items, keyOf).values()].reduce((best, group) => (group.length > best.length ? group : best));
}

/** What at least half of these databases have, each in its most common form. */
export function commonDefinitions(schemas: Definition[][]): Definition[] {
  const slots = groupBy(schemas.flat(), slotOf);
  const common = new Map<string, Definition>();
  for (const holders of [...slots.values()].sort((one, other) => other.length - one.length)) {
    if (holders.length * 2 < schemas.length) break;
    const alike = mostCommon(holders, ({ kind, options, propertyType }) =>
      JSON.stringify([kind, options, propertyType]),
    );
    const [chosen] = mostCommon(alike, ({ name }) => name);
    if (!common.has(chosen.name)) common.set(chosen.name, chosen);
  }
  return [...common.values()];
}
