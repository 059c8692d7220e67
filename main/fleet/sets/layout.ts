import { inputError } from '@shared/errors';
import { databaseSuffix, shardNames } from '@shared/route/router';
import type { Shard, ShardSet } from '@shared/shard-set';
import type { Context } from '@main/catalog/context';
import { requireRoom } from '@main/neo4j/database-room';
import { requireEmptyServer } from '../placements/database-steps';
import { leftoverError } from '../placements/leftovers';
import { isSameDatabase, ownerOf } from '../targets';
import { checkLinks, linkFor } from './links';

const MAX_DATABASE_NAME = 63;

export function requireSetName(given: string): string {
  const name = given.toLowerCase();
  if (/^[a-z][a-z0-9-]{1,61}[a-z0-9]$/.test(name) && !name.startsWith('system')) return name;
  throw inputError(
    'invalid-name',
    `${given} cannot name a shard set, because its composite database gets that name.`,
    'Use 3 to 63 letters, digits and dashes, with a letter first and no dash last. It must not begin with "system".',
  );
}

/** Where the route puts each shard. A shard of `existing` that stays on its server keeps its database. */
export async function layOutShards(
  context: Context,
  set: Omit<ShardSet, 'shards'>,
  existing: Shard[] = [],
): Promise<Shard[]> {
  const shards: Shard[] = [];
  const servers = new Map(Object.entries(set.route.servers ?? {}));
  const topologies = new Map(Object.entries(set.route.topology ?? {}));
  for (const name of shardNames(set.route)) {
    const [server, topology] = [servers.get(name) ?? set.server, topologies.get(name)];
    const { databases, defaultDatabase } = await (await context.servers.connect(server)).capabilities();
    if (topology && !databases) {
      throw inputError(
        'unsupported',
        `Server ${server} cannot set a database's topology.`,
        `Leave it out for ${name}.`,
      );
    }
    const kept = existing.find((shard) => shard.name.toLowerCase() === name.toLowerCase() && shard.server === server);
    if (kept) {
      shards.push({ ...kept, name, topology: topology ?? kept.topology });
      continue;
    }
    const database = databases ? `${set.name}-${databaseSuffix(name)}` : defaultDatabase;
    if (database.length > MAX_DATABASE_NAME) {
      const message = `Shard ${name} would get the database ${database}, which has more than ${MAX_DATABASE_NAME} characters.`;
      throw inputError('invalid-name', message, 'Shorten the name of the set or of the shard.');
    }
    const remote = server === set.server ? undefined : await linkFor(context, set, name, server);
    shards.push({ name, server, database, topology, wholeServer: databases ? undefined : true, remote });
  }
  return shards;
}

async function requireFreeNames(context: Context, server: string, names: string[]): Promise<void> {
  const connection = await context.servers.connect(server);
  const known = (await connection.listDatabases()).flatMap(({ name, aliases }) => [name, ...aliases]);
  const taken = names.find((name) => known.includes(name));
  if (taken === undefined) return requireRoom(connection, names.length);
  throw (
    (await leftoverError(context, { server, database: taken })) ??
    inputError(
      'database-exists',
      `Server ${server} already has a database or an alias named ${taken}.`,
      'Choose another name. An existing composite database can be adopted with "heddle shards adopt".',
    )
  );
}

/** Who else has a shard's database: one of `peers`, a tenant, a set or the catalog. */
export async function rivalOf(context: Context, shard: Shard, peers: Shard[]): Promise<string | undefined> {
  const rival = peers.find((other) => other !== shard && isSameDatabase(other, shard));
  return rival ? `shard ${rival.name}` : ownerOf(context, shard);
}

/** Refuses new shards that their servers cannot take, before anything changes. */
export async function checkNewShards(
  context: Context,
  set: ShardSet,
  added: Shard[],
  composite = false,
): Promise<void> {
  for (const shard of added.filter(({ wholeServer }) => wholeServer)) {
    const user = await rivalOf(context, shard, added);
    if (user) {
      const message = `Server ${shard.server} has one database, so it cannot hold shard ${shard.name} as well as ${user}.`;
      throw inputError('server-in-use', message, 'Give each such shard a server of its own.');
    }
    await requireEmptyServer(context, shard);
  }
  const wanted = [
    ...added.filter((shard) => !shard.wholeServer),
    ...(composite ? [{ ...set, database: set.name }] : []),
  ];
  for (const server of new Set(wanted.map((place) => place.server))) {
    const names = wanted.filter((place) => place.server === server).map(({ database }) => database);
    await requireFreeNames(context, server, names);
  }
  await checkLinks(context, set, added);
}
