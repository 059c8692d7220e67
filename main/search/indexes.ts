import { isHiddenLabel, isHiddenProperty } from '@shared/bookkeeping';
import { unique } from '@shared/collections';
import { DEFAULT_VECTOR_PROPERTY, type Subject } from '@shared/embeddings/backfill';
import type { Searchable } from '@shared/embeddings/search';
import { inputError } from '@shared/errors';
import type { Definition, StoredDefinition } from '@shared/schema/definitions';
import type { TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import type { Target } from '@main/fleet/targets';
import { countAll, indexesOfSlot, indexesOn, inspectSlot, type SlotState } from './embeddings/inspection';
import { NEXT_PREFIX, slotsOf, type Slot } from './embeddings/slot';
import type { Database } from '@main/neo4j/database';
import { isUnreachable } from '@main/neo4j/errors';
import { readAllStoredDefinitions } from '@main/graph/schema/read';

/** One database's vectors. Without an index they are compared one by one. */
export interface VectorSource {
  slot: Slot;
  model: string;
  index?: string;
  /** Present where there are chunks. */
  chunks?: { index?: string; count: number };
}

/** A database with its indexes. Only an administrator may list them, so `database` is the administrator's. */
export interface Indexed {
  place: TargetDatabase;
  database: Database;
  stored: StoredDefinition[];
}

export async function readIndexes(context: Context, place: TargetDatabase): Promise<Indexed> {
  const database = await context.servers.database(place);
  return { place, database, stored: await readAllStoredDefinitions(database) };
}

function onlineName(index: StoredDefinition | undefined): string | undefined {
  return index?.state === 'online' ? index.definition.name : undefined;
}

function vectorProperties(stored: StoredDefinition[], subject: Subject): string[] {
  const properties = indexesOn(stored, subject, 'vector').map(({ definition }) =>
    definition.properties[0].replace(NEXT_PREFIX, ''),
  );
  return unique(properties).sort();
}

/** The usual property if it has an index or none has, otherwise the only one. */
export function chooseProperty(all: Indexed[], subject: Subject): string {
  const properties = vectorProperties(
    all.flatMap(({ stored }) => stored),
    subject,
  );
  if (properties.length === 0 || properties.includes(DEFAULT_VECTOR_PROPERTY)) return DEFAULT_VECTOR_PROPERTY;
  if (properties.length === 1) return properties[0];
  throw inputError(
    'property-ambiguous',
    `${subject.name} has vectors in ${properties.join(' and ')}.`,
    'Choose one with --property.',
  );
}

async function sourceOf(
  database: Database,
  { slot, model, vectorIndex, chunkIndex }: SlotState,
): Promise<VectorSource | undefined> {
  if (!model) return undefined;
  const count =
    slot.subject.entity === 'node' ? await countAll(database, { entity: 'node', name: slot.chunkLabel }) : 0;
  return {
    slot,
    model,
    index: onlineName(vectorIndex),
    chunks: count > 0 ? { index: onlineName(chunkIndex), count } : undefined,
  };
}

/** For each database, the vectors to search. A new model takes over once every shard serves it. */
export async function chooseVectors(
  all: Indexed[],
  subject: Subject,
  property: string,
): Promise<(VectorSource | undefined)[]> {
  const { main, next } = slotsOf(subject, property);
  const states = await Promise.all(
    all.map(async ({ database, stored }) => ({
      current: await inspectSlot(database, stored, main),
      coming: onlineName(indexesOfSlot(stored, next).vectorIndex)
        ? await inspectSlot(database, stored, next)
        : undefined,
    })),
  );
  const newest = states.map(({ current, coming }) => coming ?? current);
  const isReady = new Set(newest.flatMap(({ model }) => model ?? [])).size <= 1;
  const chosen = states.map(({ current }, index) =>
    isReady || !onlineName(current.vectorIndex) ? newest[index] : current,
  );
  return Promise.all(chosen.map((state, index) => sourceOf(all[index].database, state)));
}

/** Heddle's own for this vector, or else the widest one on the subject. */
export function chooseTextIndex({ stored }: Indexed, subject: Subject, property: string): Definition | undefined {
  const online = indexesOn(stored, subject, 'fulltext')
    .filter(onlineName)
    .map(({ definition }) => definition);
  const ownName = slotsOf(subject, property).main.textIndex;
  return (
    online.find(({ name }) => name === ownName) ??
    online.sort((one, other) => other.properties.length - one.properties.length)[0]
  );
}

/** The labels and types that have a vector or full-text index. A shard that is down is passed over. */
export async function listSearchable(context: Context, target: Target): Promise<Searchable[]> {
  const read = await Promise.all(
    target.databases.map((place) =>
      readIndexes(context, place).catch((error: unknown) =>
        target.databases.length > 1 && isUnreachable(error) ? undefined : Promise.reject(error),
      ),
    ),
  );
  const stored = read.flatMap((indexed) => indexed?.stored ?? []);
  const subjects = new Map<string, Subject>();
  for (const { definition } of stored.filter(({ definition: { kind } }) => kind === 'vector' || kind === 'fulltext')) {
    const { entity } = definition;
    for (const name of definition.for) if (!isHiddenLabel(name)) subjects.set(`${entity} ${name}`, { entity, name });
  }
  return [...subjects]
    .sort(([one], [other]) => one.localeCompare(other))
    .map(([, subject]) => ({
      ...subject,
      vectorProperties: vectorProperties(stored, subject).filter((name) => !isHiddenProperty(name)),
      hasText: indexesOn(stored, subject, 'fulltext').length > 0,
    }));
}
