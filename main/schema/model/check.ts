import type { CallOutput, ParsedCallInput } from '@shared/contract';
import type { ModelViolation } from '@shared/contract/schema';
import { inputError } from '@shared/errors';
import type { Entity } from '@shared/schema/definitions';
import type { NamedDatabase } from '@shared/schema/drift';
import type { Model } from '@shared/schema/model';
import { nodeFaults, relationshipFaults } from '@shared/schema/model-check';
import { selectionText } from '@shared/selection';
import type { Context } from '@main/catalog/context';
import { modelOf } from '@main/fleet/carried/schemas';
import { databasesOf, named, resolveTargets, survey } from '@main/fleet/selection';
import type { WorkOptions } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { nodeShapes, relationshipShapes, type Counted } from './shapes';

async function violationsIn(database: Database, place: NamedDatabase & { model: Model }): Promise<ModelViolation[]> {
  const violations = new Map<string, ModelViolation>();
  const note = (entity: Entity, faults: string[], { count, example }: Counted<object>): void => {
    for (const fault of faults) {
      const known = violations.get(entity + fault) ?? { ...named(place), entity, fault, count: 0, example };
      violations.set(entity + fault, { ...known, count: known.count + count });
    }
  };
  for await (const shape of nodeShapes(database)) note('node', nodeFaults(place.model, shape), shape);
  for await (const shape of relationshipShapes(database)) {
    // A stand-in has only one of its node's labels, so it says nothing against the others.
    const ends = { from: shape.standIns.from ? undefined : shape.from, to: shape.standIns.to ? undefined : shape.to };
    note('relationship', relationshipFaults(place.model, { ...shape, ...ends }), shape);
  }
  return [...violations.values()].sort((one, other) => other.count - one.count);
}

/** Reports stored data that breaks each target's model, or the one that is given. */
export async function checkModel(
  context: Context,
  { model: given, ...selection }: ParsedCallInput<'model/check'>,
  options: WorkOptions,
): Promise<CallOutput<'model/check'>> {
  const places: (NamedDatabase & { model: Model })[] = [];
  const unchecked: string[] = [];
  for (const target of await resolveTargets(context, selection)) {
    const model = given ?? (await modelOf(context, target));
    if (model) places.push(...databasesOf([target]).map((place) => ({ ...place, model })));
    else unchecked.push(target.name);
  }
  if (places.length === 0) {
    const message = `There is no model to check ${selectionText(selection)} against.`;
    throw inputError('no-model', message, 'Infer one with "heddle model infer --save", or import one.');
  }
  const { read, unread } = await survey(context, places, violationsIn, options);
  return { violations: read.flatMap(({ found }) => found), unchecked, unread };
}
