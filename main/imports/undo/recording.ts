import { CHECKPOINT_LABEL, ORDINAL_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import { groupBy, unique } from '@shared/collections';
import { cypherName } from '@shared/cypher';
import {
  cellOf,
  nodeAt,
  runRows,
  type Content,
  type Identity,
  type Properties,
  type RowStatement,
} from '@main/graph/entities';
import type { GraphNode } from '@main/graph/read';
import { encodeProperties, toExact } from '@main/graph/values';
import type { RunningJob } from '@main/jobs/definition';
import type { Database, Transaction } from '@main/neo4j/database';
import { CHUNKS, EACH_NODE, EACH_RELATIONSHIP, idsOf } from '../by-id';
import { identify, readNodeKeys, type LabelKey } from '../node-keys';
import type { ShapeBook } from '../rows/shape-book';
import type { RelationshipShape, Side } from '../rows/shapes';
import {
  between,
  changedNames,
  digestOf,
  lock,
  marksOf,
  NODE_IMAGE,
  pick,
  nodesNamedBy,
  RELATIONSHIP_IMAGE,
  storedContent,
  type NodeChange,
  type NodeRef,
  type Pair,
  type RelationshipChange,
  type RelationshipImage,
  type UndoChange,
  type UndoEntry,
} from './entries';
import type { UndoFile } from './file';

const COUNTER = `(counter:${CHECKPOINT_LABEL} {job: $job, name: 'undo'})`;
const NEXT_NUMBER = `CYPHER replan=skip MERGE ${COUNTER}
SET counter.position = coalesce(counter.position, 0) + 1 RETURN counter.position AS number`;
/** It writes, so that it waits for a transaction that a killed run may still be committing. */
export const COUNT_ENTRIES = `MATCH ${COUNTER} SET counter.at = timestamp() RETURN counter.position AS count`;

type NodeImage = GraphNode & { chunks?: Content[] };
type Indexed<Image> = Image & { index: number };
/** Whether the transaction will leave what was found for the address at `index` as it is. */
type Stays<Image> = (index: number, found: Image) => boolean;

/** Gives what starts a recording in each transaction of one database. */
export type Recorder = (database: Database) => Promise<(transaction: Transaction) => Recording>;

interface RecordingParts {
  job: string;
  nodeKeys: LabelKey[];
  relationshipShapes: RelationshipShape[];
  append(number: number, entry: UndoEntry): Promise<void>;
}

/** `position` is the database's among those of the target. */
export function recorderOf(job: RunningJob, file: UndoFile, book: ShapeBook, position: number): Recorder {
  let known: { shapes: number; parts: RecordingParts } | undefined;
  return async (database) => {
    if (known?.shapes !== book.size) {
      const [shapes, relationshipShapes] = [
        book.size,
        book.entities().filter((shape) => shape.kind === 'relationship'),
      ];
      const append: RecordingParts['append'] = (number, entry) => file.append(position, number, job.generation, entry);
      known = {
        shapes,
        parts: { job: job.id, nodeKeys: await readNodeKeys(database, book), relationshipShapes, append },
      };
    }
    const { parts } = known;
    return (transaction) => new Recording(transaction, parts);
  };
}

const refOf = ({ label, key, values }: Identity): NodeRef => ({ label, key, values: values.map(toExact) });

/** Notes what one transaction changes. It is told beforehand where to look, and compares that again at the end. */
export class Recording {
  private readonly refs = new Map<string, NodeRef>();
  private readonly nodes = new Map<string, NodeImage>();
  private readonly relationships = new Map<string, RelationshipImage>();
  private readonly absent: Identity[][] = [];
  private readonly pairs: Pair[][] = [];
  private readonly created: UndoChange[] = [];
  private readonly appended: string[][] = [];
  private readonly watchedRelationships: string[][] = [];

  constructor(
    private readonly transaction: Transaction,
    private readonly parts: RecordingParts,
  ) {}

  /** A node that is sure to be created, under an id that the caller makes up. */
  noteNewNode(id: string, identity: Identity, digest: string): void {
    this.refs.set(id, refOf(identity));
    this.created.push({ node: id, did: 'create node', digest });
  }

  noteNewRelationship(ends: Record<Side, string>, pair: Pair, digest: string): void {
    for (const side of ['from', 'to'] as const) {
      if (!this.refs.has(ends[side])) this.refs.set(ends[side], refOf(pair[side] as Identity));
    }
    this.created.push({
      ...ends,
      type: pair.type,
      key: encodeProperties(pair.key),
      did: 'create relationship',
      digest,
    });
  }

  /** Nodes that may be created or changed. */
  async watchKeys(identities: Identity[], stays?: Stays<GraphNode>): Promise<void> {
    const found = await this.find<NodeImage>(identities, `${lock('node')} RETURN row[0] AS index, ${NODE_IMAGE}`);
    for (const node of found) if (!stays?.(node.index, node)) this.nodes.set(node.id, node);
    this.noteAbsent(identities, found);
  }

  /** Nodes that may be created, and are otherwise left as they are. */
  async watchEnds(identities: Identity[]): Promise<void> {
    this.noteAbsent(identities, await this.find(identities, 'RETURN row[0] AS index, elementId(node) AS id'));
  }

  /** Nodes that may be changed or deleted, with their chunks. */
  async watchNodes(ids: string[]): Promise<void> {
    const cypher = `${EACH_NODE} ${lock('node')} RETURN ${NODE_IMAGE}, ${CHUNKS}`;
    for (const node of await this.transaction.run<NodeImage>(cypher, { ids })) {
      this.nodes.set(node.id, node);
      this.describe(node);
    }
  }

  /** Relationships that may be created or changed. Their ends must be watched too. */
  async watchPairs(pairs: Pair[], stays?: Stays<RelationshipImage>): Promise<void> {
    const found = groupBy(await this.readPairs(pairs, lock('link')), ({ index }) => index);
    this.pairs.push(pairs.filter((_, index) => !found.get(index)?.every((link) => stays?.(index, link))));
    for (const links of found.values()) for (const link of links) this.relationships.set(link.id, link);
  }

  /** Relationships that may be changed or deleted. */
  async watchRelationships(ids: string[]): Promise<void> {
    const cypher = `${EACH_RELATIONSHIP} ${lock('link')} RETURN ${RELATIONSHIP_IMAGE}`;
    const links = await this.transaction.run<RelationshipImage>(cypher, { ids });
    this.watchedRelationships.push(idsOf(links));
    for (const link of links) this.relationships.set(link.id, link);
    await this.describeAll(links.flatMap(({ from, to }) => [from, to]));
  }

  /** Nodes without a key that were just created. All their relationships are new too. */
  noteAppended(ids: string[]): void {
    this.appended.push(ids);
  }

  /** Call it last before the commit. */
  async keep(): Promise<void> {
    const nodes = await this.nodeChanges();
    const deleted = new Set(nodes.filter(({ did }) => did === 'delete node').map(({ node }) => node));
    const changes = [...this.created, ...nodes, ...(await this.relationshipChanges(deleted))];
    if (changes.length === 0) return;
    const named = nodesNamedBy(changes);
    await this.describeAll(named);
    const [{ number }] = await this.transaction.run<{ number: bigint }>(NEXT_NUMBER, { job: this.parts.job });
    await this.parts.append(Number(number), {
      nodes: Object.fromEntries(named.map((id) => [id, this.refs.get(id)!])),
      changes,
    });
  }

  private async nodeChanges(): Promise<NodeChange[]> {
    const ids = [...this.nodes.keys(), ...this.appended.flat()];
    const known = await this.readById<NodeImage>(`${EACH_NODE} RETURN ${NODE_IMAGE}`, ids);
    const created = await this.find<NodeImage>(this.absent.flat(), `RETURN row[0] AS index, ${NODE_IMAGE}`);
    const after = new Map([...known, ...created].map((node) => [node.id, node]));
    for (const node of known) this.describe(node);
    return unique([...this.nodes.keys(), ...after.keys()]).flatMap((id) =>
      nodeChange(id, this.nodes.get(id), after.get(id)),
    );
  }

  private async relationshipChanges(deletedNodes: Set<string>): Promise<RelationshipChange[]> {
    const watched = this.watchedRelationships.flat();
    const attached = `${EACH_NODE} MATCH (node)-[link]-() RETURN ${RELATIONSHIP_IMAGE}`;
    const present = [
      ...(await this.readPairs(this.pairs.flat(), '')),
      ...(await this.readById<RelationshipImage>(`${EACH_RELATIONSHIP} RETURN ${RELATIONSHIP_IMAGE}`, watched)),
      ...(await this.readById<RelationshipImage>(attached, this.appended.flat())),
    ];
    const remaining = new Map(present.map((link) => [link.id, link]));
    const changes = [...remaining.values()].flatMap((link): RelationshipChange[] => {
      const [earlier, after] = [this.relationships.get(link.id), encodeProperties(link.properties)];
      if (!earlier) return [{ ...this.placeOf(link), did: 'create relationship', digest: digestOf(link) }];
      const before = encodeProperties(earlier.properties);
      const isChanged = changedNames({ before, after }).length > 0;
      return isChanged ? [{ ...this.placeOf(link), did: 'update relationship', before, after }] : [];
    });
    const deleted = watched.filter((id) => !remaining.has(id)).map((id) => this.relationships.get(id)!);
    return [...changes, ...(await this.deletions(deleted, deletedNodes))];
  }

  /** With what is left around each, so that a roll-back can tell whether someone has put another in its place. */
  private async deletions(links: RelationshipImage[], deletedNodes: Set<string>): Promise<RelationshipChange[]> {
    const isBetweenLiving = ({ from, to }: RelationshipImage): boolean =>
      !deletedNodes.has(from) && !deletedNodes.has(to);
    const counted = await runRows<Indexed<{ twins: bigint }>>(
      this.transaction,
      links.flatMap((link, index) => {
        const pair = { ...link, key: this.keyOf(link) };
        return isBetweenLiving(link) ? [between(pair, index, 'RETURN row[0] AS index, count(*) AS twins')] : [];
      }),
    );
    const sides = links.map(({ type }) => this.parts.relationshipShapes.find((one) => one.type === type)?.only?.side);
    const led = await runRows<Indexed<{ peers: string[] }>>(
      this.transaction,
      links.flatMap((link, index) =>
        sides[index] ? [peersOf(link.type, sides[index], link[sides[index]], index)] : [],
      ),
    );
    const twins = new Map(counted.map(({ index, twins }) => [index, Number(twins)]));
    const peers = new Map(led.map(({ index, peers }) => [index, peers]));
    return links.map((link, index) => ({
      ...this.placeOf(link),
      did: 'delete relationship',
      before: encodeProperties(link.properties),
      twins: twins.get(index) ?? 0,
      only: sides[index] && { side: sides[index], peers: peers.get(index) ?? [] },
    }));
  }

  private placeOf(link: RelationshipImage): Pick<RelationshipChange, 'id' | 'type' | Side | 'key'> {
    const { id, type, from, to } = link;
    return { id, type, from, to, key: encodeProperties(this.keyOf(link)) };
  }

  /** The mapping's relationships go by their keys, and others by all that they have. */
  private keyOf({ type, properties }: RelationshipImage): Properties {
    const shape = this.parts.relationshipShapes.find((one) => one.type === type);
    return shape ? pick(properties, [...shape.key.map(({ property }) => property), ORDINAL_PROPERTY]) : properties;
  }

  private async find<Found extends { id: string }>(identities: Identity[], rest: string): Promise<Indexed<Found>[]> {
    const found = await runRows<Indexed<Found>>(
      this.transaction,
      identities.map((identity, index) => [`MATCH ${nodeAt('node', identity, 1)} ${rest}`, [index, cellOf(identity)]]),
    );
    for (const { id, index } of found) if (!this.refs.has(id)) this.refs.set(id, refOf(identities[index]));
    return found;
  }

  private noteAbsent(identities: Identity[], found: { index: number }[]): void {
    const present = new Set(found.map(({ index }) => index));
    this.absent.push(identities.filter((_, index) => !present.has(index)));
  }

  private readPairs(pairs: Pair[], clause: string): Promise<Indexed<RelationshipImage>[]> {
    const statements = pairs.map((pair, index) =>
      between(pair, index, `${clause} RETURN row[0] AS index, ${RELATIONSHIP_IMAGE}`),
    );
    return runRows(this.transaction, statements);
  }

  private async readById<Image>(cypher: string, ids: string[]): Promise<Image[]> {
    return ids.length === 0 ? [] : this.transaction.run<Image>(cypher, { ids });
  }

  private async describeAll(ids: string[]): Promise<void> {
    const unknown = unique(ids).filter((id) => !this.refs.has(id));
    for (const node of await this.readById<NodeImage>(`${EACH_NODE} RETURN ${NODE_IMAGE}`, unknown))
      this.describe(node);
  }

  private describe(node: GraphNode): void {
    if (this.refs.has(node.id)) return;
    const identity = identify(this.parts.nodeKeys, node);
    this.refs.set(node.id, identity ? refOf(identity) : { labels: node.labels, digest: digestOf(node) });
  }
}

/** Gives as `peers` the ids of the nodes to which a node's relationships of a type lead. */
export function peersOf(type: string, side: Side, node: string, index: number): RowStatement {
  const link = side === 'from' ? `-[:${cypherName(type)}]->` : `<-[:${cypherName(type)}]-`;
  const peers = `[(node)${link}(peer) | elementId(peer)]`;
  return [`MATCH ${nodeAt('node', node, 1)} RETURN row[0] AS index, ${peers} AS peers`, [index, node]];
}

function nodeChange(node: string, before?: NodeImage, after?: NodeImage): NodeChange[] {
  if (!before) {
    const isStandIn = after!.labels.includes(STAND_IN_LABEL) || undefined;
    return [{ node, did: 'create node', digest: digestOf(after!), isStandIn }];
  }
  if (!after || marksOf(before) !== marksOf(after)) {
    const whole = { node, before: storedContent(before), chunks: (before.chunks ?? []).map(storedContent) };
    return [after ? { ...whole, did: 'replace node', digest: digestOf(after) } : { ...whole, did: 'delete node' }];
  }
  const values = { before: encodeProperties(before.properties), after: encodeProperties(after.properties) };
  const [names, addedLabels] = [changedNames(values), after.labels.filter((label) => !before.labels.includes(label))];
  if (names.length + addedLabels.length === 0) return [];
  return [
    { node, did: 'update node', addedLabels, before: pick(values.before, names), after: pick(values.after, names) },
  ];
}
