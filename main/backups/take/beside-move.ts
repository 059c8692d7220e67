import { HeddleError } from '@shared/errors';
import type { Context } from '@main/catalog/context';
import type { TenantTarget } from '@main/fleet/targets';
import { getSettledTenant } from '@main/fleet/tenants';
import type { RunningJob } from '@main/jobs/definition';
import { targetLocks } from '@main/jobs/lock-names';
import { findHolders, lastTakers } from '@main/jobs/locks';
import { placementOf } from '../status';

/** A move that has switched and can still be reversed. It keeps its locks for hours, but writes only to the old place. */
export async function waitingMove({ catalog }: Context, target: TenantTarget): Promise<string | undefined> {
  const holders = await findHolders(catalog, targetLocks(target), await catalog.now());
  return [...holders.values()].find(
    ({ kind, awaits, order }) => kind === 'tenant-move' && awaits?.includes('reverse') && !order,
  )?.name;
}

/** The move may have been reversed while the tenant was read, or have ended and let another job in. */
export async function requireUndisturbed(job: RunningJob, target: TenantTarget, move: string): Promise<void> {
  const takers = await lastTakers(job.context.catalog, targetLocks(target));
  const isInPlace = placementOf(await getSettledTenant(job.context, target.name)) === placementOf(target);
  if (isInPlace && takers.every((taker) => taker === move || taker === job.id)) return;
  const message = `Another job changed ${target.name} while it was read, so nothing is stored.`;
  throw new HeddleError('source-changed', message, { remedy: 'Start the backup again.' });
}
