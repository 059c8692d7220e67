import fs from 'node:fs';
import { expect, test } from 'vitest';
import { quoteName } from '@shared/cypher';
import { definitionRecords, linkRecords } from '@main/fleet/carried/embedding-records';
import { expected, numbered, useTexts } from './texts';

const { heddle, provider, database, inputOf, embed, preview, seed, setText, vectors, indexNames, search } = useTexts();

test('the preview counts and changes nothing; a second run calls no provider; changed texts alone are embedded again', async () => {
  await seed('Plain', ['one', 'two', 'two', null, ' ', 'five']);
  const first = await preview('Plain');
  expect(first.details).toMatchObject({
    missing: 4,
    stale: 0,
    fresh: 0,
    empty: 2,
    dimensions: 16,
    tokens: 4,
    seconds: 1,
  });
  expect([provider.texts(), await indexNames('Plain')]).toEqual([[], []]);

  expect(await embed('Plain')).toMatchObject({ embedded: 4, unchanged: 0, empty: 2, failed: 0, computed: 3 });
  expect(provider.texts().sort()).toEqual(['five', 'one', 'two']);
  expect(await vectors('Plain')).toEqual([
    expected('one'),
    expected('two'),
    expected('two'),
    null,
    null,
    expected('five'),
  ]);
  expect(await indexNames('Plain')).toEqual([
    'heddle_text_Plain_embedding ONLINE',
    'heddle_vector_Plain_embedding ONLINE',
  ]);

  provider.requests = [];
  expect(await embed('Plain', { provider: undefined })).toMatchObject({ embedded: 0, unchanged: 4, empty: 2 });
  expect(provider.requests).toEqual([]);

  await Promise.all([setText('Plain', 0, 'new'), setText('Plain', 3, 'two'), setText('Plain', 5, '')]);
  const definition = `${database.name}-Plain`;
  expect(await heddle.service.call('embeddings/coverage', { definition })).toMatchObject({
    fresh: 2,
    stale: 1,
    missing: 1,
    empty: 2,
  });
  expect(await heddle.run('embed-saved', { definition })).toMatchObject({ embedded: 2, unchanged: 2, empty: 2 });
  expect(provider.texts()).toEqual(['new']);
  expect(await vectors('Plain')).toEqual([
    expected('new'),
    expected('two'),
    expected('two'),
    expected('two'),
    null,
    null,
  ]);
});

test('an index of another dimension is refused before any text is sent, and one that fits is used', async () => {
  await seed('Indexed', numbered(3));
  await database.write(
    'CREATE VECTOR INDEX theirs FOR (n:Indexed) ON n.embedding OPTIONS {indexConfig: {`vector.dimensions`: 8}}',
  );
  await expect(embed('Indexed')).rejects.toMatchObject({
    code: 'dimension-mismatch',
    badInput: true,
    message: expect.stringMatching(/theirs.* 8 .* 16/),
  });
  expect(provider.texts()).toEqual([]);
  await embed('Indexed', { provider: provider.choice('words-8') });
  await embed('Indexed', { provider: provider.choice('other-8') });
  expect(await indexNames('Indexed')).toEqual(['heddle_text_Indexed_embedding ONLINE']);
  expect((await search('Indexed', 'text number 1')).hits[0]).toMatchObject({
    properties: { id: 1 },
    score: expect.closeTo(1),
  });
});

test('a provider whose model has changed behind its name stops the job before any text is sent', async () => {
  await seed('Swapped', numbered(3));
  await embed('Swapped');
  await setText('Swapped', 0, 'changed');
  provider.tamper = (items) => items.map((item) => ({ ...item, embedding: item.embedding.slice(4) }));
  provider.requests = [];
  expect((await heddle.service.runJob('embed', inputOf('Swapped'))).error.code).toBe('dimension-mismatch');
  expect(provider.texts()).toEqual([]);
});

test('a text that changes while its vector is computed stays stale', async () => {
  await seed('Racing', ['first', 'other']);
  await embed('Racing');
  await setText('Racing', 0, 'second');
  provider.intercept = async ({ input }) => void (input.includes('second') && (await setText('Racing', 0, 'third')));
  expect(await embed('Racing')).toMatchObject({ embedded: 0, changed: 1, unchanged: 1 });
  expect((await preview('Racing')).details).toMatchObject({ stale: 1, fresh: 1 });
  await embed('Racing');
  expect(await vectors('Racing')).toEqual([expected('third'), expected('other')]);
});

test('bad vectors are recorded for their own nodes, and the rest are stored rightly', async () => {
  const texts = ['good one', 'empty', 'nan', 'zeros', 'short', 'absent', '=refused', 'good two'];
  const faults = { empty: [], nan: new Array(16).fill(NaN), zeros: new Array(16).fill(0), short: [1, 2] };
  await seed('Faulty', texts);
  provider.tamper = (items) =>
    items
      .filter(({ text }) => text !== 'absent')
      .map((item) => ({ ...item, embedding: faults[item.text] ?? item.embedding }))
      .toReversed();
  provider.intercept = ({ input }) =>
    input.includes('=refused') ? { status: 400, body: { error: { message: 'Bad text' } } } : undefined;
  const result = await embed('Faulty');
  expect(result).toMatchObject({ embedded: 2, failed: 6 });
  expect(await vectors('Faulty')).toEqual(texts.map((text) => (text.startsWith('good') ? expected(text) : null)));
  const lines = fs.readFileSync(result.failuresFile, 'utf8').trim().split('\r\n').slice(1);
  const reasons = [
    /empty vector.*,empty$/,
    /not finite.*,nan$/,
    /zeros.*,zeros$/,
    /2 dimensions.*,short$/,
    /no vector.*,absent$/,
    /Bad text.*,'=refused$/,
  ];
  expect(lines).toEqual(reasons.map((reason) => expect.stringMatching(reason)));

  [provider.tamper, provider.intercept] = [];
  expect(await embed('Faulty')).toMatchObject({ embedded: 6, unchanged: 2, failed: 0, failuresFile: undefined });
});

test('after a cancel, a resume embeds only what is left', async () => {
  await seed('Cancelled', numbered(1500));
  const cancel = new AbortController();
  const onEvent = (event) => event.type === 'progress' && event.progress.done > 0 && cancel.abort();
  // The first page lands late enough to be reported, and the others wait for the cancel.
  provider.intercept = ({ input }) =>
    new Promise((resolve) =>
      input.length === 1 ? resolve() : input.includes('text number 0') && setTimeout(resolve, 250),
    );
  const { job, state } = await heddle.service.runJob('embed', inputOf('Cancelled'), { signal: cancel.signal, onEvent });
  expect(state).toBe('cancelled');
  const left = (await vectors('Cancelled')).filter((vector) => !vector).length;
  expect(left).toBe(1500 - 256);

  [provider.intercept, provider.requests] = [undefined, []];
  expect((await heddle.service.resumeJob(job)).result).toMatchObject({ embedded: 1500, unchanged: 0, computed: 1500 });
  expect(provider.texts()).toHaveLength(left);
  expect(await vectors('Cancelled')).toEqual(numbered(1500).map((text) => expected(text)));
});

test('chunks are replaced with their text, and go with their owner or the chunking', async () => {
  const story = (word) =>
    Array.from({ length: 40 }, (_, index) => (index === 35 ? word : 'abcdefghijklmnopqrstuvwxyz'[index % 26])).join(
      ' ',
    );
  const chunks = () =>
    database.read(
      'MATCH (chunk:_HeddleChunk_Story_embedding) RETURN chunk.text AS text, [(chunk)-->(n) | n.id] AS owners ORDER BY owners, chunk.index',
    );
  await seed('Story', [story('needle'), 'short', story('thread')]);
  expect(await embed('Story', { provider: { ...provider.choice(), maxTokens: 20 } })).toMatchObject({
    cut: 2,
    chunks: 0,
  });
  const chunked = { provider: undefined, chunking: { tokens: 16, overlap: 4 } };
  expect(await embed('Story', chunked)).toMatchObject({ embedded: 2, unchanged: 1, cut: 0, chunks: 6 });
  const words = story('needle').split(' ');
  expect((await chunks()).slice(0, 3)).toEqual(
    [0, 12, 24].map((start) => ({ text: words.slice(start, start + 16).join(' '), owners: [0n] })),
  );
  const { hits } = await search('Story', words.slice(24).join(' '));
  expect(hits.map(({ properties }) => properties.id)).toEqual([0, 2, 1]);
  expect(hits[0]).toMatchObject({ score: expect.closeTo(1), passage: expect.stringContaining('needle') });

  provider.requests = [];
  await setText('Story', 1, story('needle'));
  await database.write('MATCH (n:Story {id: 2}) DETACH DELETE n');
  expect(await embed('Story', chunked)).toMatchObject({ embedded: 1, chunks: 3, computed: 0 });
  await setText('Story', 0, story('button'));
  await embed('Story', chunked);
  expect(
    (await chunks())
      .map(({ text, owners }) => [owners[0], /needle|button|thread/.exec(text)?.[0]])
      .filter(([, word]) => word),
  ).toEqual([
    [0n, 'button'],
    [1n, 'needle'],
  ]);
  expect(await chunks()).toHaveLength(6);

  await embed('Story', { ...chunked, chunking: null });
  expect([await chunks(), await indexNames('Story')]).toEqual([
    [],
    ['heddle_text_Story_embedding ONLINE', 'heddle_vector_Story_embedding ONLINE'],
  ]);
});

test('relationships, several properties of any type, and awkward names', async () => {
  const [type, name, property] = ['SAID `it`', 'the: words', "vec'tor"];
  await database.write(
    `CREATE (:Speaker {name: 'a'})-[:${quoteName(type)} {${quoteName(name)}: ['red', ' ', 'fox'], year: 1999}]->(b:Speaker {name: 'b'}),
            (b)-[:${quoteName(type)} {${quoteName(name)}: 'blue whale'}]->(b)`,
  );
  expect(await embed(undefined, { type, text: [name, 'year'], property })).toMatchObject({ embedded: 2 });
  expect(provider.texts().sort()).toEqual(['blue whale', 'red\nfox\n1999']);
  await embed(undefined, { type, text: [name, 'year'], property, provider: provider.choice('words-32') });
  const { hits } = await search(undefined, 'fox', { type, mode: 'hybrid', hops: 1 });
  expect(hits[0]).toMatchObject({ labels: [type], ranks: { vector: 1, text: 1 } });
  expect(hits[0].properties).toEqual({ [name]: ['red', ' ', 'fox'], year: 1999 });
  expect(hits[0].neighbours.map(({ direction, properties }) => [direction, properties.name])).toEqual([
    ['in', 'a'],
    ['out', 'b'],
  ]);
});

test('the full-text index follows the analyzer and the properties', async () => {
  await seed('Stemmed', ['running dogs']);
  const found = async (query) => (await search('Stemmed', query, { mode: 'text' })).hits.length;
  await embed('Stemmed');
  expect(await found('dog')).toBe(0);
  expect(await embed('Stemmed', { analyzer: 'english' })).toMatchObject({ embedded: 0 });
  expect(await found('dog')).toBe(1);
  await database.write("MATCH (n:Stemmed) SET n.title = 'cats'");
  expect(await embed('Stemmed', { text: ['text', 'title'] })).toMatchObject({ embedded: 1 });
  expect(await found('cat')).toBe(1);
});

test.each([
  ['subject-not-found', { label: 'Absent' }],
  ['property-not-found', { text: ['txet'] }],
  ['property-in-use', { property: 'text' }],
  ['property-in-use', { property: 'id' }],
  ['analyzer-not-found', { analyzer: 'klingon' }],
  ['invalid-chunking', { chunking: { tokens: 9000, overlap: 0 } }],
  ['invalid-provider', { provider: { kind: 'local', dimensions: 8 } }],
  ['no-subject', { type: 'ALSO' }],
  ['no-target', { plan: 'gold' }],
])('%s is refused before anything changes', async (code, more) => {
  await seed('Refused', ['text']);
  await expect(embed('Refused', more)).rejects.toMatchObject({ code, badInput: true });
  expect(await indexNames('Refused')).toEqual([]);
});

test('removing a definition takes its vectors, chunks and indexes and nothing else', async () => {
  await seed('Removed', ['short', 'long '.repeat(40)]);
  const { definition } = await embed('Removed', { name: 'to-remove', chunking: { tokens: 16, overlap: 0 } });
  await heddle.run('embed-remove', { definition });
  expect(
    await database.read('MATCH (n:Removed) RETURN DISTINCT size(keys(n)) AS keys, COUNT { (n)--() } AS degree'),
  ).toEqual([{ keys: 2n, degree: 0n }]);
  expect(await indexNames('Removed')).toEqual([]);
  expect((await heddle.service.call('embeddings/list', {})).definitions.map(({ name }) => name)).not.toContain(
    'to-remove',
  );
});

test('definitions, link jobs and vectors of version 1 are read, and later ones refused', async () => {
  const { definition, link, fingerprint } = JSON.parse(
    fs.readFileSync('test/fixtures/formats/embedding-1.json', 'utf8'),
  );
  const scope = { target: database.name, server: 'local' };
  await database.write(
    "CREATE (:Airport {name: 'London Heathrow', city: 'London', embedding: [1.0], _heddleFingerprint_embedding: $fingerprint})",
    { fingerprint },
  );
  await heddle.context.catalog.records(definitionRecords).putAll([
    { ...definition, scope },
    { ...definition, name: 'later', version: 2 },
  ]);
  await heddle.context.catalog.records(linkRecords).putAll([
    { ...link, ...scope },
    { ...link, name: 'later', version: 2 },
  ]);
  expect(await heddle.service.call('embeddings/coverage', { definition: definition.name })).toMatchObject({ fresh: 1 });
  expect(await heddle.run('link-remove', { name: link.name })).toEqual({ name: link.name, removed: 0 });
  await expect(heddle.run('embed-saved', { definition: 'later' })).rejects.toMatchObject({ code: 'newer-format' });
  await expect(heddle.run('link-remove', { name: 'later' })).rejects.toMatchObject({ code: 'newer-format' });
  await database.write("MATCH (n:Airport) SET n._heddleFingerprint_embedding = '2:later'");
  await expect(heddle.run('embed-saved', { definition: definition.name })).rejects.toMatchObject({
    code: 'newer-format',
  });
});

test('the CLI takes a provider and chunks, ends with status 3 after failures, and links', async () => {
  await seed('Typed', ['same', 'same', 'bad', 'long '.repeat(20)]);
  provider.tamper = (items) => items.map((item) => (item.text === 'bad' ? { ...item, embedding: [] } : item));
  const flags = ['--provider', 'ollama:words:8', '--url', provider.url('ollama'), '--chunk-tokens', '16'];
  const embedded = await heddle.spawnCli(['embed', database.name, '--label', 'Typed', '--text', 'text', ...flags])
    .finished;
  expect(embedded).toMatchObject({
    status: 3,
    stdout: expect.stringMatching(/words:8 \(ollama\), 8 dimensions\nEmbedded +3\n[^]*failures.csv\nChunks +2/),
  });
  const linked = await heddle.cli([
    'link',
    'create',
    database.name,
    '--from',
    'Typed',
    '--to',
    'Typed',
    '--type',
    'TWIN',
    '--equal',
    'text',
  ]);
  expect(linked).toMatchObject({ status: 0, json: { links: 1 } });
});
