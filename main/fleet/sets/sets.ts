import type { KeyLocation, ShardSetResult } from '@shared/contract/shards';
import { Misfit } from '@shared/conversion/values';
import { HeddleError, inputError } from '@shared/errors';
import { compileKeyReader } from '@shared/route/given-keys';
import { compileRouter, parseNewRoute } from '@shared/route/router';
import type { Route } from '@shared/route/schema';
import type { Shard, ShardSet } from '@shared/shard-set';
import type { DatabaseRef } from '@shared/targets';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { databaseLock, setLock } from '@main/jobs/lock-names';
import { readDataFile } from '@main/platform/files';

export interface RouteSource {
  route?: unknown;
  routeFile?: string;
}

export async function loadRoute({ route, routeFile }: RouteSource): Promise<Route> {
  if ((route === undefined) === (routeFile === undefined)) {
    throw inputError('invalid-input', 'A shard set needs one route.', 'Give either a route or a route file.');
  }
  return routeFile === undefined ? parseNewRoute(route) : parseNewRoute(await readDataFile(routeFile), routeFile);
}

/** By its own name, or by its tenant's. */
export async function getSet({ catalog }: Context, name: string): Promise<ShardSet> {
  const sets = catalog.records(shardSetRecords);
  const found = await sets.find(name.toLowerCase());
  return found ?? sets.get((await catalog.records(tenantRecords).find(name))?.shardSet ?? name);
}

/** Refuses a set between two routes, whose data would be misread. */
export function requireSettled(set: ShardSet): ShardSet {
  if (set.notice === undefined) return set;
  throw new HeddleError('target-busy', `A job is moving data between the shards of ${set.name}.`, {
    remedy: 'Let it finish. If it has stopped, find it with "heddle job list", and resume it or roll it back.',
  });
}

export function compositeOf({ server, name }: Pick<ShardSet, 'server' | 'name'>): DatabaseRef {
  return { server, database: name };
}

export function setLocks(set: ShardSet, shards: Shard[] = set.shards): string[] {
  return [setLock(set), ...[compositeOf(set), ...shards].map(databaseLock)];
}

export function setResult({ name, shards }: ShardSet): ShardSetResult {
  return { name, shards: shards.map(({ name, database, server }) => ({ name, database, server })) };
}

export function locateKey({ name, route, placements, shards }: ShardSet, text: string): KeyLocation {
  const location = compileRouter(route).locate(compileKeyReader(route, placements?.keyType)(text));
  if (location instanceof Misfit) {
    throw inputError('no-shard', `In ${name}, ${location.reason}.`, 'Check the key against the route of the set.');
  }
  const { server, database } = shards.find((shard) => shard.name === location.shard)!;
  return { ...location, server, database };
}
