import { CHUNK_TYPE, COPY_LABEL, FINGERPRINT_PREFIX, STAND_IN_LABEL } from '@shared/bookkeeping';
import { quoteName } from '@shared/cypher';
import { forEachRow, type Content, type Identity } from '@main/graph/entities';
import { anyOf, findNodes, nodesById, nodesQuery, readerOf, type GraphNode } from '@main/graph/read';
import { contentText, type IsIgnored } from '@main/graph/values';
import { changeAll, changeNode, createNode, replaceNode, type Change } from '@main/graph/write';
import type { Database, Transaction } from '@main/neo4j/database';
import {
  isScanned,
  SCANNED,
  stateOf,
  type Counterpart,
  type Delivery,
  type Entity,
  type EntityStore,
  type ScanOptions,
} from './entities';
import { ADDED_LABEL, ARRIVING_LABEL, ownLabels, withAssumedKey, type Classifier, type Outlook } from './kinds';

type NodeRow = GraphNode & { chunks: Content[] };
export type ShardNode = Entity & NodeRow;

const CHUNKS = [
  `[(chunk)-[:${CHUNK_TYPE}]->(node) | {labels: labels(chunk), properties: properties(chunk)}] AS chunks`,
];
const DROP_CHUNKS = `CALL (node) { MATCH (chunk)-[:${CHUNK_TYPE}]->(node) DETACH DELETE chunk }`;
const WRITE_CHUNKS = `${DROP_CHUNKS}
UNWIND row[1] AS content CREATE (chunk)-[:${CHUNK_TYPE}]->(node) SET chunk = content.properties, chunk:$(content.labels)`;
const UNATTACHED = 'NOT EXISTS { (node)--() }';

export const SCAN_NODES = nodesQuery({ nodes: SCANNED }, CHUNKS);
export const CREATE_NODES = forEachRow(createNode({ labels: ['Label', COPY_LABEL, ADDED_LABEL], properties: {} })[0]);
export const DELETE_UNUSED_STAND_INS = changeAll('node', `(node:${STAND_IN_LABEL}) WHERE ${UNATTACHED}`, 'DELETE node');
export const UNMARK_ARRIVING_NODES = changeAll(
  'node',
  `(node:${ARRIVING_LABEL}&${COPY_LABEL})`,
  `${DROP_CHUNKS} REMOVE node:${ARRIVING_LABEL}`,
);
export const REVEAL_NODES = changeAll('node', `(node:${ARRIVING_LABEL}&${COPY_LABEL})`, `REMOVE node:${COPY_LABEL}`);
export const CONCEAL_NODES = changeAll('node', `(node:${ARRIVING_LABEL}&!${COPY_LABEL})`, `SET node:${COPY_LABEL}`);
export const PROMOTE_NODES = changeAll(
  'node',
  `(node:${ARRIVING_LABEL}|${ADDED_LABEL})`,
  `FOREACH (_ IN CASE WHEN node:${ARRIVING_LABEL} THEN [1] ELSE [] END | REMOVE node:${COPY_LABEL})
  REMOVE node:${ARRIVING_LABEL}:${ADDED_LABEL}`,
);

const textOf = ({ labels, properties }: Content, isIgnored?: IsIgnored): string =>
  contentText(ownLabels(labels), properties, isIgnored);
const chunksText = ({ chunks }: NodeRow): string => String(chunks.map((chunk) => textOf(chunk)).sort());

/** Equal but for their vectors. */
export function areAlike(one: Content, other: Content): boolean {
  const isVector = (property: string): boolean =>
    property.startsWith(FINGERPRINT_PREFIX) ||
    [one, other].some(({ properties }) => FINGERPRINT_PREFIX + property in properties);
  return textOf(one, isVector) === textOf(other, isVector);
}

function compare(node: ShardNode, row: ShardNode): Counterpart {
  const isEqual = textOf(node) === textOf(row);
  return {
    id: row.id,
    state: row.kind.is === 'stand-in' ? 'stand-in' : stateOf(row),
    labels: row.labels,
    hasChunks: row.chunks.length > 0,
    isAlike: isEqual || areAlike(node, row),
    isIdentical: isEqual && chunksText(node) === chunksText(row),
  };
}

/** A node travels with its chunks. */
export class NodeStore implements EntityStore<ShardNode> {
  readonly unit = 'nodes';

  constructor(
    private readonly classifier: Classifier,
    private readonly outlook: Outlook,
  ) {}

  entityOf(row: GraphNode & Partial<NodeRow>): ShardNode {
    const { id, labels, properties, chunks = [] } = row;
    const marks = { added: labels.includes(ADDED_LABEL), arriving: labels.includes(ARRIVING_LABEL) };
    const isCopy = labels.includes(COPY_LABEL) || (this.outlook.revealed && marks.arriving);
    const classified = this.classifier.node(labels, withAssumedKey(this.outlook, id, properties));
    return { id, labels, properties, chunks, ...classified, unit: this.unit, isCopy, marks };
  }

  async *scan(database: Database, { everywhereOnly, markedOnly, labels }: ScanOptions): AsyncGenerator<ShardNode> {
    if (everywhereOnly) labels = this.classifier.everywhere.labels;
    if (markedOnly) labels = [ADDED_LABEL, ARRIVING_LABEL];
    if (labels?.length === 0) return;
    const cypher = labels ? nodesQuery({ nodes: anyOf(labels) }, CHUNKS) : SCAN_NODES;
    for await (const row of database.stream<NodeRow>(cypher)) yield this.entityOf(row);
  }

  async read(database: Database, identities: Identity[]): Promise<ShardNode[]> {
    const rows = await findNodes<NodeRow>(readerOf(database), identities, CHUNKS);
    return [...new Map(rows.map((row) => [row.id, row])).values()].map((row) => this.entityOf(row));
  }

  /** Without their chunks. An id can have passed on to a node of Heddle's own, which is left out. */
  async readById(database: Database, ids: string[]): Promise<ShardNode[]> {
    return (await nodesById(database, ids)).filter(({ labels }) => isScanned(labels)).map((row) => this.entityOf(row));
  }

  async find(reader: Transaction, nodes: ShardNode[]): Promise<(Counterpart | undefined)[]> {
    const found = new Array<Counterpart | undefined>(nodes.length).fill(undefined);
    const identities = nodes.map(({ identity }) => identity);
    for (const row of await findNodes<NodeRow>(reader, identities, CHUNKS)) {
      found[row.index] = compare(nodes[row.index], this.entityOf(row));
    }
    return found;
  }

  deliver(deliveries: Delivery<ShardNode>[]): Change[] {
    const [emptied, replaced, created, chunked]: Change[][] = [[], [], [], []];
    for (const { entity, isHome, found } of deliveries) {
      const isAdded = !found || found.state === 'stand-in' || found.labels?.includes(ADDED_LABEL);
      const markers = [
        ...(isHome && this.outlook.revealed ? [] : [COPY_LABEL]),
        ...(isAdded ? [ADDED_LABEL] : []),
        ...(isHome ? [ARRIVING_LABEL] : []),
      ];
      const content = { labels: [...ownLabels(entity.labels), ...markers], properties: entity.properties };
      // Unique values may have swapped between two of them.
      if (found && found.state !== 'stand-in') emptied.push(changeNode(found.id, 'SET node = {}'));
      if (found) replaced.push(replaceNode(found.id, found.labels!, content));
      else created.push(createNode(content));
      if (isHome && entity.identity && (entity.chunks.length > 0 || found?.hasChunks)) {
        chunked.push(changeNode(entity.identity, WRITE_CHUNKS, entity.chunks));
      }
    }
    return [...emptied, ...replaced, ...created, ...chunked];
  }

  withdraw(nodes: ShardNode[]): Change[] {
    const unmark = `${DROP_CHUNKS} SET node:${COPY_LABEL} REMOVE node:${ARRIVING_LABEL}`;
    const older = nodes.filter(({ marks }) => !marks.added);
    return [...older.map(({ id }) => changeNode(id, unmark)), ...this.remove(nodes.filter(({ marks }) => marks.added))];
  }

  demote(nodes: ShardNode[]): Change[] {
    return nodes.map(({ id }) => changeNode(id, `${DROP_CHUNKS} SET node:${COPY_LABEL}`));
  }

  /** A node that relationships of this shard still need becomes a stand-in, which has only its identity. */
  remove(nodes: ShardNode[]): Change[] {
    const standIns = nodes.flatMap(({ id, labels, identity }) => {
      if (!identity) return [];
      const key = identity.key.map((property) => `.${quoteName(property)}`).join();
      const lost = [COPY_LABEL, ...labels.filter((label) => label !== identity.label)].map(quoteName).join(':');
      return [changeNode(id, `REMOVE node:${lost} SET node = node {${key}}, node:${STAND_IN_LABEL}`)];
    });
    return [
      ...nodes.filter(({ chunks }) => chunks.length > 0).map(({ id }) => changeNode(id, DROP_CHUNKS)),
      ...nodes.map(({ id }) => changeNode(id, `AND ${UNATTACHED} DELETE node`)),
      ...standIns,
    ];
  }
}
