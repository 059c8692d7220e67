import { requiredLabels } from '@shared/placement';
import { databaseKey, type DatabaseRef } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { countRecords } from '@main/catalog/health';
import { loadPlans } from '@main/fleet/plans';
import type { Target } from '@main/fleet/targets';
import type { Unit } from './planner';

export interface OwnedUnit extends Unit {
  owner: Target;
  /** Absent for a whole tenant. */
  shard?: string;
}

/**
 * A tenant is one unit, since a move takes it whole. A shard is one too, unless it is on the server of its tenant.
 */
export async function unitsOf(context: Context, targets: Target[]): Promise<OwnedUnit[]> {
  const plans = new Map((await loadPlans(context)).map((plan) => [plan.name, plan]));
  const counts = new Map((await context.catalog.records(countRecords).list()).map((count) => [count.name, count]));
  const entitiesIn = (places: DatabaseRef[]): number =>
    places
      .flatMap((place) => counts.get(databaseKey(place)) ?? [])
      .reduce((sum, { nodes, relationships }) => sum + nodes + relationships, 0);
  return targets.flatMap((owner) => {
    const { name, tenant, shardSet, databases } = owner;
    const labels = requiredLabels(plans.get(tenant?.plan ?? '') ?? {}, tenant?.fields);
    const unit = (target: string, server: string, places: DatabaseRef[], shard?: string): OwnedUnit => ({
      target,
      server,
      shard,
      owner,
      labels,
      databases: places.length,
      entities: entitiesIn(places),
    });
    return [
      ...(tenant ? [unit(name, tenant.server, databases)] : []),
      ...databases
        .filter(({ server }) => server !== tenant?.server)
        .map((place) => unit(`${shardSet?.name}.${place.shard}`, place.server, [place], place.shard)),
    ];
  });
}

/** A tenant whose move would gather shards from other servers. */
export const isSpread = ({ owner, shard, server }: OwnedUnit): boolean =>
  shard === undefined && owner.databases.some((place) => place.server !== server);
