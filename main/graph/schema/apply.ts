import { setTimeout as sleep } from 'node:timers/promises';
import { quoteName } from '@shared/cypher';
import { errorInfo, HeddleError, inputError } from '@shared/errors';
import {
  definitionText,
  isConstraint,
  needsCypher25,
  needsKeyConstraints,
  type Definition,
} from '@shared/schema/definitions';
import { clash, isSameDefinition, withoutLaterOption } from '@shared/schema/sameness';
import { createCypher } from '@shared/schema/statements';
import type { DatabaseRef } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import type { RunningJob, Step } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { hasStatus } from '@main/neo4j/errors';
import { readAllStoredDefinitions } from './read';

export interface WaitOptions {
  signal?: AbortSignal;
  onPopulation?(percent: number): void;
  notice?(message: string): void;
}

/** Reads the schema back until each definition is online. One that is absent, different or failed is an error. */
export async function awaitDefinitions(
  database: Database,
  definitions: Definition[],
  { signal, onPopulation }: WaitOptions = {},
): Promise<void> {
  const startedAt = performance.now();
  while (definitions.length > 0) {
    const stored = await readAllStoredDefinitions(database);
    const found = definitions.map((wanted) => {
      const match = stored.find(({ definition }) => isSameDefinition(definition, wanted));
      if (match) return match;
      const rival = stored.find(({ definition }) => clash(definition, wanted))?.definition;
      const cause = rival ? `: ${rival.name}, a ${definitionText(rival)}, is in its way` : '';
      throw new HeddleError('schema-conflict', `Database ${database.name} did not take ${wanted.name}${cause}.`, {
        remedy: 'Drop or rename one of the two, then resume.',
      });
    });
    const failed = found.find(({ state }) => state === 'failed');
    if (failed) {
      const message = `Index ${failed.definition.name} failed in database ${database.name}: ${failed.failure}`;
      throw new HeddleError('index-failed', message, { remedy: 'Correct the data, then create the index again.' });
    }
    if (found.every(({ state }) => state === 'online')) return;
    onPopulation?.(found.reduce((sum, { populationPercent }) => sum + populationPercent, 0) / found.length);
    // Waking late then adds at most a twentieth to the wait.
    const pause = Math.min(25 + (performance.now() - startedAt) / 20, 1000);
    await sleep(pause, undefined, { signal });
  }
}

/** A constraint whose creation was terminated can leave its index behind, which Neo4j then finds in the way. */
async function dropOrphan(database: Database, definition: Definition): Promise<boolean> {
  const orphans = await database.read(
    `SHOW INDEXES YIELD name, type, labelsOrTypes, properties, owningConstraint
     WHERE name = $name AND type = 'RANGE' AND labelsOrTypes = $labels AND properties = $properties AND owningConstraint IS NULL
     RETURN name`,
    { name: definition.name, labels: definition.for, properties: definition.properties },
  );
  if (orphans.length > 0) await database.write(`DROP INDEX ${quoteName(definition.name)} IF EXISTS`);
  return orphans.length > 0;
}

/** No probe tells which options of a vector index a server knows, so one that it refuses is left out, and that is said. */
export async function createDefinition(
  database: Database,
  definition: Definition,
  { notice }: WaitOptions,
): Promise<void> {
  try {
    await database.write(createCypher(definition));
  } catch (error) {
    const plainer = withoutLaterOption(definition, (key) => errorInfo(error).message.includes(key));
    if (plainer) {
      const [lost] = Object.keys(definition.options!).filter((key) => plainer.options![key] === undefined);
      notice?.(`Server ${database.server} does not know the option ${lost}, so ${definition.name} is made without it.`);
      return createDefinition(database, plainer, { notice });
    }
    const isInTheWay = isConstraint(definition) && hasStatus(error, 'IndexWithNameAlreadyExists');
    if (!isInTheWay || !(await dropOrphan(database, definition))) throw error;
    await database.write(createCypher(definition));
  }
}

/** Creates what is missing, and waits until all is online. Safe to repeat. */
export async function ensureDefinitions(
  database: Database,
  definitions: Definition[],
  options: WaitOptions = {},
): Promise<void> {
  for (const definition of definitions) {
    options.signal?.throwIfAborted();
    await createDefinition(database, definition, options);
  }
  await awaitDefinitions(database, definitions, options);
}

/** For a job's `prepare`: refuses kinds of constraint and index that one of the servers lacks. */
export async function requireSupported(context: Context, servers: string[], definitions: Definition[]): Promise<void> {
  const [constraint, index] = [definitions.find(needsKeyConstraints), definitions.find(needsCypher25)];
  for (const server of new Set(constraint || index ? servers : [])) {
    const { keyConstraints, cypher25 } = await (await context.servers.connect(server)).capabilities();
    if (constraint && !keyConstraints) {
      throw inputError(
        'constraint-unsupported',
        `${constraint.name} is a ${definitionText(constraint)}, and server ${server} has no key, existence or type constraints.`,
        'Use a uniqueness constraint there, and state required properties and their types in the model.',
      );
    }
    if (index && !cypher25) {
      throw inputError(
        'unsupported',
        `${index.name} is a ${definitionText(index)}, and server ${server} has no vector indexes with filters or several labels.`,
        'Use Neo4j 2026.01 or later, or an index on one label and one property.',
      );
    }
  }
}

/** One step that gives new databases these definitions, or no step if there are none. */
export function schemaSteps(id: string, databases: DatabaseRef[], definitions: Definition[]): Step[] {
  if (definitions.length === 0 || databases.length === 0) return [];
  const statements = databases.flatMap(({ server, database }) =>
    definitions.map((definition) => ({ server, database, cypher: createCypher(definition) })),
  );
  const run = async ({ context, signal, notice }: RunningJob): Promise<void> => {
    for (const place of databases)
      await ensureDefinitions(await context.servers.database(place), definitions, { signal, notice });
  };
  return [{ id, title: 'Create the indexes and constraints', statements, run }];
}
