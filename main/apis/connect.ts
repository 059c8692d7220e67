import { createHash } from 'node:crypto';
import type { TargetAddress } from '@shared/address';
import { unique } from '@shared/collections';
import { inputError } from '@shared/errors';
import { routedSnippets } from '@shared/routed-snippets';
import { snippetsFor, type Snippet } from '@shared/snippets';
import { LOCAL_SERVER } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { targetsNamed, type Target } from '@main/fleet/targets';
import { getSettledTenant } from '@main/fleet/tenants';

/** A saved server is not asked, so one that is down keeps nobody from the others. */
async function uriOf({ servers }: Context, server: string): Promise<string> {
  return server === LOCAL_SERVER ? (await servers.connect(server)).address.uri : (await servers.get(server)).uri;
}

async function findTarget(context: Context, name: string): Promise<Target | undefined> {
  const targets = await targetsNamed(context, [name]);
  return targets.find((target) => target.name === name) ?? targets[0];
}

export async function targetAddress(context: Context, name: string): Promise<TargetAddress> {
  const target = await findTarget(context, name);
  if (!target) {
    throw inputError(
      'target-not-found',
      `${name} is neither a tenant nor a shard set.`,
      'See "heddle targets" for the names.',
    );
  }
  const { entry, databases, shardSet } = target;
  const uris = new Map<string, string>();
  for (const server of unique([entry, ...databases].map(({ server }) => server)))
    uris.set(server, await uriOf(context, server));
  const address = {
    name: target.name,
    uri: uris.get(entry.server)!,
    database: entry.database,
    route: shardSet?.route,
    keyType: shardSet?.placements?.keyType,
    shards: shardSet?.shards.map(({ name, server, database }) => ({ name, uri: uris.get(server)!, database })),
  };
  const hash = createHash('sha256').update(JSON.stringify([shardSet?.routeVersion, address]));
  return { ...address, version: hash.digest('hex').slice(0, 16), changing: shardSet?.switchIsNear === true };
}

export async function connectSnippets(context: Context, given: string): Promise<Snippet[]> {
  const found = await findTarget(context, given);
  const { name, tenant, shardSet, entry } =
    found && !found.tenant ? found : await getSettledTenant(context, found?.name ?? given);
  const [uri, user] = [await uriOf(context, entry.server), tenant?.users[0]?.name ?? ''];
  return [
    ...snippetsFor({ uri, user, database: entry.database, isComposite: shardSet !== undefined }),
    ...routedSnippets(name, shardSet),
  ];
}
