import { CHUNK_LABEL, CHUNK_TYPE, COPY_LABEL, isUserNode, STAND_IN_LABEL } from '@shared/bookkeeping';
import { groupBy } from '@shared/collections';
import { quoteName } from '@shared/cypher';
import type { Database, Transaction } from '@main/neo4j/database';
import {
  fingerprint,
  nodePattern,
  shapeOf,
  type Counterpart,
  type Delivery,
  type Entity,
  type EntityStore,
  type Properties,
  type ScanOptions,
} from './entities';
import { ADDED_LABEL, ARRIVING_LABEL, ownLabels, type Classifier } from './kinds';

const FINGERPRINT_PREFIX = '_heddleFingerprint_';

interface Content {
  labels: string[];
  properties: Properties;
}

interface NodeRow extends Content {
  id: string;
  chunks: Content[];
}

export interface ShardNode extends Entity, Content {
  chunks: Content[];
}

const CHUNKS = `[(chunk)-[:${CHUNK_TYPE}]->(node) | {labels: labels(chunk), properties: properties(chunk)}]`;
const COLUMNS = `elementId(node) AS id, labels(node) AS labels, properties(node) AS properties, ${CHUNKS} AS chunks`;
const EACH_NODE = 'UNWIND $rows AS row MATCH (node) WHERE elementId(node) = row.id';
const DROP_CHUNKS = `CALL (node) { MATCH (chunk)-[:${CHUNK_TYPE}]->(node) DETACH DELETE chunk }`;

export const SCAN_NODES = `MATCH (node) WHERE ${isUserNode('node')} AND NOT node:${CHUNK_LABEL} RETURN ${COLUMNS}`;
export const CREATE_NODES = 'UNWIND $rows AS row CREATE (node) SET node = row.properties, node:$(row.labels)';
const REWRITE_NODES = `${EACH_NODE} REMOVE node:$(row.oldLabels) SET node = row.properties, node:$(row.labels)`;
const WRITE_CHUNKS = `${EACH_NODE} ${DROP_CHUNKS}
UNWIND row.chunks AS content CREATE (chunk)-[:${CHUNK_TYPE}]->(node) SET chunk = content.properties, chunk:$(content.labels)`;

export const DELETE_UNUSED_STAND_INS = `MATCH (node:${STAND_IN_LABEL}) WHERE NOT EXISTS { (node)--() }
CALL (node) { DELETE node } IN TRANSACTIONS OF 10000 ROWS`;

export const PROMOTE_NODES = `MATCH (node:${ARRIVING_LABEL}|${ADDED_LABEL})
CALL (node) {
  FOREACH (_ IN CASE WHEN node:${ARRIVING_LABEL} THEN [1] ELSE [] END | REMOVE node:${COPY_LABEL})
  REMOVE node:${ARRIVING_LABEL}:${ADDED_LABEL}
} IN TRANSACTIONS OF 10000 ROWS`;

export const UNMARK_ARRIVING_NODES = `MATCH (node:${ARRIVING_LABEL})
CALL (node) { ${DROP_CHUNKS} REMOVE node:${ARRIVING_LABEL} } IN TRANSACTIONS OF 10000 ROWS`;

function contentText({ labels, properties }: Content, isIgnored?: (property: string) => boolean): string {
  return JSON.stringify(ownLabels(labels)) + fingerprint(properties, isIgnored);
}

function compare(node: ShardNode, row: NodeRow): Counterpart {
  const marked = (label: string): boolean => row.labels.includes(label);
  const state = marked(STAND_IN_LABEL)
    ? 'stand-in'
    : marked(ARRIVING_LABEL)
      ? 'arriving'
      : marked(COPY_LABEL)
        ? 'copy'
        : 'own';
  const chunksText = ({ chunks }: { chunks: Content[] }): string =>
    chunks
      .map((chunk) => contentText(chunk))
      .sort()
      .join();
  const isEqual = contentText(node) === contentText(row);
  const isVector = (property: string): boolean =>
    property.startsWith(FINGERPRINT_PREFIX) ||
    [node, row].some(({ properties }) => FINGERPRINT_PREFIX + property in properties);
  return {
    id: row.id,
    state,
    labels: row.labels,
    isAlike: isEqual || contentText(node, isVector) === contentText(row, isVector),
    isIdentical: isEqual && chunksText(node) === chunksText(row),
  };
}

async function runFor(transaction: Transaction, cypher: string, rows: unknown[]): Promise<void> {
  if (rows.length > 0) await transaction.run(cypher, { rows });
}

/** A node travels with its chunks. */
export class NodeStore implements EntityStore<ShardNode> {
  readonly unit = 'nodes';

  constructor(private readonly classifier: Classifier) {}

  async *scan(database: Database, { everywhereOnly }: ScanOptions = {}): AsyncGenerator<ShardNode> {
    if (everywhereOnly) yield* this.withLabels(database, this.classifier.everywhere.labels);
    else for await (const row of database.stream<NodeRow>(SCAN_NODES)) yield this.toNode(row);
  }

  async *withLabels(database: Database, labels: string[]): AsyncGenerator<ShardNode> {
    if (labels.length === 0) return;
    const cypher = `MATCH (node:${labels.map(quoteName).join('|')}) RETURN ${COLUMNS}`;
    for await (const row of database.stream<NodeRow>(cypher)) yield this.toNode(row);
  }

  async find(reader: Transaction, nodes: ShardNode[]): Promise<(Counterpart | undefined)[]> {
    const found = new Array<Counterpart | undefined>(nodes.length).fill(undefined);
    const wanted = nodes.flatMap(({ identity }, index) => (identity ? [{ identity, index }] : []));
    for (const group of groupBy(wanted, ({ identity }) => shapeOf(identity)).values()) {
      const rows = await reader.run<NodeRow & { index: number }>(
        `UNWIND $rows AS row MATCH ${nodePattern('node', group[0].identity, 'row[1]')} RETURN row[0] AS index, ${COLUMNS}`,
        { rows: group.map(({ identity, index }) => [index, identity.values]) },
      );
      for (const row of rows) found[row.index] = compare(nodes[row.index], row);
    }
    return found;
  }

  async deliver(transaction: Transaction, deliveries: Delivery<ShardNode>[]): Promise<void> {
    const rows = deliveries.map(({ entity, isHome, found }) => {
      const isAdded = !found || found.state === 'stand-in' || found.labels?.includes(ADDED_LABEL);
      const markers = [COPY_LABEL, ...(isAdded ? [ADDED_LABEL] : []), ...(isHome ? [ARRIVING_LABEL] : [])];
      const labels = [...ownLabels(entity.labels), ...markers];
      return { id: found?.id, oldLabels: found?.labels, labels, properties: entity.properties };
    });
    await runFor(
      transaction,
      REWRITE_NODES,
      rows.filter(({ id }) => id),
    );
    await runFor(
      transaction,
      CREATE_NODES,
      rows.filter(({ id }) => !id),
    );
    const owners = deliveries.filter(
      ({ entity, isHome, found }) => isHome && (entity.chunks.length > 0 || found?.state === 'arriving'),
    );
    const nodes = owners.map(({ entity }) => entity);
    const written = await this.find(transaction, nodes);
    await runFor(
      transaction,
      WRITE_CHUNKS,
      nodes.map(({ chunks }, index) => ({ id: written[index]?.id, chunks })),
    );
  }

  demote(transaction: Transaction, nodes: ShardNode[]): Promise<void> {
    return runFor(
      transaction,
      `${EACH_NODE} ${DROP_CHUNKS} SET node:${COPY_LABEL}`,
      nodes.map(({ id }) => ({ id })),
    );
  }

  /** A node that relationships of this shard still need becomes a stand-in. */
  async remove(transaction: Transaction, nodes: ShardNode[]): Promise<void> {
    const owners = nodes.filter(({ chunks }) => chunks.length > 0).map(({ id }) => ({ id }));
    await runFor(transaction, `${EACH_NODE} ${DROP_CHUNKS}`, owners);
    const deleted = await transaction.run<{ id: string }>(
      `${EACH_NODE} AND NOT EXISTS { (node)--() } DELETE node RETURN row.id AS id`,
      { rows: nodes.map(({ id }) => ({ id })) },
    );
    const gone = new Set(deleted.map(({ id }) => id));
    const rows = nodes.flatMap(({ id, labels, identity }) => {
      if (gone.has(id) || !identity) return [];
      const properties = Object.fromEntries(identity.key.map((property, index) => [property, identity.values[index]]));
      return [{ id, oldLabels: labels, labels: [identity.label, STAND_IN_LABEL], properties }];
    });
    await runFor(transaction, REWRITE_NODES, rows);
  }

  private toNode(row: NodeRow): ShardNode {
    return {
      ...row,
      ...this.classifier.node(row.labels, row.properties),
      unit: this.unit,
      isCopy: row.labels.includes(COPY_LABEL),
    };
  }
}
