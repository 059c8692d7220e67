import type { Node, Relationship } from 'neo4j-driver';
import { CHUNK_LABEL, CHUNK_TYPE, COPY_LABEL, COPY_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import type { PropertyChanges } from '@shared/contract/explore';
import { quoteName } from '@shared/cypher';
import { inputError } from '@shared/errors';
import type { EntityDetail } from '@shared/explore';
import { own, type Model } from '@shared/schema/model';
import { nodeFaults, relationshipFaults, typesOfValues } from '@shared/schema/model-check';
import { isSharded } from '@main/fleet/targets';
import { toParameter } from '@main/neo4j/parameters';
import { modelOf } from '@main/fleet/carried/schemas';
import { describe, locate, matchEntity, missingEntity, type EntityRef, type Located } from '@main/fleet/views/entities';
import { isExposed, requireLabels, requireProperties, requireType } from '@main/fleet/views/exposure';
import { typedValues } from '@main/fleet/views/properties';
import type { View } from '@main/fleet/views/view';

type Owner = { labels: string[] } | { type: string; from?: string[]; to?: string[] };

function declaredType(
  model: Model | undefined,
  owner: Owner,
  property: string,
): ReturnType<Parameters<typeof typedValues>[1]> {
  if (!model) return undefined;
  const parts =
    'labels' in owner ? owner.labels.map((label) => own(model.nodes, label)) : [own(model.relationships, owner.type)];
  return parts.map((part) => part && own(part.properties, property)?.type).find(Boolean);
}

/** Converts the changes, checks them against the lens and the model, and gives them as the driver's values. */
async function checkedProperties(
  view: View,
  owner: Owner,
  changes: PropertyChanges,
  partial: boolean,
): Promise<object> {
  requireProperties(view.lens, owner, Object.keys(changes));
  const model = await modelOf(view.context, view.target);
  const values = typedValues(changes, (property) => declaredType(model, owner, property));
  const shape = { ...owner, properties: typesOfValues(values) };
  const faults = !model
    ? []
    : 'labels' in shape
      ? nodeFaults(model, shape, { partial })
      : relationshipFaults(model, shape, { partial });
  if (faults.length > 0) {
    throw inputError(
      'model-violation',
      `This breaks the model: ${faults.join('; ')}.`,
      'Correct the values, or change the model.',
    );
  }
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, toParameter(value)]));
}

function ownerOf(entity: Node | Relationship): Owner {
  return 'labels' in entity ? { labels: entity.labels } : { type: entity.type };
}

async function locateHome(view: View, ref: EntityRef): Promise<Located> {
  const found = await locate(view, ref);
  const { entity, place } = found;
  const livesElsewhere =
    'labels' in entity
      ? [COPY_LABEL, STAND_IN_LABEL].some((label) => entity.labels.includes(label))
      : COPY_PROPERTY in entity.properties;
  if (!livesElsewhere) return found;
  throw inputError(
    'not-home-shard',
    `Shard ${place.shard} holds only a copy or a stand-in of this ${ref.kind}.`,
    'Change it on its home shard.',
  );
}

function shardNotices({ target }: View): string[] {
  const set = target.shardSet?.name;
  return set
    ? [
        `Only its own shard was changed. "heddle shards check ${set}" finds copies that now differ, and misplaced entities.`,
      ]
    : [];
}

async function writeOne(
  view: View,
  what: string,
  { place }: Pick<Located, 'place'>,
  cypher: string,
  parameters: Record<string, unknown>,
): Promise<EntityDetail | undefined> {
  const database = await view.database(place);
  // Auto-commit is never retried, so a lost reply cannot create an entity twice.
  const [row] = await view.change(
    what,
    () => database.run<Pick<Located, 'entity'>>(`${cypher} RETURN entity`, parameters),
    cypher,
  );
  return row && describe(view, { entity: row.entity, place });
}

export async function createNode(view: View, labels: string[], changes: PropertyChanges): Promise<EntityDetail> {
  const { target } = view;
  requireLabels(view.lens, labels);
  if (isSharded(target)) {
    throw inputError(
      'shard-needed',
      `${target.name} has several shards, and a node lives on one.`,
      `Choose one as the target, as ${target.name}.SHARD.`,
    );
  }
  const properties = await checkedProperties(view, { labels }, changes, false);
  const cypher = `CREATE (entity:${labels.map(quoteName).join(':')}) SET entity += $properties`;
  return (await writeOne(view, `Create a ${labels.join(':')} node`, { place: target.databases[0] }, cypher, {
    properties,
  })) as EntityDetail;
}

export async function createRelationship(
  view: View,
  { type, from, to, properties: changes }: { type: string; from: string; to: string; properties: PropertyChanges },
): Promise<EntityDetail> {
  requireType(view.lens, type);
  const [start, end] = [
    await locate<Node>(view, { kind: 'node', id: from }),
    await locate<Node>(view, { kind: 'node', id: to }),
  ];
  if (start.place !== end.place) {
    throw inputError(
      'different-shards',
      `The nodes are on shards ${start.place.shard} and ${end.place.shard}.`,
      'Import this relationship, which makes a stand-in for the far end.',
    );
  }
  const properties = await checkedProperties(
    view,
    { type, from: start.entity.labels, to: end.entity.labels },
    changes,
    false,
  );
  const cypher = `MATCH (a) WHERE elementId(a) = $from MATCH (b) WHERE elementId(b) = $to
    CREATE (a)-[entity:${quoteName(type)}]->(b) SET entity += $properties`;
  const created = await writeOne(view, `Create a ${type} relationship`, start, cypher, { from, to, properties });
  if (!created) throw missingEntity({ kind: 'node', id: `${from} or ${to}` });
  return created;
}

/** Sets the properties named in `changes`, and leaves the others. */
export async function changeEntity(
  view: View,
  ref: EntityRef,
  changes: PropertyChanges,
): Promise<EntityDetail & { notices: string[] }> {
  const found = await locateHome(view, ref);
  const properties = await checkedProperties(view, ownerOf(found.entity), changes, true);
  const what = `Change ${Object.keys(changes).join(', ')} of ${ref.kind} ${ref.id}`;
  const changed = await writeOne(view, what, found, `${matchEntity(view, ref.kind)} SET entity += $properties`, {
    id: ref.id,
    properties,
  });
  if (!changed) throw missingEntity(ref);
  return { ...changed, notices: shardNotices(view) };
}

export async function deleteEntity(
  view: View,
  ref: EntityRef,
  detach: boolean,
): Promise<{ nodes: number; relationships: number; notices: string[] }> {
  const { lens } = view;
  const database = await view.database((await locateHome(view, ref)).place);
  const parameters = { id: ref.id, types: lens ? Object.keys(lens.relationships) : null };
  const relationships = await view.change(`Delete ${ref.kind} ${ref.id}`, () =>
    database.transaction(async (transaction) => {
      if (ref.kind === 'relationship') {
        return (await transaction.run(`${matchEntity(view, ref.kind)} DELETE entity RETURN 1`, parameters)).length;
      }
      const [{ attached, hidden }] = await transaction.run<{ attached: bigint; hidden: bigint }>(
        `${matchEntity(view, 'node')} MATCH (entity)-[r]-(other) WHERE NOT other:${CHUNK_LABEL}
         RETURN count(DISTINCT r) AS attached, count(CASE WHEN NOT (type(r) IN $types AND ${isExposed(lens, 'other')}) THEN 1 END) AS hidden`,
        parameters,
      );
      if (hidden > 0)
        throw inputError('lens-forbids', 'The node has relationships outside the lens.', 'Delete it without the lens.');
      if (attached > 0 && !detach) {
        throw inputError(
          'node-has-relationships',
          `The node has ${attached} relationships.`,
          'Delete them with it (--detach), or first.',
        );
      }
      const chunks = `OPTIONAL MATCH (entity)<-[:${CHUNK_TYPE}]-(chunk)`;
      await transaction.run(`${matchEntity(view, 'node')} ${chunks} DETACH DELETE entity, chunk`, parameters);
      return Number(attached);
    }),
  );
  return { nodes: ref.kind === 'node' ? 1 : 0, relationships, notices: shardNotices(view) };
}
