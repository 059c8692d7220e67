import { MIGRATION_LABELS } from '@shared/bookkeeping';
import { unique } from '@shared/collections';
import type { Shard } from '@shared/shard-set';
import type { EntityState, FeedEvent } from '@main/graph/feed/feed';
import type { Parallel } from '@main/graph/read';
import { contentText } from '@main/graph/values';
import { isScanned, type Entity } from '../data/entities';
import type { ShardNode } from '../data/nodes';
import type { End } from '../data/relationships';
import type { Walk } from '../data/walk';

/** An event of a shard's feed, in the terms of the route. */
export interface ShardChange {
  event: FeedEvent;
  /** The entity before and after. None for a relationship with an end that is gone, whose own event stands for it. */
  states: Entity[];
  /** Of a node: it is gone, or has changed in what identifies or places its relationships. */
  unsettles: boolean;
}

const statesOf = ({ state }: FeedEvent): EntityState[] => [state.before, state.after].filter((one) => one !== null);

function nodeChange({ nodes, classifier }: Walk, event: FeedEvent): ShardChange {
  const states = statesOf(event).map(({ labels = [], properties }) =>
    nodes.entityOf({ id: event.elementId, labels, properties }),
  );
  const asEnd = ({ labels, properties, identity }: ShardNode): string =>
    contentText(
      labels,
      properties,
      (name) => !classifier.endProperties.includes(name) && !identity?.key.includes(name),
    );
  const unsettles = event.operation === 'd' || unique(states.map(asEnd)).length > 1;
  // Every shard has the history, as it has common data.
  for (const state of states) if (state.labels.includes(MIGRATION_LABELS[0])) state.kind = { is: 'common' };
  return {
    event,
    states: states.filter(({ labels, kind }) => kind.is !== 'unknown' || isScanned(labels)),
    unsettles,
  };
}

/** The feed must be in the mode `FULL`. The ends of relationships are read as they are now. */
export async function readChanges(walk: Walk, shard: Shard, events: FeedEvent[]): Promise<ShardChange[]> {
  const ids = unique(events.flatMap(({ start, end }) => (start && end ? [start.elementId, end.elementId] : [])));
  const found = await walk.nodes.readById(await walk.database(shard), ids);
  const ends = new Map(found.map(({ id, labels, properties }) => [id, [id, labels, properties] as End]));
  return events.map((event) => {
    if (event.eventType === 'n') return nodeChange(walk, event);
    const [from, to] = [ends.get(event.start!.elementId), ends.get(event.end!.elementId)];
    const parallel = statesOf(event).map(({ properties }): Parallel => [event.elementId, event.type!, properties]);
    const states =
      from && to ? [...walk.relationships.entitiesOf({ from, to, parallel }, walk.isReference(shard))] : [];
    return { event, states, unsettles: false };
  });
}
