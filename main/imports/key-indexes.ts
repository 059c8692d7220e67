import { setTimeout as sleep } from 'node:timers/promises';
import { HeddleError } from '@shared/errors';
import { constraintSchema, type Definition } from '@shared/schema/definitions';
import { createCypher } from '@shared/schema/statements';
import type { TargetDatabase } from '@shared/targets';
import type { RunningJob, Statement } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { hasStatus } from '@main/neo4j/errors';
import { inEachDatabase } from './each-database';
import { remembered } from './rows/shape-book';
import type { KeySpace } from './rows/shapes';
import type { LabelKey } from './node-keys';

const POLL_MS = 200;
const PATIENCE_MS = 60_000;

interface Index {
  name: string;
  type: string;
  entityType: string;
  labelsOrTypes: string[] | null;
  properties: string[] | null;
  state: string;
  owningConstraint: string | null;
}

function constraintOf({ label, key }: LabelKey): Definition {
  return constraintSchema.parse({ for: label, properties: key });
}

/** Whether an import would have given this key that constraint. */
export function isKeyConstraint({ name }: Definition, key: LabelKey): boolean {
  return [name, name.replace(/_\d+$/, '')].includes(constraintOf(key).name);
}

function indexOf(indexes: Index[], { label, key }: KeySpace): Index | undefined {
  const covering = indexes
    .filter(({ type, entityType }) => type === 'RANGE' && entityType === 'NODE')
    .filter(({ labelsOrTypes }) => labelsOrTypes![0] === label)
    .filter(({ properties }) => JSON.stringify(properties!.toSorted()) === JSON.stringify(key));
  return covering.find(({ owningConstraint }) => owningConstraint !== null) ?? covering[0];
}

export function constraintStatements(databases: TargetDatabase[], spaces: KeySpace[]): Statement[] {
  return databases.flatMap(({ server, database }) =>
    spaces.map((space) => ({ server, database, cypher: createCypher(constraintOf(space)) })),
  );
}

/** Gives each key an index in every database: a uniqueness constraint, unless the operator has made a plain index. */
export class KeyIndexes {
  private readonly known = new Set<KeySpace>();
  private readonly unique = new Map<TargetDatabase, Set<KeySpace>>();

  constructor(
    private readonly job: RunningJob,
    private readonly databases: TargetDatabase[],
  ) {}

  isUnique(place: TargetDatabase, space: KeySpace): boolean {
    return this.unique.get(place)?.has(space) ?? false;
  }

  /** Returns when all of them are online. */
  async ensure(spaces: KeySpace[]): Promise<void> {
    const added = spaces.filter((space) => !this.known.has(space));
    if (added.length === 0) return;
    await inEachDatabase(this.job.context, this.databases, async (database, place) => {
      const guarded = await this.ensureIn(database, added);
      for (const space of guarded) remembered(this.unique, place, () => new Set()).add(space);
    });
    for (const space of added) this.known.add(space);
  }

  /** Gives those that have a constraint. */
  private async ensureIn(database: Database, spaces: KeySpace[]): Promise<KeySpace[]> {
    const { signal } = this.job;
    const deadline = Date.now() + PATIENCE_MS;
    for (let round = 1; ; round++) {
      signal.throwIfAborted();
      const indexes = await database.read<Index>('SHOW INDEXES');
      const missing = spaces.filter((space) => !indexOf(indexes, space));
      const isUnfinished = (space: KeySpace): boolean => {
        const { name, state, owningConstraint } = indexOf(indexes, space)!;
        // The index of a constraint that a killed run was creating is about to be owned, or to be dropped.
        const isPending = owningConstraint === null && name === constraintOf(space).name && Date.now() < deadline;
        return isPending || state === 'POPULATING';
      };
      let created = 0;
      // `IF NOT EXISTS` also does nothing where something else has the name.
      for (const space of missing) created += await create(database, space, round === 1 ? '' : `_${round}`);
      if (created < missing.length) continue;
      if (!spaces.some((space) => !missing.includes(space) && isUnfinished(space))) {
        return spaces.filter((space) => missing.includes(space) || indexOf(indexes, space)!.owningConstraint);
      }
      await sleep(POLL_MS, undefined, { signal });
    }
  }
}

/** Gives 1 if it made the constraint, whose index is then online, and otherwise 0. */
async function create(database: Database, space: KeySpace, suffix: string): Promise<number> {
  const definition = constraintOf(space);
  const cypher = createCypher({ ...definition, name: definition.name + suffix });
  try {
    const { summary } = await database.session('WRITE', (session) => session.executeWrite((open) => open.run(cypher)));
    return summary.counters.updates().constraintsAdded;
  } catch (error) {
    if (!hasStatus(error, 'ConstraintCreationFailed')) throw error;
    const { message, neo4jCode } = error as HeddleError;
    const key = space.key.join(' and ');
    throw new HeddleError(
      'key-not-unique',
      `In ${database.name}, ${key} does not identify the ${space.label} nodes. ${message}`,
      {
        remedy:
          'Merge or remove the duplicates, which "heddle schema duplicates" lists, and resume. Or choose another key.',
        neo4jCode,
      },
    );
  }
}
