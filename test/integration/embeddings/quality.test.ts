import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { RERANKER_MODEL } from '@shared/embeddings/model';
import { eventually, startAgent } from '../../support/agent';
import { cachedModel } from '../../support/local-model';
import { expected, numbered, useTexts } from './texts';

const { heddle, provider, database, embed, preview, seed, setText, vectors, search } = useTexts();

beforeAll(async () => void vi.stubEnv('HEDDLE_MODEL_FOLDER', await cachedModel(RERANKER_MODEL)));
afterAll(() => vi.unstubAllEnvs());

test('the reranker lifts the answer above a text that only repeats the question, and evaluate measures that', async () => {
  const question = 'how many people live in berlin';
  await seed('Answer', [
    'how many people live in fear',
    'Berlin has a population of 3.5 million inhabitants.',
    'Bees make honey.',
  ]);
  await embed('Answer');
  const first = async (more) =>
    (await search('Answer', question, { limit: 1, ...more })).hits.map(({ properties }) => properties.id);
  expect(await first({})).toEqual([0]);
  const reranked = await heddle.cli([
    'search',
    database.name,
    question,
    '--label',
    'Answer',
    '--limit',
    '1',
    '--rerank',
  ]);
  expect(reranked.json.hits.map(({ properties }) => properties.id)).toEqual([1]);

  const file = heddle.file('judged.csv', `query,id\n${question},1\nBees make honey.,2\n`);
  const { json } = await heddle.cli([
    'search',
    'evaluate',
    database.name,
    file,
    '--label',
    'Answer',
    '--limit',
    '1',
    '--modes',
    'vector',
    '--rerank',
  ]);
  expect(json).toMatchObject({
    queries: 2,
    results: [
      { mode: 'vector', rerank: false, ndcg: 0.5, recall: 0.5, missed: [question] },
      { mode: 'vector', rerank: true, ndcg: 1, recall: 1, missed: [], medianMs: expect.any(Number) },
    ],
  });
  const wrong = { target: database.name, label: 'Answer', file: heddle.file('wrong.csv', 'query,code\nbees,2\n') };
  await expect(heddle.service.call('search/evaluate', wrong)).rejects.toMatchObject({ code: 'property-not-found' });
});

test('a change of model keeps the index where the dimensions allow it, and otherwise says what to do', async () => {
  await seed('Kept', numbered(3));
  await embed('Kept');
  const index = () => database.read("SHOW INDEXES YIELD name, id WHERE name = 'heddle_vector_Kept_embedding'");
  const before = await index();
  expect((await preview('Kept', { provider: provider.choice('wider-24') })).notices.join()).toMatch(
    /finds it missing.*--property/,
  );
  const next = { provider: provider.choice('other-16') };
  const { steps, notices } = await preview('Kept', next);
  expect(notices.join()).toMatch(/stays online/);
  expect(JSON.stringify(steps)).not.toMatch(/DROP INDEX `?heddle_vector_Kept_embedding\b/);
  await embed('Kept', next);
  expect(await index()).toEqual(before);
  expect((await search('Kept', 'text number 1')).hits[0]).toMatchObject({
    properties: { id: 1 },
    score: expect.closeTo(1, 2),
  });
});

test('the agent embeds what changes, also while it was away, and backfills after a lost feed', async () => {
  await seed('Fresh', numbered(2));
  await embed('Fresh', { keepFresh: true });
  await setText('Fresh', 0, 'before the agent');
  provider.requests = [];
  const agent = await startAgent(heddle);
  try {
    await database.write(
      "MATCH (n:Fresh {id: 1}) REMOVE n.text CREATE (:Fresh {id: 2, text: 'new'}), (:Other {text: 'other'})",
    );
    await eventually(async () =>
      expect(await vectors('Fresh')).toEqual([expected('before the agent'), null, expected('new')]),
    );
    expect(provider.texts().sort()).toEqual(['before the agent', 'new']);

    const { system } = await heddle.context.servers.connect('local');
    await system.run('ALTER DATABASE $name REMOVE OPTION txLogEnrichment WAIT', { name: database.name });
    await setText('Fresh', 1, 'unseen');
    await eventually(async () => expect((await vectors('Fresh'))[1]).toEqual(expected('unseen')));
    await setText('Fresh', 1, 'seen again');
    await eventually(async () => expect((await vectors('Fresh'))[1]).toEqual(expected('seen again')));
  } finally {
    await agent.stop();
  }
});
