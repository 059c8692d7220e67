import { errorInfo, inputError } from '@shared/errors';
import type { DatabaseStatus, ServerHealth } from '@shared/servers';
import type { DatabaseRef } from '@shared/targets';
import { TENANT_HEALTHS, type TenantHealth } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { serversOf } from './access/privileges';

export function healthOf(found: DatabaseStatus | undefined): TenantHealth {
  if (!found) return 'missing';
  if (found.status === 'online') return found.readOnly ? 'read-only' : 'online';
  return found.requestedStatus === 'offline' ? 'stopped' : 'faulty';
}

export function worstHealth(healths: TenantHealth[]): TenantHealth {
  return TENANT_HEALTHS.findLast((health) => healths.includes(health)) ?? 'online';
}

/** A server that does not answer spoils nothing else. */
export async function readHealth(
  { servers }: Context,
  places: DatabaseRef[],
): Promise<(place: DatabaseRef) => TenantHealth> {
  const byServer = new Map<string, Map<string, DatabaseStatus>>();
  await Promise.allSettled(
    serversOf(places).map(async (server) => {
      const connection = await servers.connect(server);
      const here = places.filter((place) => place.server === server).map(({ database }) => database);
      // A server can have thousands of databases, so one tenant's are asked for by name.
      const databases =
        here.length > 8
          ? await connection.listDatabases()
          : (await Promise.all([...new Set(here)].map((name) => connection.findDatabase(name)))).flatMap(
              (one) => one ?? [],
            );
      byServer.set(server, new Map(databases.map((status) => [status.name, status])));
    }),
  );
  return ({ server, database }) =>
    byServer.has(server) ? healthOf(byServer.get(server)?.get(database)) : 'unreachable';
}

export async function serverHealth(context: Context, name: string): Promise<ServerHealth> {
  await context.servers.get(name);
  try {
    const connection = await context.servers.connect(name);
    return { name, databases: await connection.listDatabases(), capabilities: await connection.capabilities() };
  } catch (error) {
    return { name, databases: [], error: errorInfo(error) };
  }
}

export async function requireReadable(context: Context, databases: DatabaseRef[]): Promise<void> {
  const healthOf = await readHealth(context, databases);
  const down = databases.find((place) => !['online', 'read-only'].includes(healthOf(place)));
  if (!down) return;
  const message = `Database ${down.database} on server ${down.server} is ${healthOf(down)}, so it cannot be read.`;
  throw inputError('database-unavailable', message, 'Start it first.');
}
