import { beforeAll, describe, expect, test } from 'vitest';
import { modelSettings } from '@shared/embeddings/model';
import { resolveTarget } from '@main/fleet/targets';
import { openEmbedder } from '@main/search/providers/open';
import { importAirports } from '../../support/data/airports';
import { needsRealData } from '../../support/data/real';
import { cachedModel } from '../../support/local-model';
import { useTestHome } from '../../support/test-home';

const heddle = useTestHome();
beforeAll(async () => void (await heddle.service.call('embeddings/install-model', { folder: await cachedModel() })));
const options = { signal: new AbortController().signal, progress: () => undefined };

const dot = (one, other) => one.reduce((sum, value, index) => sum + value * other[index], 0);

async function embedWith(texts, purpose, settings = {}) {
  const embedder = await openEmbedder(heddle.context, modelSettings({ kind: 'local', ...settings }), options);
  return embedder.embed(texts, purpose, options.signal);
}

describe('the local model', () => {
  test('puts like meanings near, in any batch, and says which texts it cut', async () => {
    const texts = [
      'A dog runs across the field.',
      'x',
      `Taxes rose. ${'The budget was late. '.repeat(5000)}`,
      'The puppy is sprinting on grass.',
    ];
    const batched = await embedWith(texts, 'document');
    const alone = await embedWith(texts, 'query');
    expect(batched.map(({ vector, cut }) => [vector.length, cut])).toEqual([
      [384, false],
      [384, false],
      [384, true],
      [384, false],
    ]);
    batched.forEach(({ vector }, index) => expect(dot(vector, alone[index].vector)).toBeGreaterThan(0.98));
    expect(dot(batched[0].vector, batched[3].vector)).toBeGreaterThan(dot(batched[0].vector, batched[2].vector) + 0.3);
    expect(await embedWith(texts.slice(0, 1), 'query')).toEqual(alone.slice(0, 1));
  });

  test('finds the end of a long text once it is chunked', async () => {
    const database = await heddle.createDatabase('notes');
    const filler = 'The committee met on Tuesday and approved the minutes of the last meeting. '.repeat(30);
    const texts = [
      `${filler}Afterwards a volcano erupted and lava covered the road.`,
      filler,
      'Hot weather in the mountains.',
    ];
    await database.write('UNWIND range(0, 2) AS id CREATE (:Note {id: id, text: $texts[id]})', { texts });
    const input = { target: database.name, label: 'Note', text: ['text'] };
    expect(await heddle.run('embed', input)).toMatchObject({ embedded: 3, cut: 2 });
    expect(await heddle.run('embed', { ...input, chunking: { tokens: 40, overlap: 12 } })).toMatchObject({
      embedded: 2,
      cut: 0,
    });
    const { results } = await heddle.service.call('search/run', {
      ...input,
      mode: 'vector',
      queries: ['volcanic eruption'],
    });
    expect(results[0].hits[0]).toMatchObject({ properties: { id: 0 }, passage: expect.stringContaining('volcano') });
  });
});

describe('the airports over three shards', needsRealData('air-routes'), () => {
  let target, airports;
  beforeAll(async () => void ({ target, airports } = await importAirports(heddle)));

  const embedArgs = () => ['embed', target, '--label', 'Airport', '--text', 'desc,city'];

  async function searchAll(queries, ...flags) {
    const file = heddle.file('queries.txt', `${queries.join('\r\n')}\r\n\r\n`);
    const { json, status } = await heddle.cli(['search', target, '--queries', file, '--label', 'Airport', ...flags]);
    expect([status, json.results.map(({ query }) => query)]).toEqual([0, queries]);
    return json.results.map(({ hits }) => hits);
  }

  test('are backfilled by the CLI, through a kill', async () => {
    const job = await heddle.killCliAt(embedArgs(), / [1-9][\d,]* of 3,504 texts|done: Embed/);
    const resumed = await heddle.cli(['job', 'resume', job]);
    expect([resumed.status, resumed.json]).toMatchObject([
      0,
      { job, embedded: 3504, unchanged: 0, empty: 0, failed: 0 },
    ]);
    expect((await heddle.cli(embedArgs())).json).toMatchObject({ embedded: 0, unchanged: 3504, computed: 0 });
    const coverage = await heddle.cli(['embeddings', 'coverage', `${target}-Airport`]);
    expect(coverage.json).toMatchObject({
      fresh: 3504,
      stale: 0,
      missing: 0,
      databases: [{ shard: 's00' }, { shard: 's01' }, { shard: 's02' }],
    });
  });

  test('vector search finds at least 95% of the exhaustive top ten', async () => {
    const stored = [];
    for (const place of (await resolveTarget(heddle.context, target)).databases) {
      stored.push(
        ...(await (
          await heddle.context.servers.database(place)
        ).read('MATCH (n:Airport) RETURN n.code AS code, n.embedding AS vector')),
      );
    }
    const themes = [
      'tropical island',
      'military air base',
      'named after a president',
      'mountain ski resort',
      'fishing village in the arctic',
    ];
    const queries = [
      ...themes,
      ...airports.filter((_, index) => index % 100 === 0).map(({ city }) => `flights to ${city}`),
    ];
    const vectors = await embedWith(queries, 'query');
    const found = (await searchAll(queries, '--mode', 'vector')).flatMap((hits, index) => {
      const exact = stored
        .map(({ code, vector }) => [dot(vector, vectors[index].vector), code])
        .sort(([one], [other]) => other - one);
      return exact.slice(0, 10).filter(([, code]) => hits.some(({ properties }) => properties.code === code));
    });
    expect(found.length / (10 * queries.length)).toBeGreaterThanOrEqual(0.95);
  });

  test('hybrid search needs only the label, and finds names, misspellings and stems', async () => {
    const wanted = {
      Heathrow: 'LHR',
      'Kennedy airport in New York': 'JFK',
      'Amsterdam Schipol': 'AMS',
      'de Gaulle': 'CDG',
      'Tokyo Haneda (intl.)': 'HND',
    };
    const hits = await searchAll(Object.keys(wanted));
    expect(hits.map(([first]) => first.properties.code)).toEqual(Object.values(wanted));
    const { json } = await heddle.cli([
      'search',
      target,
      'London',
      '--label',
      'Airport',
      '--limit',
      '3',
      '--filter',
      'country=UK',
    ]);
    expect(json.hits).toEqual(
      new Array(3).fill(
        expect.objectContaining({
          score: expect.any(Number),
          shard: expect.stringMatching(/^s0[0-2]$/),
          properties: {
            code: expect.any(String),
            desc: expect.any(String),
            city: expect.stringContaining('London'),
            country: 'UK',
            runways: expect.any(Number),
          },
        }),
      ),
    );
  });
});
