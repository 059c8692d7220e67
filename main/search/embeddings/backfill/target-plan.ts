import type { EmbeddingDefinition } from '@shared/embeddings/backfill';
import { modelTitle } from '@shared/embeddings/model';
import { inputError } from '@shared/errors';
import type { Definition, StoredDefinition } from '@shared/schema/definitions';
import type { TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import type { Capture } from '@main/fleet/online/capture';
import type { Target } from '@main/fleet/targets';
import type { Database } from '@main/neo4j/database';
import { readAllStoredDefinitions } from '@main/graph/schema/read';
import { dimensionsOf, indexesOfSlot, indexesOn, inspectSlot, type SlotState } from '../inspection';
import { findModel, type Model } from '../models';
import type { Recipe } from './scan';
import { CHUNK_VECTOR, matchAll, own, slotsOf, textIndexOf, type Slot } from '../slot';

export const PLAIN_ANALYZER = 'standard-no-stop-words';

export interface DatabasePlan extends TargetDatabase {
  /** Heddle's own indexes that no longer fit. */
  drop: Definition[];
  /** Those that search uses afterwards. */
  indexes: Definition[];
}

/** What a backfill will do in one target. */
export interface TargetPlan {
  name: string;
  /** The model changes, so the new vectors are built beside the old ones. */
  beside: boolean;
  databases: DatabasePlan[];
  /** The property holds vectors that Heddle did not compute. */
  overwrites: boolean;
  /** The feeds from which the agent keeps the vectors fresh. */
  capture?: Capture;
}

export interface DatabaseState {
  place: TargetDatabase;
  database: Database;
  stored: StoredDefinition[];
  main: SlotState;
  next: SlotState;
}

export function recipeOf(
  { subject, property, text, chunking }: EmbeddingDefinition,
  model: string,
  beside: boolean,
): Recipe {
  const { main, next } = slotsOf(subject, property);
  return { text, chunking, model, slot: beside ? next : main, other: beside ? main : next };
}

export async function inspectDatabase(
  context: Context,
  place: TargetDatabase,
  { subject, property }: Pick<EmbeddingDefinition, 'subject' | 'property'>,
): Promise<DatabaseState> {
  const database = await context.servers.database(place);
  const stored = await readAllStoredDefinitions(database);
  const slots = slotsOf(subject, property);
  const indexed = indexesOfSlot(stored, slots.next);
  const next = indexed.vectorIndex ? await inspectSlot(database, stored, slots.next) : indexed;
  return { place, database, stored, main: await inspectSlot(database, stored, slots.main), next };
}

function differs(index: StoredDefinition | undefined, dimensions: number): boolean {
  return (dimensionsOf(index) ?? dimensions) !== dimensions;
}

/** Whether search here depends on vectors of another model. */
export function needsSwitch({ main, next }: DatabaseState, model: Pick<Model, 'name' | 'dimensions'>): boolean {
  if (next.vectorIndex) return true;
  return (
    main.vectorIndex !== undefined &&
    ((main.model ?? model.name) !== model.name || differs(main.vectorIndex, model.dimensions))
  );
}

/** The chunk index comes first, as the other one's presence tells search that the slot is ready. */
export function vectorIndexes(slot: Slot, dimensions: number, chunked: boolean): Definition[] {
  const options = { 'vector.dimensions': dimensions, 'vector.similarity_function': 'cosine' };
  const { entity, name } = slot.subject;
  const ofChunks: Definition = {
    name: slot.chunkIndex,
    kind: 'vector',
    entity: 'node',
    for: [slot.chunkLabel],
    properties: [CHUNK_VECTOR],
    options,
  };
  return [
    ...(chunked ? [ofChunks] : []),
    { name: slot.vectorIndex, kind: 'vector', entity, for: [name], properties: [slot.property], options },
  ];
}

function planIndexes(
  { place, stored, main }: DatabaseState,
  definition: EmbeddingDefinition,
  model: Model,
): DatabasePlan {
  const { subject, text, analyzer, chunking } = definition;
  const { slot } = main;
  const textIndex: Definition = {
    ...textIndexOf(slot, text),
    ...(analyzer !== PLAIN_ANALYZER && { options: { 'fulltext.analyzer': analyzer } }),
  };
  const sameText = indexesOn(stored, subject, 'fulltext').find(
    ({ definition: { for: tokens, properties } }) =>
      tokens.length === 1 && properties.length === text.length && text.every((name) => properties.includes(name)),
  );
  const hasAnalyzer = (sameText?.definition.options?.['fulltext.analyzer'] ?? PLAIN_ANALYZER) === analyzer;
  // Neo4j allows one index on the same properties, so one that is there is used, whoever made it.
  const kept = [
    hasAnalyzer || sameText?.definition.name !== slot.textIndex ? sameText : undefined,
    differs(main.vectorIndex, model.dimensions) ? undefined : main.vectorIndex,
    chunking && !differs(main.chunkIndex, model.dimensions) ? main.chunkIndex : undefined,
  ].flatMap((index) => (index && index.state !== 'failed' ? [index.definition] : []));
  const ownNames = [slot.textIndex, slot.vectorIndex, slot.chunkIndex];
  const keptFor = (wanted: Definition): Definition =>
    kept.find((index) => index.kind === wanted.kind && index.for.includes(wanted.for[0])) ?? wanted;
  return {
    ...place,
    drop: stored
      .map((index) => index.definition)
      .filter((index) => ownNames.includes(index.name) && !kept.includes(index)),
    indexes: [textIndex, ...vectorIndexes(slot, model.dimensions, chunking !== undefined)].map(keptFor),
  };
}

async function requireFitting(context: Context, { place, main, next }: DatabaseState, model: Model): Promise<void> {
  const index = main.vectorIndex?.definition.name;
  if (index !== main.slot.vectorIndex && differs(main.vectorIndex, model.dimensions)) {
    throw inputError(
      'dimension-mismatch',
      `Index ${index} in database ${place.database} has ${dimensionsOf(main.vectorIndex)} dimensions, and model ${modelTitle(model.settings)} has ${model.dimensions}.`,
      'Drop that index, choose a model that fits it, or keep the vectors elsewhere with --property.',
    );
  }
  if (next.model && next.model !== model.name) {
    const pending = await findModel(context, next.model);
    throw inputError(
      'switch-unfinished',
      `Database ${place.database} is in the middle of a switch to ${pending ? modelTitle(pending.settings) : 'another model'}.`,
      'Resume that job, or embed with that model once more. The model can then be changed again.',
    );
  }
}

/** True for vectors that someone else computed. Any other value there is the user's data, and is refused. */
async function holdsOtherVectors({ database, main: { slot } }: DatabaseState): Promise<boolean> {
  const value = own(slot.property);
  const [{ isVector }] = await database.read<{ isVector: boolean | null }>(
    `${matchAll(slot.subject)} WHERE ${value} IS NOT NULL AND ${own(slot.fingerprint)} IS NULL
     RETURN min(${value} IS :: LIST<FLOAT> OR valueType(${value}) STARTS WITH 'VECTOR') AS isVector`,
  );
  if (isVector !== false) return isVector === true;
  throw inputError(
    'property-in-use',
    `Property ${slot.property} of ${slot.subject.name} in database ${database.name} holds values that are not vectors.`,
    'Keep the vectors elsewhere with --property.',
  );
}

export async function planTarget(
  context: Context,
  target: Target,
  definition: EmbeddingDefinition,
  model: Model,
): Promise<TargetPlan> {
  const states = await Promise.all(target.databases.map((place) => inspectDatabase(context, place, definition)));
  for (const state of states) await requireFitting(context, state, model);
  const beside = states.some((state) => needsSwitch(state, model));
  return {
    name: target.name,
    beside,
    databases: states.map((state) => planIndexes(state, definition, model)),
    overwrites: (await Promise.all(states.map(holdsOtherVectors))).includes(true),
  };
}
