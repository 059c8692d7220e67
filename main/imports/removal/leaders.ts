import { SHARD_KEY_PROPERTY } from '@shared/bookkeeping';
import { own } from '@shared/schema/model';
import type { Placements } from '@shared/shard-set';
import type { Properties } from '@main/graph/entities';
import type { RelationshipShape, Side } from '../rows/shapes';

/** The end whose move a relationship may join. */
export interface Leader {
  side: Side;
  /** It has no shard key of its own, so it is wherever that end is. Otherwise only its row can move it. */
  follows: boolean;
}

/** By the rules of a reshard, so that `shards check` finds it in its place afterwards. */
export function leaderOf(
  { type, properties }: { type: string; properties: Properties },
  startLabels: string[],
  shapes: RelationshipShape[],
  placements: Placements,
): Leader | undefined {
  const { place = 'route', shardKey } = own(placements.relationships, type) ?? {};
  if (place !== 'route') return undefined;
  const holders = [SHARD_KEY_PROPERTY, ...(shardKey?.on === 'self' ? [shardKey.property] : [])];
  if (holders.some((property) => own(properties, property) != null)) {
    const shape = shapes.find(({ from, to }) => from.node ?? to.node);
    return shape && { side: shape.from.node ? 'from' : 'to', follows: false };
  }
  if (shardKey && shardKey.on !== 'self') return { side: shardKey.on, follows: true };
  const hasHome = startLabels.some((label) => (own(placements.nodes, label)?.place ?? 'all') !== 'all');
  return { side: hasHome ? 'from' : 'to', follows: true };
}
