import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import ts from 'typescript';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { withShardCount } from '@shared/route/edits';
import { loginEnvText } from '@shared/tenant-logins';
import { openFleet } from '@main/client';
import { packageRoot } from '@main/platform/installation';
import { startAgent, until } from '../../support/agent';
import { extraServer } from '../../support/extra-servers';
import { useTestHome } from '../../support/test-home';
import { inBackground, UNHURRIED } from '../online/support';

const heddle = useTestHome();
const call = (name, input) => heddle.service.call(name, input);
const name = heddle.name('shop');
let [agent, token, login, fleet, snippets] = [];

beforeAll(async () => {
  heddle.addServer('second', await extraServer('second'));
  await call('plans/save', { plan: { name: 'bare', title: 'Bare', price: 0, termDays: 30, scripts: [] } });
  login = await heddle.run('tenant-create', {
    name,
    plan: 'bare',
    route: heddle.file('route.json', { kind: 'hash', shards: 2 }),
  });
  heddle.file('orders.csv', `id,customer\n${Array.from({ length: 20 }, (_, id) => `first${id},${id}`).join('\n')}`);
  // The customer is mapped to no property, so the import keeps it in the hidden one.
  const mapping = heddle.file('orders.json', {
    sources: { orders: { file: 'orders.csv', shardBy: { column: 'customer', type: 'integer' } } },
    nodes: { order: { source: 'orders', label: 'Order', key: { id: 'id' } } },
  });
  await heddle.run('import', { mapping, target: name });
  ({ token } = await call('tokens/create', { name: 'app', scopes: ['read'], tenant: name }));
  agent = await startAgent(heddle);
  fleet = await openFleet({ url: agent.url, token, login, retryMs: 300_000 });
  snippets = Object.fromEntries(
    (await call('connect/snippets', { tenant: name })).snippets.map(({ key, text }) => [key, text]),
  );
});

afterAll(() => Promise.all([fleet?.close(), agent?.stop()]));

test('the built module imports no package but the driver', () => {
  const [files, packages] = [new Set([path.join(packageRoot(), 'out', 'main', 'client.js')]), new Set()];
  for (const file of files) {
    for (const { fileName } of ts.preProcessFile(fs.readFileSync(file, 'utf8'), true, true).importedFiles) {
      if (fileName.startsWith('.')) files.add(path.resolve(path.dirname(file), fileName));
      else if (!fileName.startsWith('node:')) packages.add(fileName);
    }
  }
  expect([...packages]).toEqual(['neo4j-driver']);
});

test('a bound token reads its own address, and no other', async () => {
  const { json } = await agent.request(token, 'GET', `/v1/addresses/${name}`);
  expect(json).toEqual({
    ...{ name, uri: login.uri, database: login.database, version: expect.any(String), changing: false },
    ...{ route: expect.objectContaining({ kind: 'hash' }), keyType: 'integer' },
    shards: ['s00', 's01'].map((shard) => ({ name: shard, uri: login.uri, database: `${name}-${shard}` })),
  });
  expect((await agent.request(token, 'GET', '/v1/addresses/other')).status).toBe(403);
  await expect(call('connect/address', { name: 'other' })).rejects.toMatchObject({ code: 'target-not-found' });
});

test('the snippets run as shown', async () => {
  const { shard } = await call('shards/locate', { name, key: '3' });
  await fleet.write(name, (tx) => tx.run(snippets.write, { shard, shardKey: 3n, properties: { id: 'by-cypher' } }));

  const program = snippets.client.replace('try {', "try {\n  await save(4n, { id: 'by-client' });");
  const cwd = path.dirname(heddle.file('app/app.mjs', program));
  fs.mkdirSync(path.join(cwd, 'node_modules'));
  fs.symlinkSync(packageRoot(), path.join(cwd, 'node_modules', 'heddle'), 'junction');
  const env = {
    HEDDLE_URL: agent.url,
    HEDDLE_TOKEN: token,
    NEO4J_USERNAME: login.user,
    NEO4J_PASSWORD: login.password,
  };
  const { stdout } = await promisify(execFile)(process.execPath, ['app.mjs'], { cwd, env });
  expect([...stdout.matchAll(/nodes: (\d+)n/g)].reduce((sum, [, nodes]) => sum + Number(nodes), 0)).toBe(22);
  expect((await call('shards/check', { name })).findings).toEqual([]);
});

test('a writer sees no error across a move and back, which are ordered through the API', async () => {
  const plain = await heddle.run('tenant-create', { name: heddle.name('plain'), plan: 'bare' });
  const operator = (await call('tokens/create', { name: 'operator', scopes: ['admin'] })).token;
  const app = await openFleet({ url: agent.url, token: operator, login: plain, retryMs: 300_000 });
  const servers = [];
  let isOver = false;
  const writing = (async () => {
    for (; !isOver; await sleep(100))
      servers.push((await app.write(plain.name, (tx) => tx.run('CREATE (:Note)'))).summary.server.address);
  })();
  const loginsFile = heddle.file('plain.env', loginEnvText(plain));
  const input = { name: plain.name, server: 'second', loginsFile, hold: true, reversibleSeconds: 600, ...UNHURRIED };
  const move = await inBackground(heddle, 'tenant-move', input);
  for (const order of ['switch', 'reverse']) {
    await move.offers(order);
    const last = servers.at(-1);
    expect((await agent.request(operator, 'POST', `/v1/jobs/${move.id}/${order}`)).status).toBe(200);
    await Promise.race([writing, until(() => servers.at(-1) !== last)]);
  }
  await move.result().finally(() => (isOver = true));
  await writing.finally(() => app.close());
  expect(await (await heddle.database(plain.name)).read('MATCH (n:Note) RETURN n')).toHaveLength(servers.length);
});

test('writers see no error and lose nothing while the route changes, nor once the agent is down', async () => {
  const ledger = [];
  const create = async (customer, id) => {
    const statement = 'CREATE (:Order {id: $id, _heddleShardKey: $customer, written: true})';
    await fleet.write({ target: name, key: customer }, (tx) => tx.run(statement, { id, customer }));
    ledger.push([customer, id]);
  };
  let isOver = false;
  const writers = Promise.all(
    [0, 1, 2].map(async (writer) => {
      for (let turn = 0; !isOver; turn++) await create(BigInt(turn % 12), `${writer}-${turn}`).then(() => sleep(100));
    }),
  );
  const change = async () => {
    const route = withShardCount((await call('shards/routes', { name })).routes[0].route, 3);
    let id;
    const onEvent = ({ job }) => void (id = job);
    const changing = heddle.run('shards-change', { name, route, hold: true, maxPauseMs: 30_000 }, { onEvent });
    const order = async () => {
      await until(async () => id && (await call('jobs/show', { id })).actions.includes('switch'));
      expect((await heddle.spawnCli(['job', 'show', id]).finished).stdout).toContain(`heddle job switch ${id}`);
      expect((await call('connect/address', { name })).changing).toBe(false);
      expect((await heddle.cli(['job', 'switch', id])).status).toBe(0);
    };
    return (await Promise.all([changing, order()]))[0];
  };
  const [result] = await Promise.all([change().finally(() => (isOver = true)), writers]);
  expect(result.moved).toBeGreaterThan(0);
  expect([result.stranded, result.lateWrites]).toEqual([0, undefined]);

  // The client has to hear that the change is over.
  await create(0n, 'after');
  await agent.stop();
  await sleep(2000);
  await create(1n, 'alone');

  const found = [];
  for (let customer = 0n; customer < 12n; customer++) {
    const query = 'MATCH (o:Order {written: true, _heddleShardKey: $customer}) RETURN o.id AS id';
    const { records } = await fleet.read({ target: name, key: customer }, (tx) => tx.run(query, { customer }));
    found.push(...records.map((record) => [customer, record.get('id')]));
  }
  expect(found.sort()).toEqual(ledger.sort());
  expect((await call('shards/check', { name })).findings).toEqual([]);
});
