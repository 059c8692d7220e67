import { COPY_LABEL, FINGERPRINT_PREFIX, STAND_IN_LABEL } from '@shared/bookkeeping';
import { unique } from '@shared/collections';
import type { Value } from '@shared/conversion/values';
import { cypherName } from '@shared/cypher';
import { own } from '@shared/schema/model';
import { cellOf, nodeAt, type Address, type Content, type Properties, type RowStatement } from '@main/graph/entities';
import { encodeProperties, type Exact } from '@main/graph/values';
import { addTyped, Identity } from '../rows/identity';
import { fromStored } from '../stored-values';

// The format of an undo file. Nodes go by ids that hold within one entry, which `nodes` turns into keys.

export type Values = Record<string, Exact>;

export interface StoredContent {
  labels: string[];
  properties: Values;
}

/** A node without a key is known again by its id, and only while all its content is the same. */
export type NodeRef = { label: string; key: string[]; values: Exact[] } | { labels: string[]; digest: string };

/** A property that was absent is missing from `before`, and one that was cleared from `after`. */
export interface PropertyChanges {
  before: Values;
  after: Values;
}

export type NodeChange = { node: string } & (
  | { did: 'create node'; digest: string; isStandIn?: true }
  | ({ did: 'update node'; addedLabels: string[] } & PropertyChanges)
  | { did: 'delete node'; before: StoredContent; chunks: StoredContent[] }
  /** It changed between being a home, a copy and a stand-in, which is undone whole or not at all. */
  | { did: 'replace node'; digest: string; before: StoredContent; chunks: StoredContent[] }
);

export type RelationshipChange = { id?: string; type: string; from: string; to: string; key: Values } & (
  | { did: 'create relationship'; digest: string }
  | ({ did: 'update relationship' } & PropertyChanges)
  | {
      did: 'delete relationship';
      before: Values;
      /** How many with its ends and its key were left. */
      twins: number;
      /** For a node's only relationship of its type: the nodes to which those that were left lead. */
      only?: { side: 'from' | 'to'; peers: string[] };
    }
);

export type UndoChange = NodeChange | RelationshipChange;

/** What one transaction changed. */
export interface UndoEntry {
  nodes: Record<string, NodeRef>;
  changes: UndoChange[];
}

/** Each kind is undone after those before it. */
export const UNDO_ORDER: UndoChange['did'][] = [
  'create relationship',
  'update relationship',
  'create node',
  'replace node',
  'update node',
  'delete node',
  'delete relationship',
];

export function nodesNamedBy(changes: UndoChange[]): string[] {
  const peersOf = (change: RelationshipChange): string[] => ('only' in change && change.only?.peers) || [];
  return unique(changes.flatMap((one) => ('node' in one ? [one.node] : [one.from, one.to, ...peersOf(one)])));
}

export interface RelationshipImage {
  id: string;
  type: string;
  from: string;
  to: string;
  properties: Properties;
}

export const RELATIONSHIP_IMAGE = `elementId(link) AS id, type(link) AS type, properties(link) AS properties,
  elementId(startNode(link)) AS from, elementId(endNode(link)) AS to`;
export const NODE_IMAGE = 'elementId(node) AS id, labels(node) AS labels, properties(node) AS properties';

/** Takes the write lock, so that nobody changes the entity between Heddle's reading it and its commit. */
export const lock = (variable: string): string => `SET ${variable}._heddleLock = true REMOVE ${variable}._heddleLock`;

/** The relationships of a type between two nodes that have these values. */
export interface Pair {
  type: string;
  from: Address;
  to: Address;
  key: Properties;
}

/** Binds `link`, and `row[0]` is `index`. With both ends bound first, Neo4j expands from the one that has fewer. */
export function between({ type, from, to, key }: Pair, index: number, rest: string): RowStatement {
  const hasKey = 'all(name IN keys(row[3]) WHERE link[name] = row[3][name])';
  const links = `[(start)-[link:${cypherName(type)}]->(finish) WHERE ${hasKey} | link]`;
  return [
    `MATCH ${nodeAt('start', from, 1)} MATCH ${nodeAt('finish', to, 2)} UNWIND ${links} AS link ${rest}`,
    [index, cellOf(from), cellOf(to), key],
  ];
}

export function pick<Value>(values: Record<string, Value>, names: string[]): Record<string, Value> {
  return Object.fromEntries(names.flatMap((name) => (own(values, name) == null ? [] : [[name, values[name]]])));
}

/** Vectors are worked out from the text after an import, so they are nobody's edit. */
export function isVector(properties: Properties, name: string): boolean {
  return name.startsWith(FINGERPRINT_PREFIX) || Object.hasOwn(properties, FINGERPRINT_PREFIX + name);
}

export type NamedValues = [name: string, value: Value][];

/** Equal for a row's values and for what the server makes of them. It is part of the format. */
export function digestOfValues(labels: string[], properties: NamedValues): string {
  const digest = new Identity().start(labels.length);
  for (const label of labels.toSorted()) digest.add(label);
  for (const [name, value] of new Map(properties.toSorted(([one], [other]) => (one < other ? -1 : 1)))) {
    addTyped(digest.add(name), value);
  }
  return digest.end().toString();
}

export function digestOf({ labels = [], properties }: { labels?: string[]; properties: Properties }): string {
  const names = Object.keys(properties).filter((name) => !isVector(properties, name));
  return digestOfValues(
    labels,
    names.map((name) => [name, fromStored(properties[name])]),
  );
}

export function storedContent({ labels, properties }: Content): StoredContent {
  return { labels, properties: encodeProperties(properties) };
}

export const marksOf = ({ labels }: Content): string =>
  String([COPY_LABEL, STAND_IN_LABEL].map((label) => labels.includes(label)));

export function isSame(one: Exact | undefined, other: Exact | undefined): boolean {
  return one === other || JSON.stringify(one) === JSON.stringify(other);
}

export function changedNames({ before, after }: PropertyChanges): string[] {
  return Object.keys({ ...before, ...after }).filter((name) => !isSame(own(before, name), own(after, name)));
}
