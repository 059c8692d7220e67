import { isHiddenLabel } from '@shared/bookkeeping';
import { unique } from '@shared/collections';
import type { Subject } from '@shared/embeddings/backfill';
import type { SearchHit, SearchOptions, SearchResult } from '@shared/embeddings/search';
import { HeddleError, inputError } from '@shared/errors';
import { nodeThrough, relationshipThrough, type Lens } from '@shared/schema/lens';
import { subjectOf } from './embeddings/slot';
import { requireLabels, requireProperties, requireType } from '@main/fleet/views/exposure';
import type { View } from '@main/fleet/views/view';
import type { WorkOptions } from '@main/jobs/definition';
import { mapToJson } from '@main/neo4j/values';
import { mapConcurrently } from '@main/platform/concurrently';
import { fuse, type Fused } from './fusion';
import { NeighbourWalk } from './neighbours';
import { writePhrasings } from './phrasings';
import { openReranker, type Reranker } from './providers/open';
import { Searcher } from './searcher';

/** How far down each ranking fusion looks, at least. */
const FUSION_DEPTH = 50;
const QUESTIONS_AT_ONCE = 4;
const ATTEMPTS = 3;

function requireExposed(lens: Lens | undefined, { entity, name }: Subject, { filters }: SearchOptions): void {
  if (entity === 'node') requireLabels(lens, [name]);
  else requireType(lens, name);
  requireProperties(
    lens,
    entity === 'node' ? { labels: [name] } : { type: name },
    filters.map(({ property }) => property),
  );
}

function hitOf(
  lens: Lens | undefined,
  subject: Subject,
  { id, score, shard, ranks, passage, ...stored }: Fused,
): SearchHit {
  const whole = { elementId: id, properties: mapToJson(Object.fromEntries(stored.properties)) };
  const labels = stored.labels.filter((label) => !isHiddenLabel(label));
  const shown =
    subject.entity === 'node'
      ? nodeThrough(lens, { $type: 'node', labels, ...whole })
      : relationshipThrough(lens, { $type: 'relationship', type: subject.name, start: '', end: '', ...whole });
  return {
    score,
    shard: shard ?? null,
    elementId: id,
    labels: shown && 'labels' in shown ? shown.labels : [subject.name],
    properties: shown?.properties ?? {},
    ranks,
    // A chunk can hold text of a property that the lens hides.
    passage: (!lens && passage) || undefined,
  };
}

async function reranked(reranker: Reranker, query: string, hits: SearchHit[], names?: string[]): Promise<SearchHit[]> {
  const textOf = ({ passage, properties }: SearchHit): string =>
    passage ??
    (names ?? Object.keys(properties))
      .flatMap((name) => properties[name] ?? [])
      .filter((value) => typeof value !== 'object')
      .join('\n');
  const scores = await reranker(query, hits.map(textOf));
  return hits.map((hit, index) => ({ ...hit, score: scores[index] })).sort((one, other) => other.score - one.score);
}

/** Finds the indexes and loads the models, and gives what answers one question. */
export async function openSearch(
  view: View,
  search: SearchOptions,
  options: WorkOptions,
): Promise<(query: string) => Promise<SearchResult>> {
  const { signal } = options;
  const subject = subjectOf(search);
  requireExposed(view.lens, subject, search);
  const searcher = await Searcher.open(view, subject, search, options);
  const walk = new NeighbourWalk(view, subject, search, signal);
  const reranker = search.rerank && (await openReranker(view.context, options));
  const wanted = reranker ? Math.max(search.rerankDepth, search.limit) : search.limit;

  return async (query) => {
    const written = search.chat ? await writePhrasings(view.context, search.chat, query, signal) : [];
    const phrasings = unique([...search.phrasings, ...written]).filter((text) => text.trim() !== '' && text !== query);
    const isFused = search.mode === 'hybrid' || phrasings.length > 0;
    const depth = isFused ? Math.max(FUSION_DEPTH, wanted) : wanted;
    const rankings = await Promise.all([query, ...phrasings].map((text) => searcher.rank(text, depth, signal)));
    const found = fuse(rankings.flat())
      .slice(0, wanted)
      .map((fused) => hitOf(view.lens, subject, fused));
    const hits = reranker
      ? (await reranked(reranker, query, found, searcher.textProperties)).slice(0, search.limit)
      : found;
    for (const hit of search.hops > 0 ? hits : []) hit.neighbours = await walk.from(hit.elementId);
    return { query, hits, phrasings, ...searcher.verdict };
  };
}

async function searchOnce(
  view: View,
  queries: string[],
  search: SearchOptions,
  options: WorkOptions,
): Promise<SearchResult[]> {
  const { signal, progress } = options;
  const answer = await openSearch(view, search, options);
  let done = 0;
  return mapConcurrently(queries, QUESTIONS_AT_ONCE, async (query) => {
    signal.throwIfAborted();
    const result = await answer(query);
    if (queries.length > 1) progress({ unit: 'questions', done: ++done, total: queries.length });
    return result;
  });
}

/** A switch of model drops indexes, and can do so between looking one up and asking it. */
function isIndexGone(error: unknown): boolean {
  return error instanceof HeddleError && error.neo4jCode !== undefined && /index/i.test(error.message);
}

/** Answers each query over all of a target's shards. Data is read under the view's login and through its lens. */
export async function searchTarget(
  view: View,
  queries: string[],
  search: SearchOptions,
  options: WorkOptions,
): Promise<SearchResult[]> {
  if (queries.some((query) => query.trim() === '')) {
    throw inputError('empty-query', 'There is no text to search for.', 'Give a word or a question.');
  }
  for (let attempt = 1; ; attempt++) {
    try {
      return await searchOnce(view, queries, search, options);
    } catch (error) {
      if (attempt === ATTEMPTS || !isIndexGone(error)) throw error;
    }
  }
}
