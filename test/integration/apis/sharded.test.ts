import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { resolveTarget } from '@main/fleet/targets';
import { startAgent, until } from '../../support/agent';
import { useProviderStandIn } from '../../support/provider-stand-in';
import { useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const provider = useProviderStandIn();
const [target, plain] = [heddle.name('posts'), heddle.name('plain')];
const call = (name, input = {}) => heddle.service.call(name, { target, ...input });

const route = {
  kind: 'time',
  every: 'month',
  from: '2024-01-01',
  until: '2024-03-01',
  overlap: 'P2D',
  reference: 'ref',
};
// January's shard has copies of the first two days of February.
const DAYS = ['2024-01-10', '2024-02-20', '2024-01-31', '2024-02-01'];
const posts = Array.from({ length: 24 }, (_, id) => ({
  id,
  day: DAYS[id % 4],
  text: `${'aZé'[id % 3]} note ${id}`,
  likes: id % 5 === 0 ? '' : (id * 7) % 11,
  author: ['ann', 'bob'][id % 2],
}));
const csv = (rows) => [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => `${row.join()}\n`).join('');

function mapping(isSharded) {
  const [id, day] = [
    { column: 'id', type: 'integer' },
    { column: 'day', type: 'date' },
  ];
  const placed = (placement) => (isSharded ? placement : {});
  return heddle.file(`mapping-${isSharded}.json`, {
    sources: {
      authors: {
        file: heddle.file('authors.csv', 'name,bio\nann,sails\nbob,keeps bees\ncy,writes\n'),
        ...placed({ place: 'reference' }),
      },
      topics: { file: heddle.file('topics.csv', 'name,rank\nsea,1\nland,2\n'), ...placed({ place: 'all' }) },
      posts: { file: heddle.file('posts.csv', csv(posts)), ...placed({ shardBy: day }) },
    },
    nodes: {
      author: { source: 'authors', label: 'Author', key: { name: 'name' }, properties: { bio: 'bio' } },
      topic: { source: 'topics', label: 'Topic', key: { name: 'name' }, properties: { rank: 'rank' } },
      post: {
        source: 'posts',
        label: 'Post',
        key: { id },
        properties: { day, text: 'text', likes: { column: 'likes', type: 'integer' } },
      },
    },
    relationships: {
      by: { source: 'posts', type: 'BY', from: 'post', to: { label: 'Author', key: { name: 'author' } } },
    },
  });
}

/** What a statement gives as `it`, shard after shard: January, February, the reference shard. */
async function inShards(cypher) {
  const { databases } = await resolveTarget(heddle.context, target);
  const read = async (place) => (await (await heddle.context.servers.database(place)).read(cypher)).map(({ it }) => it);
  return Promise.all(databases.map(read));
}

const expectSound = async () =>
  expect((await heddle.service.call('shards/check', { name: target })).findings).toEqual([]);

beforeAll(async () => {
  await heddle.run('tenant-create', { name: target, plan: 'bronze', route: heddle.file('route.json', route) });
  await heddle.run('import', { mapping: mapping(true), target });
  await heddle.createDatabase('plain');
  await heddle.run('import', { mapping: mapping(false), target: plain });
});

describe('GraphQL over a shard set', () => {
  const endpoints = {};
  async function ask(query, name = target) {
    const { url, token } = (endpoints[name] ??= await call('graphql/start', { target: name, write: true }));
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
    return (await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query }) })).json();
  }
  async function data(query, name = target) {
    const answer = await ask(query, name);
    expect(answer.errors).toBeUndefined();
    return answer.data;
  }

  test.each([
    '{ posts(sort: [{likes: DESC}, {text: ASC}], offset: 3, limit: 9) { id day likes } }',
    '{ posts(sort: [{day: ASC}, {id: DESC}], where: {likes: {gt: "2"}}) { id } authors(sort: [{name: ASC}]) { name bio } topics(sort: [{name: ASC}]) { name } }',
    '{ posts(where: {day: {eq: "2024-02-01"}}, sort: [{id: ASC}]) { id by { name } } none: posts(where: {day: {eq: "1999-01-01"}}) { id } }',
    '{ posts(where: {by: {some: {name: {eq: "bob"}}}}, sort: [{id: ASC}], limit: 5) { ...P by { about: bio } } } fragment P on Post { id by { name } }',
    `{ postsConnection(first: 5, after: "${btoa('arrayconnection:6')}", sort: [{text: DESC}]) { all: totalCount pageInfo { hasNextPage endCursor }
       edges { cursor post: node { text byConnection { totalCount edges { node { bio } } } } } } }`,
    '{ postsConnection(where: {id: {gt: "1"}}) { aggregate { n: count { nodes } node { likes { least: min max sum } } } } }',
  ])('answers as one database does: %s', async (query) => {
    expect(await data(query)).toEqual(await data(query, plain));
  });

  test('pages through ties, and without a sort, giving each node once', async () => {
    for (const sort of ['sort: [{day: ASC}]', '']) {
      const ids = [];
      for (let page = { pageInfo: { hasNextPage: true, endCursor: null } }; page.pageInfo.hasNextPage;) {
        page = (
          await data(
            `{ postsConnection(first: 7, after: ${JSON.stringify(page.pageInfo.endCursor)} ${sort}) { pageInfo { hasNextPage endCursor } edges { node { id } } } }`,
          )
        ).postsConnection;
        ids.push(...page.edges.map(({ node }) => Number(node.id)));
      }
      expect(ids.sort((one, other) => one - other)).toEqual(posts.map(({ id }) => id));
    }
  });

  test.each([
    ['{ authors { byFromPost { id } } }', /spread over several shards/],
    ['{ posts(where: {by: {some: {bio: {eq: "sails"}}}}) { id } }', /Author.bio cannot filter/],
    ['{ postsConnection { aggregate { node { likes { average } } } } }', /sum and the count/],
    ['{ posts(offset: 10000) { id } }', /end at item 10000/],
    ['mutation { deletePosts(where: {id: {eq: "1"}}) { nodesDeleted } }', /Name one day/],
    [
      'mutation { createPosts(input: [{id: "90", day: "2024-01-05"}, {id: "91", day: "2024-02-09"}]) { __typename } }',
      /several shards/,
    ],
    ['mutation { createPosts(input: [{id: "1", day: "2024-01-05"}]) { __typename } }', /already has the node/],
    [
      'mutation { createPosts(input: [{id: "90", day: "2024-01-05", by: {create: [{node: {name: "di"}}]}}]) { __typename } }',
      /would belong to shard ref/,
    ],
    [
      'mutation { updatePosts(where: {day: {eq: "2024-01-10"}}, update: {day: {set: "2024-02-10"}}) { __typename } }',
      /Nothing was changed/,
    ],
  ])('refuses, with the reason: %s', async (query, reason) => {
    expect((await ask(query)).errors[0].message).toMatch(reason);
  });

  test('refuses a rule that would be applied to stand-ins', async () => {
    const typeDefinitions = heddle.file(
      'ruled.graphql',
      `type Author @node { name: String, bio: String }
       type Post @node @authorization(filter: [{requireAuthentication: false, where: {node: {by: {none: {bio: {eq: "sails"}}}}}}]) {
         text: String, by: [Author!]! @relationship(type: "BY", direction: OUT) }`,
    );
    await call('graphql/stop');
    endpoints[target] = await call('graphql/start', { typeDefinitions, jwt: { secret: 's'.repeat(32) } });
    expect((await ask('{ posts { text } }')).errors[0].message).toMatch(/rules of Post read Author/);
    await call('graphql/stop');
    delete endpoints[target];
  });

  test('routes writes, and keeps copies and stand-ins in step', async () => {
    const where = 'where: {day: {eq: "2024-02-01"}, id: {eq: "50"}}';
    const state = () =>
      inShards('MATCH (p:Post {id: 50}) OPTIONAL MATCH (p)-[:BY]->(a) RETURN [p.text, p:ShardCopy, a.name] AS it');
    expect(
      await data(
        'mutation { createPosts(input: [{id: "50", day: "2024-02-01", text: "new", by: {connect: [{where: {node: {name: {eq: "cy"}}}}]}}]) { posts { by { bio } } } }',
      ),
    ).toEqual({ createPosts: { posts: [{ by: [{ bio: 'writes' }] }] } });
    expect(await state()).toEqual([[['new', true, 'cy']], [['new', false, 'cy']], []]);
    await data(
      `mutation { updatePosts(${where}, update: {text: {set: "newer"}, by: [{disconnect: [{where: {node: {name: {eq: "cy"}}}}], connect: [{where: {node: {name: {eq: "ann"}}}}]}]}) { __typename } }`,
    );
    expect(await state()).toEqual([[['newer', true, 'ann']], [['newer', false, 'ann']], []]);
    await expectSound();
    await data(`mutation { deletePosts(${where}) { nodesDeleted } }`);
    expect([await state(), await inShards("MATCH (a {name: 'cy'}) RETURN a.bio AS it")]).toEqual([
      [[], [], []],
      [[], [], ['writes']],
    ]);
    expect((await data('{ postsConnection { totalCount } }')).postsConnection.totalCount).toBe(posts.length);
  });

  test('with a shard down, answers what it can, and neither gathers nor writes by halves', async () => {
    const { system } = await heddle.context.servers.connect('local');
    const [{ database }] = (await resolveTarget(heddle.context, target)).databases;
    const february = 'where: {day: {eq: "2024-02-01"}, id: {eq: "3"}}';
    await data('{ __typename }');
    await system.run('STOP DATABASE $database WAIT', { database });
    try {
      expect((await ask('{ posts { id } }')).errors[0].message).toContain(database);
      expect(
        (await ask(`mutation { updatePosts(${february}, update: {text: {set: "half"}}) { __typename } }`)).errors,
      ).toHaveLength(1);
      expect(await data(`{ posts(${february}) { text by { bio } } }`)).toEqual({
        posts: [{ text: posts[3].text, by: [{ bio: 'keeps bees' }] }],
      });
    } finally {
      await system.run('START DATABASE $database WAIT', { database });
    }
  });
});

describe('an edit in Explore', () => {
  const find = async (label, property, value) =>
    (await call('explore/nodes', { label, filters: [{ property, operator: '=', value: String(value) }] })).nodes[0]
      .elementId;
  const change = (id, properties, kind = 'node') => call('explore/change', { kind, id, properties });
  const date = (text) => ({ type: 'date', text });
  const shapes = (id) =>
    inShards(`MATCH (p:Post {id: ${id}}) RETURN [p.text, p:ShardCopy, COUNT { (p)-->() } * 1.0] AS it`);

  test('reaches the copy, with a fresh vector', async () => {
    const { definition } = await heddle.run('embed', {
      target,
      label: 'Post',
      text: ['text'],
      provider: provider.choice('words-64'),
    });
    expect((await change(await find('Post', 'id', 3), { text: 'lighthouse' })).notices).toEqual([]);
    const created = await call('explore/create-node', {
      labels: ['Post'],
      properties: { id: 60, day: date('2024-02-01'), text: 'harbour' },
    });
    expect([await shapes(3), await shapes(60)]).toEqual([
      [[['lighthouse', true, 1]], [['lighthouse', false, 1]], []],
      [[['harbour', true, 0]], [['harbour', false, 0]], []],
    ]);
    const [[copy], [home]] = await inShards('MATCH (p:Post {id: 3}) RETURN p.embedding AS it');
    expect(copy).toEqual(home);
    expect(await heddle.service.call('embeddings/coverage', { definition })).toMatchObject({ stale: 0, missing: 0 });
    provider.intercept = () => ({ status: 401, body: {} });
    expect((await change(created.entity.elementId, { text: 'pier' })).notices).toEqual([
      expect.stringContaining('stays stale'),
    ]);
    await expectSound();
  });

  test('of the shard key makes and removes copies, with their relationships, and never leaves the shard', async () => {
    const [id, { text }] = [await find('Post', 'id', 1), posts[1]];
    await change(id, { day: date('2024-02-02') });
    expect(await shapes(1)).toEqual([[[text, true, 1]], [[text, false, 1]], []]);
    await expectSound();
    await change(id, { day: date('2024-02-12') });
    await expect(change(id, { day: date('2024-01-11') })).rejects.toMatchObject({ code: 'other-shard' });
    await expect(change(id, { day: null })).rejects.toMatchObject({ code: 'shard-key-needed' });
    await expect(change(id, { id: 0 })).rejects.toMatchObject({ code: 'key-taken' });
    expect(await shapes(1)).toEqual([[], [[text, false, 1]], []]);
  });

  test('joins nodes of two shards through stand-ins, which follow their node', async () => {
    const [from, to] = [await find('Post', 'id', 7), await find('Author', 'name', 'cy')];
    const { entity } = await call('explore/create-relationship', {
      type: 'MENTIONS',
      from,
      to,
      properties: { times: 1 },
    });
    await change(entity.elementId, { times: 2 }, 'relationship');
    await change(to, { name: 'cyril' });
    const mentions = () => inShards('MATCH ()-[r:MENTIONS]->(a:ShardStandIn) RETURN a.name + r.times AS it');
    expect(await mentions()).toEqual([['cyril2'], ['cyril2'], []]);
    await expectSound();
    await expect(call('explore/delete', { kind: 'node', id: to })).rejects.toThrow('has 1 relationships');
    await call('explore/delete', { kind: 'relationship', id: entity.elementId });
    expect(await inShards("MATCH (a {name: 'cyril'}) RETURN a.bio AS it")).toEqual([[], [], ['writes']]);
    expect(
      await call('explore/delete', { kind: 'node', id: await find('Author', 'name', 'bob'), detach: true }),
    ).toMatchObject({ relationships: 12 });
    expect(await inShards("MATCH (a {name: 'bob'}) RETURN 1 AS it")).toEqual([[], [], []]);
  });

  test('of what every shard has is made in every shard', async () => {
    await change(await find('Topic', 'name', 'sea'), { rank: 'top' });
    // No import has placed this label, as with the seeds of a plan's script.
    for (const place of (await resolveTarget(heddle.context, target)).databases)
      await (await heddle.context.servers.database(place)).write("CREATE (:Setting {name: 'theme', value: 'light'})");
    await change(await find('Setting', 'name', 'theme'), { value: 'dark' });
    expect(await inShards('MATCH (s:Setting) RETURN s.value AS it')).toEqual(Array(3).fill(['dark']));
    await call('explore/create-node', { labels: ['Topic'], properties: { name: 'sky', rank: 'low' } });
    await call('explore/delete', { kind: 'node', id: await find('Topic', 'name', 'land') });
    expect(await inShards('MATCH (t:Topic) RETURN t.name + t.rank AS it ORDER BY it')).toEqual(
      Array(3).fill(['seatop', 'skylow']),
    );
    await expectSound();
  });
});

describe('the agent', () => {
  let agent;
  const tokenOf = async (name, scope, tenant = undefined) =>
    (await heddle.service.call('tokens/create', { name, scopes: [scope], tenant })).token;
  beforeAll(async () => void (agent = await startAgent(heddle)));
  afterAll(() => agent?.stop());

  test("serves a tenant's GraphQL and MCP to its own tokens only, and writes with the scope operate", async () => {
    const [reader, writer, fleet] = [
      await tokenOf('reader', 'read', target),
      await tokenOf('writer', 'operate', target),
      await tokenOf('fleet', 'admin'),
    ];
    const send = (token, query, name = target) =>
      agent.request(token, 'POST', `/v1/tenants/${name}/graphql?v6`, { query });
    const [query, mutation] = [
      '{ posts(where: {id_EQ: "4"}) { by { bio } } }',
      'mutation { createAuthors(input: [{name: "di"}]) { info { nodesCreated } } }',
    ];
    expect((await send(reader, query)).json).toEqual({ data: { posts: [{ by: [{ bio: 'sails' }] }] } });
    expect([
      (await send('', query)).status,
      (await send(fleet, query)).status,
      (await send(reader, query, plain)).status,
    ]).toEqual([401, 403, 403]);
    expect((await send(reader, mutation)).json.errors[0].message).toMatch(/writes are not allowed/);
    expect((await send(writer, mutation)).json.data.createAuthors.info.nodesCreated).toBe(1);
    expect((await heddle.service.call('audit/list', { text: 'GraphQL mutation' })).events[0].who).toMatch(
      /^token writer/,
    );

    const { paths } = (await agent.request(undefined, 'GET', '/openapi.json')).json;
    expect(Object.keys(paths)).toEqual(
      expect.arrayContaining(['/v1/tenants/{name}/graphql', '/v1/tenants/{name}/mcp']),
    );

    const client = new Client({ name: 'test', version: '1' });
    const requestInit = { headers: { authorization: `Bearer ${reader}` } };
    await client.connect(
      new StreamableHTTPClientTransport(new URL(`${agent.url}/v1/tenants/${target}/mcp`), { requestInit }),
    );
    expect((await client.listTools()).tools.map(({ name }) => name)).not.toContain('create_node');
    const { content } = await client.callTool({ name: 'get_statistics', arguments: {} });
    expect(JSON.parse(content[0].text).labels).toContainEqual({ name: 'Topic', count: 2 });
    await client.close();
    await heddle.service.call('tokens/revoke', { name: 'reader' });
    expect((await send(reader, query)).status).toBe(401);
  });

  test("takes a plain tenant's writes during a clone, and tells a sharded one nothing of the job", async () => {
    const [small, mutation] = [
      heddle.name('small'),
      'mutation { createAuthors(input: [{name: "ed"}]) { __typename } }',
    ];
    await heddle.run('tenant-create', { name: small, plan: 'bronze' });
    await (await heddle.database(small)).run("CREATE (:Author {name: 'ann'})");
    const errors = [];
    for (const name of [small, target]) {
      const [token, cancel] = [await tokenOf(`app-${name}`, 'operate', name), new AbortController()];
      let job;
      const options = { signal: cancel.signal, onEvent: (event) => (job = event.job) };
      const cloning = heddle.service.runJob('tenant-clone', { name, to: heddle.name('rival'), rate: 1 }, options);
      await until(() => job);
      const { json } = await agent.request(token, 'POST', `/v1/tenants/${name}/graphql`, { query: mutation });
      errors.push(json.errors?.[0].message);
      cancel.abort();
      await cloning.then(() => heddle.service.rollBackJob(job));
    }
    expect(errors).toEqual([undefined, expect.stringContaining(`${target} takes no writes at present`)]);
  });
});
