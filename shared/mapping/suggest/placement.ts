import { inputError } from '../../errors';
import { columnValue } from '../building';
import { foldName } from '../columns';
import type { ColumnProfile } from '../../csv/profile';
import type { Mapping } from '../schema';
import { referenceTo, type Link, type Table } from './tables';

/** A larger table is not put on every shard. */
const MOST_COPIED_ROWS = 100_000;

type Choice = Map<Table, ColumnProfile | undefined>;

/** The table that has the most rows together with its details goes by its key, and its details go with it. */
function byLargestFamily(links: Map<Table, Link[]>): Choice {
  const tables = [...links.keys()];
  const ownKey = ({ key }: Table): ColumnProfile | undefined => key[0];
  const familyOf = (root: Table): [Table, ColumnProfile][] => [
    [root, root.key[0]],
    ...tables.flatMap((table): [Table, ColumnProfile][] => {
      const link = links
        .get(table)!
        .find(
          ({ target, columns, references }) =>
            target === root && references[0] === root.key[0] && columns[0].empty === 0,
        );
      return link && table !== root ? [[table, link.columns[0]]] : [];
    }),
  ];
  const size = (family: [Table, ColumnProfile][]): number => family.reduce((sum, [{ rowCount }]) => sum + rowCount, 0);
  // A list of countries has many rows that refer to it, and too few keys to spread them.
  const spread = (family: [Table, ColumnProfile][]): number => size(family) * Math.log(1 + family[0][0].rowCount) ** 2;
  const families = tables.filter(({ key }) => key.length === 1).map(familyOf);
  const family = new Map(families.sort((a, b) => spread(b) - spread(a))[0]);
  return new Map(
    tables.map((table) => [
      table,
      family.get(table) ?? (table.rowCount > MOST_COPIED_ROWS ? ownKey(table) : undefined),
    ]),
  );
}

function byColumn(tables: Table[], name: string): Choice {
  const choice: Choice = new Map(
    tables.map((table) => [table, table.columns.find((column) => foldName(column.name) === foldName(name))]),
  );
  if ([...choice.values()].some(Boolean)) return choice;
  throw inputError('unknown-column', `No source has the column "${name}".`, 'Name a column that holds the shard key.');
}

/** Says where each source's rows go on a shard set, and gives a note about it. One database ignores all of that. */
export function placeSources({ sources }: Mapping, links: Map<Table, Link[]>, column?: string): string[] {
  const choice = column === undefined ? byLargestFamily(links) : byColumn([...links.keys()], column);
  const routed = [...choice].flatMap(([table, key]) => {
    const source = sources[table.name];
    if (source.shardBy !== undefined || source.place) return [];
    const placement = key ? { shardBy: columnValue(referenceTo(table, key), key.type) } : { place: 'all' as const };
    sources[table.name] = { ...source, ...placement };
    return key ? [`${table.name} by ${key.name}`] : [];
  });
  if (routed.length === 0) return [];
  return [
    `On a shard set, the route takes ${routed.join(', ')}. Other sources go to every shard. Set shardBy or place to change that.`,
  ];
}
