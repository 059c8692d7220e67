import { ENDING_WITHIN_DAYS, type Overview } from '@shared/contract/overview';
import { daysLeft } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { serverHealth } from '@main/fleet/health';
import { catalogTargets } from '@main/fleet/targets';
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

export async function gatherOverview(context: Context): Promise<Overview> {
  const targets = await catalogTargets(context);
  const tenants = targets.flatMap(({ tenant }) => tenant ?? []);
  const sets = targets.flatMap(({ shardSet }) => shardSet ?? []);
  const owned = targets.flatMap(({ name, entry, databases, shardSet }) =>
    [...(shardSet ? [entry] : []), ...databases].map(({ server, database }) => ({ target: name, server, database })),
  );
  const servers = [...new Set(owned.map(({ server }) => server))];
  const unhealthy = await Promise.all(
    servers.map((name) =>
      unhealthyOn(
        context,
        name,
        owned.filter(({ server }) => server === name),
      ),
    ),
  );
  const plans = [...new Set(tenants.map(({ plan }) => plan))].sort();
  return {
    tenants: tenants.length,
    shardSets: sets.length,
    shards: sets.reduce((sum, set) => sum + set.shards.length, 0),
    databases: owned.length,
    plans: plans.map((name) => ({ name, tenants: tenants.filter(({ plan }) => plan === name).length })),
    ending: tenants
      .map(({ name, subscription: { expiresAt } }) => ({ name, expiresAt, daysLeft: daysLeft(expiresAt) }))
      .filter((tenant) => tenant.daysLeft <= ENDING_WITHIN_DAYS)
      .sort((one, other) => one.daysLeft - other.daysLeft),
    unhealthy: unhealthy.flat(),
    jobs: await listJobs(context, RECENT_JOBS),
  };
}
