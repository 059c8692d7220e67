import type { EmbeddingDefinition } from '@shared/embeddings/backfill';
import type { Definition } from '@shared/schema/definitions';
import { createCypher, dropCypher } from '@shared/schema/statements';
import type { DatabaseRef } from '@shared/targets';
import type { RunningJob, Statement, Step } from '@main/jobs/definition';
import type { Skipped } from '@shared/skipped';
import type { Database } from '@main/neo4j/database';
import { mapConcurrently } from '@main/platform/concurrently';
import { ensureDefinitions } from '@main/graph/schema/apply';
import { Fill, type FillRecord } from './fill';
import type { Model } from '../models';
import { slotsOf } from '../slot';
import { scanCypher, sweep, switchSweeps, tidySweeps, writeCypher, type Sweep } from './statements';
import { recipeOf, vectorIndexes, type TargetPlan } from './target-plan';

const DATABASES_AT_ONCE = 4;

/** A backfill as its job records it. */
export interface BackfillSpec {
  definition: EmbeddingDefinition;
  /** The name that the definition had before. */
  replaces?: string;
  model: Model;
  targets: TargetPlan[];
  acceptFailures: boolean;
  notices: string[];
  skipped?: Skipped[];
  /** A host that this definition has not sent text to before. */
  newHost?: string;
}

/** Work in one database, with the Cypher that the preview shows for it. */
export interface Action {
  cypher: string[];
  run(database: Database, job: RunningJob): Promise<unknown>;
}

export function dropping(indexes: Definition[]): Action[] {
  return indexes.map(dropCypher).map((cypher) => ({ cypher: [cypher], run: (database) => database.write(cypher) }));
}

export function sweeping(sweeps: Sweep[]): Action[] {
  return sweeps.map((each) => ({
    cypher: [each.find, each.change],
    run: (database, { signal }) => sweep(database, each, signal),
  }));
}

function creating(indexes: Definition[]): Action {
  return {
    cypher: indexes.map(createCypher),
    run: (database, { signal }) => ensureDefinitions(database, indexes, { signal }),
  };
}

export function statementsAt(
  { server, database }: DatabaseRef,
  cypher: string[],
  parameters?: Statement['parameters'],
): Statement[] {
  return cypher.map((text) => ({ server, database, cypher: text, parameters }));
}

/** A step that does the same kind of work in each database. */
export function stepOver<Place extends DatabaseRef>(
  id: string,
  title: string,
  places: Place[],
  actionsAt: (place: Place) => Action[],
): Required<Pick<Step, 'run'>> & Step {
  return {
    id,
    title,
    statements: places.flatMap((place) =>
      statementsAt(
        place,
        actionsAt(place).flatMap(({ cypher }) => cypher),
      ),
    ),
    run: (job) =>
      mapConcurrently(places, DATABASES_AT_ONCE, async (place) => {
        const database = await job.context.servers.database(place);
        for (const action of actionsAt(place)) await action.run(database, job);
      }),
  };
}

export function fillRecord(job: RunningJob, { name }: TargetPlan): FillRecord | undefined {
  return job.recall<FillRecord>(`fill/${name}`);
}

/** A switch would take entities out of search that it finds today. */
export function isHeldBack(job: RunningJob, spec: BackfillSpec, target: TargetPlan): boolean {
  return !spec.acceptFailures && (fillRecord(job, target)?.wouldLose ?? 0) > 0;
}

/** Each step ends in every shard before the next begins, so search always has one model that all of them serve. */
function switchSteps(spec: BackfillSpec, target: TargetPlan): Step[] {
  const { name, databases } = target;
  const { subject, property, chunking } = spec.definition;
  const slots = slotsOf(subject, property);
  const nextIndexes = (chunked: boolean): Definition[] => vectorIndexes(slots.next, spec.model.dimensions, chunked);
  const steps = [
    stepOver(`index-next/${name}`, `Index the new vectors of ${name}, and search with them`, databases, () => [
      creating(nextIndexes(chunking !== undefined)),
    ]),
    stepOver(`switch/${name}`, `Replace the old vectors of ${name} in ${property}`, databases, ({ drop, indexes }) => [
      ...dropping(drop.filter(({ kind }) => kind === 'vector')),
      ...sweeping(switchSweeps(slots)),
      ...dropping(drop.filter(({ kind }) => kind !== 'vector')),
      creating(indexes),
    ]),
    stepOver(`drop-next/${name}`, `Drop the interim indexes of ${name}`, databases, () =>
      dropping(nextIndexes(true).toReversed()),
    ),
    stepOver(`tidy/${name}`, `Remove the interim vectors of ${name}`, databases, () => sweeping(tidySweeps(slots))),
  ];
  return steps.map((step) => ({ ...step, run: async (job) => isHeldBack(job, spec, target) || step.run(job) }));
}

export function targetSteps(spec: BackfillSpec, target: TargetPlan): Step[] {
  const { definition, model } = spec;
  const { name, beside, databases } = target;
  const recipe = recipeOf(definition, model.name, beside);
  const cypher = [scanCypher(recipe), writeCypher(recipe, definition.chunking !== undefined)];
  const fill: Step = {
    id: `embed/${name}`,
    title: `Embed ${definition.subject.name} in ${name}${beside ? ', beside the old vectors' : ''}`,
    statements: databases.flatMap((place) => statementsAt(place, cypher)),
    run: (job) => new Fill(job, { key: `fill/${name}`, target: name, places: databases, recipe, model, beside }).run(),
  };
  if (beside) return [fill, ...switchSteps(spec, target)];
  const title = `Create the vector and full-text indexes of ${name}`;
  return [
    fill,
    stepOver(`index/${name}`, title, databases, ({ drop, indexes }) => [...dropping(drop), creating(indexes)]),
  ];
}
