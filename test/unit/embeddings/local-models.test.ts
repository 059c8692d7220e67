import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { modelSettings, MULTILINGUAL_MODEL, RERANKER_MODEL } from '@shared/embeddings/model';
import { Context } from '@main/catalog/context';
import { measure, parseJudgements } from '@main/search/evaluation';
import { openEmbedder, openReranker } from '@main/search/providers/open';
import { cachedModel } from '../../support/local-model';

const home = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-models-'));
const context = new Context({ home });
const options = { signal: new AbortController().signal, progress: () => undefined };

afterAll(async () => {
  vi.unstubAllEnvs();
  await context.close();
  fs.rmSync(home, { recursive: true, force: true });
});

test('the reranker gives the scores that its model card publishes', async () => {
  vi.stubEnv('HEDDLE_MODEL_FOLDER', await cachedModel(RERANKER_MODEL));
  const scores = await (
    await openReranker(context, options)
  )('How many people live in Berlin?', [
    'Berlin had a population of 3,520,031 registered inhabitants in an area of 891.82 square kilometers.',
    'Berlin is well known for its museums.',
    'word '.repeat(2000),
  ]);
  expect(scores).toEqual([expect.closeTo(8.607138, 3), expect.closeTo(-4.320078, 3), expect.any(Number)]);
});

test('the multilingual model puts a question nearest to its translation', async () => {
  vi.stubEnv('HEDDLE_MODEL_FOLDER', await cachedModel(MULTILINGUAL_MODEL));
  const embedder = await openEmbedder(context, modelSettings({ kind: 'local', model: 'multilingual' }), options);
  const embed = async (texts) => (await embedder.embed(texts, 'document', options.signal)).map(({ vector }) => vector);
  const english = await embed([
    'waterproof hiking boots',
    'a recipe for apple pie',
    'the train is late',
    'my dog is sleeping',
  ]);
  const others = await embed([
    'wasserdichte Wanderstiefel',
    'рецепт яблочного пирога',
    '火车晚点了',
    'mi perro está durmiendo',
  ]);
  const cosines = others.map((one) =>
    english.map((other) => one.reduce((sum, value, at) => sum + value * other[at], 0)),
  );
  expect(cosines.map((row) => row.indexOf(Math.max(...row)))).toEqual([0, 1, 2, 3]);
});

describe('judged queries', () => {
  test('are measured by graded gain, and a key counts once', () => {
    const grades = new Map(Object.entries({ a: 3, b: 1, c: 1, x: 0 }));
    expect(measure(['a', 'b'], grades, 2)).toEqual({ ndcg: 1, recall: 2 / 3 });
    expect(measure(['x', 'b', 'b', 'a'], grades, 10).ndcg).toBeCloseTo(
      (1 / Math.log2(3) + 3 / Math.log2(5)) / (3 + 1 / Math.log2(3) + 1 / 2),
    );
    expect(measure([], grades, 10)).toEqual({ ndcg: 0, recall: 0 });
  });

  test.each([
    ['', /columns \(none\)/],
    ['query,a,b\nq,1,2', /columns query, a, b/],
    ['query,id\nq,1\n\nq', /row 4/],
    ['query,id,grade\nq,1,good', /grade "good" in row 2/],
    ['query,id,grade\nq,1,0', /no query with a relevant hit/],
    ['query,id\n"q,1', /cannot be read/],
  ])('that are malformed are refused: %j', (text, fault) => {
    expect(() => parseJudgements('judged.csv', text)).toThrow(fault);
  });
});
