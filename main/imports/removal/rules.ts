import { isDeepStrictEqual } from 'node:util';
import { COPY_LABEL, STAND_IN_LABEL } from '@shared/bookkeeping';
import { groupBy, unique } from '@shared/collections';
import type { SyncShare } from '@shared/imports';
import { anyOf, BATCH_SIZE } from '@main/graph/read';
import { slices } from '../by-id';
import type { Identity } from '../rows/identity';
import type { Judge } from '../rows/judge';
import { KeyTable } from '../rows/key-table';
import { remembered } from '../rows/shape-book';
import type { KeySpace, Place, RelationshipShape } from '../rows/shapes';
import type { Names } from '../spec';
import type { Moving, Remover } from './remover';
import { identityFrom, roleOf, type StoredEntities, type StoredNode, type StoredRelationship } from './stored';

export type Shares = Map<string, SyncShare>;

/** The shapes that have one value of `keyOf`. */
function kinds(shapes: RelationshipShape[], keyOf: (shape: RelationshipShape) => unknown): RelationshipShape[][] {
  const distinct = new Map(shapes.map((shape) => [String([shape.spaceId, keyOf(shape), shape.name]), shape]));
  return [...groupBy(distinct.values(), keyOf).values()];
}

const isHeldOn = ({ home, others }: Place, database: number): boolean => home === database || others.includes(database);

/** Finds what must leave one database, and hands it to a remover. Each database decides alone, and all decide alike. */
export class Rules {
  /** Relationships that a sync, or `only`, keeps. A second one like it goes. */
  private readonly kept = new KeyTable();
  /** `isOwn` is one that an earlier row of this import wrote. */
  private readonly replaced: { entity: StoredRelationship; type: string; awaits?: Identity; isOwn: boolean }[] = [];

  constructor(
    private readonly judge: Judge,
    private readonly stored: StoredEntities,
    private readonly position: number,
    private readonly remover: Remover,
  ) {}

  /** What the `deleteWhen` rows name, with its copies and stand-ins. */
  async removeDeleted(): Promise<void> {
    const { stored, remover } = this;
    const { deletions } = this.judge.screen;
    const shapes = [...deletions.shapes];
    const relationships = shapes.filter((shape) => shape.kind === 'relationship');
    for (const [shape] of kinds(relationships, ({ spaceId }) => spaceId)) {
      const { space } = shape.from;
      for await (const batch of stored.relationships(shape.type, 'from', { space, keys: deletions.keys.of(space) })) {
        await remover.removeRelationships(
          shape.type,
          batch.filter((one) => this.isDeleted(one, shape)),
        );
      }
    }
    for (const space of unique(shapes.flatMap((shape) => (shape.kind === 'node' ? [shape.space] : [])))) {
      for await (const batch of stored.nodes({ space, keys: deletions.keys.of(space) })) {
        await remover.removeNodes(batch.filter((one) => this.isDeletedNode(one, space)));
      }
    }
  }

  /**
   * What has a label or a type of the mapping, and is in no source. The judge must have read all of them. It gives the
   * labels and types of which it found any, and with `among` it looks only at those.
   */
  async removeUnsourced(shares: Shares, among?: Names): Promise<Names> {
    const { stored, remover } = this;
    const found = { labels: new Set<string>(), types: new Set<string>() };
    const tally = (unit: SyncShare['unit'], name: string, all: number, gone: number): void => {
      const share = remembered(shares, `${unit} ${name}`, () => ({ unit, name, stored: 0, deleted: 0 }));
      [share.stored, share.deleted] = [share.stored + all, share.deleted + gone];
    };
    for (const shapes of kinds(stored.relationshipShapes, ({ type }) => type)) {
      const [{ type }] = shapes;
      if (among && !among.types.includes(type)) continue;
      const counted = (some: StoredRelationship[]): number => some.filter((one) => remover.counts(type, one)).length;
      const starts = [...new Map(shapes.map(({ from }) => [from.space.label, from.space])).values()];
      for (const [index, space] of starts.entries()) {
        for await (const batch of stored.relationships(type, 'from', { space })) {
          const mapped = batch
            .filter(({ from: [labels] }) => !starts.slice(0, index).some(({ label }) => labels.includes(label)))
            .filter((one) => shapes.some((shape) => stored.relationshipKeyOf(one, shape)));
          const gone = mapped.filter((one) => !this.isSourced(one, shapes));
          const unasked = gone.filter((one) => !shapes.some((shape) => this.isDeleted(one, shape)));
          tally('relationships', type, counted(mapped), counted(unasked.filter((one) => !this.losesAnEnd(one))));
          if (gone.length > 0) found.types.add(type);
          await remover.removeRelationships(type, gone);
        }
      }
    }
    const spaces = unique(stored.nodeShapes.map(({ space }) => space));
    const labels = unique(spaces.map(({ label }) => label));
    const counted = (some: StoredNode[]): number => some.filter((one) => remover.countsNode(one)).length;
    for (const [index, label] of labels.entries()) {
      if (among && !among.labels.includes(label)) continue;
      const space = spaces.find((one) => one.label === label)!;
      for await (const batch of stored.nodes({ space }, index > 0 ? `!${anyOf(labels.slice(0, index))}` : undefined)) {
        const gone = batch.filter((one) => !this.isSourcedNode(one, spaces));
        const unasked = gone.filter((one) => !spaces.some((known) => this.isDeletedNode(one, known)));
        tally('nodes', label, counted(batch), counted(unasked));
        if (gone.length > 0) found.labels.add(label);
        await remover.removeNodes(gone);
      }
    }
    return { labels: [...found.labels], types: [...found.types] };
  }

  /**
   * Finds the other relationships of a node that is to have only one. Each waits for its successor to be found on some
   * shard, since someone may have replaced that one in turn, and the node must not be left with none.
   */
  async findReplaced(mayHave: (type: string) => boolean): Promise<void> {
    const { stored, judge } = this;
    const sole = stored.relationshipShapes.filter(({ only, type }) => only && mayHave(type));
    for (const shapes of kinds(sole, ({ only }) => only!.id)) {
      const [first] = shapes;
      const { side, id, isAmongAll } = first.only!;
      const { space } = first[side];
      for await (const batch of stored.relationships(first.type, side, { space, keys: judge.named.of(space) })) {
        for (const entity of batch) {
          const identities = this.identitiesOf(entity, shapes);
          if (identities.length === 0 && !isAmongAll) continue;
          const key = stored.keyOf(entity[side], space)!;
          const [verdict, end] = [judge.only.verdictOn(first, key, identities), identityFrom(id, key)];
          if (verdict === 'unnamed' || (verdict === 'latest' && this.keep(end))) continue;
          const awaits = judge.only.isLeftWithNone(first, key) ? undefined : end;
          this.replaced.push({ entity, type: first.type, awaits, isOwn: verdict === 'superseded' });
        }
      }
    }
  }

  hasSuccessor(end: Identity): boolean {
    return this.kept.get(end) !== 0;
  }

  async removeReplaced(hasSuccessor: (end: Identity) => boolean): Promise<void> {
    const due = this.replaced.filter(({ awaits }) => !awaits || hasSuccessor(awaits));
    for (const some of slices(due, BATCH_SIZE)) {
      for (const [type, alike] of groupBy(some, ({ type, isOwn }) => (isOwn ? undefined : type))) {
        const entities = alike.map(({ entity }) => entity);
        await (type === undefined
          ? this.remover.dropRelationships(entities)
          : this.remover.removeRelationships(type, entities));
      }
    }
  }

  /** What the import has put on other shards. Relationships come first, since some of them follow a node. */
  async removeDisplaced(
    mayHave: Record<'label' | 'type', (name: string) => boolean>,
    isWritten: boolean,
  ): Promise<void> {
    const { stored, remover, judge, position } = this;
    const placed = stored.relationshipShapes.filter(({ followsNode, type }) => !followsNode && mayHave.type(type));
    for (const [shape] of kinds(placed, ({ spaceId }) => spaceId)) {
      const { space } = shape.from;
      for await (const batch of stored.relationships(shape.type, 'from', { space, keys: judge.named.of(space) })) {
        const displaced = batch.flatMap((entity) => {
          const place = this.identitiesOf(entity, [shape]).map((identity) => judge.finalPlace(identity))[0];
          return place && !isHeldOn(place, position) ? [{ entity, place }] : [];
        });
        await remover.dropRelationships(displaced.map(({ entity }) => entity).filter(({ isCopy }) => isCopy));
        // Each import numbers its parallel relationships from 1, so one on another shard may be a different one.
        const moving = displaced.filter(
          ({ entity }) => !entity.isCopy && (!shape.ordinal || judge.screen.reading.sync),
        );
        await remover.moveRelationships(moving);
      }
    }
    const keyed = stored.nodeShapes.filter(({ appends, space }) => !appends && mayHave.label(space.label));
    for (const space of unique(keyed.map(({ space }) => space))) {
      const keys = judge.named.of(space);
      // A shard that has no more nodes than the rows have just put there has none to give up.
      if (!keys && isWritten && isDeepStrictEqual(await stored.count(space), judge.placedOn(space, position))) continue;
      for await (const batch of stored.nodes({ space, keys }, `!${STAND_IN_LABEL}`)) {
        const displaced = batch.flatMap((entity): Moving<StoredNode>[] => {
          const identity = identityFrom(space.id, stored.keyOf(entity.node, space)!);
          const place = judge.finalPlace(identity);
          if (!place || place.everywhere || place.home === position) return [];
          return entity.node[0].includes(COPY_LABEL) && isHeldOn(place, position) ? [] : [{ entity, place, identity }];
        });
        await remover.moveNodes(space, displaced);
      }
    }
  }

  private identitiesOf(one: StoredRelationship, shapes: RelationshipShape[]): Identity[] {
    return shapes.flatMap((shape) => {
      const key = this.stored.relationshipKeyOf(one, shape);
      return key ? [identityFrom(shape.spaceId, key)] : [];
    });
  }

  private isDeleted(one: StoredRelationship, shape: RelationshipShape): boolean {
    const key = this.stored.relationshipKeyOf(one, shape);
    return key !== undefined && this.judge.screen.deletions.has(identityFrom(shape.spaceId, key.with(-1, null)));
  }

  private isDeletedNode({ node }: Pick<StoredNode, 'node'>, space: KeySpace): boolean {
    const key = this.stored.keyOf(node, space);
    return key !== undefined && this.judge.screen.deletions.has(identityFrom(space.id, key));
  }

  private losesAnEnd({ from, to }: StoredRelationship): boolean {
    return [from, to].some((node) => this.stored.spaces.some((space) => this.isDeletedNode({ node }, space)));
  }

  private isSourced(one: StoredRelationship, shapes: RelationshipShape[]): boolean {
    const { judge, stored } = this;
    const held = this.identitiesOf(one, shapes).find((identity) => judge.holds(identity));
    if (held) return this.keep(held);
    return shapes.some((shape) => {
      const key = stored.relationshipKeyOf(one, shape);
      return key !== undefined && judge.screen.spared!.hasEntity(shape, key);
    });
  }

  private isSourcedNode({ node }: StoredNode, written: KeySpace[]): boolean {
    const { judge, stored } = this;
    const keys = stored.spaces.flatMap((space) => {
      const key = stored.keyOf(node, space);
      return key && !key.includes(null) ? [{ space, key }] : [];
    });
    // It may stand for a node that another mapping finds by other properties.
    if (roleOf(node) === 'stand-in' && !keys.some(({ space }) => written.includes(space))) return true;
    return keys.some(
      ({ space, key }) => judge.holds(identityFrom(space.id, key)) || judge.screen.spared!.hasNode(space, key),
    );
  }

  /** False from the second time on. */
  private keep(identity: Identity): boolean {
    if (this.kept.get(identity) !== 0) return false;
    this.kept.set(identity, 1);
    return true;
  }
}
