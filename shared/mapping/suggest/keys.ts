import type { ColumnProfile } from '../../csv/profile';
import { wordsOf } from '../building';
import { isNamedId, stemOf, type Link, type Table } from './tables';

/** What only the rows can tell. */
export interface RowFacts {
  /** The share of a column's values that another column has too. */
  overlap(column: ColumnProfile, other: ColumnProfile): number;
  /** The first of the sets of columns in which no two rows agree. */
  firstUnique(table: Table, sets: ColumnProfile[][]): Promise<ColumnProfile[] | undefined>;
}

const END_WORDS = /^(from|to|source|target|src|dst|start|end)$/;
const PART_WORDS = /^(line|pos|position|seq|sequence|num|version|year|quarter|month|week|day|hour|date|period)$/;
const MOST_CANDIDATES = 10;
const MOST_KEY_COLUMNS = 6;
const MOST_LEADING_COLUMNS = 3;
const MANY_ROWS = 1000;
const CALENDAR = ['year', 'month', 'day'];

const joined = (name: string): string => wordsOf(name).join('');
const canBeKey = ({ type, unit, isRounded }: ColumnProfile): boolean =>
  (type === 'string' || type === 'integer') && unit === undefined && !isRounded;

/** A unique column that is named as the table's own key, or else its first column if that is unique. */
export function singleKeyOf({ columns, label }: Table, tables: Table[]): ColumnProfile[] {
  const stem = (column: ColumnProfile): string => stemOf(column.name).join('');
  const isOwn = (column: ColumnProfile): boolean =>
    ['', label.toLowerCase()].includes(stem(column)) && column.name !== '';
  const isForeign = (column: ColumnProfile): boolean =>
    END_WORDS.test(stem(column)) || tables.some((other) => other.label.toLowerCase() === stem(column));
  const unique = columns.filter((column) => column.isUnique && canBeKey(column));
  const key =
    unique.find(isOwn) ??
    unique.find((column) => (column === columns[0] || isNamedId(column.name)) && !isForeign(column));
  return key ? [key] : [];
}

function subsets<Item>(items: Item[], size: number): Item[][] {
  if (size === 0) return [[]];
  return items.flatMap((item, index) => subsets(items.slice(index + 1), size - 1).map((rest) => [item, ...rest]));
}

/**
 * The sets of columns that may be a key, likeliest first. Any few columns of a small file differ from row to row, so
 * only those count that look like parts of a key, and the first few of the table. In a large file, texts count too.
 */
export function compoundKeyCandidates({ columns, rowCount, label }: Table, links: Link[]): ColumnProfile[][] {
  const isUsable = (column: ColumnProfile): boolean =>
    column.empty === 0 && (canBeKey(column) || /^(local)?date(time)?$/.test(column.type));
  const looksLikePart = (column: ColumnProfile): boolean =>
    isNamedId(column.name) ||
    PART_WORDS.test(wordsOf(column.name).at(-1) ?? '') ||
    joined(column.name) === label.toLowerCase() ||
    column.type.includes('date') ||
    links.some((link) => link.columns.includes(column));
  const parts = columns.filter((column) => isUsable(column) && looksLikePart(column)).slice(0, MOST_CANDIDATES);
  const texts = columns.filter((column) => isUsable(column) && column.type === 'string' && !parts.includes(column));
  const wider = rowCount >= MANY_ROWS ? [...parts, ...texts].slice(0, MOST_CANDIDATES) : [];
  const sizes = Array.from({ length: MOST_KEY_COLUMNS - 1 }, (_, index) => index + 2);
  const likely = sizes.flatMap((size) => {
    const leading = columns.slice(0, size);
    const mayLead = size <= MOST_LEADING_COLUMNS && size < columns.length && leading.every(isUsable);
    return [...subsets(parts, size), ...(mayLead ? [leading] : [])];
  });
  const others = sizes.flatMap((size) => subsets(wider, size)).filter((set) => set.some((one) => texts.includes(one)));
  // A file of one year would do without the year, until the next year's file comes.
  const rank = ({ name }: ColumnProfile): number => CALENDAR.indexOf(joined(name));
  const completed = (set: ColumnProfile[]): ColumnProfile[] =>
    columns.filter(
      (column) =>
        set.includes(column) ||
        (parts.includes(column) && rank(column) >= 0 && set.some((own) => rank(own) > rank(column))),
    );
  return [...likely, ...others]
    .filter((set) => rowCount > 1 && set.reduce((product, { distinct }) => product * distinct, 1) >= rowCount)
    .map(completed);
}

function singleLinksOf(table: Table, tables: Table[], { overlap }: RowFacts): Link[] {
  return table.columns.flatMap((column) => {
    // Data frames write ids as 1.0 when one of them is missing.
    const isWholeFloat = column.type === 'float' && !column.misfits.integer;
    if ((table.key.length === 1 && column === table.key[0]) || !(canBeKey(column) || isWholeFloat)) return [];
    const stem = stemOf(column.name).join('');
    const scored = tables.flatMap((target) => {
      const [key] = target.key;
      if (target.key.length !== 1 || (isWholeFloat && key.type !== 'integer')) return [];
      const share = overlap(column, key);
      const isNamed =
        stem.endsWith(target.label.toLowerCase()) || (stem !== '' && joined(column.name) === joined(key.name));
      // Small integers are found in any column of ids, so for them the name must suggest a reference too.
      const isLikely = column.type === 'string' || END_WORDS.test(stem) || /(id|to|by)$/.test(joined(column.name));
      return share >= (isNamed ? 0.5 : isLikely ? 0.9 : Infinity) ? [{ target, score: share + Number(isNamed) }] : [];
    });
    const [best] = scored.sort((a, b) => b.score - a.score);
    return best ? [{ columns: [column], target: best.target, references: best.target.key }] : [];
  });
}

/** A key of several columns is referred to by columns of the same names. */
function compoundLinksOf(table: Table, tables: Table[], { overlap }: RowFacts): Link[] {
  return tables.flatMap((target) => {
    const columns = target.key.flatMap(
      (part) => table.columns.find((own) => joined(own.name) === joined(part.name) && overlap(own, part) >= 0.9) ?? [],
    );
    const isOwnKey = columns.length === table.key.length && columns.every((column) => table.key.includes(column));
    const isLink = target.key.length > 1 && columns.length === target.key.length && !isOwnKey;
    return isLink ? [{ columns, target, references: target.key }] : [];
  });
}

export function columnsNamed({ columns }: Table, names: string[]): ColumnProfile[] {
  return names.flatMap((name) => columns.find((column) => column.name === name) ?? []);
}

function declaredLinksOf(table: Table, tables: Table[]): Link[] {
  const { database, foreign } = table.declared!;
  return foreign.flatMap(({ columns, table: name, references }) => {
    const target = tables.find(({ declared }) => declared?.database === database && declared.table === name);
    if (!target) return [];
    const link = { columns: columnsNamed(table, columns), target, references: columnsNamed(target, references) };
    return link.columns.length > 0 && link.columns.length === link.references.length ? [link] : [];
  });
}

/** The foreign keys that a database declares, or where it declares none, those that the names and values show. */
export function linksOf(table: Table, tables: Table[], facts: RowFacts): Link[] {
  const { declared } = table;
  const declares = (other: Table): boolean =>
    other.declared?.database === declared?.database && Boolean(other.declared?.foreign.length);
  if (declared && tables.some(declares)) return declaredLinksOf(table, tables);
  return [...singleLinksOf(table, tables, facts), ...compoundLinksOf(table, tables, facts)];
}
