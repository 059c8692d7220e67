import { groupBy, unique } from '@shared/collections';
import { errorInfo, inputError } from '@shared/errors';
import {
  AUTO_SERVER,
  chooseServer,
  hindranceOf,
  occupy,
  type Needs,
  type ServerLoad,
  type ServerSettings,
} from '@shared/placement';
import { LOCAL_SERVER, type DatabaseRef } from '@shared/targets';
import { serverRecords, serverSettingRecords, shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { countRecords } from '@main/catalog/health';
import { withinSeconds } from '@main/platform/deadline';

const ANSWER_SECONDS = 20;

/** The databases of tenants and shards. Composites hold no data, and are not counted. */
async function databasesOn({ catalog }: Context, server: string): Promise<number> {
  const sets = await catalog.records(shardSetRecords).findBy('server', [server]);
  const tenants = await catalog.records(tenantRecords).count({ by: ['server', server] });
  const composites = sets.filter((set) => set.tenant !== undefined && set.server === server).length;
  return (
    Math.max(0, tenants - composites) +
    sets.flatMap(({ shards }) => shards).filter((shard) => shard.server === server).length
  );
}

async function fitnessOf(
  { servers }: Context,
  name: string,
): Promise<Pick<ServerLoad, 'excluded' | 'maxDatabases' | 'room'>> {
  const connection = await servers.connect(name);
  const [{ databases, roles, maxDatabases }, all] = [await connection.capabilities(), await connection.listDatabases()];
  if (connection.address.readOnly) return { maxDatabases, excluded: 'is saved as read-only' };
  if (!databases || !roles) return { excluded: 'cannot give each tenant a database and roles' };
  return { maxDatabases, room: maxDatabases === undefined ? undefined : maxDatabases - all.length };
}

/** Every server of the fleet, or `only` one. One that does not answer is marked, and spoils nothing else. */
export async function readLoads(context: Context, only?: string): Promise<ServerLoad[]> {
  const { catalog, servers } = context;
  const [own, shared, settings, counts, home] = await Promise.all([
    servers.list(),
    catalog.records(serverRecords).list(),
    catalog.records(serverSettingRecords).list(),
    catalog.records(countRecords).list(),
    catalog.location(),
  ]);
  return Promise.all(
    unique([...own, ...shared].map(({ name }) => name))
      .filter((name) => name === (only ?? name))
      .map(async (name) => {
        const stated = settings.find((one) => one.name === name);
        // In a fleet whose catalog is elsewhere, the local server is some operator's own computer.
        const isApart = name === LOCAL_SERVER && home.server !== name && stated?.capacity === undefined;
        const fitness = isApart
          ? { excluded: 'is this computer, and has been given no capacity' }
          : await withinSeconds(ANSWER_SECONDS, `Server ${name}`, fitnessOf(context, name)).catch((error: unknown) => ({
              excluded: `cannot be reached (${errorInfo(error).code})`,
            }));
        const entities = counts
          .filter((count) => count.name.startsWith(`${name}/`))
          .reduce((sum, { nodes, relationships }) => sum + nodes + relationships, 0);
        return { name, ...stated, ...fitness, databases: await databasesOn(context, name), entities };
      }),
  );
}

/** Chooses and checks the servers of new databases, and counts those that it has let in. It changes nothing. */
export class Placer {
  private loads?: ServerLoad[];
  private readonly admitted = new Map<string, number>();
  private readonly known = new Map<string, ServerSettings & { databases: number }>();

  constructor(private readonly context: Context) {}

  /** Any name but `auto` stands for itself, and so does a server that was saved under that name. */
  async choose(server: string, name: string, needs: Needs): Promise<{ server: string; why?: string }> {
    if (server !== AUTO_SERVER) return { server };
    if (!this.loads) {
      this.loads = await readLoads(this.context);
      for (const load of this.loads) occupy(load, this.admitted.get(load.name) ?? 0);
    }
    if (this.loads.some((load) => load.name === server)) return { server };
    const chosen = chooseServer(this.loads, needs, name);
    return { server: chosen.server.name, why: chosen.why };
  }

  /** Refuses a server that lacks a label, is being drained or is full. */
  async admit(name: string, places: DatabaseRef[], labels: Needs['labels']): Promise<void> {
    const byServer = groupBy(places, ({ server }) => server);
    for (const [server, { length: databases }] of byServer) {
      const stated = await this.settingsOf(server);
      const held = stated.databases + (this.admitted.get(server) ?? 0);
      const hindrance = hindranceOf({ ...stated, databases: held }, { databases, labels });
      if (!hindrance) continue;
      const remedy = `Name another server, let --server auto choose one, or change this one with "heddle server set ${server}".`;
      throw inputError(hindrance.code, `Server ${server} cannot take ${name}: it ${hindrance.reason}.`, remedy);
    }
    for (const [server, { length }] of byServer) {
      this.admitted.set(server, (this.admitted.get(server) ?? 0) + length);
      const load = this.loads?.find((one) => one.name === server);
      if (load) occupy(load, length);
    }
  }

  private async settingsOf(name: string): Promise<ServerSettings & { databases: number }> {
    if (!this.known.has(name)) {
      const stated = await this.context.catalog.records(serverSettingRecords).find(name);
      const databases = stated?.capacity === undefined ? 0 : await databasesOn(this.context, name);
      this.known.set(name, { name, ...stated, databases });
    }
    return this.known.get(name)!;
  }
}
