import fs from 'node:fs';
import path from 'node:path';
import { parse, stringify } from 'yaml';
import { afterAll, expect, test } from 'vitest';
import { readCommand } from '@main/cli/reading';
import { createService } from '@main/service';
import { useProviderStandIn } from '../../support/provider-stand-in';
import { administer, traces, tryAs } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const provider = useProviderStandIn();
const service = createService({ home: heddle.home, readCommand });
afterAll(() => service.close());

const call = (name, input = {}) => heddle.service.call(name, input);
const [acme, beta, orders] = ['acme', 'beta', 'orders'].map((stem) => heddle.name(stem));
const plan = {
  ...{ name: 'team', title: 'Team', price: 5, termDays: 30 },
  scripts: [{ name: 'Note', cypher: "CREATE (:Note {text: 'Welcome to ' + $fields.region})" }],
  fields: { region: { type: 'choice', choices: ['eu', 'us'], required: true }, seats: { type: 'integer' } },
};
const file = path.join(heddle.folder, 'fleet.yaml');

async function apply(fleet, more = {}) {
  if (fleet) fs.writeFileSync(file, stringify(fleet));
  const { state, result, error } = await service.runJob('fleet-apply', { file, ...more });
  expect([state, error]).toEqual(['done', undefined]);
  return result;
}
const summary = ({ changes }) => changes.map(({ action, kind, name }) => `${action} ${kind} ${name}`);

test('a file makes its fleet, and then matches it, as does an export', async () => {
  const fleet = {
    servers: [{ name: 'spare', uri: 'bolt://127.0.0.1:1' }],
    plans: [plan],
    tenants: [{ name: acme, plan: 'team', fields: { region: 'eu', seats: '3' } }],
    routes: [{ name: orders, route: { kind: 'time', every: 'year', from: '2020-01-01', until: '2021-01-01' } }],
    schedules: [
      { name: 'roll', cron: '0 3 * * *', zone: 'Europe/Berlin', command: ['shards', 'roll', orders, '--periods', 1] },
    ],
  };
  const made = await apply(fleet);
  expect(summary(made)).toEqual([
    'add server spare',
    'add plan team',
    `add tenant ${acme}`,
    `add route ${orders}`,
    'add schedule roll',
  ]);
  expect(await tryAs(heddle, made.logins[0], 'MATCH (n) RETURN n')).toBe('ok');
  // What a schedule rolls is no difference.
  await heddle.run('shards-roll', { name: orders });
  expect(await apply()).toMatchObject({
    changes: [],
    extra: [{ name: 'bronze' }, { name: 'silver' }, { name: 'gold' }],
  });

  await call('fleet/export', { file });
  expect(fs.readFileSync(file, 'utf8')).not.toMatch(/password/i);
  expect((await heddle.cli(['fleet', 'apply', file, '--dry-run', '--prune'])).json.changes).toEqual([]);
});

test('a file with faults names them all and changes nothing', async () => {
  const bad = heddle.file('bad.json', {
    plans: [{ ...plan, price: 99 }],
    tenants: [
      { name: beta, plan: 'team' },
      { name: acme, plan: 'team', server: 'spare' },
    ],
    schedules: [{ name: 'list', cron: '* * * * *', command: ['tenant', 'list'] }],
  });
  await expect(service.runJob('fleet-apply', { file: bad })).rejects.toThrow(
    /schedule list[^]*region: This is required[^]*on server local/,
  );
  expect((await call('plans/show', { name: 'team' })).price).toBe(5);
});

test("a new tenant gets its plan's migrations and embeddings, and its fields from a CSV file", async () => {
  const folder = path.dirname(heddle.file('migrations/V1__seen.cypher', 'MATCH (n:Note) SET n.seen = true;'));
  await heddle.run('migrate', { plan: 'team', folder });
  await heddle.run('embed', {
    plan: 'team',
    label: 'Note',
    text: ['text'],
    provider: provider.choice(),
  });
  const wrong = heddle.file('wrong.csv', `name,plan,Region\n${beta},team,mars\n`);
  await expect(heddle.run('tenant-create-many', { file: wrong })).rejects.toThrow(
    'Line 2: Field region: Choose one of eu, us.',
  );
  fs.renameSync(folder, `${folder}-moved`);
  await heddle.run('tenant-create-many', {
    file: heddle.file('tenants.csv', `name,plan,Region,notes\n${beta},team,us,ours\n`),
  });
  expect(
    await (
      await heddle.database(beta)
    ).read('MATCH (n:Note) RETURN n.text AS text, n.seen AS seen, n.embedding IS NOT NULL AS embedded'),
  ).toEqual([{ text: 'Welcome to us', seen: true, embedded: true }]);
  const { databases } = await call('migrations/status', { plan: 'team', folder: `${folder}-moved` });
  expect(databases.map(({ state }) => state)).toEqual(['current', 'current']);
  expect((await call('tenants/list', { text: 'region=us' })).tenants).toMatchObject([
    { name: beta, fields: { region: 'us' } },
  ]);
});

test('a changed file converges, and removes only with a confirmed prune', async () => {
  const fleet = parse(fs.readFileSync(file, 'utf8'));
  fleet.tenants = [{ name: acme, plan: 'team', suspended: true, fields: { region: 'us' } }];
  fleet.schedules = [];
  expect(await apply(fleet)).toMatchObject({ changes: [{ name: acme, details: 'fields region, seats; suspend' }] });
  expect(await call('tenants/show', { name: acme })).toMatchObject({ state: 'suspended', fields: { region: 'us' } });
  expect(await heddle.cli(['fleet', 'apply', file, '--prune'])).toMatchObject({
    status: 2,
    json: { error: { code: 'confirmation-needed' } },
  });
  expect(await traces(heddle, beta)).toContain(`tenant ${beta}`);
  expect(summary(await apply(undefined, { prune: true }))).toEqual(['remove schedule roll', `remove tenant ${beta}`]);
  expect(await traces(heddle, beta)).toEqual([]);
});

test('what scripts made is adopted with its logins, which a suspension then binds', async () => {
  const [shop, big, east] = ['shop', 'big', 'east'].map((stem) => heddle.name(stem));
  const [password, user] = ['a long password', (stem) => heddle.name(stem)];
  const whole = (role, database) => [
    `GRANT ACCESS ON DATABASE ${database} TO ${role}`,
    `GRANT MATCH {*} ON GRAPH ${database} TO ${role}`,
  ];
  const login = (name, ...roles) => [
    `CREATE USER ${name} SET PASSWORD '${password}' CHANGE NOT REQUIRED`,
    ...roles.map((role) => `GRANT ROLE ${role} TO ${name}`),
  ];
  for (const cypher of [
    ...[shop, east].map((name) => `CREATE DATABASE ${name} WAIT`),
    `CREATE COMPOSITE DATABASE ${big} WAIT`,
    `CREATE ALIAS ${big}.east FOR DATABASE ${east}`,
    ...[`${shop}_writer`, `${shop}_part`, `${big}_app`].map((role) => `CREATE ROLE ${role}`),
    ...whole(`${shop}_writer`, shop),
    `GRANT WRITE ON GRAPH ${shop} TO ${shop}_writer`,
    `GRANT ACCESS ON DATABASE ${shop} TO ${shop}_part`,
    ...whole(`${big}_app`, east),
    `GRANT ACCESS ON DATABASE ${big} TO ${big}_app`,
    ...login(shop, `${shop}_writer`),
    ...login(user('guest'), `${shop}_part`),
    ...login(user('app'), `${big}_app`),
    ...login(user('both'), `${big}_app`, `${shop}_writer`),
  ]) {
    await administer(heddle, cypher);
  }
  const input = { server: 'local', only: [shop, big, east, acme] };
  const { json: proposal } = await heddle.cli(['server', 'adopt', 'local', '--dry-run', '--only', ...input.only]);
  expect(proposal).toMatchObject({
    tenants: [
      { name: big, sharded: true, users: [{ name: user('app'), access: 'reader' }] },
      { name: shop, users: [{ name: shop, access: 'writer' }] },
    ],
    shardSets: [{ name: big, shards: ['east'], guessed: true }],
  });
  expect(proposal.leftAlone.map(({ name }) => name)).toEqual(expect.arrayContaining([user('guest'), user('both')]));

  await heddle.run('server-adopt', input);
  const logins = [
    [shop, shop, 'CREATE (:Order)'],
    [user('app'), east, 'MATCH (n) RETURN n'],
  ];
  const attempts = () =>
    Promise.all(
      logins.map(([user, database, cypher]) => tryAs(heddle, { server: 'local', user, password, database }, cypher)),
    );
  expect(await attempts()).toEqual(['ok', 'ok']);
  for (const name of [shop, big]) await heddle.run('tenant-suspend', { name });
  expect(await attempts()).not.toContain('ok');
  for (const name of [shop, big]) await heddle.run('tenant-resume', { name });
  expect(await attempts()).toEqual(['ok', 'ok']);
  expect(await heddle.run('server-adopt', input)).toMatchObject({ tenants: [], shardSets: [] });
});
