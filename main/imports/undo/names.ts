import { unique } from '@shared/collections';
import { cypherName } from '@shared/cypher';
import { dropCypher } from '@shared/schema/statements';
import { shardSetRecords } from '@main/catalog/collections';
import { readDefinitions } from '@main/graph/schema/read';
import type { RunningJob } from '@main/jobs/definition';
import { inEachDatabase } from '../each-database';
import { isKeyConstraint } from '../key-indexes';
import type { LabelKey } from '../node-keys';
import type { ShapeBook } from '../rows/shape-book';
import type { ImportSpec } from '../spec';

// A wrong import must not leave its keys in the way of the right one.

const [CONSTRAINTS, NAMES] = ['constraints-before', 'names-used'];

interface Names {
  keys: LabelKey[];
  labels: string[];
  types: string[];
}

export async function noteConstraints(job: RunningJob, { databases }: ImportSpec): Promise<void> {
  const names = await inEachDatabase(job.context, databases, async (database) =>
    (await readDefinitions(database)).map(({ name }) => name),
  );
  await job.remember(CONSTRAINTS, names);
}

/** Call it before the book's constraints and placements are made. */
export async function noteNames(job: RunningJob, book: ShapeBook): Promise<void> {
  const { keys = [], labels = [], types = [] } = job.recall<Names>(NAMES) ?? {};
  const all = [...keys, ...book.searchedSpaces().map(({ label, key }) => ({ label, key }))];
  const shapes = book.entities();
  await job.remember(NAMES, {
    keys: [...new Map(all.map((one) => [JSON.stringify(one), one])).values()],
    labels: unique([
      ...labels,
      ...all.map(({ label }) => label),
      ...shapes.flatMap((one) => (one.kind === 'node' ? one.space.label : [])),
    ]),
    types: unique([...types, ...shapes.flatMap((one) => (one.kind === 'relationship' ? one.type : []))]),
  } satisfies Names);
}

/** Takes back the key constraints and the placements that the import added, where nothing has that label or type now. */
export async function forgetNewNames(job: RunningJob, { databases, set }: ImportSpec): Promise<void> {
  const names = job.recall<Names>(NAMES);
  if (!names) return;
  const patterns = [
    ...names.labels.map((one) => `(:${cypherName(one)})`),
    ...names.types.map((one) => `()-[:${cypherName(one)}]->()`),
  ];
  const cypher = `RETURN [${patterns.map((pattern) => `COUNT { ${pattern} }`).join(', ')}] AS counts`;
  const found = await inEachDatabase(job.context, databases, (database) => database.read<{ counts: bigint[] }>(cypher));
  const isUnused = (index: number): boolean => found.every(([{ counts }]) => counts[index] === 0n);
  const labels = names.labels.filter((_, index) => isUnused(index));
  const types = names.types.filter((_, index) => isUnused(names.labels.length + index));

  const keys = names.keys.filter(({ label }) => labels.includes(label));
  await inEachDatabase(job.context, keys.length > 0 ? databases : [], async (database, _place, position) => {
    const before = job.recall<string[][]>(CONSTRAINTS)![position];
    for (const definition of await readDefinitions(database)) {
      const isOwn = !before.includes(definition.name) && keys.some((key) => isKeyConstraint(definition, key));
      if (isOwn) await database.write(dropCypher(definition));
    }
  });
  if (!set) return;
  const kept = <Rule>(now: Record<string, Rule> = {}, before: object = {}, unused: string[]): Record<string, Rule> =>
    Object.fromEntries(Object.entries(now).filter(([name]) => Object.hasOwn(before, name) || !unused.includes(name)));
  await job.context.catalog.records(shardSetRecords).update(set.name, (record) => {
    const nodes = kept(record.placements?.nodes, set.placements?.nodes, labels);
    const relationships = kept(record.placements?.relationships, set.placements?.relationships, types);
    const isEmpty = Object.keys({ ...nodes, ...relationships }).length === 0;
    return { ...record, placements: isEmpty ? set.placements : { ...record.placements, nodes, relationships } };
  });
}
