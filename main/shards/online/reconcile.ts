import { ID_PROPERTY } from '@shared/bookkeeping';
import { groupBy } from '@shared/collections';
import { errorInfo } from '@shared/errors';
import type { Shard } from '@shared/shard-set';
import { changeNode, type Change } from '@main/graph/write';
import { hasStatus } from '@main/neo4j/errors';
import { together } from '@main/platform/together';
import { attachedKeys, keyChanges } from '../data/attachment';
import { deliver, isDelivered, type ShardWriter } from '../data/copy';
import type { Entity, EntityStore } from '../data/entities';
import { Strays } from '../data/survey';
import type { Destination, Walk } from '../data/walk';
import { subjectsOf, type Subject } from './backlog';

/** What a change that has not been read yet can cause, and then clear. */
export function isPassingConflict(error: unknown): boolean {
  return errorInfo(error).code === 'two-homes' || hasStatus(error, 'ConstraintValidationFailed', 'EntityNotFound');
}

type Held = Map<Shard, Entity[]>;
type Wanted = Destination & { entity: Entity };

/** What one shard must lose and gain of one kind of entity. */
interface Difference {
  store: EntityStore<Entity>;
  surplus: Entity[];
  /** By source. A relationship is found by its rank, so all that are parallel are sent. */
  wanted: Map<Shard, Wanted[]>;
  /** Takes all but their keys from the copies that are to be replaced. */
  outdated: Change[];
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
    const unplaced = found.filter(
      ({ kind, name }) => kind.is === 'unknown' && walk.classifier.hiddenlyKeyed.includes(name),
    );
    const keys = await attachedKeys(
      walk,
      shard,
      unplaced.map(({ id }) => id),
    );
    const unnamed = found.filter(({ identity, name }) => !identity && walk.classifier.isKeyless(name));
    const naming = `SET node.${ID_PROPERTY} = coalesce(node.${ID_PROPERTY}, randomUUID())`;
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
    const difference: Difference = { store, surplus: [], wanted: new Map(), outdated: [] };
    const [needed, homes] = [new Set<string>(), new Set<string>()];
    for (const [source, entities] of held) {
      const wanted = walk.changes.added.includes(source) ? undefined : walk.outgoing(entities, source).get(shard);
      if (!wanted) continue;
      const found = await walk.find(store, shard, wanted);
      for (const [index, one] of wanted.entries()) {
        if (found[index]) needed.add(found[index].id);
        if (found[index] && one.isHome) homes.add(found[index].id);
        if (isDelivered({ ...one, found: found[index] })) continue;
        difference.wanted.set(source, wanted);
        const { identity } = one.entity;
        if (identity && found[index] && found[index].state !== 'own') {
          const key = Object.fromEntries(identity.key.map((name, part) => [name, identity.values[part]]));
          difference.outdated.push(changeNode(found[index].id, 'SET node = row[1]', key));
        }
        this.unsettled.push(...subjectsOf(one.entity, source));
      }
    }
    difference.surplus = held
      .get(shard)!
      .filter(({ id, isCopy, marks }) => isCopy && (marks.arriving ? !homes.has(id) : marks.added && !needed.has(id)));
    for (const entity of difference.surplus)
      this.unsettled.push(...subjectsOf(entity, shard).filter((one) => !('loose' in one)));
    return difference;
  }

  /** What goes, goes first: its unique values may be wanted by what comes. */
  private async mend(shard: Shard, nodes: Held, relationships: Held): Promise<void> {
    const { walk } = this;
    const differences = await together([
      this.compare(shard, walk.nodes, nodes),
      this.compare(shard, walk.relationships, relationships),
    ]);
    const withdrawals = differences.toReversed().flatMap(({ store, surplus }) => store.withdraw(surplus));
    if (withdrawals.length > 0) await (await this.writerOf(shard)).write(withdrawals);
    for (const { store, wanted, outdated } of differences) {
      const writer = wanted.size > 0 && (await this.writerOf(shard));
      if (!writer) continue;
      for (const [source, due] of wanted) {
        const send = (part: Wanted[]): Promise<boolean> => this.unlessInConflict(deliver(writer, store, source, part));
        if (await send(due)) continue;
        // A source that is newer than the feed can want a value that a copy still holds. That must not hold up the rest.
        await writer.write(outdated.splice(0));
        await inHalves(due, send);
      }
    }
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
