import type { ParsedCallInput } from '@shared/contract';
import type { BackfillDetails, Coverage, DatabaseCoverage, EmbeddingDefinition } from '@shared/embeddings/backfill';
import { modelTitle, type ProviderKind } from '@shared/embeddings/model';
import { errorInfo } from '@shared/errors';
import type { TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { getDefinition, targetsOf } from '@main/fleet/carried/embeddings';
import { narrow } from '@main/fleet/selection';
import type { WorkOptions } from '@main/jobs/definition';
import { CHARACTERS_PER_TOKEN } from './backfill/fill';
import { noCoverage, scan, type Scanned } from './backfill/scan';
import type { BackfillSpec } from './backfill/steps';
import { inspectDatabase, needsSwitch, recipeOf } from './backfill/target-plan';
import { modelId } from './fingerprints';
import { findModel } from './models';

/** Guesses, until a backfill with the model has been measured. */
const TOKENS_PER_SECOND: Record<ProviderKind, number> = { local: 8000, openai: 15_000, voyage: 15_000, ollama: 2000 };

interface Counting {
  context: Context;
  definition: EmbeddingDefinition;
  options: WorkOptions;
  onPending?(entity: Scanned): void;
}

interface Counted {
  target: string;
  place: TargetDatabase;
  isBeside(): Promise<boolean>;
}

async function countCoverage({ context, definition, options, onPending }: Counting, all: Counted[]): Promise<Coverage> {
  const model = modelId(definition.model);
  const total = noCoverage();
  const databases: DatabaseCoverage[] = [];
  for (const { target, place, isBeside } of all) {
    const row: DatabaseCoverage = { target, database: place.database, shard: place.shard, ...noCoverage() };
    try {
      const beside = await isBeside();
      for await (const entity of scan(
        await context.servers.database(place),
        recipeOf(definition, model, beside),
        options.signal,
      )) {
        if (entity.isCopy) continue;
        const state = beside && entity.state === 'missing' && entity.hasOther ? 'stale' : entity.state;
        row[state]++;
        total[state]++;
        if (state === 'missing' || state === 'stale') onPending?.(entity);
      }
    } catch (error) {
      options.signal.throwIfAborted();
      row.error = errorInfo(error);
    }
    options.progress({ unit: 'databases', done: databases.push(row), total: all.length });
  }
  return { ...total, databases };
}

/** A database that does not answer is listed with its error. */
export async function coverageOf(
  context: Context,
  { definition: name, server }: ParsedCallInput<'embeddings/coverage'>,
  options: WorkOptions,
): Promise<Coverage> {
  const definition = await getDefinition(context, name);
  const model = await findModel(context, modelId(definition.model));
  const targets = await narrow(context, await targetsOf(context, definition.scope), { server });
  const all = targets.flatMap(({ name: target, databases }) =>
    databases.map((place) => {
      const isBeside = async (): Promise<boolean> =>
        model !== undefined && needsSwitch(await inspectDatabase(context, place, definition), model);
      return { target, place, isBeside };
    }),
  );
  return countCoverage({ context, definition, options }, all);
}

export async function backfillDetails(
  context: Context,
  spec: BackfillSpec,
  options: WorkOptions,
): Promise<BackfillDetails> {
  const { definition, model, targets } = spec;
  const { maxTokens, kind } = model.settings;
  let [tokens, long] = [0, 0];
  const onPending = ({ text }: Scanned): void => {
    const own = Math.ceil(text.length / CHARACTERS_PER_TOKEN);
    const { chunking } = definition;
    if (chunking)
      tokens += own > chunking.tokens ? (own * chunking.tokens) / (chunking.tokens - chunking.overlap) : own;
    else tokens += Math.min(own, maxTokens);
    if (own > maxTokens) long++;
  };
  const all = targets.flatMap(({ name, beside, databases }) =>
    databases.map((place) => ({ target: name, place, isBeside: async () => beside })),
  );
  const coverage = await countCoverage({ context, definition, options, onPending }, all);
  const seconds = Math.ceil(tokens / (model.tokensPerSecond ?? TOKENS_PER_SECOND[kind]));
  return {
    ...coverage,
    model: modelTitle(model.settings),
    dimensions: model.dimensions,
    tokens: Math.ceil(tokens),
    seconds,
    long,
  };
}
