import {
  CHUNK_TYPE,
  COPY_LABEL,
  COPY_PROPERTY,
  ID_PROPERTY,
  ORDINAL_PROPERTY,
  SHARD_KEY_PROPERTY,
  STAND_IN_LABEL,
} from '@shared/bookkeeping';
import { groupBy } from '@shared/collections';
import { cypherName } from '@shared/cypher';
import { own } from '@shared/schema/model';
import type { Placements } from '@shared/shard-set';
import { runRows, type Content, type Identity, type Properties } from '@main/graph/entities';
import { findNodes, findParallels, type GraphNode } from '@main/graph/read';
import { contentText, toExact } from '@main/graph/values';
import { changeNode, createRelationship, type Change } from '@main/graph/write';
import type { Database } from '@main/neo4j/database';
import { CHUNKS, createChunks, DROP_CHUNKS, EACH_NODE, EACH_RELATIONSHIP, idsOf, slices } from '../by-id';
import { identify, readNodeKeys } from '../node-keys';
import type { Judge } from '../rows/judge';
import { remembered } from '../rows/shape-book';
import type { KeySpace, Place, RelationshipShape, Side } from '../rows/shapes';
import type { Changer } from './changer';
import { leaderOf } from './leaders';
import type { Moving } from './remover';
import { roleOf, type StoredNode, type StoredRelationship } from './stored';

const NODES_AT_ONCE = 500;
const RELATIONSHIPS_AT_ONCE = 2000;

const LINK = `RETURN elementId(link) AS id, type(link) AS type, properties(link) AS properties,
  elementId(start) AS from, elementId(finish) AS to`;
const READ_NODES = `${EACH_NODE} RETURN id, labels(node) AS labels, properties(node) AS properties`;
const READ_ATTACHED = `${EACH_NODE} MATCH (node)-[link:!${CHUNK_TYPE}]-()
WITH DISTINCT link WITH link, startNode(link) AS start, endNode(link) AS finish ${LINK}`;
/** What the new home has is newer, so it stays. */
const FILL_NODE = `WITH node, row, properties(node) AS newer SET node += row[1] SET node += newer SET node:$(row[2])
WITH node, row WHERE NOT EXISTS { (node)<-[:${CHUNK_TYPE}]-() } ${createChunks('row[3]')}`;
const FILL_RELATIONSHIP = `MATCH ()-[link]->() WHERE elementId(link) = row[0]
WITH link, row, properties(link) AS newer SET link += row[1] SET link += newer`;

interface StoredLink extends Record<Side, string> {
  id: string;
  type: string;
  properties: Properties;
}

/** A relationship on its way to `place`. Without `follows` it leaves only if the import has written it there. */
interface Link extends Record<Side, Identity> {
  id: string;
  type: string;
  properties: Properties;
  place: Place;
  follows: boolean;
  /** Among those that nothing tells apart. */
  rank: number;
}

/** A home or a copy that is to leave. It has only the properties that the rows do not give. */
interface Leaving extends Content {
  id: string;
  identity: Identity;
  place: Place;
  isHome: boolean;
  chunks: Content[];
}

const shardsOf = ({ home, others }: Place): number[] => [home, ...others];
const without = (properties: Properties, names: string[]): Properties =>
  Object.fromEntries(Object.entries(properties).filter(([name]) => !names.includes(name)));

/**
 * Finishes the move of what the import has written to another shard. It first takes along what the rows do not give,
 * and only then retires the old home, so a crash between the two loses nothing and both can be repeated.
 */
export class Mover {
  private readonly shapes = new Map<string, RelationshipShape[]>();
  private keys?: Promise<Pick<KeySpace, 'label' | 'key'>[]>;

  constructor(
    private readonly database: Database,
    private readonly position: number,
    private readonly changers: Changer[],
    private readonly judge: Judge,
  ) {}

  async moveRelationships(moving: Moving<StoredRelationship>[]): Promise<void> {
    if (moving.length === 0) return;
    const places = new Map(moving.map(({ entity, place }) => [entity.id, place]));
    const stored = await this.database.read<StoredLink>(`${EACH_RELATIONSHIP} ${LINK}`, { ids: [...places.keys()] });
    const ends = await this.endsOf(stored);
    const links = await this.route(stored, ends, ({ id }) => ({ place: places.get(id)!, follows: false }));
    await this.changeRelationships(idsOf(await this.carryRelationships(links)), 'DELETE link', true);
  }

  async moveNodes(space: KeySpace, moving: Moving<StoredNode>[]): Promise<void> {
    for (const slice of slices(moving, NODES_AT_ONCE)) {
      const some = await this.thoseWritten(space, slice);
      if (some.length === 0) continue;
      const byId = new Map(some.map((one) => [one.id, one]));
      const isHome = (id: string): boolean => byId.get(id)!.isHome;
      const attached = await this.database.read<StoredLink>(READ_ATTACHED, { ids: [...byId.keys()] });
      const ends = await this.endsOf(attached);
      const leaders = new Map(
        attached.flatMap((link) => {
          const leader = leaderOf(link, ends.get(link.from)?.labels ?? [], this.shapesOf(link.type), this.placements);
          return leader && byId.has(link[leader.side])
            ? [[link.id, { ...leader, id: link[leader.side] }] as const]
            : [];
        }),
      );
      const led = attached.filter(({ id }) => leaders.has(id));
      await this.carryNodes(some.filter((one) => one.isHome));
      const links = await this.route(
        led.filter(({ id }) => isHome(leaders.get(id)!.id)),
        ends,
        ({ id }) => ({ place: byId.get(leaders.get(id)!.id)!.place, follows: leaders.get(id)!.follows }),
      );
      const gone = groupBy(await this.carryRelationships(links), (link) => this.isHeldOn(link, this.position));
      const copies = led.filter(({ id, properties }) => properties[COPY_PROPERTY] && !isHome(leaders.get(id)!.id));
      await this.drop(idsOf([...(gone.get(false) ?? []), ...copies]));
      await this.changeRelationships(idsOf(gone.get(true) ?? []), `SET link.${COPY_PROPERTY} = true`);
      await this.retire(space, some);
    }
  }

  drop(relationships: string[]): Promise<void> {
    return this.changeRelationships(relationships, 'DELETE link');
  }

  private get placements(): Placements {
    return this.judge.screen.book.placement!.placements;
  }

  private shapesOf(type: string): RelationshipShape[] {
    return remembered(this.shapes, type, () =>
      this.judge.screen.book
        .entities()
        .flatMap((one) => (one.kind === 'relationship' && one.type === type ? [one] : [])),
    );
  }

  private async endsOf(links: StoredLink[]): Promise<Map<string, GraphNode>> {
    const ids = [...new Set(links.flatMap(({ from, to }) => [from, to]))];
    const nodes = ids.length > 0 ? await this.database.read<GraphNode>(READ_NODES, { ids }) : [];
    return new Map(nodes.map((node) => [node.id, node]));
  }

  /** One whose other end has no key cannot have a stand-in elsewhere, so it stays. */
  private async route(
    links: StoredLink[],
    ends: Map<string, GraphNode>,
    wayOf: (link: StoredLink) => Pick<Link, 'place' | 'follows'>,
  ): Promise<Link[]> {
    const placed = Object.entries(this.placements.nodes).map(([label, { key }]) => ({
      label,
      key: key.length > 0 ? key : [ID_PROPERTY],
    }));
    const keys = [...placed, ...(await (this.keys ??= readNodeKeys(this.database, this.judge.screen.book)))];
    const ranks = new Map<string, number>();
    return links.flatMap((link) => {
      const [from, to] = [link.from, link.to].map((id) => ends.has(id) && identify(keys, ends.get(id)!));
      const twins = JSON.stringify([link.from, link.to, this.signatureOf(link.type, link.properties)]);
      const rank = ranks.get(twins) ?? 0;
      ranks.set(twins, rank + 1);
      return from && to ? [{ ...link, from, to, rank, ...wayOf(link) }] : [];
    });
  }

  /** The mapping's relationships go by their keys, and others by all that they have. */
  private signatureOf(type: string, properties: Properties): string {
    const [shape] = this.shapesOf(type);
    if (!shape) return contentText([type], without(properties, [COPY_PROPERTY]));
    const key = [...shape.key.map(({ property }) => property), ORDINAL_PROPERTY];
    return JSON.stringify([type, ...key.map((name) => toExact(own(properties, name) ?? []))]);
  }

  /** Links between similar nodes are computed for homes only. */
  private isHeldOn({ place, properties: { origin } }: Link, shard: number): boolean {
    const hasCopies = !(typeof origin === 'string' && origin.startsWith('heddle:'));
    return shard === place.home || (hasCopies && place.others.includes(shard));
  }

  /** Those that have their new home. While the job stood still, a later import may have moved a key on again. */
  private async thoseWritten(space: KeySpace, moving: Moving<StoredNode>[]): Promise<Leaving[]> {
    const byId = new Map(moving.map((one) => [one.entity.id, one]));
    const stored = await this.database.read<GraphNode & { chunks: Content[] }>(`${READ_NODES}, ${CHUNKS}`, {
      ids: [...byId.keys()],
    });
    const nodes = stored.map((node): Leaving => {
      const { place, identity, entity } = byId.get(node.id)!;
      const properties = without(node.properties, [
        SHARD_KEY_PROPERTY,
        ...this.judge.propertiesGiven(space, identity!),
      ]);
      return { ...node, properties, place, identity: identify([space], node)!, isHome: roleOf(entity.node) === 'home' };
    });
    const written: Leaving[] = [];
    for (const [home, some] of groupBy(nodes, ({ place }) => place.home)) {
      const found = await this.changers[home].change(({ transaction }) =>
        findNodes(
          transaction,
          some.map(({ identity }) => identity),
        ),
      );
      const homes = new Set(found.filter(({ labels }) => roleOf([labels, []]) === 'home').map(({ index }) => index));
      written.push(...some.filter((_, index) => homes.has(index)));
    }
    return written;
  }

  private async carryNodes(nodes: Leaving[]): Promise<void> {
    const deliveries = nodes.flatMap(({ identity, place, properties, labels, chunks }) =>
      shardsOf(place).map((shard) => {
        const change = changeNode(identity, FILL_NODE, properties, labels, shard === place.home ? chunks : []);
        return { shard, identity, change };
      }),
    );
    for (const [shard, some] of groupBy(deliveries, ({ shard }) => shard)) {
      await this.changers[shard].change(async ({ transaction, recording }) => {
        await recording?.watchKeys(some.map(({ identity }) => identity));
        await runRows(
          transaction,
          some.map(({ change }) => change),
        );
      });
    }
  }

  /** Gives those that are now at their new home. */
  private async carryRelationships(links: Link[]): Promise<Link[]> {
    let arrived: Link[] = [];
    for (const [home, some] of groupBy(links, ({ place }) => place.home))
      arrived = arrived.concat(await this.deliver(home, some));
    for (const shard of new Set(arrived.flatMap(({ place }) => place.others))) {
      const copies = arrived.filter((link) => link.place.home !== shard && this.isHeldOn(link, shard));
      if (shard !== this.position) await this.deliver(shard, copies);
    }
    return arrived;
  }

  private async deliver(shard: number, links: Link[]): Promise<Link[]> {
    const arrived: Link[][] = [];
    for (const some of slices(links, RELATIONSHIPS_AT_ONCE)) {
      const delivering = this.changers[shard].change(async ({ transaction, recording }) => {
        await recording?.watchEnds(some.flatMap(({ from, to }) => [from, to]));
        await recording?.watchPairs(some.map(({ type, from, to }) => ({ type, from, to, key: {} })));
        const found = new Map((await findParallels(transaction, some)).map((one) => [Number(one.index), one.parallel]));
        const changes = some.map((link, index) => this.deliveryOf(link, shard, found.get(index) ?? []));
        await runRows(transaction, changes.flat());
        return some.filter((_, index) => changes[index].length > 0);
      });
      arrived.push(await delivering);
    }
    return arrived.flat();
  }

  private deliveryOf(link: Link, shard: number, parallel: [string, string, Properties][]): Change[] {
    const { type, properties, rank, place } = link;
    const signature = this.signatureOf(type, properties);
    const [id] = parallel.filter(([, , other]) => this.signatureOf(type, other) === signature)[rank] ?? [];
    const mark = { [COPY_PROPERTY]: shard === place.home ? null : true };
    if (id !== undefined) {
      const given = this.shapesOf(type).flatMap((shape) => shape.properties.map(({ property }) => property));
      const rest = without(properties, [COPY_PROPERTY, SHARD_KEY_PROPERTY, ...given]);
      return [[`${FILL_RELATIONSHIP} SET link += row[2]`, [id, rest, mark]]];
    }
    const isWanted = link.follows || shard !== place.home;
    return isWanted ? [createRelationship({ ...link, properties: { ...properties, ...mark } }, STAND_IN_LABEL)] : [];
  }

  private async changeRelationships(all: string[], clause: string, haveMoved = false): Promise<void> {
    for (const ids of slices(all, RELATIONSHIPS_AT_ONCE)) {
      await this.changers[this.position].change(async ({ transaction, recording, removals }) => {
        await recording?.watchRelationships(ids);
        await transaction.run(`${EACH_RELATIONSHIP} ${clause}`, { ids });
        if (haveMoved) removals.moved.relationships += ids.length;
      });
    }
  }

  /** What stays here through the overlap becomes a copy, and the rest a stand-in. */
  private retire({ label, key }: KeySpace, nodes: Leaving[]): Promise<void> {
    const toStandIn = `WITH node, [label IN labels(node) WHERE label <> $label] AS labels
SET node = node {${key.map((property) => `.${cypherName(property)}`).join(', ')}}
REMOVE node:$(labels)
SET node:${STAND_IN_LABEL}`;
    return this.changers[this.position].change(async ({ transaction, recording, removals }) => {
      await recording?.watchNodes(idsOf(nodes));
      for (const [isCopy, some] of groupBy(nodes, ({ place }) => place.others.includes(this.position))) {
        const cypher = `${EACH_NODE} ${DROP_CHUNKS} ${isCopy ? `SET node:${COPY_LABEL}` : toStandIn}`;
        await transaction.run(cypher, { ids: idsOf(some), label });
      }
      removals.moved.nodes += nodes.filter(({ isHome }) => isHome).length;
    });
  }
}
