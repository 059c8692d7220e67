import { groupBy, unique } from '@shared/collections';
import { errorInfo } from '@shared/errors';
import type { Assumption } from '@shared/jobs';
import { databaseKey, type DatabaseRef } from '@shared/targets';
import { tenantKey } from '@shared/tenant-names';
import { tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import type { Observation, Observer } from '@main/jobs/assumptions';
import { databaseLock, lockedDatabases, lockedTenants, targetLocks, tenantLock } from '@main/jobs/lock-names';
import { isUnreachable } from '@main/neo4j/errors';
import { sweepTemporaryLogins } from '../access/temporary-logins';
import { isSameDatabase, placeOf, targetsAt, type Target } from '../targets';
import { isForeign, notOursError, ownedBy, sight, type Owned } from './claims';
import { changesSince, upgradeOnce } from './upgrade';

/** A tenant that is being onboarded may have no claim yet. */
const mustBeClaimed = ({ tenant }: Target): boolean => tenant?.state !== 'onboarding';

function placementOf(target: Target, place: DatabaseRef): string {
  const { tenant, shardSet } = target;
  if (!shardSet) return `the database of tenant ${tenant?.name}`;
  const shard = shardSet.shards.find((one) => isSameDatabase(one, place));
  return `${shard ? `shard ${shard.name}` : 'the composite'} of ${shardSet.name} at route version ${shardSet.routeVersion}`;
}

async function observe(context: Context, locks: string[]): Promise<Observation> {
  const locked = lockedDatabases(locks);
  const tenantKeys = lockedTenants(locks);
  const tenants = await context.catalog.records(tenantRecords).findBy('name', tenantKeys);
  const places = [...new Map([...locked, ...tenants].map((place) => [databaseKey(place), placeOf(place)])).values()];
  const targets = await targetsAt(
    context,
    places.map(({ database }) => database),
  );
  const owners = new Map(
    targets.flatMap((target) => ownedBy(target).map((own) => [databaseKey(own), { target, own }])),
  );
  const ownerOf = (place: DatabaseRef): { target: Target; own: Owned } | undefined => owners.get(databaseKey(place));
  const assumptions: Assumption[] = [];
  const assume = (kind: Assumption['kind'], about: string, value?: string): unknown =>
    assumptions.push({ kind, about, value: value ?? null });

  const byKey = new Map(tenants.map((tenant) => [tenantKey(tenant.name), tenant]));
  for (const name of tenantKeys) {
    const tenant = byKey.get(name);
    assume(
      'placement',
      tenantLock({ name }),
      tenant && `on server ${tenant.server} with plan ${tenant.plan}, onboarded by job ${tenant.job}`,
    );
  }
  for (const place of locked) {
    const owner = ownerOf(place);
    assume('placement', databaseLock(place), owner && placementOf(owner.target, place));
  }

  let foreign: Error | undefined;
  for (const [server, here] of groupBy(places, (place) => place.server)) {
    // Whether a server that is down matters is for the job to say.
    const sightings = await sight(context, here).catch((error: unknown) => {
      if (isUnreachable(error) || errorInfo(error).badInput) return [];
      throw error;
    });
    if (sightings.length === 0) continue;
    await (await context.servers.connect(server)).release();
    assume('server', `server ${server}`, sightings[0].serverId);
    for (const sighting of sightings) {
      const { place, found } = sighting;
      const owner = ownerOf(place);
      assume('database', databaseLock(place), found && `created at ${found.createdAt}`);
      if (owner && mustBeClaimed(owner.target) && isForeign({ ...sighting, place: owner.own }))
        foreign ??= notOursError(sighting, owner.target);
    }
  }
  const names = places.flatMap((place) => {
    const target = ownerOf(place)?.target;
    return target ? [target.name, target.shardSet?.name ?? place.database] : [place.database];
  });
  return { assumptions, foreign, targets: unique([...names, ...tenantKeys.filter((key) => !byKey.has(key))]) };
}

/** How the job engine sees the fleet. */
export const fleetObserver: Observer = {
  observe,
  upgrade: upgradeOnce,
  changesSince,
  sweep: async ({ servers }, server) => sweepTemporaryLogins(await servers.connect(server)),
};

/** For a change outside any job. */
export async function requireOwn(context: Context, target: Target): Promise<void> {
  if (!target.tenant && !target.shardSet) return;
  await upgradeOnce(context);
  const { foreign } = await observe(context, targetLocks(target));
  if (foreign) throw foreign;
}
