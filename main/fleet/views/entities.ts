import type { Node, Relationship } from 'neo4j-driver';
import { inputError } from '@shared/errors';
import type { EntityDetail } from '@shared/explore';
import type { TargetDatabase } from '@shared/targets';
import { isExposed, shownNode, shownRelationship } from './exposure';
import { editableProperty } from './properties';
import type { View } from './view';

export interface EntityRef {
  kind: 'node' | 'relationship';
  /** The element id. */
  id: string;
}

export interface Located<Entity extends Node | Relationship = Node | Relationship> {
  entity: Entity;
  place: TargetDatabase;
}

/** Binds `entity`, and for a relationship its ends `a` and `b`, unless they are bookkeeping or outside the lens. */
export function matchEntity({ lens }: View, kind: EntityRef['kind']): string {
  return kind === 'node'
    ? `MATCH (entity) WHERE elementId(entity) = $id AND ${isExposed(lens, 'entity')}`
    : `MATCH (a)-[entity]->(b) WHERE elementId(entity) = $id AND ${isExposed(lens, 'a')} AND ${isExposed(lens, 'b')}`;
}

export function missingEntity({ kind, id }: EntityRef): Error {
  return inputError(
    'entity-not-found',
    `There is no ${kind} with the id ${id} here.`,
    'It may have been deleted. Look it up again.',
  );
}

function shown({ lens }: View, entity: Node | Relationship): EntityDetail['entity'] | undefined {
  return 'labels' in entity ? shownNode(lens, entity) : shownRelationship(lens, entity);
}

/** An element id names its database, so at most one shard has it. */
export async function locate<Entity extends Node | Relationship>(view: View, ref: EntityRef): Promise<Located<Entity>> {
  const { answers } = await view.gather(async (database, place) => {
    const rows = await database.read<{ entity: Entity }>(`${matchEntity(view, ref.kind)} RETURN entity`, {
      id: ref.id,
    });
    return rows.map(({ entity }) => ({ entity, place }));
  });
  const found = answers.flat().find(({ entity }) => entity.elementId === ref.id && shown(view, entity));
  if (!found) throw missingEntity(ref);
  return found;
}

export function describe(view: View, { entity, place }: Located): EntityDetail {
  const visible = shown(view, entity) as EntityDetail['entity'];
  const properties = Object.keys(visible.properties)
    .sort()
    .map((name) => editableProperty(name, entity.properties[name]));
  return { entity: visible, shard: place.shard, properties };
}
