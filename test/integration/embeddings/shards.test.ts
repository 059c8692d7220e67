import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { definitionRecords } from '@main/fleet/carried/embedding-records';
import { resolveTarget } from '@main/fleet/targets';
import { followChanges } from '@main/search/embeddings/follow';
import { useProviderStandIn } from '../../support/provider-stand-in';
import { failAfterStep, useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const provider = useProviderStandIn();
const target = heddle.name('posts');

const route = {
  kind: 'time',
  every: 'month',
  from: '2024-01-01',
  until: '2024-04-01',
  overlap: 'P2D',
  reference: 'ref',
};
const SPECIAL = ['C++ (beta)', 'a/b', 'AND', 'say "hi" to title:me\\ *'];
// January is all about harbours, so the word is common in its shard and rare in the others.
const posts = [
  ...Array.from({ length: 400 }, (_, index) => [`2024-01-${10 + (index % 20)}`, `harbour note ${index}`, 'ann']),
  ...Array.from({ length: 30 }, (_, index) => [
    index < 10 ? '2024-02-01' : '2024-02-15',
    `meadow note ${index}`,
    'bob',
  ]),
  ...SPECIAL.map((text) => ['2024-03-10', text, 'cy']),
  ['2024-01-15', 'harbour harbour harbour', 'ann'],
  ['2024-02-20', 'harbour note late', 'bob'],
  ['2024-03-02', `${'the long story goes on '.repeat(10)}until the lighthouse`, 'bob'],
];

function writeFiles(rows) {
  const lines = rows.map(
    ([day, text, author], id) => `${id},${day},"${text.replaceAll('"', '""')}",${author},${id % 2 === 0}`,
  );
  const [id, day] = [
    { column: 'id', type: 'integer' },
    { column: 'day', type: 'date' },
  ];
  return heddle.file('posts.json', {
    sources: {
      authors: {
        file: heddle.file('authors.csv', 'name,bio\nann,sails a lot\nbob,keeps bees\ncy,writes code\n'),
        place: 'reference',
      },
      topics: { file: heddle.file('topics.csv', 'name,more\nsea,1\nland,2\n'), place: 'all' },
      posts: { file: heddle.file('posts.csv', `id,day,text,author,even\n${lines.join('\n')}\n`), shardBy: day },
    },
    nodes: {
      author: { source: 'authors', label: 'Author', key: { name: 'name' }, properties: { bio: 'bio' } },
      topic: { source: 'topics', label: 'Topic', key: { name: 'name' } },
      post: {
        source: 'posts',
        label: 'Post',
        key: { id },
        properties: { day, text: 'text', even: { column: 'even', type: 'boolean' } },
      },
    },
    relationships: {
      by: {
        source: 'posts',
        type: 'BY',
        from: 'post',
        to: { label: 'Author', key: { name: 'author' } },
        properties: { text: 'text' },
      },
    },
  });
}

const embed = (more) =>
  heddle.run('embed', { target, label: 'Post', text: ['text'], provider: provider.choice('words-64'), ...more });
const chunking = { tokens: 16, overlap: 2 };

async function search(query, more = {}) {
  return (await heddle.service.call('search/run', { target, label: 'Post', queries: [query], ...more })).results[0];
}

const texts = async (query, more) => (await search(query, more)).hits.map(({ properties }) => properties.text);

async function countInShards(cypher, name = target, access = 'read') {
  const { databases } = await resolveTarget(heddle.context, name);
  const rows = await Promise.all(
    databases.map(async (place) =>
      (await heddle.context.servers.database(place))[access](`${cypher} RETURN count(*) AS total`),
    ),
  );
  return rows.reduce((sum, [{ total }]) => sum + Number(total), 0);
}

let mapping;
beforeAll(async () => {
  await heddle.run('tenant-create', { name: target, plan: 'bronze', route: heddle.file('route.json', route) });
  await heddle.run('import', { mapping: (mapping = writeFiles(posts)), target });
});

test('copies get their vector without being embedded or counted, and stand-ins get none', async () => {
  await expect(search('harbour')).rejects.toMatchObject({ code: 'not-searchable', badInput: true });
  expect(await embed({ chunking })).toMatchObject({
    embedded: posts.length,
    copies: 11,
    computed: posts.length,
    chunks: 4,
  });
  expect(provider.texts().filter((text) => text === 'meadow note 1')).toHaveLength(1);
  expect(await countInShards('MATCH (n:Post) WHERE n.embedding IS NULL')).toBe(0);
  expect(await countInShards('MATCH (n:_HeddleChunk)')).toBe(4);
  expect(await embed({ label: undefined, type: 'BY' })).toMatchObject({ embedded: posts.length, copies: 11 });
  expect(await embed({ label: 'Author', text: ['name', 'bio'] })).toMatchObject({ embedded: 3, empty: 0 });
  expect(await countInShards('MATCH (n:ShardStandIn) WHERE n.embedding IS NOT NULL')).toBe(0);
  await embed({ label: 'Topic', text: ['name'] });
});

describe.each(['hybrid', 'vector', 'text'])('%s search', (mode) => {
  test('gives each entity once, from its home', async () => {
    const { hits, notices } = await search('meadow note 3', { mode, limit: 30 });
    expect(hits[0]).toMatchObject({ shard: 'm202402', labels: ['Post'] });
    expect(hits[0].properties).toEqual({ id: 403, day: '2024-02-01', text: 'meadow note 3', even: false });
    expect([new Set(hits.map(({ properties }) => properties.id)).size, notices]).toEqual([30, []]);
    expect(
      (await texts('meadow note 3', { mode, label: undefined, type: 'BY' })).filter((text) => text === 'meadow note 3'),
    ).toHaveLength(1);
    const names = async (query, label) =>
      (await search(query, { mode, label })).hits.map(({ properties }) => properties.name).sort();
    expect(await names('ann bob cy', 'Author')).toEqual(['ann', 'bob', 'cy']);
    expect(await names('sea land', 'Topic')).toEqual(['land', 'sea']);
  });

  test('fills the limit under a filter that the best matches fail', async () => {
    const { hits } = await search('harbour note 7', {
      mode,
      limit: 12,
      filters: [
        { property: 'id', operator: '>=', value: 388 },
        { property: 'id', operator: '<', value: '400' },
      ],
    });
    expect(hits.map(({ properties }) => properties.id).sort()).toEqual(
      Array.from({ length: 12 }, (_, index) => 388 + index),
    );
  });

  test('reads Lucene syntax as plain text', async () => {
    for (const text of SPECIAL) expect((await texts(text, { mode }))[0]).toBe(text);
    const queries = [
      '*',
      '*:*',
      '\\',
      '"',
      'NOT',
      '\\u00',
      '[1 TO 5]',
      '/re.*/',
      '~2 ^',
      '&& ||',
      '東'.repeat(3000),
      Array.from({ length: 2000 }, (_, index) => `w${index}`).join(' '),
    ];
    const { results } = await heddle.service.call('search/run', { target, label: 'Post', mode, queries });
    expect(results).toHaveLength(queries.length);
    if (mode === 'text') expect(results.slice(0, 6).flatMap(({ hits }) => hits)).toEqual([]);
  });
});

test('a word that is rare in one shard does not lift that shard over better matches', async () => {
  const { hits } = await search('harbour', { mode: 'text', limit: 500 });
  const scoreOf = (text) => hits.find(({ properties }) => properties.text === text).score;
  expect(hits[0].properties.text).toBe('harbour harbour harbour');
  expect(scoreOf('harbour note late') / scoreOf('harbour note 1')).toBeCloseTo(1, 0);
});

test.each([
  ['day', '=', '2024-02-20', 1],
  ['day', '>=', '2024-03-02', 5],
  ['day', '=', '2024-02-31', 0],
  ['id', '=', '007', 1],
  ['id', '<', 2.5, 3],
  ['even', '=', true, 219],
  ['text', '=', "' OR true //", 0],
  ['absent', '!=', 'x', posts.length],
])('the filter %s %s %s', async (property, operator, value, count) => {
  expect(await texts('note', { mode: 'vector', limit: 1000, filters: [{ property, operator, value }] })).toHaveLength(
    count,
  );
});

test('neighbours are followed across shards, without copies, stand-ins, chunks or vectors', async () => {
  const [post] = (await search('until the lighthouse', { mode: 'text', limit: 1, hops: 2, neighbourLimit: 100 })).hits;
  expect(post.neighbours[0]).toEqual({
    hops: 1,
    type: 'BY',
    direction: 'out',
    labels: ['Author'],
    properties: { name: 'bob', bio: 'keeps bees' },
  });
  const others = post.neighbours.slice(1);
  expect(others).toEqual(new Array(31).fill(expect.objectContaining({ hops: 2, direction: 'in', labels: ['Post'] })));
  expect(new Set(others.map(({ properties }) => properties.id)).size).toBe(31);
  expect(
    (await search('ann', { label: 'Author', limit: 1, hops: 1, neighbourLimit: 5 })).hits[0].neighbours,
  ).toHaveLength(5);
});

test('phrasings are fused, whether given or written by a chat endpoint', async () => {
  expect(await texts('beacon', { mode: 'text' })).toEqual([]);
  provider.intercept = ({ messages }) => messages && { body: { choices: [{ message: { content: 'lighthouse' } }] } };
  const chat = { kind: 'openai', model: 'chat', url: provider.url() };
  const { hits, phrasings } = await search('beacon', { mode: 'text', phrasings: ['late', 'story'], chat });
  expect(phrasings).toEqual(['late', 'story', 'lighthouse']);
  expect(hits.map(({ score, properties }) => [properties.day, score])).toEqual([
    ['2024-03-02', 2 / 61],
    ['2024-02-20', 1 / 61],
  ]);
});

test('an import runs a saved definition when it ends, and verify takes no offence at vectors, chunks or links', async () => {
  posts.push(['2024-03-20', 'a brand new post', 'cy']);
  await heddle.run('import', { mapping: writeFiles(posts), target, embed: `${target}-Post` });
  expect(provider.texts()).toEqual(['a brand new post']);
  const link = {
    target,
    name: 'alike',
    from: 'Post',
    to: 'Post',
    type: 'ALIKE',
    rule: { by: 'similarity', threshold: 0.8, top: 1 },
  };
  expect((await heddle.run('link', link)).links).toBeGreaterThan(100);
  expect(await countInShards('MATCH (:ShardCopy)-[:ALIKE]-()')).toBe(0);
  const none = { nodes: 0, relationships: 0 };
  expect(await heddle.service.call('imports/verify', { mapping, target })).toMatchObject({
    missing: none,
    extra: none,
    different: none,
  });
});

async function expectIntact(name) {
  provider.requests = [];
  const { hits, notices } = await search('story goes on until the lighthouse', { target: name, mode: 'vector' });
  expect([hits[0].passage, notices]).toEqual([expect.stringContaining('lighthouse'), []]);
  expect(await countInShards('MATCH (n:_HeddleChunk)', name)).toBe(4);
  const { databases } = await resolveTarget(heddle.context, name);
  expect(await countInShards("SHOW INDEXES YIELD name WHERE name ENDS WITH '_Post_embedding'", name)).toBe(
    3 * databases.length,
  );
  expect(await embed({ target: name, chunking, provider: undefined })).toMatchObject({
    embedded: 0,
    unchanged: posts.length,
    computed: 0,
  });
}

test('vectors, chunks and indexes survive an export and a restore', async () => {
  const file = path.join(heddle.folder, 'posts.export');
  await heddle.run('tenant-export', { name: target, file });
  await heddle.run('tenant-restore', { name: heddle.name('restored'), file });
  await expectIntact(heddle.name('restored'));
});

test('a definition for a plan covers each of its tenants, and each tenant alone', async () => {
  const { definition, unchanged } = await embed({ target: undefined, plan: 'bronze', chunking });
  expect(unchanged).toBe(2 * posts.length);
  const { databases } = await heddle.service.call('embeddings/coverage', { definition });
  expect(new Set(databases.map((row) => row.target))).toEqual(new Set([target, heddle.name('restored')]));
  expect(await heddle.run('embed-saved', { definition, target })).toMatchObject({ unchanged: posts.length });
  await expect(
    heddle.run('embed-saved', { definition: `${target}-Post`, target: heddle.name('restored') }),
  ).rejects.toMatchObject({ code: 'definition-elsewhere' });
});

test('vectors, chunks and indexes survive a reshard', async () => {
  await heddle.run('shards-change', { name: target, route: { ...route, every: 'year', until: '2025-01-01' } });
  await expectIntact(target);
});

test('following the feeds gives a changed text and its copy one vector, which is computed once', async () => {
  const name = heddle.name('restored');
  const { definition } = await embed({ target: name, chunking, keepFresh: true });
  expect(await countInShards("MATCH (n:Post {id: 403}) SET n.text = 'orchard in bloom'", name, 'write')).toBe(2);
  const followed = await followChanges(
    heddle.context,
    await heddle.context.catalog.records(definitionRecords).get(definition),
    await resolveTarget(heddle.context, name),
    new AbortController().signal,
  );
  expect([followed, provider.texts()]).toEqual([{ state: 'current', failed: 0 }, ['orchard in bloom']]);
  expect(await embed({ target: name, chunking })).toMatchObject({ embedded: 0, copies: 0, computed: 0 });
  expect(await texts('orchard in bloom', { target: name, mode: 'vector', limit: 1 })).toEqual(['orchard in bloom']);
});

test('a shard that is down is named, and the others still answer', async () => {
  const name = heddle.name('restored');
  const { system } = await heddle.context.servers.connect('local');
  await system.run('STOP DATABASE $name WAIT', {
    name: (await resolveTarget(heddle.context, name)).databases[0].database,
  });
  const { status, json, stderr } = await heddle.cli(['search', name, 'meadow', '--label', 'Post']);
  expect([status, json.complete, json.hits.length, stderr]).toEqual([3, false, 10, expect.stringContaining('m202401')]);
  const { databases } = await heddle.service.call('embeddings/coverage', { definition: `${name}-Post` });
  expect(databases.map(({ error }) => Boolean(error))).toEqual([true, false, false, false]);
});

describe('a job on many tenants', () => {
  const down = heddle.name('restored');
  const index = { kind: 'range', name: 'post_even', for: ['Post'], properties: ['even'] };
  const folder = path.dirname(heddle.file('migrations/V1__nothing.cypher', 'RETURN 1;'));
  const jobs = {
    migrate: { allTenants: true, folder },
    'schema-create': { allTenants: true, definition: index },
    'schema-fix': { allTenants: true },
    'embed-saved': { definition: 'bronze-Post' },
    'embed-remove': { definition: 'bronze-Post' },
  };

  test.each(Object.keys(jobs))('%s names what is offline, and takes --except', async (kind) => {
    const notices = async (more) => (await heddle.service.previewJob(kind, { ...jobs[kind], ...more })).notices.join();
    expect(await notices()).toMatch(new RegExp(`${down}\\S* is offline and is skipped`));
    expect(await notices({ except: [down] })).not.toContain(down);
    await expect(notices({ except: ['nobody'] })).rejects.toMatchObject({ code: 'target-not-found' });
    await expect(notices({ except: [`${down}.ref`] })).rejects.toMatchObject({ code: 'invalid-input' });
    await expect(notices({ except: [down, target] })).rejects.toMatchObject({ code: 'nothing-left' });
  });

  test('embeds the others, and ends with status 3', async () => {
    const { subjects } = await heddle.service.call('embeddings/choices', { plan: 'bronze' });
    expect(subjects.map(({ name }) => name)).toContain('Post');
    expect(await heddle.cli(['embeddings', 'run', 'bronze-Post'])).toMatchObject({
      status: 3,
      json: { unchanged: posts.length, skipped: [{ name: down, reason: 'offline' }] },
    });
  });

  test('is refused by a busy one, and the remedy goes on without it', async () => {
    const { system } = await heddle.context.servers.connect('local');
    const [{ database }] = (await resolveTarget(heddle.context, down)).databases;
    await system.run('START DATABASE $database WAIT', { database });
    // Both keep their locks when they fail: one those of the tenant's databases, the other that of its users.
    const leaveUnfinished = async (kind, input) =>
      (
        await heddle.service.runJob(
          kind,
          input,
          failAfterStep(() => true),
        )
      ).job;
    const job = await leaveUnfinished('shards-roll', { name: down });
    const creating = ['schema', 'create', '--all-tenants', '--label', 'Post', '--properties', 'even'];
    const refused = await heddle.cli(creating);
    expect(refused.json.error).toMatchObject({
      code: 'target-busy',
      message: expect.stringMatching(/--skip-busy or --except/),
    });
    const skipped = [{ name: down, reason: 'busy', cause: expect.stringContaining(job) }];
    const { status, json } = await heddle.cli([...creating, '--skip-busy']);
    expect([status, json.skipped]).toEqual([3, skipped]);
    expect(json.databases.map(({ name, created }) => [name.split('.')[0], created.length])).toEqual(
      Array(2).fill([target, 1]),
    );
    for (const kind of ['migrate', 'embed-saved']) {
      expect((await heddle.run(kind, { ...jobs[kind], skipBusy: true })).skipped).toEqual(skipped);
    }
    await heddle.service.rollBackJob(job);
    await leaveUnfinished('tenant-add-user', { name: down, access: 'reader' });
    const { notices } = await heddle.service.previewJob('tenant-repair', { skipBusy: true });
    expect(notices.join()).toContain(`${down} is busy and is skipped`);
    const { tenants } = await heddle.service.call('tenants/verify', { except: [down] });
    expect(tenants.map(({ name }) => name)).toEqual([target]);
  });

  test('leaves audit events that say what was done', async () => {
    const { events } = await heddle.service.call('audit/list', { outcome: 'started' });
    const details = (kind) => events.find(({ action }) => action === kind).details;
    expect(details('migrate')).toBe('version 1 (V1__nothing.cypher)');
    expect(details('schema-create')).toMatch(/^create post_even/i);
    expect(details('embed-saved')).toMatch(new RegExp(`^bronze-Post: text by .*, in ${target}$`));
    expect(details('import')).toContain(path.join(heddle.folder, 'posts.csv'));
  });
});

test("a dropped tenant's definitions and link jobs go with it", async () => {
  await embed({ target: `${target}.ref`, label: 'Topic', text: ['name'] });
  await heddle.run('tenant-drop', { name: target });
  const { definitions } = await heddle.service.call('embeddings/list', {});
  const restored = ['Author', 'BY', 'Post', 'Topic'].map((subject) => [{ target: heddle.name('restored') }, subject]);
  expect(definitions.map(({ scope, subject }) => [scope, subject.name])).toEqual([
    [{ plan: 'bronze' }, 'Post'],
    ...restored,
  ]);
  expect(await heddle.service.call('links/list', {})).toEqual({ links: [] });
});
