import { groupBy } from '@shared/collections';
import { ENDING_WITHIN_DAYS, type Overview } from '@shared/contract/overview';
import { databaseKey } from '@shared/targets';
import { DAY_MS, daysLeft } from '@shared/tenant';
import { scheduleRecords } from '@main/catalog/automation';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { serverHealth } from '@main/fleet/health';
import { listPlans } from '@main/fleet/plans';
import { liveAgents } from '@main/jobs/agents';
import { listJobs } from '@main/jobs/history';

const RECENT_JOBS = 6;

type Owned = Omit<Overview['unhealthy'][number], 'status' | 'cause'>;

async function unhealthyOn(context: Context, server: string, owned: Owned[]): Promise<Overview['unhealthy']> {
  const { databases, error } = await serverHealth(context, server);
  const statuses = new Map(databases.map((database) => [database.name, database]));
  return owned.flatMap((place) => {
    const found = statuses.get(place.database);
    const status = error ? 'unreachable' : (found?.status ?? 'missing');
    return status === 'online' ? [] : [{ ...place, status, cause: error?.message ?? found?.statusMessage ?? '' }];
  });
}

/** The tenants' databases come from the index, so no tenant is read. */
async function readOwned({ catalog }: Context): Promise<{ owned: Owned[]; shardSets: number; shards: number }> {
  const owned = new Map<string, Owned>();
  for (const { name, value } of await catalog.records(tenantRecords).entries('database')) {
    const slash = value.lastIndexOf('/');
    owned.set(value, { target: name, server: value.slice(0, slash), database: value.slice(slash + 1) });
  }
  const counts = { shardSets: 0, shards: 0 };
  for await (const sets of catalog.records(shardSetRecords).pages()) {
    for (const { name, server, tenant, shards } of sets) {
      counts.shardSets++;
      counts.shards += shards.length;
      for (const place of [{ server, database: name }, ...shards]) {
        owned.set(databaseKey(place), { target: tenant ?? name, server: place.server, database: place.database });
      }
    }
  }
  return { owned: [...owned.values()], ...counts };
}

export async function gatherOverview(context: Context, { limit }: { limit?: number }): Promise<Overview> {
  const records = context.catalog.records(tenantRecords);
  const [tenants, { owned, ...sets }, ending, { jobs }, agents, schedules] = await Promise.all([
    records.count(),
    readOwned(context),
    records.entries('expiresAt', new Date(Date.now() + ENDING_WITHIN_DAYS * DAY_MS + 1).toISOString()),
    listJobs(context, { limit: RECENT_JOBS }),
    liveAgents(context),
    context.catalog.records(scheduleRecords).list(),
  ]);
  const byServer = [...groupBy(owned, ({ server }) => server)];
  const unhealthy = (await Promise.all(byServer.map(([server, own]) => unhealthyOn(context, server, own)))).flat();
  return {
    tenants,
    ...sets,
    databases: owned.length,
    plans: (tenants > 0 ? await listPlans(context) : [])
      .flatMap((plan) => (plan.tenants > 0 ? [{ name: plan.name, tenants: plan.tenants }] : []))
      .sort((one, other) => (one.name < other.name ? -1 : 1)),
    ending: ending.slice(0, limit).map(({ name, value }) => ({ name, expiresAt: value, daysLeft: daysLeft(value) })),
    unhealthy: unhealthy.slice(0, limit),
    totals: { ending: ending.length, unhealthy: unhealthy.length },
    jobs,
    agents: agents.length,
    schedules: schedules.filter(({ paused }) => !paused).length,
  };
}
