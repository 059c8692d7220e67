import fs from 'node:fs';
import path from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { GraphQLClient } from 'graphql-request';
import { beforeAll, describe, expect, test } from 'vitest';
import { fromExact, toExact } from '@main/graph/values';
import { NEWEST_NEO4J } from '../../build/setup/jars.mjs';
import { ownServer } from '../support/extra-servers';
import { cachedModel } from '../support/local-model';
import { startNewestServer } from '../support/newest-server';
import { useTestHome } from '../support/test-home';

const heddle = useTestHome();
const call = (name, input) => heddle.service.call(name, input);
const rowsOf = async (target, cypher, more = {}) => (await call('query/run', { target, cypher, ...more })).rows;
const refusal = (kind, input) => heddle.service.runJob(kind, input).catch((error) => error);
const servers = {};
const folderOf = (server) => servers[server].importFolder ?? servers[server].server.importFolder;

const PARCELS = [
  'id,contents,sent,grams,depot',
  '9007199254740993,"Coffee beans, freshly roasted",2026-01-31,250.5,Köln',
  '2,A woollen scarf,2026-02-01,90,Köln',
  '3,"Spanners in ""C:\\""",2026-02-02,1200,Graz',
].join('\n');
const mapping = {
  sources: { parcels: { file: heddle.file('parcels.csv', PARCELS) } },
  nodes: {
    parcel: {
      source: 'parcels',
      label: 'Parcel',
      key: { id: { column: 'id', type: 'integer' } },
      properties: {
        contents: 'contents',
        sent: { column: 'sent', type: 'date' },
        grams: { column: 'grams', type: 'float' },
      },
    },
    depot: { source: 'parcels', label: 'Depot', key: { name: 'depot' } },
  },
  relationships: { at: { source: 'parcels', type: 'AT', from: 'parcel', to: 'depot' } },
};

beforeAll(async () => {
  const folder = fs.mkdtempSync(path.join(heddle.folder, '..', 'heddle-newest-'));
  [servers.oldest, servers.newest] = await Promise.all([ownServer({ extension: false }), startNewestServer(folder)]);
  for (const [name, server] of Object.entries(servers)) heddle.addServer(name, server);
  await call('embeddings/install-model', { folder: await cachedModel() });
  return async () => {
    await servers.newest.stop();
    fs.rmSync(folder, { recursive: true, force: true });
  };
});

describe.each([
  ['oldest', '5.26', false],
  ['newest', NEWEST_NEO4J, true],
])('on unmodified Community, the %s (%s)', (server, version, cypher25) => {
  const name = heddle.name(server);
  const importWith = async (engine, more = {}) => {
    await rowsOf(name, 'MATCH (n:Parcel|Depot) DETACH DELETE n', { write: true });
    expect((await heddle.run('import', { mapping, target: name, engine, ...more })).sources.parcels).toMatchObject({
      read: 3,
      written: 3,
    });
    expect((await heddle.cli(['verify', heddle.file('mapping.json', mapping), '--against', name])).status).toBe(0);
  };

  test('the check passes all that the server has, and leaves it empty', async () => {
    const { checks } = await heddle.run('server-check', { name: server, stagingFolder: folderOf(server) });
    const passed = [
      'import-bolt',
      'import-load-csv',
      ...(cypher25 ? [] : ['import-apoc']),
      'vector-index',
      'fulltext-index',
    ];
    expect(checks.filter(({ state }) => state !== 'unsupported').map(({ name, state }) => `${name} ${state}`)).toEqual(
      passed.map((check) => `${check} passed`),
    );
  });

  test('a tenant takes the server', async () => {
    const { capabilities } = await call('servers/health', { name: server });
    expect(capabilities).toMatchObject({
      version: expect.stringContaining(version),
      cypher25,
      defaultLanguage: cypher25 ? 'CYPHER 25' : undefined,
    });
    await heddle.run('tenant-create', { name, plan: 'gold', server });
    expect(await rowsOf(name, 'MATCH (c:Config) RETURN c.plan')).toEqual([['gold']]);
  });

  test.each(['bolt', 'load-csv'])('%s imports rows that verify', (engine) =>
    importWith(engine, engine === 'load-csv' && { stagingFolder: folderOf(server) }),
  );

  test("an operator's Cypher runs in the language that they or the database chose", async () => {
    const outcome = (cypher, more) => rowsOf(name, cypher, more).catch(({ code }) => code);
    const onlyIn25 = 'LET n = 1 RETURN n';
    expect(await outcome(onlyIn25)).toEqual(cypher25 ? [[1]] : 'cypher-syntax');
    expect(await outcome(`CYPHER 5 ${onlyIn25}`)).toBe('cypher-syntax');
    expect(await outcome('CYPHER 5 PROFILE SHOW INDEXES YIELD name RETURN count(name) > 0')).toEqual([[true]]);
    expect(await outcome('CYPHER 5 EXPLAIN RETURN 1', { explain: true })).toEqual([]);
    expect(await outcome('CYPHER 5 CREATE ()')).toBe('read-only');
  });

  test('a schema is pushed, pulled and found without drift', async () => {
    const indexes = [
      { kind: 'text', for: 'Parcel', properties: 'contents' },
      {
        kind: 'vector',
        for: 'Depot',
        properties: 'v',
        options: { 'vector.dimensions': 2, 'vector.quantization.enabled': false },
      },
    ];
    await heddle.run('schema-push', { targets: [name], text: JSON.stringify({ indexes }) });
    const { text } = await call('schema/pull', { target: name });
    expect(text).toContain('Depot_v_vector');
    expect(
      (await heddle.cli(['schema', 'diff', name, '--file', heddle.file('schema.yaml', text)])).json.differences,
    ).toEqual([]);
  });

  test('migrations run, of each kind of statement', async () => {
    heddle.file('migrations/V1__index.cypher', 'CREATE INDEX sent FOR (p:Parcel) ON (p.sent);');
    heddle.file(
      'migrations/V2__kilos.cypher',
      'MATCH (p:Parcel) CALL (p) { SET p.kilos = p.grams / 1000 } IN TRANSACTIONS;',
    );
    heddle.file(
      'migrations/V3__new.cypher',
      '// assume that version is ge 2025\nLET n = 1 MATCH (d:Depot) SET d.modern = n;',
    );
    const { databases } = await heddle.run('migrate', {
      targets: [name],
      folder: path.join(heddle.folder, 'migrations'),
    });
    expect(databases).toMatchObject([{ state: 'current', applied: cypher25 ? 3 : 2 }]);
  });

  test('texts are embedded, and found by meaning and by word', async () => {
    const input = { target: name, label: 'Parcel' };
    expect(await heddle.run('embed', { ...input, text: ['contents'] })).toMatchObject({ embedded: 3 });
    expect(await heddle.run('embed', { ...input, text: ['contents'] })).toMatchObject({ embedded: 0 });
    for (const [mode, query] of [
      ['vector', 'something to drink'],
      ['hybrid', 'coffee'],
    ]) {
      const { results } = await call('search/run', { ...input, mode, queries: [query] });
      expect(JSON.stringify(results[0])).toContain('Coffee beans');
    }
  });

  test('GraphQL and MCP answer', async () => {
    const { url, token } = await call('graphql/start', { target: name });
    const client = new GraphQLClient(url, { headers: { authorization: `Bearer ${token}` } });
    expect(await client.request('{ depots(sort: [{name: ASC}]) { name } }')).toEqual({
      depots: [{ name: 'Graz' }, { name: 'Köln' }],
    });
    await call('graphql/stop', { target: name });

    const { mcpServers } = (await call('mcp/configuration', { target: name })).configuration;
    const [started] = Object.values(mcpServers);
    const mcp = new Client({ name: 'test', version: '1' });
    const cli = path.resolve('out/main/cli.js');
    const args = [cli, ...started.args.slice(started.args.indexOf('serve'))];
    await mcp.connect(
      new StdioClientTransport({ command: process.execPath, args, env: { ...process.env, ...heddle.env } }),
    );
    const answer = await mcp
      .callTool({ name: 'read_cypher', arguments: { cypher: 'MATCH (p:Parcel) RETURN sum(p.grams) AS grams' } })
      .finally(() => mcp.close());
    expect(JSON.stringify(answer)).toContain('1540.5');
  });
});

describe('through an export', () => {
  const [oldest, newest] = ['oldest', 'newest'].map((stem) => heddle.name(stem));
  const fileOf = (stem) => path.join(heddle.folder, `${stem}.heddle`);
  const exported = (name, stem) => heddle.run('tenant-export', { name, file: fileOf(stem) });
  const CONTENT = 'MATCH (p:Parcel)-[:AT]->(d) RETURN properties(p), d.name ORDER BY p.id';

  test('a tenant goes from 5.26 to the newest and back, with its indexes and its history', async () => {
    const [before, size] = [await rowsOf(oldest, CONTENT), await exported(oldest, 'old')];
    for (const name of [oldest, newest]) await heddle.run('tenant-drop', { name });
    const there = { file: fileOf('old'), name: newest, server: 'newest' };
    expect((await heddle.service.previewJob('tenant-restore', there)).notices.join()).toContain(
      'were read as CYPHER 5, and will be read as CYPHER 25',
    );
    await heddle.run('tenant-restore', there);
    expect(await rowsOf(newest, CONTENT)).toEqual(before);

    await exported(newest, 'new');
    const notices = [];
    const onEvent = (event) => event.type === 'notice' && notices.push(event.message);
    const back = await heddle.run(
      'tenant-restore',
      { file: fileOf('new'), name: oldest, server: 'oldest' },
      { onEvent },
    );
    expect([back.nodes, back.relationships, await rowsOf(oldest, CONTENT)]).toEqual([
      size.nodes,
      size.relationships,
      before,
    ]);
    expect(notices.join()).toContain('does not know the option vector.quantization.type');
    expect(
      await rowsOf(
        oldest,
        "SHOW VECTOR INDEXES YIELD name, options WHERE name = 'Depot_v_vector' RETURN options.indexConfig.`vector.quantization.enabled`",
      ),
    ).toEqual([[false]]);
    expect(
      (await call('migrations/status', { targets: [oldest], folder: path.join(heddle.folder, 'migrations') }))
        .databases,
    ).toMatchObject([{ state: 'current' }]);
  });

  test('a vector index with filters and two labels is restored on the newest, and refused on 5.26 beforehand', async () => {
    await rowsOf(newest, 'CREATE VECTOR INDEX wide FOR (n:Parcel|Depot) ON n.w WITH [n.name, n.sent]', { write: true });
    await exported(newest, 'wide');
    for (const name of [oldest, newest]) await heddle.run('tenant-drop', { name });
    expect(await refusal('tenant-restore', { file: fileOf('wide'), name: oldest, server: 'oldest' })).toMatchObject({
      code: 'unsupported',
      badInput: true,
    });
    await heddle.run('tenant-restore', { file: fileOf('wide'), name: newest, server: 'newest' });
    expect(
      await rowsOf(
        newest,
        "SHOW INDEXES YIELD name, labelsOrTypes, properties WHERE name = 'wide' RETURN labelsOrTypes, properties",
      ),
    ).toEqual([
      [
        ['Parcel', 'Depot'],
        ['w', 'name', 'sent'],
      ],
    ]);
  });

  // Community computes with these types, and only Enterprise's block format stores them.
  test('vectors and UUIDs are shown, and are the same after being written as an export writes them', async () => {
    const values =
      "RETURN vector([1.5, 2], 2, FLOAT32) AS v, vector([9007199254740993], 1, INT64) AS big, uuid('01a2ab17-b891-7438-85c7-e2299ca0736f') AS u";
    expect((await rowsOf(newest, values))[0]).toMatchObject({ 0: [1.5, 2], 2: '01a2ab17-b891-7438-85c7-e2299ca0736f' });
    const database = await heddle.database('neo4j', 'newest');
    const [row] = await database.read(values);
    const again = Object.values(row).map((value) => fromExact(JSON.parse(JSON.stringify(toExact(value)))));
    expect(await database.read(`CALL () { ${values} } RETURN [v, big, u] = $again AS same`, { again })).toEqual([
      { same: true },
    ]);
  });
});
