import { groupBy } from '@shared/collections';
import type { ParsedCallInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import type { Definition, StoredDefinition } from '@shared/schema/definitions';
import {
  commonDefinitions,
  compareSchema,
  isDifference,
  isSearchIndex,
  type Comparison,
  type Difference,
  type Drift,
  type NamedDatabase,
  type UnreadDatabase,
} from '@shared/schema/drift';
import { definitionsOf, schemaFileOf } from '@shared/schema/file';
import { slotOf } from '@shared/schema/sameness';
import type { Context } from '@main/catalog/context';
import { databasesOf, named, resolveTargets, survey, type SelectedDatabase } from '@main/fleet/selection';
import { resolveTarget, type Target } from '@main/fleet/targets';
import type { WorkOptions } from '@main/jobs/definition';
import { mergeDefinitions, schemaRecords, schemasAmong, targetKeys } from '@main/fleet/carried/schemas';
import { readSchemaSource } from '../files';
import { definitionsOfTarget } from './listing';
import { readStoredDefinitions } from '@main/graph/schema/read';

export interface Baseline {
  title: string;
  definitions: Definition[];
}

export interface Compared {
  databases: (NamedDatabase & { baseline: string; comparisons: Comparison[] })[];
  unread: UnreadDatabase[];
}

type DiffInput = ParsedCallInput<'schema/diff'>;

function compare(
  place: NamedDatabase,
  { title, definitions }: Baseline,
  stored: StoredDefinition[],
): Compared['databases'][number] {
  return { ...named(place), baseline: title, comparisons: compareSchema(definitions, stored) };
}

export async function compareWith(
  context: Context,
  targets: Target[],
  baseline: Baseline,
  options: WorkOptions,
): Promise<Compared> {
  const { read, unread } = await survey(context, databasesOf(targets), readStoredDefinitions, options);
  return { databases: read.map(({ place, found }) => compare(place, baseline, found)), unread };
}

/** The databases that should look like this one. */
function peersOf({ target: { shardSet, tenant } }: SelectedDatabase): string {
  if (shardSet) return `the shards of ${shardSet.name}`;
  return tenant ? `the tenants of plan ${tenant.plan}` : 'the named databases';
}

/** Each database is read once and each group's common schema is worked out once, however many there are. */
async function compareWithPeers(context: Context, targets: Target[], options: WorkOptions): Promise<Compared> {
  const chosen = databasesOf(targets);
  const groups = new Set(chosen.map(peersOf));
  const names = new Set(chosen.map(({ name }) => name));
  const peers = databasesOf(await resolveTargets(context, { all: true })).filter(
    (place) => groups.has(peersOf(place)) && !names.has(place.name),
  );
  const [{ read, unread }, records] = await Promise.all([
    survey(context, [...chosen, ...peers], readStoredDefinitions, options),
    context.catalog.records(schemaRecords).list(),
  ]);

  const schemaOf = ({ place, found }: (typeof read)[number]): Definition[] =>
    found.map(({ definition }) => definition).filter((definition) => place.shard || !isSearchIndex(definition));
  const byPeers = [...groupBy(read, ({ place }) => peersOf(place))];
  const common = new Map(byPeers.map(([group, all]) => [group, schemaFileOf(commonDefinitions(all.map(schemaOf)))]));
  const recordsByKey = new Map(records.map((record) => [record.name, record]));

  const databases = read
    .filter(({ place }) => names.has(place.name))
    .map(({ place, found }) => {
      const keys = targetKeys(place.target);
      const carried = schemasAmong(
        keys.flatMap((key) => recordsByKey.get(key) ?? []),
        keys,
      );
      const group = peersOf(place);
      const title = carried.some((schema) => definitionsOf(schema).length > 0) ? `its schema file and ${group}` : group;
      return compare(place, { title, definitions: mergeDefinitions([...carried, common.get(group)!]) }, found);
    });
  return { databases, unread: unread.filter(({ name }) => names.has(name)) };
}

async function statedBaseline(
  context: Context,
  { file, text, like, server }: DiffInput,
): Promise<Baseline | undefined> {
  const hasFile = file !== undefined || text !== undefined;
  if (hasFile && like) {
    throw inputError('two-baselines', 'Both a schema file and a database to compare with were given.', 'Give one.');
  }
  if (like)
    return { title: like, definitions: await definitionsOfTarget(context, await resolveTarget(context, like, server)) };
  if (!hasFile) return undefined;
  return { title: 'the schema file', definitions: definitionsOf((await readSchemaSource({ file, text })).schema) };
}

export async function compareTargets(
  context: Context,
  targets: Target[],
  input: DiffInput,
  options: WorkOptions,
): Promise<Compared> {
  const baseline = await statedBaseline(context, input);
  return baseline ? compareWith(context, targets, baseline, options) : compareWithPeers(context, targets, options);
}

export function differencesOf(
  { name: target, server, database }: NamedDatabase,
  comparisons: Comparison[],
): Difference[] {
  return comparisons.filter(isDifference).map((comparison) => ({ database, server, target, ...comparison }));
}

export async function driftMatrix(context: Context, input: DiffInput, options: WorkOptions): Promise<Drift> {
  const { databases, unread } = await compareTargets(context, await resolveTargets(context, input), input, options);
  const columns: Definition[] = [];
  const indexes = new Map<string, number>();
  const columnOf = (definition: Definition): number => {
    const key = slotOf(definition);
    if (!indexes.has(key)) indexes.set(key, columns.push(definition) - 1);
    return indexes.get(key)!;
  };
  // What is expected names a column before what is extra can.
  for (const { expected } of databases.flatMap(({ comparisons }) => comparisons)) if (expected) columnOf(expected);
  const rows = databases.map(({ comparisons, ...row }) => ({
    ...row,
    cells: Object.fromEntries(
      comparisons.map(({ expected, found, kind, detail }) => [columnOf(expected ?? found[0]), { kind, detail }]),
    ),
  }));
  const differences = databases.flatMap((database) => differencesOf(database, database.comparisons));
  return { columns, rows, differences, unread };
}
