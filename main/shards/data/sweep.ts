import { groupBy } from '@shared/collections';
import type { EntityCounts } from '@shared/contract/shards';
import { Misfit } from '@shared/conversion/values';
import type { Shard } from '@shared/shard-set';
import { isSameDatabase } from '@main/fleet/targets';
import type { ShardWriter } from './copy';
import type { Entity, EntityStore } from './entities';
import { DELETE_UNUSED_STAND_INS } from './nodes';
import { noEntities, type Walk } from './walk';

interface Verdicts {
  /** It lives elsewhere now, and this shard is to keep a copy. */
  demote: Entity[];
  remove: Entity[];
  /** It belongs elsewhere and is not there as it is here, so it must stay. */
  stranded: Entity[];
}

/**
 * Where writes go on, a new home may have changed since the switch, and no longer vouches for the old one. This gives the
 * test that does: whether an entity of the old shard is still what was verified then.
 */
export type Witness = (source: Shard) => Promise<(entity: Entity) => boolean>;

/** Decides about what is in `source` and has its home elsewhere, by looking at that home. */
export async function judge(
  walk: Walk,
  store: EntityStore<Entity>,
  entities: Entity[],
  source: Shard,
  witness?: Witness,
): Promise<Verdicts> {
  const isAsVerified = await witness?.(source);
  const verdicts: Verdicts = { demote: [], remove: [], stranded: [] };
  const guests = entities.flatMap((entity) => {
    const destinations = entity.kind.is === 'all' ? [] : walk.destinations(entity, source);
    if (Array.isArray(destinations) && destinations.length === 0) return [];
    const here =
      destinations instanceof Misfit ? undefined : destinations.find(({ shard }) => isSameDatabase(shard, source));
    if (here?.isHome && !entity.isCopy) return [];
    if (destinations instanceof Misfit || (entity.isCopy && (!here || here.isHome))) {
      verdicts[entity.isCopy ? 'remove' : 'stranded'].push(entity);
      return [];
    }
    return [{ entity, home: destinations[0].shard, staysAsCopy: here !== undefined }];
  });
  for (const [home, group] of groupBy(guests, (guest) => guest.home)) {
    const found = await walk.find(store, home, group);
    group.forEach(({ entity, staysAsCopy }, index) => {
      const mayLag = witness !== undefined && entity.isCopy;
      const isAtHome = found[index]?.state === 'own' && (found[index].isAlike || mayLag);
      if (!entity.isCopy)
        verdicts[!isAtHome && !isAsVerified?.(entity) ? 'stranded' : staysAsCopy ? 'demote' : 'remove'].push(entity);
      else if (!isAtHome) verdicts.remove.push(entity);
    });
  }
  return verdicts;
}

/** Removes what has moved away from `shards`. It gives the count of what it had to leave. */
export async function sweep(
  walk: Walk,
  writerOf: ShardWriter,
  shards: Shard[],
  witness?: Witness,
): Promise<EntityCounts> {
  const stranded = noEntities();
  // Relationships go first: they may follow a node that is about to become a stand-in.
  await walk.through(shards, walk.stores.toReversed(), async (entities, source, store) => {
    const verdicts = await judge(walk, store, entities, source, witness);
    stranded[store.unit] += verdicts.stranded.length;
    const changes = [...store.demote(verdicts.demote), ...store.remove(verdicts.remove)];
    if (changes.length > 0) await (await writerOf(source)).write(changes);
  });
  for (const shard of shards) await (await walk.database(shard)).run(DELETE_UNUSED_STAND_INS);
  return stranded;
}

/** What only a retired shard holds: something must have written there after the verification. */
export async function strandedIn(walk: Walk, shard: Shard, witness?: Witness): Promise<EntityCounts> {
  const stranded = noEntities();
  await walk.through([shard], walk.stores, async (entities, source, store) => {
    const own = entities.filter(({ isCopy }) => !isCopy);
    stranded[store.unit] += own.filter(({ kind }) => kind.is === 'unknown').length;
    stranded[store.unit] += (await judge(walk, store, own, source, witness)).stranded.length;
  });
  return stranded;
}
