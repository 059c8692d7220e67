import type { Node, Relationship } from 'neo4j-driver';
import { CHUNK_LABEL, CHUNK_TYPE, COPY_LABEL, COPY_PROPERTY, isHomeNode, STAND_IN_LABEL } from '@shared/bookkeeping';
import type { PropertyChanges } from '@shared/contract/explore';
import { quoteName } from '@shared/cypher';
import { errorInfo, inputError } from '@shared/errors';
import type { EntityDetail } from '@shared/explore';
import { own, type Model } from '@shared/schema/model';
import { nodeFaults, relationshipFaults, typesOfValues } from '@shared/schema/model-check';
import type { TargetDatabase } from '@shared/targets';
import { findDefinitions } from '@main/fleet/carried/embeddings';
import { isSharded } from '@main/fleet/targets';
import { cellOf, nodeAt, type Address } from '@main/graph/entities';
import { Edit, type Written } from '@main/shards/edits/edit';
import { isEverywhere, Layout } from '@main/shards/edits/layout';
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
): Promise<Record<string, unknown>> {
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

type Edited = EntityDetail & { notices: string[] };

const VECTOR_PATIENCE_MS = 30_000;

/** An edit stands even where its vector cannot be computed now. */
async function freshenVectors({ context, target }: View, owner: Owner, written: Written): Promise<string[]> {
  try {
    const names = 'labels' in owner ? owner.labels : [owner.type];
    const definitions = await findDefinitions(context, { target: target.name, server: target.entry.server });
    let failed = 0;
    for (const definition of definitions.filter(({ subject }) => names.includes(subject.name))) {
      const { freshen } = await import('@main/search/embeddings/freshen');
      failed += (await freshen(context, definition, written, AbortSignal.timeout(VECTOR_PATIENCE_MS))).failed;
    }
    return failed > 0 ? ['The model refused the new text, so its vector is stale.'] : [];
  } catch (error) {
    return [`The edit is saved, and its vector stays stale until the next backfill. ${errorInfo(error).message}`];
  }
}

async function apply<T>(
  view: View,
  layout: Layout,
  { what, place, cypher }: { what: string; place: TargetDatabase; cypher?: string },
  work: (edit: Edit) => Promise<T>,
): Promise<{ result: T; written: Written }> {
  const database = await view.database(place);
  return view.change(what, () => Edit.apply(view.context, layout, [place, database], work), cypher);
}

/** Runs a statement that binds `entity`: the one of `ref`, or else a new one. */
async function writeOne(
  view: View,
  layout: Layout,
  write: { what: string; place: TargetDatabase; cypher: string; ref?: EntityRef },
  parameters: Record<string, unknown>,
): Promise<Edited> {
  const { ref, cypher, place } = write;
  const { result: entity, written } = await apply(view, layout, write, async (edit) => {
    if (ref) await (ref.kind === 'node' ? edit.watchNodes([ref.id]) : edit.watchRelationships([ref.id]));
    const [row] = await edit.run<Pick<Located, 'entity'>>(`${cypher} RETURN entity`, parameters);
    if (!row) throw missingEntity(ref ?? { kind: 'node', id: 'of an end' });
    if (!ref) edit.added('labels' in row.entity ? 'node' : 'relationship', [row.entity.elementId]);
    return row.entity;
  });
  return { ...describe(view, { entity, place }), notices: await freshenVectors(view, ownerOf(entity), written) };
}

/** Of the shards that are to hold something new, the one to write to. One that is named as the target is never left. */
function placeAmong({ target }: View, holders: TargetDatabase[]): TargetDatabase | undefined {
  return isSharded(target) ? holders[0] : target.databases[0];
}

async function layoutFor(view: View, { entity, place }: Located): Promise<Layout> {
  if ('labels' in entity || !view.target.shardSet)
    return Layout.of(view.context, view.target, 'labels' in entity ? [entity.labels] : []);
  const cypher = `${matchEntity(view, 'relationship')} RETURN [labels(a), labels(b)] AS ends`;
  const [row] = await (await view.database(place)).read<{ ends: string[][] }>(cypher, { id: entity.elementId });
  return Layout.of(view.context, view.target, row?.ends ?? []);
}

export async function createNode(view: View, labels: string[], changes: PropertyChanges): Promise<Edited> {
  const { context, target } = view;
  requireLabels(view.lens, labels);
  const properties = await checkedProperties(view, { labels }, changes, false);
  const layout = await Layout.of(context, target, [labels]);
  const place = placeAmong(view, layout.node({ labels, properties }).holders);
  if (!place) {
    const rule = labels.map((label) => own(layout.rules.placements.nodes, label)).find(Boolean);
    const keys = new Set(rule && [...rule.key, rule.shardKey?.property ?? '']);
    throw inputError(
      'shard-needed',
      `${target.name} has several shards, and nothing says which one this node belongs to.`,
      !rule
        ? `Choose one as the target, as ${target.name}.SHARD.`
        : [...keys].every((key) => key && !key.startsWith('_heddle'))
          ? `Give it ${[...keys].join(' and ')}.`
          : 'Its shard key is in none of its properties, so import it.',
    );
  }
  const cypher = `CREATE (entity:${labels.map(quoteName).join(':')}) SET entity += $properties`;
  return writeOne(view, layout, { what: `Create a ${labels.join(':')} node`, place, cypher }, { properties });
}

/** The node that a copy or a stand-in represents, or else the node itself. */
async function homeOf(view: View, layout: Layout, found: Located<Node>): Promise<Located<Node>> {
  const { identity } = layout.node(found.entity);
  if (!identity || !found.entity.labels.some((label) => [COPY_LABEL, STAND_IN_LABEL].includes(label))) return found;
  const cypher = `WITH $row AS row MATCH ${nodeAt('entity', identity, 0)} WHERE ${isHomeNode('entity')} RETURN entity`;
  for (const place of layout.shards) {
    const [row] = await (
      await view.context.servers.database(place)
    ).read<{ entity: Node }>(cypher, { row: [identity.values] });
    if (row) return { entity: row.entity, place };
  }
  return found;
}

export async function createRelationship(
  view: View,
  { type, from, to, properties: changes }: { type: string; from: string; to: string; properties: PropertyChanges },
): Promise<Edited> {
  requireType(view.lens, type);
  const given = [
    await locate<Node>(view, { kind: 'node', id: from }),
    await locate<Node>(view, { kind: 'node', id: to }),
  ];
  const layout = await Layout.of(
    view.context,
    view.target,
    given.map(({ entity }) => entity.labels),
  );
  const [start, end] = await Promise.all(given.map((found) => homeOf(view, layout, found)));
  const properties = await checkedProperties(
    view,
    { type, from: start.entity.labels, to: end.entity.labels },
    changes,
    false,
  );
  const isInReference = start.place.shard === layout.reference?.shard;
  const { holders } = layout.relationship({ type, properties, from: start.entity, to: end.entity }, isInReference);
  const place = placeAmong(view, holders) ?? start.place;
  const [first, second] = [start, end].map(({ entity, place: at }): Address => {
    const address = at.shard === place.shard ? entity.elementId : layout.node(entity).identity;
    if (address) return address;
    throw inputError(
      'different-shards',
      `The relationship belongs to shard ${place.shard}, and its end on shard ${at.shard} has no key that a stand-in could have.`,
      'Import this relationship.',
    );
  });
  const reach = (name: string, address: Address, position: number): string =>
    typeof address === 'string'
      ? `MATCH ${nodeAt(name, address, position)}`
      : `MERGE ${nodeAt(name, address, position)} ON CREATE SET ${name}:${STAND_IN_LABEL}`;
  const cypher = `WITH $row AS row ${reach('a', first, 0)} WITH * ${reach('b', second, 1)}
    CREATE (a)-[entity:${quoteName(type)}]->(b) SET entity += $properties`;
  const row = [first, second].map(cellOf);
  return writeOne(view, layout, { what: `Create a ${type} relationship`, place, cypher }, { row, properties });
}

/** Sets the properties named in `changes`, and leaves the others. */
export async function changeEntity(view: View, ref: EntityRef, changes: PropertyChanges): Promise<Edited> {
  const found = await locateHome(view, ref);
  const properties = await checkedProperties(view, ownerOf(found.entity), changes, true);
  const what = `Change ${Object.keys(changes).join(', ')} of ${ref.kind} ${ref.id}`;
  const cypher = `${matchEntity(view, ref.kind)} SET entity += $properties`;
  return writeOne(
    view,
    await layoutFor(view, found),
    { what, place: found.place, cypher, ref },
    { id: ref.id, properties },
  );
}

/** How many relationships go with a node, in all the shards that represent it. */
async function countDetached(
  view: View,
  layout: Layout,
  edit: Edit,
  found: Located<Node>,
  detach: boolean,
): Promise<number> {
  const { lens, context } = view;
  const placed = layout.node(found.entity);
  const shared = isEverywhere(placed) ? layout.classifier.everywhere.types : [];
  const count = (match: string, isHere: boolean): string =>
    `${match} MATCH (entity)-[r]-(other) WHERE NOT other:${CHUNK_LABEL} AND r.${COPY_PROPERTY} IS NULL ${isHere ? '' : 'AND NOT type(r) IN $shared'}
     RETURN count(DISTINCT r) AS attached, count(CASE WHEN NOT (type(r) IN $types AND ${isExposed(lens, 'other')}) THEN 1 END) AS hidden`;
  const types = lens ? Object.keys(lens.relationships) : null;
  const parameters = { id: found.entity.elementId, types, shared, row: [placed.identity?.values ?? null] };
  const rows = await edit.run<{ attached: bigint; hidden: bigint }>(count(matchEntity(view, 'node'), true), parameters);
  for (const place of layout.shards) {
    if (!placed.identity || place.shard === found.place.shard) continue;
    const cypher = count(`WITH $row AS row MATCH ${nodeAt('entity', placed.identity, 0)}`, false);
    rows.push(...(await (await context.servers.database(place)).read<(typeof rows)[number]>(cypher, parameters)));
  }
  if (rows.some(({ hidden }) => hidden > 0))
    throw inputError('lens-forbids', 'The node has relationships outside the lens.', 'Delete it without the lens.');
  const attached = rows.reduce((sum, row) => sum + Number(row.attached), 0);
  if (attached === 0 || detach) return attached;
  throw inputError(
    'node-has-relationships',
    `The node has ${attached} relationships.`,
    'Delete them with it (--detach), or first.',
  );
}

export async function deleteEntity(
  view: View,
  ref: EntityRef,
  detach: boolean,
): Promise<{ nodes: number; relationships: number; notices: string[] }> {
  const found = await locateHome(view, ref);
  const layout = await layoutFor(view, found);
  const [match, parameters] = [matchEntity(view, ref.kind), { id: ref.id }];
  const { result } = await apply(
    view,
    layout,
    { what: `Delete ${ref.kind} ${ref.id}`, place: found.place },
    async (edit) => {
      if (ref.kind === 'relationship') {
        await edit.watchRelationships([ref.id]);
        return (await edit.run(`${match} DELETE entity RETURN 1`, parameters)).length;
      }
      await edit.watchNodes([ref.id], { deletes: true });
      const attached = await countDetached(view, layout, edit, found as Located<Node>, detach);
      await edit.run(
        `${match} OPTIONAL MATCH (entity)<-[:${CHUNK_TYPE}]-(chunk) DETACH DELETE entity, chunk`,
        parameters,
      );
      return attached;
    },
  );
  return { nodes: ref.kind === 'node' ? 1 : 0, relationships: result, notices: [] };
}
