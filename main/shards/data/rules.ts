import neo4j from 'neo4j-driver';
import { isHiddenLabel, SHARD_KEY_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import type { DataHints } from '@shared/contract/shards';
import { quoteName, splitStatements } from '@shared/cypher';
import { bareRecord } from '@shared/dictionaries';
import { inputError } from '@shared/errors';
import { constraintSchema, isConstraint, type Definition } from '@shared/schema/definitions';
import { own } from '@shared/schema/model';
import { slotOf } from '@shared/schema/sameness';
import type { Placements, Shard, ShardSet } from '@shared/shard-set';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import type { Database } from '@main/neo4j/database';
import { holdTheSame } from '@main/graph/compare';
import { anyOf, namesInUse, type Scope } from '@main/graph/read';
import { readDefinitions } from '@main/graph/schema/read';
import { kindOf } from '@main/graph/scripts/effect';
import { commonScope } from './common';
import { identityText } from './entities';
import { keyOf, type DataRules } from './kinds';

interface Contents {
  shard: Shard;
  database: Database;
  /** Of the nodes that are neither stand-ins nor placed by another of their labels. */
  counts: Map<string, bigint>;
  types: string[];
}

async function contentsOf(context: Context, shard: Shard, known: string[]): Promise<Contents> {
  const database = await context.servers.database(shard);
  const [labels, types] = await Promise.all([namesInUse(database, 'node'), namesInUse(database, 'relationship')]);
  const counts = new Map<string, bigint>();
  for (const label of labels.filter((name) => !isHiddenLabel(name) && !known.includes(name))) {
    const cypher = `MATCH (node:${quoteName(label)}&!${anyOf([STAND_IN_LABEL, ...known])}) RETURN count(node) AS count`;
    const [{ count }] = await database.read<{ count: bigint }>(cypher);
    if (count > 0n) counts.set(label, count);
  }
  return { shard, database, counts, types };
}

function isKeyOf({ kind, entity, for: labels }: Definition, label: string): boolean {
  return (kind === 'unique' || kind === 'key') && entity === 'node' && labels[0] === label;
}

/** An id stays, where a unique code or address can change, and leave its stand-ins behind. */
function idsFirst(...two: Definition[]): number {
  const [one, other] = two.map(({ properties }) =>
    Number(/^_?([iI][dD]|uuid|key)$|(Id|ID|_id)$/.test(properties.join())),
  );
  return other - one;
}

/** The properties of a uniqueness constraint that every node of the label has. Empty where there is none. */
async function keyFromConstraint(contents: Contents[], label: string, order?: typeof idsFirst): Promise<string[]> {
  const holders = contents.filter(({ counts }) => counts.has(label));
  const constraints = holders.length === 0 ? [] : await readDefinitions(holders[0].database);
  for (const { properties } of constraints
    .filter((definition) => isKeyOf(definition, label))
    .sort(order ?? (() => 0))) {
    const lacks = properties.map((property) => `node.${quoteName(property)} IS NULL`).join(' OR ');
    const cypher = `MATCH (node:${quoteName(label)}) WHERE ${lacks} RETURN 1 LIMIT 1`;
    const lacking = await Promise.all(holders.map(({ database }) => database.read(cypher)));
    if (lacking.flat().length === 0) return properties;
  }
  return [];
}

/** What a script gives each shard afresh: a time stamp or a UUID. */
function isGenerated(_property: string, value: unknown): boolean {
  if (typeof value === 'string') return /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(value);
  if (typeof value === 'bigint') return value > 1_000_000_000_000n;
  return [neo4j.isDateTime, neo4j.isLocalDateTime, neo4j.isDate].some((test) => test(value));
}

/** Whether a statement of a plan's scripts names the label, other than for an index or a constraint. */
async function isSeed(database: Database, label: string, scripts: string[]): Promise<boolean> {
  for (const cypher of scripts) {
    const isNamed = cypher.split(/[^\p{L}\p{N}_]+/u).includes(label) || cypher.includes(quoteName(label));
    if (isNamed && (await kindOf(database, cypher)) !== 'schema') return true;
  }
  return false;
}

/** Whether every shard has the same nodes of a label. A plan's seeds may differ in what their script generated. */
async function isCommon(contents: Contents[], label: string, scripts: string[], scope: Scope): Promise<boolean> {
  if (contents.some(({ counts }) => counts.get(label) !== contents[0].counts.get(label))) return false;
  const isSeeded = await isSeed(contents[0].database, label, scripts);
  const databases = contents.map(({ database }) => database);
  return (isSeeded || contents.length > 1) && holdTheSame(databases, scope, isSeeded ? isGenerated : undefined);
}

/** Relationships that went by a property of their end now go wherever that end goes. */
function followNewKey(placements: Placements, oldProperty: string): void {
  placements.keyType = undefined;
  for (const { shardKey } of Object.values(placements.relationships)) {
    if (shardKey && shardKey.on !== 'self' && shardKey.property === oldProperty) shardKey.property = SHARD_KEY_PROPERTY;
  }
}

async function applyHints(
  placements: Placements,
  contents: Contents[],
  { shardKeys = {}, everywhere = [] }: DataHints,
): Promise<void> {
  const isLabel = (name: string): boolean =>
    Object.hasOwn(placements.nodes, name) || contents.some(({ counts }) => counts.has(name));
  const isType = (name: string): boolean => contents.some(({ types }) => types.includes(name));
  const stranger = [...Object.keys(shardKeys).filter((name) => !isType(name)), ...everywhere].find(
    (name) => !isLabel(name),
  );
  if (stranger !== undefined) {
    throw inputError(
      'label-not-found',
      `No shard has a label or a relationship type ${stranger}.`,
      'Check its spelling and case.',
    );
  }
  for (const label of everywhere) {
    placements.nodes[label] ??= { key: [], place: 'all' };
    if (placements.nodes[label].place === 'all') continue;
    throw inputError(
      'placed-otherwise',
      `The ${label} nodes are placed by the route, so not every shard has them.`,
      'Leave that label out.',
    );
  }
  for (const [name, property] of Object.entries(shardKeys)) {
    if (isLabel(name)) {
      const known = own(placements.nodes, name);
      if (known?.shardKey && known.shardKey.property !== property) followNewKey(placements, known.shardKey.property);
      const key = known?.key ?? (await keyFromConstraint(contents, name, idsFirst));
      placements.nodes[name] = { key, place: 'route', shardKey: { property } };
    } else {
      const on = property === '@from' ? 'from' : property === '@to' ? 'to' : 'self';
      const shardKey = { on, property: on === 'self' ? property : SHARD_KEY_PROPERTY } as const;
      placements.relationships[name] = { key: placements.relationships[name]?.key ?? [], place: 'route', shardKey };
    }
  }
}

/** Joins what imports recorded, what the operator says, and what the shards show about the other labels. */
export async function learnRules(
  context: Context,
  set: ShardSet,
  hints: DataHints = {},
  shards = set.shards,
): Promise<DataRules> {
  const known = structuredClone(set.placements);
  const placements = { ...known, nodes: bareRecord(known?.nodes), relationships: bareRecord(known?.relationships) };
  const contents: Contents[] = [];
  for (const shard of shards) contents.push(await contentsOf(context, shard, Object.keys(placements.nodes)));
  await applyHints(placements, contents, hints);
  const stated = structuredClone(placements);

  const tenant = set.tenant === undefined ? undefined : await context.catalog.records(tenantRecords).find(set.tenant);
  const scripts = (tenant?.scriptsRun ?? []).flatMap(({ cypher }) => splitStatements(cypher));
  const common: DataRules['common'] = bareRecord();
  for (const [label, { place, key }] of Object.entries(placements.nodes)) {
    if (place === 'all' && key.length === 0) common[label] = await keyFromConstraint(contents, label);
  }
  for (const label of new Set(contents.flatMap(({ counts }) => [...counts.keys()]))) {
    if (Object.hasOwn(placements.nodes, label)) continue;
    const holders = contents.filter(({ counts }) => counts.has(label));
    if (holders.every(({ shard }) => shard.name === set.route.reference)) {
      placements.nodes[label] = { key: await keyFromConstraint(contents, label), place: 'reference' };
    } else if (await isCommon(contents, label, scripts, commonScope([label], placements))) {
      common[label] = await keyFromConstraint(contents, label);
    }
  }
  // Each label was compared on its own, which leaves out the relationships between two of them.
  const inferred = Object.keys(common).filter((label) => !Object.hasOwn(stated.nodes, label));
  const databases = inferred.length > 1 ? contents.map(({ database }) => database) : [];
  const isAlike = await holdTheSame(databases, commonScope(inferred, placements), isGenerated);
  for (const label of isAlike ? [] : inferred) delete common[label];
  return { stated, placements, common };
}

async function requireUnique(database: Database, label: string, key: string[]): Promise<void> {
  const values = key.map((property) => `node.${quoteName(property)}`).join(', ');
  const [twice] = await database.read<{ values: unknown[] }>(
    `MATCH (node:${quoteName(label)}) WITH [${values}] AS values, count(*) AS nodes
     WHERE nodes > 1 AND none(value IN values WHERE value IS NULL) RETURN values LIMIT 1`,
  );
  if (!twice) return;
  const message = `Database ${database.name} has more than one node ${identityText({ label, key, values: twice.values })}.`;
  throw inputError('key-not-unique', message, 'Merge or remove the duplicates first.');
}

/**
 * The uniqueness constraints that finding nodes by their key needs, and that `present` lacks. A plain index finds them
 * too. Where no constraint vouches for the keys of an existing `database`, they are looked through for duplicates.
 */
export async function missingKeyConstraints(
  { placements }: DataRules,
  labels: string[],
  present: Definition[],
  database?: Database,
): Promise<Definition[]> {
  const missing: Definition[] = [];
  for (const label of labels) {
    const key = keyOf(placements.nodes[label]);
    const wanted = constraintSchema.parse({ for: label, properties: key });
    const slot = (definition: Definition): string =>
      slotOf({ ...definition, properties: definition.properties.toSorted() });
    const covering = present.filter((definition) => slot(definition) === slot(wanted));
    if (database && !covering.some(isConstraint)) await requireUnique(database, label, key);
    if (covering.length === 0) missing.push(wanted);
  }
  return missing;
}
