import { HeddleError } from '@shared/errors';
import type { Placements } from '@shared/shard-set';
import { shardSetRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { isSameDatabase } from '@main/fleet/targets';
import type { Reading } from './spec';

/** A job holds no locks while it is stopped, so its set may have been resharded, or dropped and made anew. */
export async function requireCurrentRoute({ catalog }: Context, reading: Reading): Promise<void> {
  const { databases } = reading;
  const set = reading.set ?? reading.shardOf;
  if (!set) return;
  const current = await catalog.records(shardSetRecords).find(set.name);
  const isCurrent =
    current?.routeVersion === set.routeVersion &&
    (!reading.set || JSON.stringify(current.route) === JSON.stringify(reading.set.route)) &&
    databases.every((database) => current.shards.some((shard) => isSameDatabase(shard, database)));
  if (isCurrent) return;
  throw new HeddleError('route-changed', `The route of ${set.name} has changed since this import began.`, {
    remedy:
      'Start a new import of the same files. It follows the new route, and updates the keyed rows that are there.',
  });
}

/** Tells the set where the shard key of each label and type is, so that it can be resharded. */
export async function recordPlacements({ catalog }: Context, { set }: Reading, added?: Placements): Promise<void> {
  if (!set || !added) return;
  await catalog.records(shardSetRecords).update(set.name, (record) => ({
    ...record,
    placements: {
      keyType: added.keyType ?? record.placements?.keyType,
      nodes: { ...record.placements?.nodes, ...added.nodes },
      relationships: { ...record.placements?.relationships, ...added.relationships },
    },
  }));
}
