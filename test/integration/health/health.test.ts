import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { tenantRecords } from '@main/catalog/collections';
import { countRecords, pointRecords, samplerRecords, usageRecords } from '@main/catalog/health';
import { fenceRecords } from '@main/fleet/fence';
import { forgetOld, Recorder } from '@main/health/history';
import { packageRoot } from '@main/platform/installation';
import { ensurePromtool } from '../../../build/setup/promtool.mjs';
import { startAgent, startReceiver, until } from '../../support/agent';
import { skipUnless } from '../../support/skips';
import { administer, asLogin, tryAs } from '../../support/tenants';
import { failAfterStep, useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const call = (name, input = {}) => heddle.service.call(name, input);
const [acme, other] = [`Acme "${heddle.name('a')}"`, heddle.name('other')];
const promtool = await ensurePromtool();
const agents = [];
let login;

const savePlan = (name, more = {}) =>
  call('plans/save', { plan: { name, title: name, price: 1, termDays: 30, scripts: [], ...more }, replace: true });
const indexed = { scripts: [{ name: 'index', cypher: 'CREATE INDEX by_name FOR (n:Item) ON (n.name)' }] };
const limit = (nodes, more = {}) => savePlan('small', { ...indexed, limits: { nodes, action: 'read-only' }, ...more });
const alertsOf = async (name = 'health/check') => (await call(name)).alerts;
const kinds = async (name) => (await alertsOf(name)).map(({ kind }) => kind);
const mend = ({ mend: { kind, input } }) => heddle.run(kind, input);
const write = () => tryAs(heddle, login, 'CREATE (n:Probe) DELETE n');
const enforce = async () => (await heddle.run('tenant-limit', { name: acme })).action;
const setMode = (mode) => heddle.run('tenant-set-mode', { name: acme, mode });

beforeAll(async () => {
  await limit(100);
  [login] = (
    await heddle.run('tenant-create-many', { tenants: [acme, other].map((name) => ({ name, plan: 'small' })) })
  ).tenants;
  await (await heddle.database(login.database)).write('UNWIND range(1, 10) AS id CREATE (:Item {id: id})');
});
afterAll(() => Promise.all(agents.map((agent) => agent.stop('SIGKILL'))));

test('without an agent, health is right, and counts only what has changed', async () => {
  expect(await heddle.cli(['health'])).toMatchObject({ status: 0, json: { alerts: [], uncounted: 0 } });
  const countedAt = async () => (await heddle.context.catalog.records(countRecords).list()).map(({ at }) => at);
  const before = await countedAt();
  await (await heddle.database(login.database)).write('UNWIND range(11, 90) AS id CREATE (:Item {id: id})');
  expect(await heddle.cli(['health'])).toMatchObject({
    status: 3,
    json: { alerts: [{ kind: 'limit-near', target: acme, message: expect.stringContaining('90 of 100 nodes') }] },
  });
  expect((await countedAt()).map((at, index) => at === before[index])).toEqual([false, true]);
  await limit(1000);
});

test('drift and a stopped database each raise an alert that its own job mends', async () => {
  await (await heddle.database(other)).run('DROP INDEX by_name');
  await administer(heddle, 'GRANT ROLE reader TO $user', { user: other });
  const drifts = (await alertsOf()).filter(({ target }) => target === other);
  expect(drifts.map(({ kind, severity }) => [kind, severity])).toEqual([
    ['isolation-drift', 'critical'],
    ['schema-drift', 'warning'],
  ]);
  await administer(heddle, 'STOP DATABASE $other WAIT', { other });
  const [offline, ...rest] = await alertsOf();
  expect(offline).toMatchObject({ kind: 'database-offline', target: other });
  expect(rest.map(({ kind }) => kind)).toContain('schema-drift');
  for (const alert of [offline, ...drifts]) await mend(alert);
  expect(await kinds()).toEqual([]);
});

test('a failed job and its fence are reported until a later run is done', async () => {
  const { job } = await heddle.service.runJob(
    'tenant-set-mode',
    { name: other, mode: 'read-write' },
    failAfterStep(() => true),
  );
  const fences = heddle.context.catalog.records(fenceRecords);
  await fences.put({ name: `local/${other}`, holders: [job], denials: [] });
  expect(await alertsOf('health/show')).toMatchObject([
    { kind: 'fence-held', target: other, job },
    { kind: 'job-failed', target: job },
  ]);
  await fences.remove(`local/${other}`);
  await heddle.run('tenant-set-mode', { name: other, mode: 'read-write' });
  expect(await kinds('health/show')).toEqual([]);
});

test("a limit reverses its own read-only, and never an operator's", async () => {
  await limit(50);
  expect(await enforce()).toBe('impose');
  expect(await write()).not.toBe('ok');
  await setMode('read-write');
  expect([await enforce(), await write()]).toEqual([undefined, 'ok']);
  await setMode('read-only');
  await limit(1000);
  expect(await enforce()).toBe('lift');
  expect(await write()).not.toBe('ok');
  await setMode('read-write');

  await limit(50);
  await enforce();
  await savePlan('large', { scripts: [{ name: 'seed', cypher: 'CREATE (:Welcome)' }] });
  await heddle.run('tenant-change-plan', { name: acme, plan: 'large' });
  expect(await write()).toBe('ok');
  await heddle.run('tenant-change-plan', { name: acme, plan: 'small' });
});

test('a limit that is lifted after the subscription has ended leaves the tenant to the renewal', async () => {
  await enforce();
  await limit(1000, { expiry: { readOnlyDaysAfter: 0 } });
  await heddle.context.catalog.records(tenantRecords).update(acme, (tenant) => ({
    ...tenant,
    subscription: { ...tenant.subscription, expiresAt: new Date(Date.now() - 1000).toISOString() },
  }));
  await heddle.run('tenant-enforce', { name: acme });
  expect(await enforce()).toBe('lift');
  expect(await write()).not.toBe('ok');
  await call('tenants/renew', { name: acme });
  expect(await write()).toBe('ok');
});

test("a tenant's query is listed and ended, and only under its own tenant", () =>
  asLogin(heddle, login, async ({ driver }) => {
    const session = driver.session({ database: login.database });
    const transaction = await session.beginTransaction();
    await transaction.run('CREATE (:Unfinished)');
    const { queries } = await call('queries/running', { name: acme });
    expect(queries).toMatchObject([{ user: login.user, database: login.database }]);
    expect((await call('health/history', { name: acme })).points.at(-1)).toMatchObject({
      running: 1,
      nodes: 91,
      up: 1,
    });
    await expect(heddle.run('query-end', { name: other, id: queries[0].id })).rejects.toMatchObject({
      code: 'query-not-found',
    });
    expect(await heddle.run('query-end', { name: acme, id: queries[0].id })).toMatchObject({ ended: true });
    await expect(transaction.commit()).rejects.toThrow(/terminated/);
    await session.close();
  }));

test('an overdue backup is mended by its job, and then has an age', async () => {
  await call('stores/add', { name: 'vault', folder: path.join(heddle.folder, 'vault') });
  await savePlan('kept', { backup: { store: 'vault', every: 'P1D' } });
  const records = heddle.context.catalog.records(tenantRecords);
  const before = await records.get(other);
  await records.put({
    ...before,
    plan: 'kept',
    subscription: { ...before.subscription, startsAt: '2020-01-01T00:00:00.000Z' },
  });
  const [overdue] = await alertsOf('health/show');
  expect(overdue).toMatchObject({ kind: 'backup-overdue', target: other });
  await mend(overdue);
  expect(await kinds('health/show')).toEqual([]);
  expect((await call('health/metrics')).text).toMatch(new RegExp(`heddle_backup_age_seconds{tenant="${other}"} \\d+`));
  await records.put(before);
});

test('usage has the present size of each tenant', async () => {
  const file = path.join(heddle.folder, 'usage.csv');
  expect(await call('usage/export', { file })).toMatchObject({ rows: 2 });
  expect(fs.readFileSync(file, 'utf8')).toContain(`,${other},small,1,0,0,`);
  expect((await call('usage/list')).usage[0]).toMatchObject({ tenant: acme, nodes: 91, peakNodes: 91 });
  expect(await call('usage/list', { month: '2001-01' })).toEqual({ usage: [] });
  await expect(call('usage/list', { month: '2001-13' })).rejects.toMatchObject({ badInput: true });
});

test('each shard has a history of its own, with one point an hour, until it is gone', async () => {
  const set = heddle.name('wide');
  const namesIn = async (collection) =>
    (await heddle.context.catalog.records(collection).list())
      .map(({ name }) => name)
      .filter((name) => name.includes(set));
  const nodesOf = async (name) => (await call('health/history', { name })).points.map(({ nodes }) => nodes);
  await heddle.run('shards-create', { name: set, route: { kind: 'hash', shards: 2 } });
  const add = async (shard, count) =>
    (await heddle.database(`${set}-${shard}`)).write('UNWIND range(1, toInteger($count)) AS id CREATE (:Item)', {
      count,
    });
  await Promise.all([add('s00', 3), add('s01', 5)]);
  await call('health/check');
  await add('s01', 2);
  await call('health/check');

  const { shards, points } = await call('health/history', { name: set });
  expect(shards).toEqual([`${set}.s00`, `${set}.s01`]);
  // The second sample adds a point only if an hour began between the two.
  const hours = points.slice(0, -1).map(({ at }) => at.slice(0, 13));
  expect(hours).toEqual([...new Set(hours)]);
  const ends = async (name) => nodesOf(name).then((nodes) => [nodes[0], nodes.at(-1)]);
  expect([await ends(set), await ends(shards[0]), await ends(shards[1])]).toEqual([
    [8, 10],
    [3, 3],
    [5, 7],
  ]);

  await forgetOld(heddle.context);
  expect([await namesIn(pointRecords), await namesIn(usageRecords)]).toEqual([[set, ...shards], []]);
  await heddle.run('shards-drop', { name: set });
  await forgetOld(heddle.context);
  expect(await namesIn(pointRecords)).toEqual([]);
});

test('a tenant that is called like a shard is not billed for that shard', async () => {
  const [set, at] = [heddle.name('twin'), new Date()];
  const name = `${set}.eu`;
  const database = (nodes, more) => ({
    health: 'online',
    running: 0,
    slow: 0,
    size: { nodes, relationships: 0 },
    ...more,
  });
  const [own, shard] = [database(1), database(500, { shard: 'eu' })];
  const tenant = { plan: 'small', subscription: { price: 1 } };
  const targets = [
    { name, kind: 'tenant', tenant, databases: [own], size: own.size },
    { name: set, kind: 'shard-set', shardSet: { name: set }, databases: [shard], size: shard.size },
  ];
  await new Recorder(heddle.context).add({ at, targets });
  const { usage } = await call('usage/list');
  expect(usage.filter((row) => row.tenant === name)).toMatchObject([{ nodes: 1, peakNodes: 1, samples: 1 }]);
});

test('of two agents one fires an alert once and enforces the limit, and the other clears it after a kill', async () => {
  const receiver = await startReceiver();
  const { secret } = await call('webhooks/add', { name: 'hook', url: receiver.url, events: ['alert', 'limit'] });
  const types = () => receiver.requests.map(({ body }) => JSON.parse(body).type).sort();
  await limit(50);
  const options = { env: { HEDDLE_WEBHOOK_HOOK_SECRET: secret } };
  agents.push(...(await Promise.all([startAgent(heddle, [], options), startAgent(heddle, [], options)])));
  await until(() => types().length >= 2);
  await until(async () => (await call('jobs/list', { state: 'running' })).jobs.length === 0);
  expect(await write()).not.toBe('ok');
  expect(await alertsOf('health/show')).toMatchObject([{ kind: 'limit-passed', since: expect.any(String) }]);

  const { agent } = await heddle.context.catalog.records(samplerRecords).get('sampler');
  await agents
    .splice(
      agents.findIndex(({ name }) => name === agent),
      1,
    )[0]
    .stop('SIGKILL');
  await limit(1000);
  await until(() => types().length >= 4);
  expect(types()).toEqual(['alert.cleared', 'alert.fired', 'limit.imposed', 'limit.lifted']);
  expect(await write()).toBe('ok');
  receiver.close();
});

test(
  'promtool accepts the metrics and the rules',
  skipUnless(promtool, 'promtool is not installed, and apt has none'),
  async () => {
    const [agent] = agents;
    const { token } = await call('tokens/create', { name: 'prometheus', scopes: ['read'] });
    const bound = await call('tokens/create', { name: 'customer', scopes: ['read'], tenant: other });
    const statusOf = async (key, route) => (await agent.request(key, 'GET', route)).status;
    expect([
      await statusOf(undefined, '/metrics'),
      await statusOf(bound.token, '/metrics'),
      await statusOf(bound.token, '/v1/usage'),
    ]).toEqual([401, 403, 403]);
    expect([
      await statusOf(bound.token, `/v1/tenants/${other}/history`),
      await statusOf(token, `/v1/tenants/${other}/queries`),
    ]).toEqual([200, 403]);
    for (const route of ['/v1/health', '/v1/usage', '/v1/servers']) expect(await statusOf(token, route)).toBe(200);

    await limit(100);
    const { text } = await agent.request(token, 'GET', '/metrics');
    expect(text).toContain(`heddle_tenant_nodes{tenant=${JSON.stringify(acme)}} 91\n`);
    expect(text).toContain('heddle_alerts{kind="limit-near"} 1\n');
    const check = (args, input) => spawnSync(promtool, args, { input, encoding: 'utf8' });
    expect(check(['check', 'metrics'], text)).toMatchObject({ status: 0, stderr: '' });

    const rules = path.join(packageRoot(), 'build', 'agent', 'prometheus-alerts.yml');
    for (const [name] of fs.readFileSync(rules, 'utf8').matchAll(/heddle_\w+/g))
      expect(text).toContain(`# TYPE ${name} gauge`);
    const series = text
      .split('\n')
      .filter((line) => line.startsWith('heddle_'))
      .map((line) => /^(.+) (\S+)$/.exec(line));
    const fires = (alertname, count) => ({
      expr: `count(ALERTS{alertname="${alertname}",alertstate="firing"}) or vector(0)`,
      eval_time: '8h',
      exp_samples: [{ labels: '{}', value: count }],
    });
    const scenario = (valuesOf, ...promql_expr_test) => ({
      interval: '1m',
      input_series: series.map(([, name, value]) => ({ series: name, values: valuesOf(name, value) })),
      promql_expr_test,
    });
    const steady = (_name, value) => `${value}+0x480`;
    const troubled = (name, value) =>
      name.includes(other) && /tenant_nodes\{|slow/.test(name) ? '1+0.1x480' : steady(name, value);
    const tests = [
      scenario(
        steady,
        fires('HeddleAlert', 1),
        fires('HeddleAgentAbsent', 0),
        fires('HeddleLimitWithinAWeek', 0),
        fires('HeddleSlowTransactions', 0),
      ),
      scenario(troubled, fires('HeddleLimitWithinAWeek', 1), fires('HeddleSlowTransactions', 1)),
      scenario((_name, value) => value, fires('HeddleAgentAbsent', 1)),
    ];
    expect(check(['test', 'rules', heddle.file('rules-test.yml', { rule_files: [rules], tests })])).toMatchObject({
      status: 0,
      stderr: '',
    });
  },
);
