import { ambiguityWarnings } from '../../csv/profile';
import { columnValue, freeName, labelFrom, typeFrom, wordsOf } from '../building';
import { MAPPING_VERSION, type EndMapping, type Mapping } from '../schema';
import { addRdf } from './graphs';
import { columnsNamed, compoundKeyCandidates, linksOf, singleKeyOf, type RowFacts } from './keys';
import { placeSources } from './placement';
import { referenceTo, stemOf, valuesOf, type Link, type ProfiledSource, type Table } from './tables';

export interface Suggestion {
  mapping: Mapping;
  /** What the operator should decide or check. */
  notes: string[];
}

function endAt(table: Table, { columns, target, references }: Link): EndMapping {
  const key = Object.keys(valuesOf(target, references)).map((property, part) => [
    property,
    columnValue(referenceTo(table, columns[part]), references[part].type),
  ]);
  return { label: target.label, key: Object.fromEntries(key), missing: 'reject' };
}

/** Its rows do nothing but connect two others. */
function isJoinTable(table: Table, links: Link[], all: Link[]): boolean {
  if (links.length !== 2 || all.some(({ target }) => target === table)) return false;
  const linking = links.flatMap(({ columns }) => columns);
  if (table.key.length === 0) return linking.every((column) => table.columns.indexOf(column) < 3);
  const isBareId =
    table.key.length === 1 && table.columns.length === linking.length + 1 && !linking.includes(table.key[0]);
  if (isBareId) return table.declared !== undefined && linking.every(({ empty }) => empty === 0);
  return table.key.length === linking.length && table.key.every((column) => linking.includes(column));
}

function addJoin({ relationships }: Mapping, table: Table, links: Link[]): void {
  const { name: source, key, columns, declared } = table;
  const [from, to] = links.map((link) => endAt(table, link));
  const named = links.flatMap(({ target }) => wordsOf(target.label)).map(labelFrom);
  const verb = wordsOf(source).filter((word) => !named.includes(labelFrom(word)));
  const rest = columns.filter((column) => !links.some((link) => link.columns.includes(column)));
  relationships[freeName(source, relationships)] = {
    source,
    type: typeFrom(verb.join(' ') || (declared ? `has ${links[1].target.label}` : '')),
    from,
    to,
    key: valuesOf(
      table,
      rest.filter((column) => key.includes(column)),
    ),
    properties: valuesOf(
      table,
      rest.filter((column) => !key.includes(column)),
    ),
    ...(key.length === 0 && { parallel: true }),
  };
}

function typeOf({ columns, target }: Link): string {
  return typeFrom((columns.length === 1 && stemOf(columns[0].name).join(' ')) || target.label);
}

function addNode({ mapping, notes }: Suggestion, table: Table, links: Link[], all: Link[]): void {
  const { name: source, label, key } = table;
  const rest = table.columns.filter(
    (column) =>
      !key.includes(column) &&
      (!links.some(({ columns }) => columns.includes(column)) ||
        all.some(({ references }) => references.includes(column))),
  );
  const node = freeName(label[0].toLowerCase() + label.slice(1), mapping.nodes);
  mapping.nodes[node] = {
    source,
    label,
    key: valuesOf(table, key),
    properties: valuesOf(table, rest),
    ...(key.length === 0 && { append: true }),
  };
  if (key.length === 0) {
    notes.push(
      `No column of ${source} identifies a row, so ${node} is append-only: a second import adds every row again. Give it a key to prevent that.`,
    );
  } else if (key.length > 1 && !table.declared?.primary.length) {
    const names = key.map(({ name }) => name).join(', ');
    notes.push(
      `No two rows of ${source} agree in ${names}, so these are the key of ${node}. Check that this always holds.`,
    );
  }
  for (const link of links) {
    const type = typeOf(link);
    const isOnly = key.length > 0 && links.every((other) => other === link || typeOf(other) !== type);
    mapping.relationships[freeName(type.toLowerCase(), mapping.relationships)] = {
      source,
      type,
      from: node,
      to: endAt(table, link),
      key: {},
      properties: {},
      ...(link.columns.some(({ empty, name }) => empty > 0 || table.declared?.nullable.includes(name)) && {
        optional: true,
      }),
      ...(isOnly && { only: 'from' }),
    };
  }
}

function columnNotes({ name, columns }: Table): string[] {
  return columns.flatMap(({ name: column, nearType, misfits, nullMarkers, ambiguous }) => {
    const misfit = nearType && misfits[nearType];
    if (!misfit || Object.keys(ambiguous).length > 0) return [];
    const remedy = Object.hasOwn(nullMarkers, misfit.text) ? ' If that means an empty cell, list it under nulls.' : '';
    return [`Column ${column} of ${name} is text because of line ${misfit.line}: ${misfit.reason}.${remedy}`];
  });
}

async function findKeys(tables: Table[], facts: RowFacts): Promise<void> {
  for (const table of tables) {
    const primary = columnsNamed(table, table.declared?.primary ?? []);
    table.key = primary.length > 0 ? primary : singleKeyOf(table, tables);
  }
  for (const table of tables.filter(({ key }) => key.length === 0)) {
    const links = linksOf(table, tables, facts);
    if (isJoinTable(table, links, [])) continue;
    table.key = (await facts.firstUnique(table, compoundKeyCandidates(table, links))) ?? [];
  }
}

/** Tables of one database whose names differ only in a number or a plural are still different things. */
function labelled(sources: ProfiledSource[]): Table[] {
  const taken: Record<string, true> = {};
  return sources.map((source) => {
    const label = source.declared ? freeName(labelFrom(source.name), taken) : labelFrom(source.name);
    taken[label] = true;
    return { ...source, label, key: [] };
  });
}

/**
 * A node for each table with its key, and relationships for the columns that hold another table's keys. The tables of a
 * database also get their places on a shard set, as do all sources where `shardBy` names a column.
 */
export async function suggestMapping(
  given: (ProfiledSource & { isRdf: boolean })[],
  facts: RowFacts,
  shardBy?: string,
): Promise<Suggestion> {
  const mapping: Mapping = { version: MAPPING_VERSION, sources: {}, nodes: {}, relationships: {} };
  for (const { name, source } of given) mapping.sources[name] = source;
  const tables = labelled(given.filter(({ isRdf }) => !isRdf));
  await findKeys(tables, facts);

  const notes = tables.flatMap((table) => [...ambiguityWarnings(table.columns), ...columnNotes(table)]);
  const links = new Map(tables.map((table) => [table, linksOf(table, tables, facts)]));
  const all = [...links.values()].flat();
  for (const [table, own] of links) {
    if (isJoinTable(table, own, all)) addJoin(mapping, table, own);
    else addNode({ mapping, notes }, table, own, all);
  }
  for (const source of given) if (source.isRdf) addRdf(mapping, source);
  if (shardBy !== undefined || tables.some(({ declared }) => declared))
    notes.push(...placeSources(mapping, links, shardBy));
  return { mapping, notes };
}
