import type { BackfillCounts, EmbeddingDefinition } from '@shared/embeddings/backfill';
import type { TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import type { Database } from '@main/neo4j/database';
import type { Embedder } from '../providers/embedder';
import { openEmbedder } from '../providers/open';
import { batches } from './backfill/batches';
import { noCounts } from './backfill/fill';
import { PageWriter } from './backfill/page-writer';
import { scan } from './backfill/scan';
import type { Group } from './backfill/spool';
import { clearCypher } from './backfill/statements';
import { inspectDatabase, needsSwitch, recipeOf } from './backfill/target-plan';
import { modelId } from './fingerprints';
import { findModel } from './models';

const PAGE_TEXTS = 64;

/**
 * Gives some entities, by their element ids in each database, the vectors of their texts. Equal texts get the very same
 * vector, so copies stay equal to their homes. It leaves a database that has had no backfill, or is changing its model.
 */
export async function freshen(
  context: Context,
  definition: EmbeddingDefinition,
  entities: Map<TargetDatabase, string[]>,
  signal: AbortSignal,
): Promise<BackfillCounts> {
  const counts = noCounts();
  const model = await findModel(context, modelId(definition.model));
  if (!model) return counts;
  const recipe = recipeOf(definition, model.name, false);
  const databases: Database[] = [];
  const groups = new Map<string, Group>();
  for (const [place, ids] of entities) {
    if (ids.length === 0) continue;
    const database = await context.servers.database(place);
    const found = [];
    for await (const entity of scan(database, recipe, signal, ids)) {
      if (entity.state !== 'fresh' && (entity.state !== 'empty' || entity.fingerprint !== null)) found.push(entity);
    }
    const state = found.length > 0 && (await inspectDatabase(context, place, definition));
    if (!state || !state.main.vectorIndex || needsSwitch(state, model)) continue;
    const index = databases.push(database) - 1;
    const emptied = found.filter((entity) => entity.state === 'empty').map(({ id }) => id);
    if (emptied.length > 0) await database.write(clearCypher(recipe.slot), { ids: emptied });
    for (const { id, wanted, text, isCopy } of found.filter((entity) => entity.state !== 'empty')) {
      if (!groups.has(wanted)) groups.set(wanted, { fingerprint: wanted, characters: text.length, holders: [] });
      groups.get(wanted)!.holders.push({ database: index, id, isCopy, hasOld: false, isForeign: false });
    }
  }
  let embedder: Promise<Embedder> | undefined;
  const writer = new PageWriter({
    databases,
    recipe,
    dimensions: model.dimensions,
    counts,
    signal,
    embedder: () => (embedder ??= openEmbedder(context, model.settings, { signal, progress: () => undefined })),
    onFailure: async () => undefined,
    onSettled: () => undefined,
  });
  for (const page of batches(groups.values(), PAGE_TEXTS)) await writer.process(page);
  return counts;
}
