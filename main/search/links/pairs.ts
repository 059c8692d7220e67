import type { LinkDefinition, LinkDetails } from '@shared/embeddings/links';
import type { TargetDatabase } from '@shared/targets';
import type { JsonMap } from '@shared/values';
import type { Context } from '@main/catalog/context';
import { inBatches } from '@main/graph/read';
import type { WorkOptions } from '@main/jobs/definition';
import type { Database, Parameters } from '@main/neo4j/database';
import { mapToJson } from '@main/neo4j/values';
import { fingerprintPrefix } from '../embeddings/fingerprints';
import { pairsCypher, PROPERTIES_CYPHER, sourcesCypher } from './statements';

const SOURCES_PER_QUERY = 100;
const PAIRS_PER_BATCH = 1000;
const LEAST_CANDIDATES = 50;
const EXAMPLES = 5;
/** The preview stops after this many batches in each database. */
const PREVIEWED_BATCHES = { similarity: 2, equality: 200 };

/** A database that has both ends. Links by similarity also need its index. */
export interface LinkPlace extends TargetDatabase {
  vectors?: { index: string; model: string; dimensions: number };
}

export interface Pair {
  from: string;
  to: string;
  score: number;
}

export function pairParameters({ rule }: LinkDefinition, { vectors }: LinkPlace): Parameters {
  if (rule.by !== 'similarity' || !vectors) return {};
  return {
    index: vectors.index,
    model: fingerprintPrefix(vectors.model),
    dimensions: BigInt(vectors.dimensions),
    threshold: rule.threshold,
    top: BigInt(rule.top),
    candidates: BigInt(Math.max(LEAST_CANDIDATES, 4 * rule.top)),
  };
}

/** The links that should exist, in batches. `sources` counts the nodes that a batch has dealt with, where that is known. */
export async function* findPairs(
  database: Database,
  link: LinkDefinition,
  place: LinkPlace,
  signal: AbortSignal,
): AsyncGenerator<{ pairs: Pair[]; sources: number }> {
  if (link.rule.by === 'equality') {
    for await (const pairs of inBatches(database.stream<Pair>(pairsCypher(link)), PAIRS_PER_BATCH, signal))
      yield { pairs, sources: 0 };
    return;
  }
  for await (const rows of inBatches(database.stream<{ id: string }>(sourcesCypher(link)), SOURCES_PER_QUERY, signal)) {
    const ids = rows.map(({ id }) => id);
    yield {
      pairs: await database.read<Pair>(pairsCypher(link), { ...pairParameters(link, place), ids }),
      sources: ids.length,
    };
  }
}

export async function countSources(database: Database, link: LinkDefinition): Promise<number> {
  const [{ total }] = await database.read<{ total: bigint }>(
    `CALL () { ${sourcesCypher(link)} } RETURN count(*) AS total`,
  );
  return Number(total);
}

async function describePairs(database: Database, pairs: Pair[]): Promise<LinkDetails['examples']> {
  const ids = pairs.flatMap(({ from, to }) => [from, to]);
  const rows = await database.read<{ id: string; properties: [string, unknown][] }>(PROPERTIES_CYPHER, { ids });
  const propertiesOf = (id: string): JsonMap =>
    mapToJson(Object.fromEntries(rows.find((row) => row.id === id)?.properties ?? []));
  return pairs.map(({ from, to, score }) => ({ from: propertiesOf(from), to: propertiesOf(to), score }));
}

export async function previewLinks(
  context: Context,
  link: LinkDefinition,
  places: LinkPlace[],
  { signal, progress }: WorkOptions,
): Promise<LinkDetails> {
  const details: LinkDetails = { sources: 0, links: 0, estimated: false, examples: [] };
  for (const [index, place] of places.entries()) {
    const database = await context.servers.database(place);
    const sources = await countSources(database, link);
    let [links, seen, batches] = [0, 0, 0];
    for await (const batch of findPairs(database, link, place, signal)) {
      if (batches++ === PREVIEWED_BATCHES[link.rule.by]) {
        details.estimated = true;
        if (seen > 0) links = Math.round((links * sources) / seen);
        break;
      }
      links += batch.pairs.length;
      seen += batch.sources;
      const room = EXAMPLES - details.examples.length;
      const onePerSource = [...new Map(batch.pairs.toReversed().map((pair) => [pair.from, pair])).values()].reverse();
      if (room > 0) details.examples.push(...(await describePairs(database, onePerSource.slice(0, room))));
    }
    details.sources += sources;
    details.links += links;
    progress({ unit: 'databases', done: index + 1, total: places.length });
  }
  return details;
}
