import type { DataHints, ShardSetResult } from '@shared/contract/shards';
import { inputError } from '@shared/errors';
import { shardNames } from '@shared/route/router';
import type { Route } from '@shared/route/schema';
import { isLoopbackHost } from '@shared/servers';
import { constituentName, type Shard, type ShardSet } from '@shared/shard-set';
import type { Context } from '@main/catalog/context';
import { ownedBy } from '@main/fleet/placements/claims';
import { adoptStep } from '@main/fleet/placements/database-steps';
import { recordStep, requireUnusedName } from '@main/fleet/sets/create';
import { requireSetName, rivalOf } from '@main/fleet/sets/layout';
import { loadRoute, setLocks, setResult, type RouteSource } from '@main/fleet/sets/sets';
import type { JobDefinition } from '@main/jobs/definition';
import { readAliases, type Alias } from './aliases';
import { learnRules } from './data/rules';

interface AdoptInput extends RouteSource, DataHints {
  name: string;
  server: string;
  plaintext?: boolean;
  remoteWrites?: boolean;
}

function adoptionError(message: string, remedy: string): Error {
  return inputError('cannot-adopt', message, remedy);
}

function hostAndPort(uri: string): string | undefined {
  if (!URL.canParse(uri)) return undefined;
  const { hostname, port } = new URL(uri);
  return `${isLoopbackHost(hostname) ? 'localhost' : hostname.toLowerCase()}:${port || 7687}`;
}

async function shardBehind(
  context: Context,
  { server: home }: AdoptInput,
  route: Route,
  name: string,
  alias: Alias,
): Promise<Shard> {
  const { database, url, user } = alias;
  if (url === null) return { name, server: home, database };
  const saved = (await context.servers.list()).find(({ uri }) => hostAndPort(uri) === hostAndPort(url));
  const server = new Map(Object.entries(route.servers ?? {})).get(name) ?? saved?.name;
  if (server === undefined) {
    const remedy = 'Save that server. If it is saved under another address, name it under "servers" in the route.';
    throw adoptionError(`The alias ${alias.name} leads to ${url}, which is not a saved server.`, remedy);
  }
  const { databases, roles } = await (await context.servers.connect(server)).capabilities();
  return {
    name,
    server,
    database,
    wholeServer: databases ? undefined : true,
    remote: { url, user: user ?? '', hasRoles: roles },
  };
}

async function shardsOf(context: Context, input: AdoptInput, set: string, route: Route): Promise<Shard[]> {
  const aliases = new Map(
    (await readAliases(context, { name: set, server: input.server })).map((alias) => [alias.name, alias]),
  );
  const names = shardNames(route);
  if (names.length !== aliases.size || names.some((name) => !aliases.has(constituentName(set, name)))) {
    const found = [...aliases.keys()].map((name) => name.slice(set.length + 1)).join(', ') || 'none';
    const message = `The route has the shards ${names.join(', ')}, and the constituents of ${set} are ${found}.`;
    throw adoptionError(message, 'Name the same shards in both: rename the aliases, or change the route.');
  }
  const shards: Shard[] = [];
  for (const name of names) {
    const shard = await shardBehind(context, input, route, name, aliases.get(constituentName(set, name))!);
    const owner = await rivalOf(context, shard, shards);
    if (owner)
      throw adoptionError(
        `Database ${shard.database} of shard ${name} belongs to ${owner}.`,
        'Give the shard a database of its own.',
      );
    shards.push(shard);
  }
  return shards;
}

export const adoptJob: JobDefinition<AdoptInput, ShardSetResult, undefined, ShardSet> = {
  async prepare(context, input) {
    const [name, given, { server }] = [requireSetName(input.name), await loadRoute(input), input];
    await requireUnusedName(context, name);
    if ((await (await context.servers.connect(server)).findDatabase(name))?.type !== 'composite') {
      throw adoptionError(
        `Server ${server} has no composite database ${name}.`,
        'Check the name, or say with --server where it is.',
      );
    }
    const shards = await shardsOf(context, input, name, given);
    // The route says where the shards are, so that a later change does not move them home.
    const elsewhere = shards.filter((shard) => shard.server !== server).map((shard) => [shard.name, shard.server]);
    const route = { ...given, servers: elsewhere.length > 0 ? Object.fromEntries(elsewhere) : undefined };
    const remoteAccess = { plaintext: input.plaintext ?? false, writes: input.remoteWrites ?? true };
    const set = { name, server, shards, route, routeVersion: 1, remoteAccess };
    return { ...set, placements: (await learnRules(context, set, input)).stated };
  },

  plan: (_context, set) => ({
    title: `Adopt the composite ${set.name}`,
    locks: setLocks(set),
    keepsLocks: true,
    basis: set.route,
    steps: [adoptStep(ownedBy({ shardSet: set })), recordStep(set)],
    notices: [`No data is changed. "heddle shards check ${set.name}" then shows whether it follows the route.`],
    result: () => setResult(set),
  }),
};
