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

/** Whether a target is a whole shard set, a sharded tenant's included. */
export function isSharded(target: Target): target is Target & { shardSet: ShardSet } {
  return target.shardSet !== undefined && target.kind !== 'shard';
}

export function shardSetTarget(shardSet: ShardSet, tenant?: Tenant): Target {
  const databases = shardSet.shards.map(({ name, server, database }) => ({ server, database, shard: name }));
  const entry = { server: shardSet.server, database: shardSet.name };
  return { name: shardSet.name, kind: 'shard-set', tenant, shardSet, databases, entry };
}

export function tenantTarget(tenant: Tenant, shardSet?: ShardSet): Target {
  if (shardSet) return { ...shardSetTarget(shardSet, tenant), name: tenant.name, kind: 'tenant' };
  const entry = { server: tenant.server, database: tenant.database };
  return { name: tenant.name, kind: 'tenant', tenant, databases: [entry], entry };
}

function shardTarget(set: Target, shard: TargetDatabase): Target {
  const entry = { server: shard.server, database: shard.database };
  return { ...set, name: `${set.shardSet?.name}.${shard.shard}`, kind: 'shard', databases: [shard], entry };
}

/** Every tenant, then every shard set that belongs to no tenant. */
export async function catalogTargets({ catalog }: Context): Promise<Target[]> {
  const [tenants, sets] = await Promise.all([
    catalog.records(tenantRecords).list(),
    catalog.records(shardSetRecords).list(),
  ]);
  const setsByName = new Map(sets.map((set) => [set.name, set]));
  const owned = new Set(tenants.map((tenant) => tenant.shardSet));
  return [
    ...tenants.map((tenant) => tenantTarget(tenant, setsByName.get(tenant.shardSet ?? ''))),
    ...sets.filter((set) => !owned.has(set.name)).map((set) => shardSetTarget(set)),
  ];
}

/**
 * Finds a tenant, a shard set, `set.shard`, a database or `server/database` by name. `server` says where to look
 * for a plain database, and is refused for a target that is elsewhere.
 */
export async function resolveTarget(context: Context, name: string, server?: string): Promise<Target> {
  const tenant = await context.catalog.records(tenantRecords).find(name);
  if (tenant && !tenant.shardSet) return requireOnServer(tenantTarget(tenant), server);
  const targets = await catalogTargets(context);
  const named = findNamed(targets, name) ?? findShard(targets, name);
  return requireOnServer(named ?? (await findDatabase(context, targets, name, server)), server);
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

async function findDatabase(context: Context, targets: Target[], name: string, given?: string): Promise<Target> {
  const [, stated, bare = name] = /^([^/]+)\/([^/]+)$/.exec(name) ?? [];
  const server = stated ?? given ?? LOCAL_SERVER;
  const status = await (await context.servers.connect(server)).findDatabase(bare.toLowerCase());
  const entry = { server, database: status?.name ?? bare.toLowerCase() };
  // A tenant's database or a shard keeps its owner and its rules under whichever name it is reached.
  const owners = ownersOf(targets, entry.database);
  const own = owners.find((owner) => owner.entry.server === server);
  if (own) return own;
  const elsewhere = stated ? [] : owners.filter(hasOwnName);
  if (elsewhere.length > 0) {
    const meanings = [...elsewhere.map((owner) => owner.name), ...(status ? [databaseKey(entry)] : [])];
    if (given || meanings.length === 1) return elsewhere[0];
    throw inputError('target-ambiguous', `Several servers have a database ${name}.`, `Say ${meanings.join(' or ')}.`);
  }
  if (status) return { name: plainName(targets, entry), kind: 'database', databases: [entry], entry };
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

export function summariseTarget({ name, kind, entry, shardSet }: Target): TargetSummary {
  return { name, kind, server: entry.server, shards: shardSet?.shards.map((shard) => shard.name) ?? [] };
}
