import { identityOf } from '../rows/keys';
import { remembered } from '../rows/shape-book';
import type { EntityShape, NodeShape, RelationshipShape, Row } from '../rows/shapes';

/** What one statement writes for each of its rows. No two of them have the same node or the same relationship. */
export interface Group {
  node?: NodeShape;
  relationships: RelationshipShape[];
  /** The import has not written these entities before. */
  isFirst: boolean;
  rows: Row[];
}

/** Entities that came before. A later row replaces one of the same shape, and follows one of another. */
class Repeats {
  private readonly writes = new Map<string, { shape: EntityShape; row: Row }[]>();

  add(shape: EntityShape, row: Row): void {
    const identity = identityOf(shape, row.values).toString();
    const earlier = this.writes.get(identity)?.filter((write) => write.shape !== shape) ?? [];
    this.writes.set(identity, [...earlier, { shape, row }]);
  }

  groups(): Group[] {
    const waves: Map<EntityShape, Group>[] = [];
    for (const writes of this.writes.values()) {
      writes.forEach(({ shape, row }, wave) => {
        remembered((waves[wave] ??= new Map()), shape, () => groupOf(shape, false)).rows.push(row);
      });
    }
    return waves.flatMap((wave) => [...wave.values()]);
  }
}

function groupOf(shape: EntityShape, isFirst: boolean, carried: RelationshipShape[] = []): Group {
  if (shape.kind === 'node') return { node: shape, relationships: carried, isFirst, rows: [] };
  return { relationships: [shape], isFirst, rows: [] };
}

/** Neighbours in a key's index are checked and written faster one after another than in the order of a file. */
function sortByKey({ node, rows }: Group): void {
  const [{ slot, type }] = node!.key;
  if (node!.appends || (type !== 'string' && type !== 'integer')) return;
  rows.sort(({ values: one }, { values: other }) => (one[slot]! < other[slot]! ? -1 : 1));
}

/** Arranges a batch into statements that, in this order, do what its rows would do one after another. */
export function groupRows(rows: Row[]): Group[] {
  const [nodes, relationships] = [new Map<EntityShape, Group>(), new Map<EntityShape, Group>()];
  const [repeatedNodes, repeatedRelationships] = [new Repeats(), new Repeats()];
  for (const row of rows) {
    const { shape, repeats } = row;
    for (const node of shape.nodes) {
      if (repeats?.[node.index]) {
        repeatedNodes.add(node, row);
        continue;
      }
      let group = nodes.get(node);
      if (!group) {
        const carried = shape.relationships.filter(({ carrier }) => carrier === node);
        nodes.set(node, (group = groupOf(node, true, carried)));
      }
      group.rows.push(row);
    }
    for (const relationship of shape.relationships) {
      if (repeats?.[relationship.index]) repeatedRelationships.add(relationship, row);
      else if (!relationship.carrier)
        remembered(relationships, relationship, () => groupOf(relationship, true)).rows.push(row);
    }
  }
  nodes.forEach(sortByKey);
  return [...nodes.values(), ...repeatedNodes.groups(), ...relationships.values(), ...repeatedRelationships.groups()];
}
