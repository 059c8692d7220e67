import { MIGRATION_LABELS, STAND_IN_LABEL } from '@shared/bookkeeping';
import { HeddleError } from '@shared/errors';
import type { Placements, Shard } from '@shared/shard-set';
import { holdTheSame } from '@main/graph/compare';
import { anyOf, inBatches, namesInUse, nodesQuery, relationshipsQuery } from '@main/graph/read';
import type { GraphNode, GraphRelationship, Scope } from '@main/graph/read';
import { createNode, createRelationship, type Change } from '@main/graph/write';
import type { ShardWriter } from './copy';
import type { Walk } from './walk';

/** The nodes of these labels, and those relationships among them that the route does not place. */
export function commonScope(labels: string[], placements: Placements): Scope {
  const routed = Object.entries(placements.relationships).flatMap(([type, { place }]) => (place === 'all' ? [] : type));
  const nodes = `${anyOf(labels)}&!${STAND_IN_LABEL}`;
  return { nodes, ends: nodes, types: routed.length > 0 ? `!${anyOf(routed)}` : undefined };
}

/** These nodes need have no key, so their relationships find them by the ids that they get. */
function createAndTell(node: GraphNode): Change {
  const [cypher, row] = createNode(node);
  return [`${cypher} RETURN row[1] AS old, elementId(node) AS id`, [...row, node.id]];
}

/** Gives a new shard the migration history and what every shard has, as another holds them now, and reads it back. */
export async function cloneCommonData(walk: Walk, writerOf: ShardWriter, shard: Shard): Promise<void> {
  const donor = walk.reshard.before.shards.find(({ name }) => name === shard.name) ?? walk.donor;
  const [source, target, writer] = [await walk.database(donor), await walk.database(shard), await writerOf(shard)];
  const scope = commonScope([...walk.classifier.commonLabels, MIGRATION_LABELS[0]], walk.reshard.rules.placements);
  // Plan scripts have seeded the shard as a new tenant's. Migrations may have changed or removed those seeds since.
  const inUse = await namesInUse(source, 'node');
  const isUnused = "none(label IN labels(node) WHERE label IN row OR label STARTS WITH '_Heddle')";
  await writer.write([[`MATCH (node) WHERE node:${scope.nodes} OR ${isUnused} DETACH DELETE node`, inUse]]);
  const ids = new Map<string, string>();
  for await (const nodes of inBatches(source.stream<GraphNode>(nodesQuery(scope)))) {
    for (const { old, id } of await writer.write<{ old: string; id: string }>(nodes.map(createAndTell)))
      ids.set(old, id);
  }
  for await (const batch of inBatches(source.stream<GraphRelationship>(relationshipsQuery(scope)))) {
    const between = batch.map((one) => ({ ...one, from: ids.get(one.start) ?? '', to: ids.get(one.end) ?? '' }));
    await writer.write(between.map((one) => createRelationship(one)));
  }
  if (await holdTheSame([source, target], scope)) return;
  const message = `What every shard has differs between ${donor.name} and its copy in ${shard.name}.`;
  throw new HeddleError('verification-failed', message, { remedy: 'Resume the job to copy it again.' });
}
