import { CHUNK_LABEL, COPY_PROPERTY, isUserNode, STAND_IN_LABEL } from '@shared/bookkeeping';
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
  type Identity,
  type Properties,
  type ScanOptions,
} from './entities';
import { ADDED_PROPERTY, ARRIVING_PROPERTY, type Classifier } from './kinds';

export interface ShardRelationship extends Entity {
  from?: Identity;
  to?: Identity;
  properties: Properties;
  content: string;
  /** Parallel relationships may be equal in everything, so the nth of them stands for the nth on another shard. */
  rank: number;
}

type Stored = [id: string, type: string, properties: Properties];
type End = [labels: string[], properties: Properties];

const MARKERS = [COPY_PROPERTY, ADDED_PROPERTY, ARRIVING_PROPERTY];
const isMarker = (property: string): boolean => MARKERS.includes(property);
const STORED = '[elementId(relationship), type(relationship), properties(relationship)]';
const EACH_RELATIONSHIP = 'UNWIND $ids AS id MATCH ()-[relationship]->() WHERE elementId(relationship) = id';

function inBatches(condition: string, change: string): string {
  return `MATCH ()-[relationship]->() WHERE ${condition}\nCALL (relationship) { ${change} } IN TRANSACTIONS OF 10000 ROWS`;
}

export const PROMOTE_RELATIONSHIPS = inBatches(
  `relationship.${ARRIVING_PROPERTY} OR relationship.${ADDED_PROPERTY}`,
  `SET relationship.${COPY_PROPERTY} = CASE WHEN relationship.${ARRIVING_PROPERTY} THEN null ELSE true END
  REMOVE relationship.${ARRIVING_PROPERTY}, relationship.${ADDED_PROPERTY}`,
);

export const TAKE_BACK_RELATIONSHIPS = [
  inBatches(`relationship.${ADDED_PROPERTY}`, 'DELETE relationship'),
  inBatches(`relationship.${ARRIVING_PROPERTY}`, `REMOVE relationship.${ARRIVING_PROPERTY}`),
];

function stateOf(properties: Properties): Counterpart['state'] {
  return properties[ARRIVING_PROPERTY] ? 'arriving' : properties[COPY_PROPERTY] ? 'copy' : 'own';
}

const STATE_ORDER = ['own', 'arriving', 'copy'];

interface Addressed {
  index: number;
  name: string;
  from: Identity;
  to: Identity;
}

/** Relationships that one statement can find or write. */
function byShape(relationships: ShardRelationship[]): Addressed[][] {
  const addressed = relationships.flatMap(({ name, from, to }, index) =>
    from && to ? [{ index, name, from, to }] : [],
  );
  return [...groupBy(addressed, ({ name, from, to }) => name + shapeOf(from) + shapeOf(to)).values()];
}

/** A relationship is identified by its type, its ends and all of its properties. */
export class RelationshipStore implements EntityStore<ShardRelationship> {
  readonly unit = 'relationships';

  constructor(private readonly classifier: Classifier) {}

  async *scan(
    database: Database,
    { everywhereOnly, isReference }: ScanOptions = {},
  ): AsyncGenerator<ShardRelationship> {
    const { classifier } = this;
    const { types } = classifier.everywhere;
    if (everywhereOnly && types.length === 0) return;
    const rows = database.stream<{ from: End; to: End; parallel: Stored[] }>(
      this.scanCypher(everywhereOnly ? types : []),
    );
    for await (const row of rows) {
      const [from, to] = [row.from, row.to].map(([labels, properties]) => ({
        ...classifier.node(labels, properties),
        properties,
      }));
      const seen = new Map<string, number>();
      for (const [id, name, properties] of row.parallel) {
        const isCopy = properties[COPY_PROPERTY] === true;
        const content = fingerprint(properties, isMarker);
        const twins = `${isCopy} ${name} ${content}`;
        const rank = seen.get(twins) ?? 0;
        seen.set(twins, rank + 1);
        const kind = classifier.relationship(name, properties, { from, to }, isReference);
        yield {
          unit: this.unit,
          id,
          name,
          kind,
          isCopy,
          from: from.identity,
          to: to.identity,
          properties,
          content,
          rank,
        };
      }
    }
  }

  async find(reader: Transaction, relationships: ShardRelationship[]): Promise<(Counterpart | undefined)[]> {
    const found = new Array<Counterpart | undefined>(relationships.length).fill(undefined);
    for (const group of byShape(relationships)) {
      const { name, from, to } = group[0];
      // With both ends bound first, Neo4j expands from the one that has fewer relationships.
      const rows = await reader.run<{ index: number; parallel: Stored[] }>(
        `UNWIND $rows AS row MATCH ${nodePattern('start', from, 'row[1]')} MATCH ${nodePattern('end', to, 'row[2]')}
         RETURN row[0] AS index, [(start)-[relationship:${quoteName(name)}]->(end) | ${STORED}] AS parallel`,
        { rows: group.map(({ index, from, to }) => [index, from.values, to.values]) },
      );
      for (const { index, parallel } of rows) {
        const { content, rank } = relationships[index];
        found[index] ??= parallel
          .filter(([, , properties]) => fingerprint(properties, isMarker) === content)
          .map(([id, , properties]) => ({ id, state: stateOf(properties), isAlike: true, isIdentical: true }))
          .sort((one, other) => STATE_ORDER.indexOf(one.state) - STATE_ORDER.indexOf(other.state))[rank];
      }
    }
    return found;
  }

  async deliver(transaction: Transaction, deliveries: Delivery<ShardRelationship>[]): Promise<void> {
    const ids = deliveries.flatMap(({ found, isHome }) => (found && isHome ? [found.id] : []));
    await this.change(transaction, ids, `SET relationship.${ARRIVING_PROPERTY} = true`);
    const absent = deliveries.filter(({ found }) => !found);
    for (const group of byShape(absent.map(({ entity }) => entity))) {
      const { name, from, to } = group[0];
      const rows = group.map(({ index, from, to }) => {
        const { entity, isHome } = absent[index];
        const markers = { [COPY_PROPERTY]: true, [ADDED_PROPERTY]: true, [ARRIVING_PROPERTY]: isHome || null };
        return [from.values, to.values, { ...entity.properties, ...markers }];
      });
      await transaction.run(
        `UNWIND $rows AS row
         MERGE ${nodePattern('start', from, 'row[0]')} ON CREATE SET start:${STAND_IN_LABEL}
         MERGE ${nodePattern('end', to, 'row[1]')} ON CREATE SET end:${STAND_IN_LABEL}
         CREATE (start)-[relationship:${quoteName(name)}]->(end) SET relationship = row[2]`,
        { rows },
      );
    }
  }

  demote(transaction: Transaction, relationships: ShardRelationship[]): Promise<void> {
    return this.change(
      transaction,
      relationships.map(({ id }) => id),
      `SET relationship.${COPY_PROPERTY} = true`,
    );
  }

  remove(transaction: Transaction, relationships: ShardRelationship[]): Promise<void> {
    return this.change(
      transaction,
      relationships.map(({ id }) => id),
      'DELETE relationship',
    );
  }

  private async change(transaction: Transaction, ids: string[], clause: string): Promise<void> {
    if (ids.length > 0) await transaction.run(`${EACH_RELATIONSHIP} ${clause}`, { ids });
  }

  /** One row for each pair of nodes, with no more of the two than tells their kind. */
  private scanCypher(types: string[]): string {
    const { commonLabels, endProperties } = this.classifier;
    const whole = [STAND_IN_LABEL, ...commonLabels].map(quoteName).join('|');
    const projection = endProperties.map((property) => `.${quoteName(property)}`).join(', ');
    const end = (node: string): string =>
      `[labels(${node}), CASE WHEN ${node}:${whole} THEN properties(${node}) ELSE ${node} {${projection}} END]`;
    const filter = types.length > 0 ? `:${types.map(quoteName).join('|')}` : '';
    return `MATCH (start) WHERE ${isUserNode('start')} AND NOT start:${CHUNK_LABEL}
      CALL (start) { MATCH (start)-[relationship${filter}]->(end) RETURN end, collect(${STORED}) AS parallel }
      RETURN ${end('start')} AS from, ${end('end')} AS to, parallel`;
  }
}
