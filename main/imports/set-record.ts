import type { Placements } from '@shared/shard-set';
import { shardSetRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import type { Reading } from './spec';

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
