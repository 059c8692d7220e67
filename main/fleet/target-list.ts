import type { CallOutput, ParsedCallInput } from '@shared/contract';
import type { ShardSet } from '@shared/shard-set';
import { databaseKey, type DatabaseRef, type TargetKind, type TargetSummary } from '@shared/targets';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { firstOf, type Range } from '@main/catalog/records';

type Wanted = ParsedCallInput<'targets/list'>;
type Lister = (context: Context, wanted: Wanted) => AsyncIterable<TargetSummary[]>;

const rangeOf = ({ name, text }: Wanted): Range => (name ? { from: name, until: `${name}\0` } : { nameHas: text });
const shardsOf = (set?: ShardSet): string[] => set?.shards.map(({ name }) => name) ?? [];

async function* tenants({ catalog }: Context, wanted: Wanted): ReturnType<Lister> {
  for await (const page of catalog.records(tenantRecords).pages(rangeOf(wanted), wanted.limit)) {
    const sets = await catalog.records(shardSetRecords).findAll(page.flatMap(({ shardSet }) => shardSet ?? []));
    yield page.map(({ name, server, shardSet }) => {
      return { name, kind: 'tenant', server, shards: shardsOf(sets.find((set) => set.name === shardSet)) };
    });
  }
}

async function* setsOfNoTenant({ catalog }: Context, wanted: Wanted): ReturnType<Lister> {
  const pages = catalog.records(shardSetRecords).pages({ ...rangeOf(wanted), by: ['tenant', ''] }, wanted.limit);
  for await (const page of pages) {
    yield page.map((set) => ({ name: set.name, kind: 'shard-set', server: set.server, shards: shardsOf(set) }));
  }
}

async function unowned({ catalog }: Context, places: DatabaseRef[]): Promise<DatabaseRef[]> {
  const keys = places.map(databaseKey);
  const owned = await Promise.all([
    catalog.records(tenantRecords).entriesOf('database', keys),
    catalog.records(shardSetRecords).entriesOf('database', keys),
  ]);
  const taken = new Set([databaseKey(await catalog.location()), ...owned.flat().map(({ value }) => value)]);
  return places.filter((place) => !taken.has(databaseKey(place)));
}

/** Those of `names` that would be taken for a tenant, a shard set or a shard. */
async function meantOtherwise({ catalog }: Context, names: string[], servers: string[]): Promise<Set<string>> {
  const keys = servers.flatMap((server) => names.map((database) => databaseKey({ server, database })));
  const [named, tenants, sets] = await Promise.all([
    catalog.records(tenantRecords).entriesOf('name', names),
    catalog.records(tenantRecords).findBy('database', keys),
    catalog.records(shardSetRecords).findBy('database', keys),
  ]);
  return new Set([
    ...named.map(({ value }) => value),
    ...tenants.flatMap(({ database, wholeServer }) => (wholeServer ? [] : [database])),
    ...sets.flatMap(({ name, shards }) => [name, ...shards.map(({ database }) => database)]),
  ]);
}

/** Of those servers that answer. One whose name means something else is known only as `server/database`. */
async function* plainDatabases(context: Context, { name: whole, text = '' }: Wanted): ReturnType<Lister> {
  const servers = (await context.servers.list()).map(({ name }) => name);
  const listed = await Promise.all(
    servers.map(async (server) => {
      const databases = await context.servers
        .connect(server)
        .then((connection) => connection.listDatabases())
        .catch(() => []);
      return databases.filter(({ type }) => type !== 'system').map(({ name }) => ({ server, database: name }));
    }),
  );
  const part = (whole ?? text).toLowerCase();
  const plain = await unowned(
    context,
    listed.flat().filter((place) => databaseKey(place).toLowerCase().includes(part)),
  );
  const taken = await meantOtherwise(
    context,
    plain.map(({ database }) => database),
    servers,
  );
  yield plain.flatMap((place): TargetSummary[] => {
    const name = taken.has(place.database) ? databaseKey(place) : place.database;
    const isWanted = whole ? name === whole : name.toLowerCase().includes(part);
    return isWanted ? [{ name, kind: 'database', server: place.server, shards: [] }] : [];
  });
}

const LISTERS: [TargetKind, Lister][] = [
  ['tenant', tenants],
  ['shard-set', setsOfNoTenant],
  ['database', plainDatabases],
];

export async function listTargets(context: Context, wanted: Wanted): Promise<CallOutput<'targets/list'>> {
  const lists = await Promise.all(
    LISTERS.filter(([kind]) => wanted.kinds?.includes(kind) ?? true).map(([, list]) =>
      firstOf(list(context, wanted), wanted.limit),
    ),
  );
  return { targets: lists.flatMap(({ items }) => items), ...(lists.some(({ next }) => next) && { more: true }) };
}
