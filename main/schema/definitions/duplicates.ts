import { isHomeNode } from '@shared/bookkeeping';
import type { CallOutput, ParsedCallInput } from '@shared/contract';
import type { Duplicate } from '@shared/contract/schema';
import { cypherName } from '@shared/cypher';
import { inputError } from '@shared/errors';
import { coverageText, type Definition } from '@shared/schema/definitions';
import type { NamedDatabase } from '@shared/schema/drift';
import { patternOf } from '@shared/schema/statements';
import type { Context } from '@main/catalog/context';
import { databasesOf, resolveTargets, survey } from '@main/fleet/selection';
import { isSharded, type Target } from '@main/fleet/targets';
import type { WorkOptions } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { toJson } from '@main/neo4j/values';
import { isHomeRelationship } from '../model/shapes';

const SHOWN_IN_REFUSAL = 10;
const WORST_FIRST = 'ORDER BY count DESC, values LIMIT $limit';

interface DuplicateRow {
  values: unknown[];
  count: bigint;
  databases: string[];
}

function countValues(definition: Definition, ...conditions: string[]): string {
  const values = definition.properties.map((property) => `n.${cypherName(property)}`);
  const where = [...values.map((value) => `${value} IS NOT NULL`), ...conditions].join(' AND ');
  return `MATCH ${patternOf(definition, '>')} WHERE ${where} WITH [${values.join(', ')}] AS values, count(*) AS found`;
}

function asDuplicate({ values, count, databases }: DuplicateRow): Duplicate {
  return { values: values.map(toJson), count: Number(count), databases };
}

/** Copies and stand-ins count here, because the constraint counts them. */
async function duplicatesIn(
  database: Database,
  name: string,
  definition: Definition,
  limit: number,
): Promise<Duplicate[]> {
  const rows = await database.read<DuplicateRow>(
    `${countValues(definition)} WHERE found > 1 RETURN values, found AS count, [$name] AS databases ${WORST_FIRST}`,
    { name, limit: BigInt(limit) },
  );
  return rows.map(asDuplicate);
}

async function duplicatesAcross(
  composite: Database,
  set: Target,
  definition: Definition,
  limit: number,
): Promise<Duplicate[]> {
  const isHome = definition.entity === 'node' ? isHomeNode('n') : isHomeRelationship('n');
  const rows = await composite.read<DuplicateRow>(
    `UNWIND $shards AS shard
     CALL (shard) { USE graph.byName(shard) ${countValues(definition, isHome)} RETURN values, found }
     WITH values, sum(found) AS count, collect(shard) AS databases WHERE count > 1
     RETURN values, count, databases ${WORST_FIRST}`,
    { shards: databasesOf([set]).map(({ name }) => name), limit: BigInt(limit) },
  );
  return rows.map(asDuplicate);
}

export async function findDuplicates(
  context: Context,
  { definition, acrossShards, limit, ...selection }: ParsedCallInput<'schema/duplicates'>,
  options: WorkOptions,
): Promise<CallOutput<'schema/duplicates'>> {
  const places = (await resolveTargets(context, selection)).flatMap((target): (NamedDatabase & { set?: Target })[] =>
    acrossShards && isSharded(target) ? [{ name: target.name, ...target.entry, set: target }] : databasesOf([target]),
  );
  const { read, unread } = await survey(
    context,
    places,
    (database, { name, set }) =>
      set
        ? duplicatesAcross(database, set, definition, limit + 1)
        : duplicatesIn(database, name, definition, limit + 1),
    options,
  );
  const duplicates = read.flatMap(({ found }) => found);
  return { duplicates: duplicates.slice(0, limit), truncated: duplicates.length > limit, unread };
}

/** Refuses, with the values in the way, before any database gets a constraint that one of them cannot take. */
export async function requireNoDuplicates(
  context: Context,
  changes: (NamedDatabase & { create: Definition[] })[],
  options: WorkOptions,
): Promise<void> {
  const checks = changes.flatMap((change) =>
    change.create
      .filter(({ kind }) => kind === 'unique' || kind === 'key')
      .map((definition) => ({ ...change, definition })),
  );
  const { read } = await survey(
    context,
    checks,
    (database, { name, definition }) => duplicatesIn(database, name, definition, SHOWN_IN_REFUSAL + 1),
    options,
  );
  const blocking = read.flatMap(({ place: { name, definition }, found }) =>
    found.map(({ values, count }) => {
      const text = values.map((value) => JSON.stringify(value)).join(', ');
      return `${coverageText(definition)} = ${text} occurs ${count} times in ${name}`;
    }),
  );
  if (blocking.length === 0) return;
  const more = blocking.length > SHOWN_IN_REFUSAL ? '; and more' : '';
  throw inputError(
    'duplicates',
    `Duplicates block a constraint, so nothing was changed: ${blocking.slice(0, SHOWN_IN_REFUSAL).join('; ')}${more}.`,
    'Merge or correct them first. "heddle schema duplicates" lists them all.',
  );
}
