import type { Node } from 'neo4j-driver';
import { isHomeNode } from '@shared/bookkeeping';
import type { NodeQuery } from '@shared/contract/explore';
import { compileConverter } from '@shared/conversion/convert';
import { Misfit } from '@shared/conversion/values';
import { quoteName } from '@shared/cypher';
import type { NodePage } from '@shared/explore';
import { exposedNodeProperties } from '@shared/schema/lens';
import type { JsonNode } from '@shared/values';
import { toParameter } from '@main/neo4j/parameters';
import { requireLabels, requireProperties, shownNode } from '@main/fleet/views/exposure';
import { countsHere } from '@main/fleet/views/placement';
import type { View } from '@main/fleet/views/view';

const COMPARABLE_TYPES = ['integer', 'float', 'boolean', 'date', 'localdatetime', 'datetime'] as const;

/** Values of different types never compare as true, so a filter's text is tried as each type that it can be. */
function readings(text: string): unknown[] {
  const typed = COMPARABLE_TYPES.map((type) => compileConverter({ type })(text));
  return [text, ...typed.flatMap((value) => (value === null || value instanceof Misfit ? [] : [toParameter(value)]))];
}

function filterPredicate({ property, operator }: NodeQuery['filters'][number], index: number): string {
  const [stored, given] = [`n.${quoteName(property)}`, `$filters[${index}]`];
  switch (operator) {
    case 'exists':
      return `${stored} IS NOT NULL`;
    case 'missing':
      return `${stored} IS NULL`;
    case 'contains':
      return `toLower(toStringOrNull(${stored})) CONTAINS toLower(${given}[0])`;
    case '=':
      return `${stored} IN ${given}`;
    case '<>':
      return `NOT ${stored} IN ${given}`;
    default:
      return `any(value IN ${given} WHERE ${stored} ${operator} value)`;
  }
}

const HOLDS_TEXT = `any(key IN coalesce($searched, keys(n))
  WHERE NOT key STARTS WITH '_heddle' AND toLower(toStringOrNull(n[key])) CONTAINS toLower($text))`;

/** One page of a label's nodes, shard after shard. A cursor is a shard's index and the count to skip there. */
export async function pageOfNodes(
  view: View,
  { label, text, filters, cursor = '0:0', limit }: NodeQuery,
): Promise<NodePage> {
  const { lens, target } = view;
  requireLabels(lens, [label]);
  requireProperties(
    lens,
    { labels: [label] },
    filters.map(({ property }) => property),
  );
  const predicates = [isHomeNode('n'), ...filters.map(filterPredicate), ...(text ? [HOLDS_TEXT] : [])];
  const cypher = `MATCH (n:${quoteName(label)}) WHERE ${predicates.join(' AND ')} RETURN n SKIP $skip LIMIT $limit`;
  const parameters = {
    filters: filters.map(({ value }) => readings(value)),
    text,
    searched: lens ? exposedNodeProperties(lens, [label]) : null,
  };

  const nodes: JsonNode[] = [];
  const gaps: string[] = [];
  const [first, firstSkip] = cursor.split(':').map(Number);
  for (const [index, place] of target.databases.entries()) {
    if (index < first || !countsHere(target, place, 'nodes', label)) continue;
    const [skip, room] = [index === first ? firstSkip : 0, limit - nodes.length];
    try {
      const database = await view.database(place);
      const rows = await database.read<{ n: Node }>(cypher, {
        ...parameters,
        skip: BigInt(skip),
        limit: BigInt(room + 1),
      });
      nodes.push(...rows.slice(0, room).flatMap(({ n }) => shownNode(lens, n) ?? []));
      if (rows.length > room) return { nodes, next: `${index}:${skip + room}`, ...view.verdict(gaps) };
    } catch (error) {
      gaps.push(view.missingShard(place, error));
    }
  }
  return { nodes, ...view.verdict(gaps) };
}
