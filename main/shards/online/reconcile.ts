import { ID_PROPERTY } from '@shared/bookkeeping';
import { groupBy } from '@shared/collections';
import { errorInfo } from '@shared/errors';
import type { Shard } from '@shared/shard-set';
import { changeNode } from '@main/graph/write';
import { hasStatus } from '@main/neo4j/errors';
import { together } from '@main/platform/together';
import { attachedKeys, keyChanges } from '../data/attachment';
import { deliver, isDelivered, type ShardWriter } from '../data/copy';
import type { Delivery, Entity, EntityStore } from '../data/entities';
import type { ShardNode } from '../data/nodes';
import { Strays } from '../data/survey';
import type { Destination, Walk } from '../data/walk';
import { LENT_ID } from '../reshard/unname';
import { keyOf, subjectsOf, type Subject } from './backlog';
import type { UniqueValues } from './unique-values';

/** What a change that has not been read yet can cause, and then clear. */
export function isPassingConflict(error: unknown): boolean {
  return errorInfo(error).code === 'two-homes' || hasStatus(error, 'ConstraintValidationFailed', 'EntityNotFound');
}

type Held = Map<Shard, Entity[]>;
type Wanted = Destination & Delivery<Entity> & { source: Shard };

/** What one shard must lose and gain of one kind of entity. */
interface Difference {
  store: EntityStore<Entity>;
  surplus: Entity[];
  due: Wanted[];
}

async function inHalves<T>(items: T[], send: (part: T[]) => Promise<boolean>): Promise<void> {
  const middle = Math.ceil(items.length / 2);
  for (const half of [items.slice(0, middle), items.slice(middle)]) {
    if (half.length > 0 && !(await send(half)) && half.length > 1) await inHalves(half, send);
  }
}

/**
 * Makes every shard hold of some subjects what their sources hold now. It compares states and replays nothing, so the
 * order of changes and their repetition do not matter.
 */
export class Reconciliation {
  /** What was not as it should be. A later one reads it back. */
  readonly unsettled: Subject[] = [];
  readonly strays: Strays;
  conflict?: unknown;

  constructor(
    private readonly walk: Walk,
    private readonly writerOf: ShardWriter,
    private readonly uniqueValues: UniqueValues,
  ) {
    this.strays = new Strays(walk);
  }

  async run(subjects: Subject[]): Promise<void> {
    const { walk } = this;
    try {
      const loose = groupBy(
        subjects.filter((one) => 'loose' in one),
        ({ shard }) => shard,
      );
      const named = await together(
        [...loose].map(([shard, here]) =>
          this.settle(
            shard,
            here.map((one) => one.loose),
          ),
        ),
      );
      const all = [...subjects, ...named.flat()];
      const [identities, pairs] = [
        all.flatMap((one) => ('node' in one ? one.node : [])),
        all.filter((one) => 'from' in one),
      ];
      const [nodes, relationships] = await together([
        this.readEach(async (shard) => walk.nodes.read(await walk.database(shard), identities)),
        this.readEach(async (shard) =>
          walk.relationships.read(await walk.database(shard), pairs, walk.isReference(shard)),
        ),
      ]);
      await together(walk.reshard.after.shards.map((shard) => this.mend(shard, nodes, relationships)));
    } catch (error) {
      if (!isPassingConflict(error)) throw error;
      this.conflict = error;
      this.unsettled.push(...subjects);
    }
  }

  /** Gives nodes the id or the shard key that they lack, where it can. It gives the subjects of those that have both. */
  private async settle(shard: Shard, ids: string[]): Promise<Subject[]> {
    const { walk } = this;
    const read = async (wanted: string[]): Promise<Entity[]> => walk.nodes.readById(await walk.database(shard), wanted);
    const found = (await read(ids)).filter(({ isCopy }) => !isCopy);
    const keys = await attachedKeys(walk, shard, found);
    const unnamed = found.filter(({ identity, name }) => !identity && walk.classifier.isKeyless(name));
    const naming = `SET node.${ID_PROPERTY} = coalesce(node.${ID_PROPERTY}, ${LENT_ID})`;
    const changes = [...keyChanges(keys), ...unnamed.map(({ id }) => changeNode(id, naming))];
    if (changes.length > 0) await (await this.writerOf(shard)).write(changes);
    const nodes = changes.length > 0 ? await read([...new Set([...found.map(({ id }) => id), ...keys.keys()])]) : found;
    return nodes.flatMap((node): Subject[] => {
      if (this.strays.note(node, shard)) this.unsettled.push({ loose: node.id, shard });
      else if (node.identity) this.unsettled.push({ from: node.identity });
      return node.identity && node.kind.is !== 'unknown' ? [{ node: node.identity }, { from: node.identity }] : [];
    });
  }

  private async readEach(read: (shard: Shard) => Promise<Entity[]>): Promise<Held> {
    const { reshard, changes } = this.walk;
    const held: Held = new Map(
      await together(
        [...changes.retired, ...reshard.after.shards].map(async (shard) => [shard, await read(shard)] as const),
      ),
    );
    for (const [shard, entities] of held) {
      for (const entity of entities)
        if (!entity.isCopy && this.strays.note(entity, shard)) this.unsettled.push(...subjectsOf(entity, shard));
    }
    return held;
  }

  private async compare(shard: Shard, store: EntityStore<Entity>, held: Held): Promise<Difference> {
    const { walk } = this;
    const outgoing = [...held].flatMap(([source, entities]) => {
      const wanted = walk.changes.added.includes(source) ? undefined : walk.outgoing(entities, source).get(shard);
      return (wanted ?? []).map((one) => ({ ...one, source }));
    });
    const wanted = (await walk.find(store, shard, outgoing)).map((found, index) => ({ ...outgoing[index], found }));
    const needed = new Set(wanted.map(({ found }) => found?.id));
    const homes = new Set(wanted.map(({ found, isHome }) => isHome && found?.id));
    const surplus = held
      .get(shard)!
      .filter(({ id, isCopy, marks }) => isCopy && (marks.arriving ? !homes.has(id) : marks.added && !needed.has(id)));
    for (const entity of surplus) this.unsettled.push(...subjectsOf(entity, shard).filter((one) => !('loose' in one)));
    // What several sources have is taken from the first. The next round compares the others with it.
    const givers = new Map<string, Shard>();
    const due = wanted.filter((one) => {
      if (isDelivered(one)) return false;
      const subjects = subjectsOf(one.entity, one.source);
      this.unsettled.push(...subjects);
      const key = String(subjects.map(keyOf));
      return (givers.get(key) ?? givers.set(key, one.source).get(key)) === one.source;
    });
    return { store, surplus, due };
  }

  /** One transaction, since a round costs by its statements. What goes, goes first: its unique values may be wanted. */
  private async mend(shard: Shard, heldNodes: Held, heldRelationships: Held): Promise<void> {
    const { walk } = this;
    const [nodes, relationships] = await together([
      this.compare(shard, walk.nodes, heldNodes),
      this.compare(shard, walk.relationships, heldRelationships),
    ]);
    const differences = [{ ...nodes, due: await this.unblocked(shard, nodes) }, relationships];
    if (differences.every(({ surplus, due }) => surplus.length + due.length === 0)) return;
    const writer = await this.writerOf(shard);
    const withdrawals = differences.toReversed().flatMap(({ store, surplus }) => store.withdraw(surplus));
    const deliveries = differences.flatMap(({ store, due }) => store.deliver(due));
    const hasRival = differences.some(({ due }) => due.some(({ found }) => found?.state === 'own'));
    if (!hasRival && (await this.unlessInConflict(writer.write([...withdrawals, ...deliveries])))) return;
    // One conflict must not hold up the rest.
    this.uniqueValues.forget(shard);
    await writer.write(withdrawals);
    for (const { store, due } of differences) {
      for (const [source, all] of groupBy(due, ({ source }) => source))
        await inHalves(all, (part) => this.unlessInConflict(deliver(writer, store, source, part)));
    }
  }

  private async unblocked(shard: Shard, { due, surplus }: Difference): Promise<Wanted[]> {
    if (due.length === 0) return due;
    const arrivals = due.map(({ entity, found }) => ({ entity: entity as ShardNode, replaces: found?.id }));
    const freed = surplus.filter(({ marks }) => marks.added).map(({ id }) => id);
    const blocked = await this.uniqueValues.blocked(shard, await this.walk.database(shard), arrivals, freed);
    for (const error of blocked.values()) this.conflict = error;
    return due.filter((_, index) => !blocked.has(arrivals[index]));
  }

  private async unlessInConflict(work: Promise<unknown>): Promise<boolean> {
    try {
      await work;
      return true;
    } catch (error) {
      if (!isPassingConflict(error)) throw error;
      this.conflict = error;
      return false;
    }
  }
}
