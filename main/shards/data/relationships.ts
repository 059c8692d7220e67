import { COPY_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import { quoteName } from '@shared/cypher';
import type { Identity, Properties } from '@main/graph/entities';
import { anyOf, findPairs, findParallels, readerOf, readPairs, type Pair } from '@main/graph/read';
import { contentText } from '@main/graph/values';
import { changeAll, changeRelationship, createRelationship, type Change } from '@main/graph/write';
import type { Database, Transaction } from '@main/neo4j/database';
import {
  SCANNED,
  stateOf,
  type Counterpart,
  type Delivery,
  type Entity,
  type EntityStore,
  type ScanOptions,
} from './entities';
import { ADDED_PROPERTY, ARRIVING_PROPERTY, withAssumedKey, type Classifier, type Outlook } from './kinds';

export interface ShardRelationship extends Entity {
  type: string;
  from?: Identity;
  to?: Identity;
  properties: Properties;
  content: string;
  /** Parallel relationships may be equal in everything, so the nth of them stands for the nth on another shard. */
  rank: number;
}

const MARKERS = [COPY_PROPERTY, ADDED_PROPERTY, ARRIVING_PROPERTY];
const [COPY, ADDED, ARRIVING] = MARKERS.map((marker) => `relationship.${marker}`);

const changeWhere = (condition: string, clauses: string): string =>
  changeAll('relationship', `()-[relationship]->() WHERE ${condition}`, clauses);

export const PROMOTE_RELATIONSHIPS = changeWhere(
  `${ARRIVING} OR ${ADDED}`,
  `SET ${COPY} = CASE WHEN ${ARRIVING} THEN null ELSE true END REMOVE ${ARRIVING}, ${ADDED}`,
);
export const TAKE_BACK_RELATIONSHIPS = [
  changeWhere(`${ADDED} AND ${COPY}`, 'DELETE relationship'),
  changeWhere(`${ARRIVING} AND ${COPY}`, `REMOVE ${ARRIVING}`),
];

export const REVEAL_RELATIONSHIPS = changeWhere(`${ARRIVING} AND ${COPY}`, `REMOVE ${COPY}`);
export const CONCEAL_RELATIONSHIPS = changeWhere(`${ARRIVING} AND ${COPY} IS NULL`, `SET ${COPY} = true`);

/** What is read of a relationship's end. */
export type End = [id: string, labels: string[], Properties];

const STATE_ORDER = ['own', 'arriving', 'copy'];

const textOf = (type: string, properties: Properties): string =>
  contentText([type], properties, (property) => MARKERS.includes(property));

/** A relationship is identified by its type, its ends and all of its properties. */
export class RelationshipStore implements EntityStore<ShardRelationship> {
  readonly unit = 'relationships';

  constructor(
    private readonly classifier: Classifier,
    private readonly outlook: Outlook,
  ) {}

  *entitiesOf(pair: Pair<End>, isReference?: boolean): Generator<ShardRelationship> {
    const { classifier, unit } = this;
    const [start, end] = [pair.from, pair.to].map(([id, labels, stored]) => {
      const properties = withAssumedKey(this.outlook, id, stored);
      return { ...classifier.node(labels, properties), properties };
    });
    const [from, to, ends, seen] = [
      start.identity,
      end.identity,
      [pair.from[0], pair.to[0]],
      new Map<string, number>(),
    ];
    for (const [id, type, properties] of pair.parallel) {
      const [{ isCopy, marks }, content] = [this.marksOf(properties), textOf(type, properties)];
      const rank = seen.get(isCopy + content) ?? 0;
      seen.set(isCopy + content, rank + 1);
      const kind = classifier.relationship(type, properties, { from: start, to: end }, isReference);
      yield { unit, id, name: type, type, kind, isCopy, marks, ends, from, to, properties, content, rank };
    }
  }

  async *scan(
    database: Database,
    { everywhereOnly, markedOnly, isReference }: ScanOptions,
  ): AsyncGenerator<ShardRelationship> {
    const { types } = this.classifier.everywhere;
    if (everywhereOnly && types.length === 0) return;
    const scope = { nodes: SCANNED, types: everywhereOnly ? anyOf(types) : undefined };
    for await (const pair of readPairs<End>(
      database,
      scope,
      this.describe,
      markedOnly ? `${ADDED} OR ${ARRIVING}` : undefined,
    )) {
      for (const one of this.entitiesOf(pair, isReference))
        if (!markedOnly || one.marks.added || one.marks.arriving) yield one;
    }
  }

  async read(
    database: Database,
    wanted: { from: Identity; to?: Identity }[],
    isReference: boolean,
  ): Promise<ShardRelationship[]> {
    const pairs = await findPairs<End>(readerOf(database), wanted, { nodes: SCANNED }, this.describe);
    const once = new Map(pairs.map((pair) => [`${pair.from[0]} ${pair.to[0]}`, pair]));
    return [...once.values()].flatMap((pair) => [...this.entitiesOf(pair, isReference)]);
  }

  async find(reader: Transaction, relationships: ShardRelationship[]): Promise<(Counterpart | undefined)[]> {
    const found = new Array<Counterpart | undefined>(relationships.length).fill(undefined);
    for (const { index, parallel } of await findParallels(reader, relationships)) {
      const { content, rank } = relationships[index];
      found[index] ??= parallel
        .filter(([, type, properties]) => textOf(type, properties) === content)
        .map(([id, , properties]) => ({
          id,
          state: stateOf(this.marksOf(properties)),
          isAlike: true,
          isIdentical: true,
        }))
        .sort((one, other) => STATE_ORDER.indexOf(one.state) - STATE_ORDER.indexOf(other.state))[rank];
    }
    return found;
  }

  deliver(deliveries: Delivery<ShardRelationship>[]): Change[] {
    return deliveries.flatMap(({ entity: { type, from, to, properties }, isHome, found }) => {
      const asCopy = !(isHome && this.outlook.revealed) || null;
      if (found)
        return isHome ? [changeRelationship(found.id, `SET ${ARRIVING} = true, ${COPY} = row[1]`, asCopy)] : [];
      const marked = {
        ...properties,
        [COPY_PROPERTY]: asCopy,
        [ADDED_PROPERTY]: true,
        [ARRIVING_PROPERTY]: isHome || null,
      };
      return from && to ? [createRelationship({ type, from, to, properties: marked }, STAND_IN_LABEL)] : [];
    });
  }

  withdraw(relationships: ShardRelationship[]): Change[] {
    const unmark = `SET ${COPY} = true REMOVE ${ARRIVING}`;
    return relationships.map(({ id, marks }) => changeRelationship(id, marks.added ? 'DELETE relationship' : unmark));
  }

  demote(relationships: ShardRelationship[]): Change[] {
    return relationships.map(({ id }) => changeRelationship(id, `SET ${COPY} = true`));
  }

  remove(relationships: ShardRelationship[]): Change[] {
    return relationships.map(({ id }) => changeRelationship(id, 'DELETE relationship'));
  }

  /** No more is read of an end than tells its kind. */
  private readonly describe = (node: string): string => {
    const whole = anyOf([STAND_IN_LABEL, ...this.classifier.commonLabels]);
    const projection = this.classifier.endProperties.map((property) => `.${quoteName(property)}`).join(', ');
    return `[elementId(${node}), labels(${node}), CASE WHEN ${node}:${whole} THEN properties(${node}) ELSE ${node} {${projection}} END]`;
  };

  private marksOf(properties: Properties): Pick<Entity, 'isCopy' | 'marks'> {
    const marks = { added: properties[ADDED_PROPERTY] === true, arriving: properties[ARRIVING_PROPERTY] === true };
    return { marks, isCopy: properties[COPY_PROPERTY] === true || (this.outlook.revealed && marks.arriving) };
  }
}
