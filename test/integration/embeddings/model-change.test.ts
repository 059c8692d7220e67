import { describe, expect, test } from 'vitest';
import { failAfterStep } from '../../support/test-home';
import { expected, numbered, useTexts } from './texts';

const { heddle, provider, database, inputOf, embed, seed, vectors, indexNames, search } = useTexts();

describe('changing the model', () => {
  const long = `${'alpha beta gamma '.repeat(12)}omega`;
  const chunking = { tokens: 16, overlap: 2 };

  test('keeps search working at every step, and ends with only the new vectors', async () => {
    await seed('Changing', [...numbered(20), long]);
    await embed('Changing', { chunking });
    const input = inputOf('Changing', { provider: provider.choice('better-24') });
    const { steps, details } = await heddle.service.previewJob('embed', input);
    expect(details).toMatchObject({ stale: 21, missing: 0 });

    let job;
    const models = [];
    for (const { id } of steps.slice(1)) {
      const options = failAfterStep((step) => step === id);
      ({ job } = await (job ? heddle.service.resumeJob(job, options) : heddle.service.runJob('embed', input, options)));
      const { hits, notices } = await search('Changing', 'text number 7');
      expect([hits[0].properties, notices]).toEqual([{ id: 7, text: 'text number 7' }, []]);
      models.push(provider.requests.at(-1).model);
      expect((await search('Changing', 'omega', { limit: 30 })).hits.find(({ passage }) => passage).passage).toContain(
        'omega',
      );
    }
    expect(models).toEqual(['words-16', 'better-24', 'better-24', 'better-24', 'better-24']);
    expect((await heddle.service.resumeJob(job)).result).toMatchObject({ embedded: 21, notSwitched: [] });
    expect((await vectors('Changing')).slice(0, 20)).toEqual(numbered(20).map((text) => expected(text, 'better-24')));
    expect(await indexNames('Changing')).toEqual(
      ['chunks', 'text', 'vector'].map((kind) => `heddle_${kind}_Changing_embedding ONLINE`),
    );
    expect(await database.read('MATCH (n:Changing) UNWIND keys(n) AS key RETURN DISTINCT key ORDER BY key')).toEqual(
      ['_heddleFingerprint_embedding', 'embedding', 'id', 'text'].map((key) => ({ key })),
    );
    expect(
      await database.read(
        'MATCH (chunk)-->(:Changing) RETURN DISTINCT size(labels(chunk)) AS labels, size(chunk.embedding) AS size',
      ),
    ).toEqual([{ labels: 2n, size: 24n }]);
    expect(await embed('Changing', { provider: undefined })).toMatchObject({ embedded: 0, unchanged: 21 });
  });

  test('waits while texts fail with the new model, and can be given up or forced', async () => {
    await seed('Held', numbered(4));
    await embed('Held');
    const worse = { provider: provider.choice('worse-16') };
    provider.tamper = (items) => items.map((item) => (item.text.endsWith('3') ? { ...item, embedding: [] } : item));
    expect(await embed('Held', worse)).toMatchObject({ embedded: 3, failed: 1, notSwitched: [database.name] });
    expect(await vectors('Held')).toEqual(numbered(4).map((text) => expected(text)));

    expect(await embed('Held')).toMatchObject({ embedded: 0, unchanged: 4 });
    expect(await database.read('MATCH (n:Held) RETURN DISTINCT size(keys(n)) AS keys')).toEqual([{ keys: 4n }]);

    expect(await embed('Held', { ...worse, acceptFailures: true })).toMatchObject({ failed: 1, notSwitched: [] });
    expect(await vectors('Held')).toEqual([...numbered(3).map((text) => expected(text, 'worse-16')), null]);
  });
});
