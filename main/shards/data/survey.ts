import { SHARD_KEY_PROPERTY } from '@shared/bookkeeping';
import { unique } from '@shared/collections';
import type { EntityCounts, Move, StrayData } from '@shared/contract/shards';
import { Misfit } from '@shared/conversion/values';
import { HeddleError } from '@shared/errors';
import type { Shard } from '@shared/shard-set';
import { isSameDatabase } from '@main/fleet/targets';
import { relationshipsById } from '@main/graph/read';
import { attachedKeys } from './attachment';
import { identityText, type Entity } from './entities';
import { HomeKeys, refuseTwoHomes } from './two-homes';
import { noEntities, type Walk } from './walk';

export function strayText({ count, name, unit }: StrayData): string {
  return `${count.toLocaleString('en-US')} ${name} ${count === 1 ? unit.slice(0, -1) : unit}`;
}

/** Counts data of no known kind, and data whose key no shard takes. */
export class Strays {
  private readonly found = new Map<string, StrayData>();
  /** Some of the nodes that have a known label and no shard key. */
  private readonly unplaced: string[] = [];

  constructor(private readonly walk: Walk) {}

  get list(): StrayData[] {
    return [...this.found.values()];
  }

  /** True when the entity is one. */
  note(entity: Entity, source: Shard): boolean {
    const { unit } = entity;
    const destinations = this.walk.destinations(entity, source);
    const isUnrouted = destinations instanceof Misfit;
    // A copy that no shard takes is only stale.
    if (isUnrouted ? entity.isCopy : entity.kind.is !== 'unknown') return false;
    if (!isUnrouted && entity.identity && this.unplaced.length < 5) this.unplaced.push(identityText(entity.identity));
    const id = JSON.stringify([unit, entity.name, isUnrouted]);
    const stray = this.found.get(id) ?? {
      unit,
      name: entity.name,
      count: 0,
      unrouted: isUnrouted ? destinations.reason : undefined,
    };
    this.found.set(id, { ...stray, count: stray.count + 1 });
    return true;
  }

  refuse(badInput: boolean): void {
    const { list } = this;
    if (list.length === 0) return;
    const unknown = list.filter(({ unrouted }) => !unrouted);
    const text = (strays: StrayData[]): string => strays.map(strayText).join(', ');
    const { name } = this.walk.reshard.before;
    if (unknown.length > 0) {
      const named =
        this.unplaced.length > 0
          ? ` ${this.unplaced.join(', ')} have no shard key, and what they are attached to gives no single one.`
          : '';
      throw new HeddleError(
        'unknown-data',
        `Shard set ${name} holds data of no known kind: ${text(unknown)}.${named}`,
        {
          remedy:
            (named && `Set their shard key, or ${SHARD_KEY_PROPERTY}, or delete them. For other data: `) +
            'Name the property that holds the shard key (--shard-key LABEL=PROPERTY), or say that every shard has a label ' +
            '(--everywhere LABEL). A relationship follows its start node unless you name a property or TYPE=@to.',
          badInput,
        },
      );
    }
    throw new HeddleError('unrouted-data', `The route has no shard for ${text(list)}. For one, ${list[0].unrouted}.`, {
      remedy: 'Widen the route, or remove that data first. Old periods are detached with "heddle shards roll".',
      badInput,
    });
  }
}

export interface Survey {
  moves: Move[];
  moved: EntityCounts;
  total: EntityCounts;
  /** The entities that are not where the present route has them. */
  misplaced: number;
}

/** More entities of no known kind than this are not the work of a moment. */
const MOST_DOUBTS = 10_000;

/** A node can go, and its id be used again, between any two readings. Three in a row are no such accident. */
const LOOKS = 3;

/** While customers write, a scan meets nodes that are being deleted, or that came after the keys were worked out. */
async function stillUnknown(walk: Walk, shard: Shard, doubts: Entity[], looks = LOOKS): Promise<Entity[]> {
  if (doubts.length === 0 || looks === 0) return doubts;
  const database = await walk.database(shard);
  const nodesOf = ({ id, ends }: Entity): string[] => ends ?? [id];
  const nodes = await walk.nodes.readById(database, unique(doubts.flatMap(nodesOf)));
  const unknown = nodes.filter(({ kind }) => kind.is === 'unknown');
  const keys = await attachedKeys(walk, shard, unknown);
  const relationships = await relationshipsById(
    database,
    doubts.flatMap(({ id, ends }) => (ends ? id : [])),
  );
  const present = new Set([
    ...unknown.map(({ id }) => id),
    ...relationships.map(({ start, end }) => `${start} ${end}`),
  ]);
  const left = doubts.filter((one) => present.has(nodesOf(one).join(' ')) && !nodesOf(one).some((id) => keys.has(id)));
  return stillUnknown(walk, shard, left, looks - 1);
}

/** Works out what a change moves, and refuses data that it would not know what to do with. */
export async function survey(walk: Walk): Promise<Survey> {
  const moves = new Map<string, Move>();
  const [moved, total, strays] = [noEntities(), noEntities(), new Strays(walk)];
  const [keys, present] = [new HomeKeys(walk), walk.unchanged()];
  const doubts = new Map(walk.reshard.before.shards.map((shard): [Shard, Entity[]] => [shard, []]));
  let misplaced = 0;
  for (const shard of walk.reshard.before.shards) {
    for (const [id, key] of await attachedKeys(walk, shard)) walk.outlook.assumedKeys.set(id, key);
  }
  await walk.through(walk.reshard.before.shards, walk.stores, (entities, source, { unit }) => {
    for (const entity of entities) {
      const isPlaced = entity.kind.is === 'keyed' || entity.kind.is === 'reference';
      const isDoubt = entity.kind.is === 'unknown' && doubts.get(source)!.length < MOST_DOUBTS;
      if (isDoubt) doubts.get(source)!.push(entity);
      if (isDoubt || strays.note(entity, source) || entity.isCopy || !isPlaced) continue;
      total[unit]++;
      keys.note(entity);
      if (!present.isHome(entity, source)) misplaced++;
      const [{ shard }] = walk.destinations(entity, source) as { shard: Shard }[];
      if (isSameDatabase(shard, source)) continue;
      const id = `${source.name} ${shard.name}`;
      const toServer = shard.server === source.server ? undefined : shard.server;
      if (!moves.has(id)) moves.set(id, { from: source.name, to: shard.name, toServer, ...noEntities() });
      moves.get(id)![unit]++;
      moved[unit]++;
    }
  });
  for (const [shard, entities] of doubts) {
    for (const entity of await stillUnknown(walk, shard, entities)) strays.note(entity, shard);
  }
  strays.refuse(true);
  refuseTwoHomes(walk.reshard.before.name, await keys.rivals());
  const ordered = [...moves].sort(([one], [other]) => one.localeCompare(other));
  return { moves: ordered.map(([, move]) => move), moved, total, misplaced };
}
