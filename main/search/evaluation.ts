import Papa from 'papaparse';
import { unique } from '@shared/collections';
import type { ParsedCallInput } from '@shared/contract';
import { searchOptions, type Evaluation, type Measured } from '@shared/embeddings/search';
import { inputError } from '@shared/errors';
import { displayText } from '@shared/values';
import type { View } from '@main/fleet/views/view';
import type { WorkOptions } from '@main/jobs/definition';
import { readTextFile } from '@main/platform/files';
import { openSearch } from './search';

/** For each query, the grade of each key that was judged. */
interface Judgements {
  key: string;
  queries: Map<string, Map<string, number>>;
}

export function parseJudgements(file: string, text: string): Judgements {
  const invalid = (fault: string): Error =>
    inputError(
      'invalid-file',
      `${file} ${fault}.`,
      'Give a CSV file with the columns query, the name of a property that identifies a hit, and optionally grade.',
    );
  const { data, errors } = Papa.parse<string[]>(text, { delimiter: ',' });
  if (errors.length > 0) throw invalid(`cannot be read in row ${(errors[0].row ?? 0) + 1}: ${errors[0].message}`);
  const header = (data[0] ?? []).map((name) => name.trim());
  const keys = header.filter((name) => name !== 'query' && name !== 'grade');
  if (!header.includes('query') || keys.length !== 1) throw invalid(`has the columns ${header.join(', ') || '(none)'}`);
  const queries: Judgements['queries'] = new Map();
  for (const [index, row] of data.entries()) {
    if (index === 0 || row.join('').trim() === '') continue;
    const [query, key, grade = '1'] = ['query', keys[0], 'grade'].map((name) => row[header.indexOf(name)]?.trim());
    if (row.length !== header.length || !query || !key)
      throw invalid(`has a cell too few or too many in row ${index + 1}`);
    if (!/^\d+(\.\d+)?$/.test(grade))
      throw invalid(`has the grade "${grade}" in row ${index + 1}, and a grade is a number from 0 up`);
    queries.set(query, (queries.get(query) ?? new Map<string, number>()).set(key, Number(grade)));
  }
  for (const [query, grades] of queries) if (Math.max(...grades.values()) === 0) queries.delete(query);
  if (queries.size === 0) throw invalid('has no query with a relevant hit');
  return { key: keys[0], queries };
}

/** As trec_eval's `ndcg_cut` and `recall`: the gain is the grade, and what was not judged is not relevant. */
export function measure(
  found: string[],
  grades: Map<string, number>,
  limit: number,
): Pick<Measured, 'ndcg' | 'recall'> {
  const gained = (gains: number[]): number =>
    gains.slice(0, limit).reduce((sum, gain, index) => sum + gain / Math.log2(index + 2), 0);
  const gains = found.slice(0, limit).map((key, index) => (found.indexOf(key) === index ? (grades.get(key) ?? 0) : 0));
  const best = [...grades.values()].filter(Boolean).sort((one, other) => other - one);
  return { ndcg: gained(gains) / gained(best), recall: gains.filter(Boolean).length / best.length };
}

/** Asks one query at a time, after one that is not timed, so that the times are those of a warm, idle search. */
export async function evaluateSearch(
  view: View,
  { file, modes, ...given }: ParsedCallInput<'search/evaluate'>,
  options: WorkOptions,
): Promise<Evaluation> {
  const { key, queries } = parseJudgements(file, await readTextFile(file));
  const ways = unique(modes).flatMap((mode) => unique([false, given.rerank]).map((rerank) => ({ mode, rerank })));
  const evaluation: Evaluation = {
    queries: queries.size,
    limit: given.limit,
    results: [],
    complete: true,
    notices: [],
  };
  let done = 0;
  for (const way of ways) {
    const answer = await openSearch(view, searchOptions.parse({ ...given, ...way }), options);
    const { complete, notices } = await answer([...queries.keys()][0]);
    evaluation.complete &&= complete;
    evaluation.notices = unique([...evaluation.notices, ...notices]);
    const rows: { query: string; ms: number; ndcg: number; recall: number }[] = [];
    for (const [query, grades] of queries) {
      options.signal.throwIfAborted();
      const startedAt = performance.now();
      const { hits } = await answer(query);
      const ms = performance.now() - startedAt;
      if (hits.length > 0 && !hits.some(({ properties }) => Object.hasOwn(properties, key))) {
        const remedy = `Name the column after one of ${Object.keys(hits[0].properties).join(', ')}.`;
        throw inputError(
          'property-not-found',
          `The hits have no property ${key}, by which ${file} names them.`,
          remedy,
        );
      }
      const found = hits.map(({ properties }) => displayText(properties[key] ?? ''));
      rows.push({ query, ms, ...measure(found, grades, given.limit) });
      options.progress({ unit: 'questions', done: ++done, total: queries.size * ways.length });
    }
    const mean = (field: 'ndcg' | 'recall'): number => rows.reduce((sum, row) => sum + row[field], 0) / rows.length;
    const times = rows.map(({ ms }) => Math.round(ms)).sort((one, other) => one - other);
    const [medianMs, p95Ms] = [0.5, 0.95].map((share) => times[Math.ceil(share * times.length) - 1]);
    const missed = rows.filter(({ recall }) => recall === 0).map(({ query }) => query);
    evaluation.results.push({ ...way, ndcg: mean('ndcg'), recall: mean('recall'), medianMs, p95Ms, missed });
  }
  return evaluation;
}
