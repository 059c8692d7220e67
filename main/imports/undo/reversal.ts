import { CHUNK_TYPE, ORDINAL_PROPERTY } from '@shared/bookkeeping';
import { groupBy } from '@shared/collections';
import { cypherName } from '@shared/cypher';
import { own } from '@shared/schema/model';
import { cellOf, nodeAt, runRows, type Address, type Content, type Properties } from '@main/graph/entities';
import type { GraphNode } from '@main/graph/read';
import { decodeProperties, encodeProperties, fromExact } from '@main/graph/values';
import { changeNode, changeRelationship, createRelationship, type Change } from '@main/graph/write';
import type { Transaction } from '@main/neo4j/database';
import { toJson } from '@main/neo4j/values';
import { createChunks, DROP_CHUNKS, EACH_NODE, EACH_RELATIONSHIP } from '../by-id';
import {
  between,
  changedNames,
  digestOf,
  isSame,
  isVector,
  lock,
  NODE_IMAGE,
  nodesNamedBy,
  pick,
  RELATIONSHIP_IMAGE,
  type NodeRef,
  type PropertyChanges,
  type RelationshipChange,
  type RelationshipImage,
  type StoredContent,
  type UndoChange,
  type UndoEntry,
} from './entries';
import { peersOf } from './recording';

type Did<Kind extends UndoChange['did']> = Extract<UndoChange, { did: Kind }>;

/** What is left as it is. `property` is there where the rest of the entity was put back. */
export interface Conflict {
  entity: 'node' | 'relationship';
  identity: string;
  property?: string;
  reason: string;
}

/** What the changes that were undone before these have found. */
export interface Earlier {
  /** The new ids of restored nodes that have no key. */
  ids: Map<string, string>;
  isLeft(identity: string, property?: string): boolean;
}

/** Chunks and the links between similar nodes are worked out after an import, and go with their node. */
const HAS_RELATIONSHIPS = `${EACH_NODE} AND EXISTS {
  (node)-[link:!${CHUNK_TYPE}]-() WHERE NOT coalesce(link.origin STARTS WITH 'heddle:', false)
} RETURN id`;

const contentOf = ({ labels, properties }: StoredContent): Content => ({
  labels,
  properties: decodeProperties(properties),
});

function mapText(names: string[], values: unknown[]): string {
  const text = (value: unknown): string => (typeof value === 'bigint' ? String(value) : JSON.stringify(toJson(value)));
  const entries = names.map((name, index) => `${cypherName(name)}: ${text(values[index])}`);
  return entries.length > 0 ? ` {${entries.join(', ')}}` : '';
}

function nodeText(id: string, ref: NodeRef): string {
  if ('key' in ref) return `(:${cypherName(ref.label)}${mapText(ref.key, ref.values.map(fromExact))})`;
  return `(${ref.labels.map((label) => `:${cypherName(label)}`).join('')}) with the id ${id}`;
}

export function describeChange(change: UndoChange, nodes: UndoEntry['nodes']): Pick<Conflict, 'entity' | 'identity'> {
  if ('node' in change) return { entity: 'node', identity: nodeText(change.node, nodes[change.node]) };
  const key = decodeProperties(change.key);
  const link = `[:${cypherName(change.type)}${mapText(Object.keys(key), Object.values(key))}]`;
  const [from, to] = [change.from, change.to].map((id) => nodeText(id, nodes[id]));
  return { entity: 'relationship', identity: `${from}-${link}->${to}` };
}

/** As in Neo4j, 1 and 1.0 are one key. */
function hasKey(stored: Properties, key: Properties): boolean {
  const text = (values: Properties): string =>
    JSON.stringify(
      Object.keys(values)
        .sort()
        .map((name) => [name, toJson(values[name])]),
    );
  return text(stored) === text(key);
}

/** Undoes some changes of one entry, in one transaction. Whatever is no longer as the import left it stays as it is. */
export class Reversal {
  readonly conflicts: Conflict[] = [];
  readonly newIds: [old: string, id: string][] = [];
  /** By the id that each had then. */
  private readonly present = new Map<string, GraphNode>();

  constructor(
    private readonly transaction: Transaction,
    private readonly nodes: UndoEntry['nodes'],
    private readonly earlier: Earlier,
  ) {}

  /** The changes must be in the order in which they are undone. */
  async undo(changes: UndoChange[]): Promise<void> {
    const kinds = groupBy(changes, ({ did }) => did);
    const those = <Kind extends UndoChange['did']>(did: Kind): Did<Kind>[] => (kinds.get(did) ?? []) as Did<Kind>[];
    await this.findNodes(changes);
    await this.revertRelationships([...those('create relationship'), ...those('update relationship')]);
    await this.removeNodes(those('create node'));
    await this.revertNodes(those('replace node'), those('update node'));
    await this.restoreNodes(those('delete node'));
    await this.restoreRelationships(those('delete relationship'));
  }

  private async findNodes(changes: UndoChange[]): Promise<void> {
    const ids = nodesNamedBy(changes);
    const deleted = new Set(changes.flatMap((one) => (one.did === 'delete node' ? [one.node] : [])));
    const statements = ids.flatMap((id): Change[] => {
      const ref = this.nodes[id];
      // Its id may be another node's by now.
      if (!('key' in ref) && deleted.has(id)) return [];
      const address: Address =
        'key' in ref ? { ...ref, values: ref.values.map(fromExact) } : (this.earlier.ids.get(id) ?? id);
      return [
        [
          `MATCH ${nodeAt('node', address, 1)} ${lock('node')} RETURN row[0] AS old, ${NODE_IMAGE}`,
          [id, cellOf(address)],
        ],
      ];
    });
    for (const node of await runRows<GraphNode & { old: string }>(this.transaction, statements)) {
      const ref = this.nodes[node.old];
      const isIt = 'key' in ref ? node.id === node.old || !this.present.has(node.old) : digestOf(node) === ref.digest;
      if (isIt) this.present.set(node.old, node);
    }
  }

  private async revertRelationships(changes: Did<'create relationship' | 'update relationship'>[]): Promise<void> {
    const found = await this.findRelationships(changes);
    const writes = changes.flatMap((change): Change[] => {
      const link = found.get(change);
      if (!link) return this.leave(change, 'It was deleted since');
      if (change.did === 'update relationship') {
        const values = this.earlierValues(change, link.properties);
        return [[`MATCH ()-[link]->() WHERE elementId(link) = row[0] SET link += row[1]`, [link.id, values]]];
      }
      return digestOf(link) !== change.digest
        ? this.leave(change, 'It was changed since')
        : [changeRelationship(link.id, 'DELETE relationship')];
    });
    await runRows(this.transaction, writes);
  }

  /** By its id, or by its key where it has none or a roll-back has made it anew. */
  private async findRelationships(all: RelationshipChange[]): Promise<Map<RelationshipChange, RelationshipImage>> {
    const found = new Map<RelationshipChange, RelationshipImage>();
    const changes = all.filter(({ from, to }) => this.present.has(from) && this.present.has(to));
    if (changes.length === 0) return found;
    const image = `${lock('link')} RETURN ${RELATIONSHIP_IMAGE}`;
    const ids = changes.flatMap(({ id }) => id ?? []);
    const links = await this.transaction.run<RelationshipImage>(`${EACH_RELATIONSHIP} ${image}`, { ids });
    const byId = new Map(links.map((link) => [link.id, link]));
    const taken = new Set<string>();
    const take = (change: RelationshipChange, link: RelationshipImage | undefined): void => {
      const { type, from, to } = this.pairOf(change);
      if (
        !link ||
        found.has(change) ||
        taken.has(link.id) ||
        link.type !== type ||
        link.from !== from ||
        link.to !== to
      )
        return;
      const stored = pick(link.properties, [...Object.keys(change.key), ORDINAL_PROPERTY]);
      if (!hasKey(stored, decodeProperties(change.key))) return;
      found.set(change, link);
      taken.add(link.id);
    };
    for (const change of changes) take(change, byId.get(change.id ?? ''));
    const lost = changes.filter((change) => !found.has(change));
    const searches = lost.map((change, index) => between(this.pairOf(change), index, `${image}, row[0] AS index`));
    for (const link of await runRows<RelationshipImage & { index: number }>(this.transaction, searches)) {
      take(lost[link.index], link);
    }
    return found;
  }

  private async removeNodes(changes: Did<'create node'>[]): Promise<void> {
    if (changes.length === 0) return;
    const ids = changes.flatMap(({ node }) => this.present.get(node)?.id ?? []);
    const attached = new Set(
      (await this.transaction.run<{ id: string }>(HAS_RELATIONSHIPS, { ids })).map(({ id }) => id),
    );
    const writes = changes.flatMap((change) => {
      const node = this.present.get(change.node);
      const isAsLeft = node !== undefined && digestOf(node) === change.digest;
      if (isAsLeft && !attached.has(node.id)) return [changeNode(node.id, `${DROP_CHUNKS} DETACH DELETE node`)];
      if (change.isStandIn) return [];
      if (isAsLeft) return this.leave(change, 'It has relationships that were made or changed since');
      return this.leave(change, node ? 'It was changed since' : this.absenceOf(change.node));
    });
    await runRows(this.transaction, writes);
  }

  /** All values go before any comes back, since the import may have passed a unique one from node to node. */
  private async revertNodes(replaced: Did<'replace node'>[], updated: Did<'update node'>[]): Promise<void> {
    const [clearing, setting]: Change[][] = [[], []];
    for (const change of [...replaced, ...updated]) {
      const node = this.present.get(change.node);
      if (!node) this.leave(change, 'It was deleted since');
      else if (change.did === 'update node') {
        const values = this.earlierValues(change, node.properties);
        const cleared = Object.fromEntries(Object.keys(values).map((name) => [name, null]));
        clearing.push(changeNode(node.id, 'SET node += row[1] REMOVE node:$(row[2])', cleared, change.addedLabels));
        setting.push(changeNode(node.id, 'SET node += row[1]', values));
      } else if (digestOf(node) !== change.digest) this.leave(change, 'It was changed since');
      else {
        const { labels, properties } = contentOf(change.before);
        const clauses = `SET node = row[1], node:$(row[2]) ${createChunks('row[3]')}`;
        clearing.push(changeNode(node.id, `${DROP_CHUNKS} REMOVE node:$(row[1]) SET node = {}`, node.labels));
        setting.push(changeNode(node.id, clauses, properties, labels, change.chunks.map(contentOf)));
      }
    }
    await runRows(this.transaction, clearing);
    await runRows(this.transaction, setting);
  }

  private async restoreNodes(changes: Did<'delete node'>[]): Promise<void> {
    const create = `CREATE (node) SET node = row[1], node:$(row[2]) ${createChunks('row[3]')} RETURN row[0] AS old, ${NODE_IMAGE}`;
    const writes = changes.flatMap((change): Change[] => {
      const [{ labels, properties }, node] = [contentOf(change.before), this.present.get(change.node)];
      if (!node) return [[create, [change.node, properties, labels, change.chunks.map(contentOf)]]];
      return digestOf(node) === digestOf({ labels, properties })
        ? []
        : this.leave(change, 'Another node has its key now');
    });
    for (const node of await runRows<GraphNode & { old: string }>(this.transaction, writes)) {
      this.present.set(node.old, node);
      if (!('key' in this.nodes[node.old])) this.newIds.push([node.old, node.id]);
    }
  }

  private async restoreRelationships(all: Did<'delete relationship'>[]): Promise<void> {
    const changes = all.filter((change) => {
      const lost = [change.from, change.to].find((end) => !this.present.has(end));
      if (lost)
        this.leave(
          change,
          'key' in this.nodes[lost] ? 'An end was deleted since' : 'An end was changed or deleted since',
        );
      return !lost;
    });
    const twins = await runRows<{ index: number; count: bigint }>(
      this.transaction,
      changes.map((change, index) => between(this.pairOf(change), index, 'RETURN row[0] AS index, count(*) AS count')),
    );
    const peers = await runRows<{ index: number; peers: string[] }>(
      this.transaction,
      changes.flatMap((change, index) =>
        change.only ? [peersOf(change.type, change.only.side, this.pairOf(change)[change.only.side], index)] : [],
      ),
    );
    const isStranger = (index: number, peer: string): boolean =>
      !changes[index].only!.peers.some((known) => this.present.get(known)?.id === peer);
    const replaced = new Set([
      ...twins.filter(({ index, count }) => count > changes[index].twins).map(({ index }) => index),
      ...peers.filter(({ index, peers }) => peers.some((peer) => isStranger(index, peer))).map(({ index }) => index),
    ]);
    const writes = changes.flatMap((change, index) =>
      replaced.has(index)
        ? this.leave(change, 'Another relationship has taken its place since')
        : [createRelationship({ ...this.pairOf(change), properties: decodeProperties(change.before) })],
    );
    await runRows(this.transaction, writes);
  }

  /** The earlier values of those properties that are still as the import left them. */
  private earlierValues(change: UndoChange & PropertyChanges, properties: Properties): Properties {
    const changed = changedNames(change);
    const now = encodeProperties(pick(properties, changed));
    const { identity } = describeChange(change, this.nodes);
    const names = changed.filter((name) => {
      if (isSame(own(now, name), own(change.after, name))) return !this.earlier.isLeft(identity, name);
      if (!isVector(properties, name)) this.leave(change, 'It was changed since', name);
      return false;
    });
    return Object.fromEntries(
      names.map((name) => [name, Object.hasOwn(change.before, name) ? fromExact(change.before[name]) : null]),
    );
  }

  private pairOf(change: RelationshipChange): { type: string; from: string; to: string; key: Properties } {
    const [from, to] = [change.from, change.to].map((end) => this.present.get(end)!.id);
    return { type: change.type, from, to, key: decodeProperties(change.key) };
  }

  private absenceOf(node: string): string {
    return 'key' in this.nodes[node] ? 'It was deleted since' : 'It was changed or deleted since';
  }

  private leave(change: UndoChange, reason: string, property?: string): [] {
    this.conflicts.push({ ...describeChange(change, this.nodes), property, reason });
    return [];
  }
}
