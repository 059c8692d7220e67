import { COPY_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import { quoteName } from '@shared/cypher';
import type { Identity, Properties } from '@main/graph/entities';
import { anyOf, findParallels, readPairs } from '@main/graph/read';
import { contentText } from '@main/graph/values';
import { changeAll, changeRelationship, createRelationship, type Change } from '@main/graph/write';
import type { Database, Transaction } from '@main/neo4j/database';
import { SCANNED, type Counterpart, type Delivery, type Entity, type EntityStore, type ScanOptions } from './entities';
import { ADDED_PROPERTY, ARRIVING_PROPERTY, type Classifier } from './kinds';

interface ShardRelationship extends Entity {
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
  changeWhere(ADDED, 'DELETE relationship'),
  changeWhere(ARRIVING, `REMOVE ${ARRIVING}`),
];

const STATE_ORDER = ['own', 'arriving', 'copy'];

function stateOf(properties: Properties): Counterpart['state'] {
  return properties[ARRIVING_PROPERTY] ? 'arriving' : properties[COPY_PROPERTY] ? 'copy' : 'own';
}

const textOf = (type: string, properties: Properties): string =>
  contentText([type], properties, (property) => MARKERS.includes(property));

/** A relationship is identified by its type, its ends and all of its properties. */
export class RelationshipStore implements EntityStore<ShardRelationship> {
  readonly unit = 'relationships';

  constructor(private readonly classifier: Classifier) {}

  async *scan(database: Database, { everywhereOnly, isReference }: ScanOptions): AsyncGenerator<ShardRelationship> {
    const { classifier, unit } = this;
    const { types } = classifier.everywhere;
    if (everywhereOnly && types.length === 0) return;
    // No more is read of an end than tells its kind.
    const whole = anyOf([STAND_IN_LABEL, ...classifier.commonLabels]);
    const projection = classifier.endProperties.map((property) => `.${quoteName(property)}`).join(', ');
    const describe = (node: string): string =>
      `[labels(${node}), CASE WHEN ${node}:${whole} THEN properties(${node}) ELSE ${node} {${projection}} END]`;
    const scope = { nodes: SCANNED, types: everywhereOnly ? anyOf(types) : undefined };
    for await (const pair of readPairs<[labels: string[], Properties]>(database, scope, describe)) {
      const [start, end] = [pair.from, pair.to].map(([labels, properties]) => ({
        ...classifier.node(labels, properties),
        properties,
      }));
      const [from, to, seen] = [start.identity, end.identity, new Map<string, number>()];
      for (const [id, type, properties] of pair.parallel) {
        const [isCopy, content] = [properties[COPY_PROPERTY] === true, textOf(type, properties)];
        const rank = seen.get(isCopy + content) ?? 0;
        seen.set(isCopy + content, rank + 1);
        const kind = classifier.relationship(type, properties, { from: start, to: end }, isReference);
        yield { unit, id, name: type, type, kind, isCopy, from, to, properties, content, rank };
      }
    }
  }

  async find(reader: Transaction, relationships: ShardRelationship[]): Promise<(Counterpart | undefined)[]> {
    const found = new Array<Counterpart | undefined>(relationships.length).fill(undefined);
    for (const { index, parallel } of await findParallels(reader, relationships)) {
      const { content, rank } = relationships[index];
      found[index] ??= parallel
        .filter(([, type, properties]) => textOf(type, properties) === content)
        .map(([id, , properties]) => ({ id, state: stateOf(properties), isAlike: true, isIdentical: true }))
        .sort((one, other) => STATE_ORDER.indexOf(one.state) - STATE_ORDER.indexOf(other.state))[rank];
    }
    return found;
  }

  deliver(deliveries: Delivery<ShardRelationship>[]): Change[] {
    return deliveries.flatMap(({ entity: { type, from, to, properties }, isHome, found }) => {
      if (found) return isHome ? [changeRelationship(found.id, `SET ${ARRIVING} = true`)] : [];
      const marked = {
        ...properties,
        [COPY_PROPERTY]: true,
        [ADDED_PROPERTY]: true,
        [ARRIVING_PROPERTY]: isHome || null,
      };
      return from && to ? [createRelationship({ type, from, to, properties: marked }, STAND_IN_LABEL)] : [];
    });
  }

  demote(relationships: ShardRelationship[]): Change[] {
    return relationships.map(({ id }) => changeRelationship(id, `SET ${COPY} = true`));
  }

  remove(relationships: ShardRelationship[]): Change[] {
    return relationships.map(({ id }) => changeRelationship(id, 'DELETE relationship'));
  }
}
