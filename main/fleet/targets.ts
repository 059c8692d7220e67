import { inputError } from '@shared/errors';
import type { ShardSet } from '@shared/shard-set';
import {
  databaseKey,
  LOCAL_SERVER,
  type DatabaseRef,
  type TargetDatabase,
  type TargetKind,
  type TargetSummary,
} from '@shared/targets';
import type { Tenant } from '@shared/tenant';
import { tenantKey } from '@shared/tenant-names';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';

/** Where work goes. It is plain data, so a job can record it. */
export interface Target {
  name: string;
  kind: TargetKind;
  /** Its owner, also for a tenant's shard set or shard. */
  tenant?: Tenant;
  /** The whole set, also for one shard of it. */
  shardSet?: ShardSet;
  /** The databases that hold its data. */
  databases: TargetDatabase[];
  /** Where a query starts: the composite of a shard set, otherwise the one database. */
  entry: DatabaseRef;
}

export type TenantTarget = Target & { tenant: Tenant };

/** All that a job's spec keeps of a tenant. `tenantTarget` gives the rest. */
export type TenantRecords = Pick<TenantTarget, 'tenant' | 'shardSet'>;

/** Whether a target is a whole shard set, a sharded tenant's included. */
export function isSharded(target: Target): target is Target & { shardSet: ShardSet } {
  return target.shardSet !== undefined && target.kind !== 'shard';
}

export function shardSetTarget(shardSet: ShardSet): Target {
  const databases = shardSet.shards.map(({ name, server, database }) => ({ server, database, shard: name }));
  const entry = { server: shardSet.server, database: shardSet.name };
  return { name: shardSet.name, kind: 'shard-set', shardSet, databases, entry };
}

export function tenantTarget({ tenant, shardSet }: TenantRecords): TenantTarget {
  if (shardSet) return { ...shardSetTarget(shardSet), tenant, name: tenant.name, kind: 'tenant' };
  const entry = { server: tenant.server, database: tenant.database };
  return { name: tenant.name, kind: 'tenant', tenant, databases: [entry], entry };
}

export function shardTarget(set: Target, shard: TargetDatabase): Target {
  const entry = { server: shard.server, database: shard.database };
  return { ...set, name: `${set.shardSet?.name}.${shard.shard}`, kind: 'shard', databases: [shard], entry };
}

type Reader = Pick<Context, 'catalog'>;

export async function tenantTargets({ catalog }: Reader, tenants: Tenant[]): Promise<TenantTarget[]> {
  const sets = await catalog.records(shardSetRecords).findAll(tenants.flatMap(({ shardSet }) => shardSet ?? []));
  const byName = new Map(sets.map((set) => [set.name, set]));
  return tenants.map((tenant) => tenantTarget({ tenant, shardSet: byName.get(tenant.shardSet ?? '') }));
}

/** The tenants first, with those that own one of `sets`, then the other sets. */
async function targetsOf(context: Reader, tenants: Tenant[], sets: ShardSet[]): Promise<Target[]> {
  const known = new Set(tenants.map(({ name }) => name));
  const owners = sets.flatMap(({ tenant }) => (tenant === undefined || known.has(tenant) ? [] : tenant));
  const targets = await tenantTargets(context, [
    ...tenants,
    ...(await context.catalog.records(tenantRecords).findAll(owners)),
  ]);
  const owned = new Set(targets.map(({ shardSet }) => shardSet?.name));
  return [...targets, ...sets.filter(({ name }) => !owned.has(name)).map(shardSetTarget)];
}

/** For work on the whole fleet only. */
export async function catalogTargets(context: Reader): Promise<Target[]> {
  const { catalog } = context;
  return targetsOf(
    context,
    ...(await Promise.all([catalog.records(tenantRecords).list(), catalog.records(shardSetRecords).list()])),
  );
}

/** The tenants and shard sets of these names, in any case. */
export async function targetsNamed(context: Reader, names: string[]): Promise<Target[]> {
  const [{ catalog }, keys] = [context, names.map(tenantKey)];
  const found = [
    catalog.records(tenantRecords).findBy('name', keys),
    catalog.records(shardSetRecords).findAll(keys),
  ] as const;
  return targetsOf(context, ...(await Promise.all(found)));
}

/** Those that have a database of one of these names, on any server. */
export async function targetsAt(context: Reader, databases: string[]): Promise<Target[]> {
  const { catalog } = context;
  const found = [
    catalog.records(tenantRecords).findBy('databaseName', databases),
    catalog.records(shardSetRecords).findBy('databaseName', databases),
  ] as const;
  return targetsOf(context, ...(await Promise.all(found)));
}

/** The catalog, a tenant or a shard set, in words for a message. */
export async function ownerOf(context: Reader, place: DatabaseRef, except?: string): Promise<string | undefined> {
  if (isSameDatabase(place, await context.catalog.location())) return 'the catalog';
  const owner = (await targetsAt(context, [place.database])).find(
    ({ name, entry, databases }) => name !== except && [entry, ...databases].some((own) => isSameDatabase(own, place)),
  );
  return owner && `${owner.tenant ? 'tenant' : 'shard set'} ${owner.name}`;
}

/**
 * Finds a tenant, a shard set, `set.shard`, a database or `server/database` by name. `server` says where to look
 * for a plain database, and is refused for a target that is elsewhere.
 */
export async function resolveTarget(context: Context, name: string, server?: string): Promise<Target> {
  const targets = await targetsNamed(context, [name, name.replace(/\.[^.]*$/, '')]);
  const named = findNamed(targets, name) ?? findShard(targets, name);
  return requireOnServer(named ?? (await findDatabase(context, name, server)), server);
}

export function requireOnServer(target: Target, server: string | undefined): Target {
  const { name, entry } = target;
  if (server === undefined || server === entry.server) return target;
  throw inputError(
    'target-elsewhere',
    `${name} is on server ${entry.server}, not on ${server}.`,
    `Leave out --server to work on it there. If you mean another database on ${server}, such as a copy that a move left behind, name it ${server}/${entry.database}.`,
  );
}

function findNamed(targets: Target[], name: string): Target | undefined {
  const lowerName = name.toLowerCase();
  return (
    targets.find((target) => target.name === name) ??
    targets.find((target) => target.name.toLowerCase() === lowerName || target.shardSet?.name === lowerName)
  );
}

/** The tenants and shards whose database has this name, on any server. */
function ownersOf(targets: Target[], name: string): Target[] {
  return targets.flatMap((target) =>
    target.databases
      .filter(({ database }) => database === name)
      .map((own) => (target.shardSet ? shardTarget(target, own) : target)),
  );
}

/** A database that could be taken for a tenant or a shard is known only as `server/database`. */
function plainName(targets: Target[], entry: DatabaseRef): string {
  const isTaken = findNamed(targets, entry.database) ?? ownersOf(targets, entry.database).find(hasOwnName);
  return isTaken ? databaseKey(entry) : entry.database;
}

/** The database of a tenant that takes a whole server is called what every server's first is. */
const hasOwnName = ({ tenant }: Target): boolean => !tenant?.wholeServer;

async function findDatabase(context: Context, name: string, given?: string): Promise<Target> {
  const [, stated, bare = name] = /^([^/]+)\/([^/]+)$/.exec(name) ?? [];
  const server = stated ?? given ?? LOCAL_SERVER;
  const status = await (await context.servers.connect(server)).findDatabase(bare.toLowerCase());
  const entry = { server, database: status?.name ?? bare.toLowerCase() };
  // A tenant's database or a shard keeps its owner and its rules under whichever name it is reached.
  const targets = await targetsAt(context, [entry.database]);
  const owners = ownersOf(targets, entry.database);
  const own = owners.find((owner) => owner.entry.server === server);
  if (own) return own;
  const elsewhere = stated ? [] : owners.filter(hasOwnName);
  if (elsewhere.length > 0) {
    const meanings = [...elsewhere.map((owner) => owner.name), ...(status ? [databaseKey(entry)] : [])];
    if (given || meanings.length === 1) return elsewhere[0];
    throw inputError('target-ambiguous', `Several servers have a database ${name}.`, `Say ${meanings.join(' or ')}.`);
  }
  const namesakes = await targetsNamed(context, [entry.database]);
  if (status)
    return { name: plainName([...namesakes, ...targets], entry), kind: 'database', databases: [entry], entry };
  throw inputError(
    'target-not-found',
    `${name} is not a tenant, a shard set, a shard or a database on server ${server}.`,
    'See "heddle targets" for the names, or say with --server where the database is.',
  );
}

function findShard(targets: Target[], name: string): Target | undefined {
  const dot = name.lastIndexOf('.');
  if (dot < 0) return undefined;
  const [setName, shardName] = [name.slice(0, dot).toLowerCase(), name.slice(dot + 1)];
  const set = targets.find(
    (target) => target.shardSet && [target.name.toLowerCase(), target.shardSet.name].includes(setName),
  );
  if (!set) return undefined;
  const shard = set.databases.find((database) => database.shard?.toLowerCase() === shardName.toLowerCase());
  if (shard) return shardTarget(set, shard);
  const names = set.databases.map((database) => database.shard).join(', ');
  throw inputError('target-not-found', `Shard set ${setName} has no shard ${shardName}.`, `Its shards are ${names}.`);
}

export function isSameDatabase(one: DatabaseRef, other: DatabaseRef): boolean {
  return one.server === other.server && one.database === other.database;
}

export function placeOf({ server, database }: DatabaseRef): DatabaseRef {
  return { server, database };
}

export function summariseTarget({ name, kind, entry, shardSet }: Target): TargetSummary {
  return { name, kind, server: entry.server, shards: shardSet?.shards.map((shard) => shard.name) ?? [] };
}
