import { groupBy } from '@shared/collections';
import { errorInfo, inputError, type HeddleError } from '@shared/errors';
import { effectOf } from '@main/graph/scripts/effect';
import type { Release } from '@main/neo4j/capabilities';
import type { Database } from '@main/neo4j/database';
import { isUnreachable } from '@main/neo4j/errors';
import { duplicateError } from './files/folder';
import { compareVersions, type Migration } from './files/migration';
import { assumes, preconditionsOf, type Precondition } from './files/preconditions';
import type { History } from './history';

/** Which of a folder's files are for one database. */
export interface Choice {
  /** The positions of those that are not. */
  passedOver: number[];
  refusal?: HeddleError;
}

async function isMet(
  { source }: Migration,
  { test, text }: Precondition,
  database: Database,
  release: Release,
): Promise<boolean> {
  if (typeof test !== 'string') return test(release);
  let cause = 'it does not give one row with true or false';
  try {
    if (!(await effectOf(database, test)).readsOnly) cause = 'it would change something';
    else {
      const answers = (await database.read(test)).map((row) => Object.values(row)[0]);
      if (answers.length === 1 && typeof answers[0] === 'boolean') return answers[0];
    }
  } catch (error) {
    if (isUnreachable(error)) throw error;
    cause = errorInfo(error).message;
  }
  throw inputError(
    'invalid-migration',
    `"${text}" of ${source} fails in ${database.name}: ${cause}`,
    'Correct the query.',
  );
}

async function applies(migration: Migration, database: Database, release: Release): Promise<boolean> {
  const unmet: Precondition[] = [];
  for (const one of preconditionsOf(migration)) if (!(await isMet(migration, one, database, release))) unmet.push(one);
  const broken = unmet.find(({ kind }) => kind === 'assert');
  if (!broken) return unmet.length === 0;
  throw inputError(
    'migration-precondition',
    `${migration.source} says "${broken.text}", which does not hold in ${database.name}.`,
    'Make it hold, or leave that database out.',
  );
}

/** The history decides for what has run, so that a precondition which no longer holds undoes nothing. */
async function chooseAmong(
  alike: Migration[],
  { applied, attempt }: History,
  isFor: (one: Migration) => Promise<boolean>,
): Promise<Migration[]> {
  const [{ version, repeatable }] = alike;
  const entry = applied.find((one) => one.version === version);
  const recorded = alike.find(({ accepted }) => accepted.includes(entry?.checksum ?? ''));
  if (recorded) return [recorded];
  if (entry && !repeatable) return [alike.find(({ source }) => source === entry.source) ?? alike[0]];
  if (attempt?.version === version && alike.length === 1) return alike;
  if (!entry && applied.some((one) => compareVersions(one.version, version) > 0))
    return alike.filter((one) => !assumes(one));
  const chosen: Migration[] = [];
  for (const one of alike) if (await isFor(one)) chosen.push(one);
  if (chosen.length > 1) throw duplicateError(chosen);
  return chosen;
}

/** Like neo4j-migrations, it evaluates all preconditions before any file runs, and records nothing for an unmet one. */
export async function choose(
  migrations: Migration[],
  history: History,
  database: Database,
  release: Release,
): Promise<Choice> {
  const chosen: Migration[] = [];
  try {
    for (const alike of groupBy(migrations, ({ version }) => version).values()) {
      chosen.push(...(await chooseAmong(alike, history, (one) => applies(one, database, release))));
    }
  } catch (error) {
    if (!errorInfo(error).badInput) throw error;
    return { passedOver: [], refusal: error as HeddleError };
  }
  return { passedOver: [...migrations.keys()].filter((position) => !chosen.includes(migrations[position])) };
}
