import { COPY_PROPERTY, isHiddenLabel, isHomeNode } from '@shared/bookkeeping';
import { quoteName } from '@shared/cypher';
import type { GraphCounts } from '@shared/explore';
import { exposesLabel, exposesType } from '@shared/schema/lens';
import type { TargetDatabase } from '@shared/targets';
import type { Database } from '@main/neo4j/database';
import { isExposed } from '@main/fleet/views/exposure';
import { countsHere } from '@main/fleet/views/placement';
import type { View } from '@main/fleet/views/view';

type Counted = GraphCounts['labels'];

async function countIn(
  { target, lens }: View,
  database: Database,
  place: TargetDatabase,
): Promise<{ labels: Counted; types: Counted; nodes: number }> {
  const groups = await database.read<{ labels: string[]; count: bigint }>(
    `MATCH (n) WHERE ${isHomeNode('n')} AND ${isExposed(lens, 'n')} RETURN labels(n) AS labels, count(*) AS count`,
  );
  const here = groups.filter(({ labels }) => labels.every((label) => countsHere(target, place, 'nodes', label)));
  const types = await database.read<{ name: string; count: bigint }>(
    `MATCH (a)-[r]->(b) WHERE r.${quoteName(COPY_PROPERTY)} IS NULL
       AND ${isExposed(lens, 'a')} AND ${isExposed(lens, 'b')}
     RETURN type(r) AS name, count(*) AS count`,
  );
  return {
    nodes: here.reduce((sum, { count }) => sum + Number(count), 0),
    labels: here.flatMap(({ labels, count }) =>
      labels
        .filter((label) => !isHiddenLabel(label) && exposesLabel(lens, label))
        .map((name) => ({ name, count: Number(count) })),
    ),
    types: types
      .filter(({ name }) => exposesType(lens, name) && countsHere(target, place, 'relationships', name))
      .map(({ name, count }) => ({ name, count: Number(count) })),
  };
}

function added(counts: Counted): Counted {
  const sums = new Map<string, number>();
  for (const { name, count } of counts) sums.set(name, (sums.get(name) ?? 0) + count);
  return [...sums]
    .map(([name, count]) => ({ name, count }))
    .sort((a, b) => b.count - a.count || a.name.localeCompare(b.name));
}

/** Counts by label and type, without copies, stand-ins and bookkeeping. */
export async function countGraph(view: View): Promise<GraphCounts> {
  const { answers, ...verdict } = await view.gather((database, place) => countIn(view, database, place));
  const types = added(answers.flatMap((answer) => answer.types));
  return {
    nodes: answers.reduce((sum, { nodes }) => sum + nodes, 0),
    relationships: types.reduce((sum, { count }) => sum + count, 0),
    labels: added(answers.flatMap((answer) => answer.labels)),
    types,
    ...verdict,
  };
}
