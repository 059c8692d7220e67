import type { RouteVersion } from '@shared/contract/shards';
import type { ShardSet } from '@shared/shard-set';
import { shardSetRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';

const pastRoutes = defineCollection<RouteVersion & { name: string }>('PastRoute');

/** Stores a set's new route and shards, and keeps the route that they replace. */
export async function switchRecord({ catalog }: Context, before: ShardSet, after: ShardSet): Promise<void> {
  const replacedAt = (await catalog.now()).toISOString();
  await catalog.transaction(async (store) => {
    await store.records(shardSetRecords).put(after);
    if (after.routeVersion === before.routeVersion) return;
    const { name, routeVersion: version, route } = before;
    await store.records(pastRoutes).put({ name: `${name}/${version}`, version, route, replacedAt });
  });
}

export async function routeVersions({ catalog }: Context, set: ShardSet): Promise<RouteVersion[]> {
  const past = await catalog.records(pastRoutes).list({ prefix: `${set.name}/` });
  const versions = past.map(({ version, route, replacedAt }) => ({ version, route, replacedAt }));
  return [
    { version: set.routeVersion, route: set.route },
    ...versions.sort((one, other) => other.version - one.version),
  ];
}

export async function forgetRoutes({ catalog }: Context, set: string): Promise<void> {
  await catalog.records(pastRoutes).removeAll({ prefix: `${set}/` });
}
