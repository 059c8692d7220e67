import type { JobResult, ParsedJobInput } from '@shared/contract';
import { scopeTitle, type EmbeddingDefinition, type Scope } from '@shared/embeddings/backfill';
import { HeddleError, inputError } from '@shared/errors';
import { skipNotices, type Skipped } from '@shared/skipped';
import type { TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { definitionRecords } from '@main/fleet/carried/embedding-records';
import { getDefinition, targetsOf } from '@main/fleet/carried/embeddings';
import { selectWhole } from '@main/fleet/selection';
import type { Target } from '@main/fleet/targets';
import type { JobDefinition } from '@main/jobs/definition';
import { targetLocks } from '@main/jobs/lock-names';
import { clearSweep, orphanSweep } from './backfill/statements';
import { dropping, stepOver, sweeping } from './backfill/steps';
import { vectorIndexes } from './backfill/target-plan';
import { slotsOf, textIndexOf } from './slot';

interface RemovalSpec {
  definition: EmbeddingDefinition;
  databases: TargetDatabase[];
  kept?: boolean;
  skipped?: Skipped[];
}

/** A definition can outlive its target. */
export async function remainingTargets(context: Context, scope: Scope): Promise<Target[]> {
  try {
    return await targetsOf(context, scope);
  } catch (error) {
    if (error instanceof HeddleError && ['target-not-found', 'no-target'].includes(error.code)) return [];
    throw error;
  }
}

export const removeEmbeddingJob: JobDefinition<
  ParsedJobInput<'embed-remove'>,
  JobResult<'embed-remove'>,
  undefined,
  RemovalSpec
> = {
  async prepare(context, { definition: name, keepVectors, ...leaveOut }, options) {
    const definition = await getDefinition(context, name);
    if (keepVectors && leaveOut.except?.length) {
      throw inputError('invalid-input', 'A definition cannot be removed for some targets only.', 'Leave out --except.');
    }
    if (keepVectors) return { definition, databases: [] };
    const all = await remainingTargets(context, definition.scope);
    const { targets, skipped } = await selectWhole(context, all, leaveOut, options);
    return {
      definition,
      databases: targets.flatMap(({ databases }) => databases),
      kept: targets.length < all.length,
      skipped,
    };
  },

  plan(context, { definition, databases, kept = false, skipped = [] }) {
    const { name, subject, property, scope, text } = definition;
    const { main, next } = slotsOf(subject, property);
    const textIndex = textIndexOf(main, text);
    const indexes = [textIndex, ...[main, next].flatMap((slot) => vectorIndexes(slot, 1, true))];
    const clear = stepOver('clear', 'Remove the indexes, vectors and chunks', databases, () => [
      ...dropping(indexes),
      ...sweeping([main, next].flatMap((slot) => [clearSweep(slot), orphanSweep(slot)])),
    ]);
    const forget = (): Promise<void> => context.catalog.records(definitionRecords).remove(name);
    const loses = `The vectors in ${property} of every ${subject.name} in ${scopeTitle(scope)} will be lost, with their chunks and indexes.`;
    return {
      title: `Remove embedding definition ${name}`,
      locks: targetLocks({ databases }),
      steps: [
        ...(databases.length > 0 ? [clear] : []),
        ...(kept ? [] : [{ id: 'forget', title: 'Remove the definition', statements: [], run: forget }]),
      ],
      notices: [...skipNotices(skipped), ...(kept ? ['The definition stays until no target is left out.'] : [])],
      confirmation: databases.length > 0 ? { loses, name } : undefined,
      result: () => ({ definition: name, kept, skipped }),
    };
  },
};
