import type { CallOutput, ParsedCallInput } from '@shared/contract';
import type { ShardSetDetail, ShardState } from '@shared/contract/shards';
import { errorInfo, type ErrorInfo } from '@shared/errors';
import { keysByShard, routeText } from '@shared/route/describe';
import type { Shard, ShardSet } from '@shared/shard-set';
import type { DatabaseRef } from '@shared/targets';
import { shardSetRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { firstOf, wordsOf } from '@main/catalog/records';
import { measureDatabase } from '@main/neo4j/size';
import { mapConcurrently } from '@main/platform/concurrently';
import { compositeOf } from '@main/fleet/sets/sets';

const SHARDS_AT_ONCE = 8;

/** A shard's own nodes and relationships, apart from its copies, stand-ins, chunks and bookkeeping. */
export async function shardSize(
  context: Context,
  { route, notice }: ShardSet,
  shard: DatabaseRef,
): Promise<NonNullable<ShardState['size']>> {
  return measureDatabase(await context.servers.database(shard), 'overlap' in route || notice !== undefined);
}

async function compositeError(context: Context, set: ShardSet): Promise<ErrorInfo | undefined> {
  try {
    await (await context.servers.database(compositeOf(set))).read('RETURN 1');
  } catch (error) {
    return errorInfo(error);
  }
}

export async function describeSet(context: Context, set: ShardSet): Promise<ShardSetDetail> {
  const keys = keysByShard(set.route);
  const stateOf = async (shard: Shard): Promise<ShardState> => ({
    ...shard,
    keys: keys.get(shard.name) ?? '',
    isReference: shard.name === set.route.reference,
    ...(await shardSize(context, set, shard).then(
      (size) => ({ size }),
      (error: unknown) => ({ error: errorInfo(error) }),
    )),
  });
  const shards = await mapConcurrently(set.shards, SHARDS_AT_ONCE, stateOf);
  const sum = (amounts: number[]): number => amounts.reduce((total, amount) => total + amount, 0);
  const sizes = shards.flatMap(({ size }) => size ?? []);
  const keyed = shards.flatMap(({ size, isReference }) => (size && !isReference ? [size.nodes] : []));
  return {
    ...set,
    description: routeText(set.route),
    shards,
    total: {
      nodes: sum(sizes.map(({ nodes }) => nodes)),
      relationships: sum(sizes.map(({ relationships }) => relationships)),
    },
    missing: shards.filter(({ error }) => error).map(({ name }) => name),
    skew: sum(keyed) > 0 ? Math.max(...keyed) / (sum(keyed) / keyed.length) : undefined,
    compositeError: await compositeError(context, set),
  };
}

async function onlineDatabases(context: Context, server: string): Promise<string[]> {
  const databases = await context.servers
    .connect(server)
    .then((connection) => connection.listDatabases())
    .catch(() => []);
  return databases.filter(({ status }) => status === 'online').map(({ name }) => `${server}/${name}`);
}

/** Asks each server once, however many shards there are. */
export async function listSets(
  context: Context,
  { limit, cursor, text }: ParsedCallInput<'shards/list'>,
): Promise<CallOutput<'shards/list'>> {
  const pages = context.catalog.records(shardSetRecords).pages({ words: wordsOf(text), after: cursor }, limit);
  const { items: sets, ...more } = await firstOf(pages, limit);
  const serversOf = (shards: Shard[]): string[] => [...new Set(shards.map(({ server }) => server))];
  const lists = await Promise.all(
    serversOf(sets.flatMap(({ shards }) => shards)).map((server) => onlineDatabases(context, server)),
  );
  const online = new Set(lists.flat());
  const summaries = sets.map(({ name, server, tenant, routeVersion, notice, route, shards }) => ({
    name,
    server,
    tenant,
    routeVersion,
    notice,
    description: routeText(route),
    shards: shards.length,
    servers: serversOf(shards),
    down: shards.filter((shard) => !online.has(`${shard.server}/${shard.database}`)).map((shard) => shard.name),
  }));
  return { sets: summaries, ...more };
}
