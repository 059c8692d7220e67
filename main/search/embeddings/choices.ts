import { isHiddenLabel, isHiddenProperty, CHUNK_TYPE } from '@shared/bookkeeping';
import type { CallOutput } from '@shared/contract';
import type { SubjectSummary } from '@shared/contract/embeddings';
import type { EmbeddingDefinition, Scope, Subject } from '@shared/embeddings/backfill';
import { scopeTitle } from '@shared/embeddings/backfill';
import { inputError } from '@shared/errors';
import type { DatabaseRef } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { readHealth } from '@main/fleet/health';
import type { Target } from '@main/fleet/targets';
import { namesInUse } from '@main/graph/read';
import type { Database } from '@main/neo4j/database';
import { targetsOf } from '@main/fleet/carried/embeddings';
import { isHome, matchAll, visibleProperties } from './slot';

const SAMPLED_DATABASES = 24;
const SAMPLED_ENTITIES = 100;

async function column(database: Database, cypher: string): Promise<string[]> {
  return (await database.read<{ name: string }>(cypher)).map(({ name }) => name);
}

function analyzersOf(database: Database): Promise<string[]> {
  return column(
    database,
    'CALL db.index.fulltext.listAvailableAnalyzers() YIELD analyzer RETURN analyzer AS name ORDER BY name',
  );
}

async function namesOf(database: Database, entity: Subject['entity']): Promise<string[]> {
  return (await namesInUse(database, entity)).filter((name) => !isHiddenLabel(name) && name !== CHUNK_TYPE);
}

function sampleProperties(database: Database, subject: Subject): Promise<string[]> {
  return column(
    database,
    `${matchAll(subject)} WHERE ${isHome(subject)} WITH n LIMIT ${SAMPLED_ENTITIES}
     UNWIND ${visibleProperties('n')} AS pair
     WITH pair[0] AS name, sum(CASE WHEN pair[1] IS :: STRING THEN size(pair[1]) ELSE 0 END) AS characters
     RETURN name ORDER BY characters DESC, name`,
  );
}

export async function listChoices(context: Context, scope: Scope): Promise<CallOutput<'embeddings/choices'>> {
  const all = (await targetsOf(context, scope)).flatMap(({ databases }) => databases);
  const healthOf = await readHealth(context, all);
  const online = all.filter((place) => ['online', 'read-only'].includes(healthOf(place)));
  // Where none is online, reading one gives the cause.
  const places = online.length > 0 ? online : all;
  // The reference shard comes last, and has labels that no other has.
  const sampled = [...places.slice(0, -1).slice(0, SAMPLED_DATABASES), ...places.slice(-1)];
  const databases = await Promise.all(sampled.map((place) => context.servers.database(place)));
  const subjects = new Map<string, SubjectSummary>();
  for (const entity of ['node', 'relationship'] as const) {
    for (const database of databases) {
      for (const name of await namesOf(database, entity)) {
        if (subjects.get(`${entity} ${name}`)?.properties.length) continue;
        subjects.set(`${entity} ${name}`, {
          entity,
          name,
          properties: await sampleProperties(database, { entity, name }),
        });
      }
    }
  }
  const sorted = [...subjects.keys()].sort().flatMap((key) => subjects.get(key) ?? []);
  return { subjects: sorted, analyzers: await analyzersOf(databases[0]) };
}

/** The names that `read` finds in these databases. It stops once it has seen all that are wanted. */
async function gather(
  context: Context,
  places: DatabaseRef[],
  wanted: string[],
  read: (database: Database) => Promise<string[]>,
): Promise<string[]> {
  const seen = new Set<string>();
  for (const place of places) {
    for (const name of await read(await context.servers.database(place))) seen.add(name);
    if (wanted.every((name) => seen.has(name))) break;
  }
  return [...seen].sort();
}

export async function requireSubject(
  context: Context,
  where: string,
  places: DatabaseRef[],
  { entity, name }: Subject,
): Promise<void> {
  const known = await gather(context, places, [name], (database) => namesOf(database, entity));
  if (known.includes(name)) return;
  const [one, many] = entity === 'node' ? ['node with the label', 'labels'] : ['relationship of the type', 'types'];
  const remedy = known.length > 0 ? `Its ${many} are ${known.slice(0, 30).join(', ')}.` : 'Import its data first.';
  throw inputError('subject-not-found', `There is no ${one} ${name} in ${where}.`, remedy);
}

/** Those of `properties` that none of the databases has ever held. */
export async function unknownProperties(
  context: Context,
  places: DatabaseRef[],
  properties: string[],
): Promise<string[]> {
  const known = await gather(context, places, properties, (database) =>
    column(database, 'CALL db.propertyKeys() YIELD propertyKey AS name'),
  );
  return properties.filter((name) => !known.includes(name));
}

/** Refuses a definition with a name in it that the data does not have. Gives notices about lesser doubts. */
export async function checkNames(
  context: Context,
  definition: EmbeddingDefinition,
  targets: Target[],
): Promise<string[]> {
  const { subject, text, property, analyzer, scope } = definition;
  if (text.includes(property) || [property, ...text].some(isHiddenProperty)) {
    const message = "The vector needs a property of its own, and names that start with _heddle are Heddle's.";
    throw inputError('property-in-use', message, 'Choose another with --property or --text.');
  }
  const places = targets.flatMap(({ databases }) => databases);
  const [analyzers, unknown] = await Promise.all([
    context.servers.database(places[0]).then(analyzersOf),
    unknownProperties(context, places, text),
    requireSubject(context, scopeTitle(scope), places, subject),
  ]);
  if (!analyzers.includes(analyzer)) {
    throw inputError(
      'analyzer-not-found',
      `There is no analyzer named ${analyzer}.`,
      `Choose one of ${analyzers.join(', ')}.`,
    );
  }
  const message = `Nothing in ${scopeTitle(scope)} has a property ${unknown.join(' or ')}.`;
  if (unknown.length < text.length) return unknown.length > 0 ? [message] : [];
  throw inputError('property-not-found', message, 'Check its spelling. Upper and lower case differ.');
}
