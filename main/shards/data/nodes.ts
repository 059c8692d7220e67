import { CHUNK_TYPE, COPY_LABEL, FINGERPRINT_PREFIX, STAND_IN_LABEL } from '@shared/bookkeeping';
import { quoteName } from '@shared/cypher';
import { forEachRow, type Content } from '@main/graph/entities';
import { anyOf, findNodes, nodesQuery, type GraphNode } from '@main/graph/read';
import { contentText, type IsIgnored } from '@main/graph/values';
import { changeAll, changeNode, createNode, replaceNode, type Change } from '@main/graph/write';
import type { Database, Transaction } from '@main/neo4j/database';
import { SCANNED, type Counterpart, type Delivery, type Entity, type EntityStore, type ScanOptions } from './entities';
import { ADDED_LABEL, ARRIVING_LABEL, ownLabels, type Classifier } from './kinds';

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
  `(node:${ARRIVING_LABEL})`,
  `${DROP_CHUNKS} REMOVE node:${ARRIVING_LABEL}`,
);
export const PROMOTE_NODES = changeAll(
  'node',
  `(node:${ARRIVING_LABEL}|${ADDED_LABEL})`,
  `FOREACH (_ IN CASE WHEN node:${ARRIVING_LABEL} THEN [1] ELSE [] END | REMOVE node:${COPY_LABEL})
  REMOVE node:${ARRIVING_LABEL}:${ADDED_LABEL}`,
);

const STATES = [
  [STAND_IN_LABEL, 'stand-in'],
  [ARRIVING_LABEL, 'arriving'],
  [COPY_LABEL, 'copy'],
] as const;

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

function compare(node: NodeRow, row: NodeRow): Counterpart {
  const isEqual = textOf(node) === textOf(row);
  return {
    id: row.id,
    state: STATES.find(([label]) => row.labels.includes(label))?.[1] ?? 'own',
    labels: row.labels,
    isAlike: isEqual || areAlike(node, row),
    isIdentical: isEqual && chunksText(node) === chunksText(row),
  };
}

/** A node travels with its chunks. */
export class NodeStore implements EntityStore<ShardNode> {
  readonly unit = 'nodes';

  constructor(private readonly classifier: Classifier) {}

  async *scan(database: Database, { everywhereOnly, labels }: ScanOptions): AsyncGenerator<ShardNode> {
    if (everywhereOnly) labels = this.classifier.everywhere.labels;
    if (labels?.length === 0) return;
    const cypher = labels ? nodesQuery({ nodes: anyOf(labels) }, CHUNKS) : SCAN_NODES;
    for await (const row of database.stream<NodeRow>(cypher)) {
      const isCopy = row.labels.includes(COPY_LABEL);
      yield { ...row, ...this.classifier.node(row.labels, row.properties), unit: this.unit, isCopy };
    }
  }

  async find(reader: Transaction, nodes: ShardNode[]): Promise<(Counterpart | undefined)[]> {
    const found = new Array<Counterpart | undefined>(nodes.length).fill(undefined);
    const identities = nodes.map(({ identity }) => identity);
    for (const row of await findNodes<NodeRow>(reader, identities, CHUNKS)) {
      found[row.index] = compare(nodes[row.index], row);
    }
    return found;
  }

  deliver(deliveries: Delivery<ShardNode>[]): Change[] {
    const [replaced, created, chunked]: Change[][] = [[], [], []];
    for (const { entity, isHome, found } of deliveries) {
      const isAdded = !found || found.state === 'stand-in' || found.labels?.includes(ADDED_LABEL);
      const markers = [COPY_LABEL, ...(isAdded ? [ADDED_LABEL] : []), ...(isHome ? [ARRIVING_LABEL] : [])];
      const content = { labels: [...ownLabels(entity.labels), ...markers], properties: entity.properties };
      if (found) replaced.push(replaceNode(found.id, found.labels!, content));
      else created.push(createNode(content));
      if (isHome && entity.identity && (entity.chunks.length > 0 || found?.state === 'arriving')) {
        chunked.push(changeNode(entity.identity, WRITE_CHUNKS, entity.chunks));
      }
    }
    return [...replaced, ...created, ...chunked];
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
