import path from 'node:path';
import { unique } from '@shared/collections';
import { cypherName } from '@shared/cypher';
import type { EngineName } from '@shared/imports';
import { definitionText, isConstraint, type Definition } from '@shared/schema/definitions';
import type { Context } from '@main/catalog/context';
import type { RunningJob, Step } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { readDefinitions } from '@main/graph/schema/read';
import { Accounts } from '../accounts';
import { inEachDatabase } from '../each-database';
import { engineRefusal } from '../engines/engine';
import { constraintStatements, KeyIndexes } from '../key-indexes';
import { FinalEntities } from '../rows/final-entities';
import { Screen } from '../rows/screen';
import { ShapeBook } from '../rows/shape-book';
import { labelsOf, type KeySpace } from '../rows/shapes';
import { recordPlacements } from '../set-record';
import type { ImportSpec, Reading } from '../spec';
import { BulkFiles, requireBulkShape, type BulkLoad } from './bulk-files';

/** What the staging step leaves for the steps that load. */
export interface Staged {
  /** By the position of the database. */
  loads: BulkLoad[];
  spaces: KeySpace[];
  /** Of the nodes and ends, without further labels. */
  labels: string[];
}

export const recallStaged = (job: RunningJob): Staged => job.recall<Staged>('staged')!;
export const stagingFolder = (job: RunningJob): string => path.join(job.folder, 'staged');

function mainLabels(book: ShapeBook): string[] {
  const spaces = book
    .entities()
    .flatMap((shape) => (shape.kind === 'node' ? [shape.space] : [shape.from.space, shape.to.space]));
  return unique(spaces.map(({ label }) => label));
}

/** `offline` replaces the whole database. `apoc` only adds, so it needs none of the import's own labels to be in use. */
export async function requireEmpty(engine: EngineName, database: Database, labels: string[]): Promise<void> {
  if (engine === 'apoc' && labels.length === 0) return;
  const pattern = engine === 'apoc' ? `node:${labels.map(cypherName).join('|')}` : 'node';
  const [found] = await database.read<{ labels: string[] }>(`MATCH (${pattern}) RETURN labels(node) AS labels LIMIT 1`);
  if (!found) return;
  throw engineRefusal(
    engine,
    `it only makes a first load, and ${database.name} has ${found.labels.join(':')} nodes already`,
  );
}

/** Neither engine can reject the one row that breaks a constraint, so the only ones may be those on the keys. */
function findBreakable(definitions: Definition[], book: ShapeBook): Definition | undefined {
  const shapes = book.entities();
  const names = (entity: string): string[] =>
    shapes.flatMap((shape) => (shape.kind !== entity ? [] : shape.kind === 'node' ? labelsOf(shape) : [shape.type]));
  const isOnKey = ({ entity, kind, for: [label], properties }: Definition): boolean =>
    entity === 'node' &&
    ['unique', 'key'].includes(kind) &&
    book.searchedSpaces().some((space) => space.label === label && String(space.key) === String(properties.toSorted()));
  return definitions.filter(isConstraint).find((one) => names(one.entity).includes(one.for[0]) && !isOnKey(one));
}

export async function requireBulkTarget(
  context: Context,
  engine: EngineName,
  reading: Reading,
  book = new ShapeBook(reading),
): Promise<void> {
  for (const shape of book.entities()) requireBulkShape(engine, shape);
  await inEachDatabase(context, reading.databases, async (database) => {
    await requireEmpty(engine, database, mainLabels(book));
    const breakable = findBreakable(await readDefinitions(database), book);
    if (breakable) {
      throw engineRefusal(
        engine,
        `it cannot reject the rows that break the ${definitionText(breakable)} in ${database.name}`,
      );
    }
  });
}

/** Judges every row and writes the clean files of each database. It changes no database. */
export function stagingStep(
  spec: ImportSpec,
  folderOf: (job: RunningJob) => string,
  check?: (loads: BulkLoad[]) => void,
): Step {
  return {
    id: 'stage',
    title: 'Write clean files for each database',
    statements: [],
    async run(job) {
      const screen = new Screen(spec, job.id);
      const accounts = new Accounts(job, spec, true);
      const files = await new FinalEntities(job.context, screen, job.signal).read(
        () => new BulkFiles(screen, spec.engine, folderOf(job)),
        {
          forSource: (source, work) => accounts.forSource(source, work),
          accept: ({ place }) => accounts.tally.placed(place),
          reject: (rejected) => accounts.reject(rejected),
          afterChunk: (bytesRead) => accounts.afterChunk(bytesRead),
        },
      );
      const { book } = screen;
      const staged: Staged = { loads: await files.close(), spaces: book.searchedSpaces(), labels: mainLabels(book) };
      await accounts.requireWithinLimit();
      check?.(staged.loads);
      // Labels from a column are known only now.
      await requireBulkTarget(job.context, spec.engine, spec, book);
      await recordPlacements(job.context, spec, book.placement?.placements);
      await job.remember('staged', staged);
      await accounts.record();
    },
  };
}

export function constraintsStep(spec: ImportSpec): Step {
  return {
    id: 'constraints',
    title: 'Create the key constraints',
    statements: constraintStatements(spec.databases, new ShapeBook(spec).searchedSpaces()),
    run: (job) => new KeyIndexes(job, spec.databases).ensure(recallStaged(job).spaces),
  };
}
