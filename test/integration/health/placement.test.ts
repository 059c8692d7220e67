import fs from 'node:fs';
import path from 'node:path';
import Papa from 'papaparse';
import { beforeAll, expect, test } from 'vitest';
import { loginsCsvText } from '@shared/tenant-logins';
import { extraServer } from '../../support/extra-servers';
import { databasesOf, linesIn } from '../../support/ledger';
import { administer, tryAs } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';
import { UNHURRIED } from '../online/support';

const heddle = useTestHome();
const call = (name, input = {}) => heddle.service.call(name, input);
const [ann, bob, eve, set] = ['ann', 'bob', 'eve', 'set'].map((stem) => heddle.name(stem));
const refusal = (kind, input) =>
  heddle.service.previewJob(kind, input).then(
    () => 'none',
    ({ code }) => code,
  );
const creation = (more) => refusal('tenant-create', { name: heddle.name('new'), plan: 'plain', ...more });
let logins;

beforeAll(async () => {
  heddle.addServer('second', await extraServer('second'));
  const fields = { region: { type: 'choice', choices: ['eu', 'us'], serverLabel: 'region' } };
  await call('plans/save', { plan: { name: 'plain', title: 'Plain', price: 1, termDays: 30, scripts: [], fields } });
});

test('auto follows labels and load, and a server that is named must fit too', async () => {
  expect(await heddle.cli(['server', 'set', 'local', '--capacity', '10', '--label', 'region=us'])).toMatchObject({
    status: 0,
    json: { capacity: 10, labels: { region: 'us' } },
  });
  await call('placement/set', { name: 'second', capacity: 10, labels: { region: 'eu' } });
  const tenants = [{ name: eve, fields: { region: 'eu' } }, { name: ann }, { name: bob, fields: { region: 'us' } }].map(
    (one) => ({ ...one, plan: 'plain', server: 'auto' }),
  );
  expect((await heddle.service.previewJob('tenant-create-many', { tenants })).notices[0]).toMatch(
    /second is chosen .* with region=eu.* local lacks the label/,
  );
  ({ tenants: logins } = await heddle.run('tenant-create-many', { tenants }));
  expect(logins.map(({ server }) => server)).toEqual(['second', 'local', 'local']);

  expect(await creation({ fields: { region: 'eu' } })).toBe('label-missing');
  expect(await refusal('tenant-move', { name: eve, server: 'local' })).toBe('label-missing');
  await call('placement/set', { name: 'second', capacity: 1 });
  expect(await creation({ server: 'second' })).toBe('server-full');
  expect(await creation({ server: 'auto', fields: { region: 'eu' } })).toBe('no-server');
  expect(await refusal('server-drain', { server: 'second' })).toBe('cannot-drain');
  await call('placement/set', { name: 'second', capacity: 10 });
  expect((await heddle.run('fleet-rebalance', {})).moves).toEqual([]);
});

test('a fleet file carries capacity and labels', async () => {
  const file = path.join(heddle.folder, 'fleet.json');
  await call('fleet/export', { file });
  const { servers } = JSON.parse(fs.readFileSync(file, 'utf8'));
  expect(servers).toMatchObject([{ name: 'second', capacity: 10, labels: { region: 'eu' } }]);
  expect((await heddle.service.previewJob('fleet-apply', { file })).details.changes).toEqual([]);
  await heddle.run('fleet-apply', {
    file: heddle.file('less.json', { servers: [{ ...servers[0], labels: { tier: 'fast' } }] }),
  });
  expect((await call('placement/loads')).servers[1]).toMatchObject({ databases: 1, labels: { tier: 'fast' } });
});

test('a tenant on a server without its label is reported, and a rebalance would move it', async () => {
  await call('placement/set', { name: 'local', labels: { region: 'eu' } });
  await call('tenants/set-fields', { name: bob, fields: { region: null } });
  expect((await call('health/show')).alerts).toMatchObject([{ kind: 'label-missing', target: eve }]);
  const { details } = await heddle.service.previewJob('fleet-rebalance', { maxMoves: 1 });
  expect(details.moves).toEqual([{ target: eve, from: 'second', to: 'local', passwords: 'new' }]);
  await call('placement/set', { name: 'second', labels: { region: 'eu' } });
});

test('a drain moves tenants and shards, keeps or saves each password, and is resumed', async () => {
  await heddle.run('shards-create', { name: set, route: { kind: 'hash', shards: 1 } });
  for (const name of [ann, bob]) await (await heddle.database(name)).write('CREATE (:Item {of: $name})', { name });
  const input = {
    server: 'local',
    loginsFile: heddle.file('kept.csv', loginsCsvText([logins[1]])),
    newLoginsFile: path.join(heddle.folder, 'new.csv'),
    dropSource: true,
    ...UNHURRIED,
  };
  expect(await refusal('server-drain', { ...input, newLoginsFile: heddle.file('notes.csv', 'mine') })).toBe(
    'invalid-file',
  );
  const { details, confirmation, previewId } = await heddle.service.previewJob('server-drain', input);
  expect(details.moves.map(({ target, to, passwords }) => [target, to, passwords])).toEqual([
    [ann, 'second', 'kept'],
    [bob, 'second', 'new'],
    [`${set}.s00`, 'second', undefined],
  ]);
  expect(details.staying).toMatchObject([{ target: set, reason: expect.stringContaining('composite') }]);
  expect(confirmation.loses).toContain(`The address and the passwords of ${bob} change`);

  const onEvent = ({ message }) => {
    if (message === `${ann} is on server second.`) throw new Error('Injected failure');
  };
  const failed = await heddle.service.runJob('server-drain', input, { expect: previewId, onEvent });
  expect(failed).toMatchObject({ state: 'failed', error: { message: 'Injected failure' } });
  const { state, result } = await heddle.service.resumeJob(failed.job);
  expect([state, result.moves]).toEqual(['done', details.moves]);

  const saved = Papa.parse(fs.readFileSync(input.newLoginsFile, 'utf8'), { header: true, skipEmptyLines: true }).data;
  expect(saved).toMatchObject([{ name: bob }]);
  expect(JSON.stringify([failed, result])).not.toContain(saved[0].password);
  for (const login of [logins[1], saved[0]]) {
    expect(await tryAs(heddle, { ...login, server: 'second' }, 'CREATE (:Later)')).toBe('ok');
    expect(await (await heddle.database(login.name, 'second')).read('MATCH (n:Item) RETURN n.of AS of')).toEqual([
      { of: login.name },
    ]);
  }
  expect((await call('placement/loads')).servers).toMatchObject([{ databases: 0, draining: true }, { databases: 4 }]);
  expect(await creation({})).toBe('server-draining');
});

test('a rebalance moves a sharded tenant whole, off a server that has lost its label', async () => {
  const [name, route] = [heddle.name('wide'), heddle.file('route.json', { kind: 'hash', shards: 2 })];
  await call('placement/set', { name: 'local', draining: false, labels: { region: 'us' } });
  const login = await heddle.run('tenant-create', { name, plan: 'plain', route, fields: { region: 'us' } });
  for (const database of await databasesOf(heddle, name))
    await database.write('CREATE (:Customer {id: $id})-[:OWNS]->(:Item {id: $id})', { id: database.name });
  const before = await linesIn(await databasesOf(heddle, name));
  await call('placement/set', { name: 'local', capacity: 0, labels: { region: 'eu' } });
  await call('tenants/set-fields', { name: eve, fields: { region: null } });
  await call('placement/set', { name: 'second', labels: { region: 'us' } });

  const input = { loginsFile: heddle.file('wide.csv', loginsCsvText([login])), dropSource: true, ...UNHURRIED };
  expect(await heddle.run('fleet-rebalance', input)).toMatchObject({
    moves: [{ target: name, from: 'local', to: 'second', passwords: 'kept' }],
    staying: [],
  });
  expect((await call('placement/loads')).servers).toMatchObject([{ databases: 0 }, { databases: 6 }]);
  expect([before.length, await linesIn(await databasesOf(heddle, name))]).toEqual([4, before]);
  expect(await tryAs(heddle, { ...login, server: 'second' }, `USE ${name}.s01 CREATE (:Later)`)).toBe('ok');
});

test('a shard that is offline and a server that is gone each have one alert', async () => {
  await administer(heddle, 'STOP DATABASE $name WAIT', { name: `${set}-s00` }, 'second');
  expect((await call('health/show')).alerts).toMatchObject([{ kind: 'shard-offline', target: `${set}.s00` }]);
  expect(await heddle.run('target-start', { name: `${set}.s00` })).toEqual({ started: [`${set}-s00`] });
  const { status, json } = await heddle.cli(['health'], { env: { HEDDLE_SERVER_SECOND_PASSWORD: undefined } });
  expect([status, json.alerts]).toMatchObject([3, [{ kind: 'server-unreachable', target: 'second' }]]);
});
