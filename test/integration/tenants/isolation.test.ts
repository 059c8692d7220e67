import { beforeAll, expect, test } from 'vitest';
import { administer, asLogin, traces, tryAs } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const [a, b, big] = ['aaa', 'bbb', 'big'].map((stem) => heddle.name(stem));
const verify = (name?) => heddle.service.call('tenants/verify', { name });
const logins = {};

beforeAll(async () => {
  const file = heddle.file('two.csv', `name,plan\n${a},bronze\n${b},bronze\n`);
  [logins[a], logins[b]] = (await heddle.run('tenant-create-many', { file })).tenants;
  const route = heddle.file('route.json', { kind: 'hash', shards: 2 });
  logins[big] = await heddle.run('tenant-create', { name: big, plan: 'bronze', route });
  await administer(heddle, 'CREATE ROLE $role', { role: heddle.name('spy') });
  await administer(heddle, "CREATE USER $user SET PASSWORD 'not-a-secret'", { user: heddle.name('guest') });
});

test('new tenants are isolated, by real attempts on their own databases, the catalog and each other', async () => {
  const { isolated, findings, tenants } = await verify();
  expect([isolated, findings]).toEqual([true, []]);
  const attempts = tenants[0].reaches.map(({ database, reached, probed }) => [database, reached, probed]);
  expect(attempts).toEqual([
    [a, true, true],
    [heddle.name('catalog'), false, true],
    [b, false, true],
    [`${big}-s00`, false, true],
  ]);
});

test('a sharded tenant reaches its composite and its seeded shards, and nothing else', async () => {
  await asLogin(heddle, logins[big], async (connection) => {
    expect((await connection.listDatabases()).map(({ name }) => name).sort()).toEqual([
      big,
      `${big}-s00`,
      `${big}-s01`,
      'system',
    ]);
    const across =
      'UNWIND graph.names() AS g CALL (g) { USE graph.byName(g) MATCH (c:Config) RETURN c.plan AS plan } RETURN plan';
    expect(await connection.database(big).read(across)).toEqual([{ plan: 'bronze' }, { plan: 'bronze' }]);
  });
  expect(await tryAs(heddle, logins[big], 'CREATE (:Row)', `${big}-s01`)).toBe('ok');
  expect(await tryAs(heddle, logins[big], 'RETURN 1', a)).toBe('Forbidden');
  expect(await tryAs(heddle, logins[a], 'RETURN 1', big)).toBe('Forbidden');
});

const spy = heddle.name('spy');

test.each([
  ['the built-in reader', [`GRANT ROLE reader TO ${a}`], ['built-in-role'], [a, b, big], true],
  ['a grant on *', [`GRANT ACCESS ON DATABASE * TO ${a}_owner`], ['wildcard-grant'], [a, b, big], true],
  ['a right over the server', [`GRANT USER MANAGEMENT ON DBMS TO ${a}_reader`], ['wildcard-grant'], [a, b, big], false],
  [
    "a grant on another tenant's database",
    [`GRANT ACCESS ON DATABASE ${b} TO ${a}_owner`],
    ['foreign-grant'],
    [a, b],
    true,
  ],
  [
    'the same for a role that no user holds',
    [`GRANT ACCESS ON DATABASE ${b} TO ${a}_writer`],
    ['foreign-grant'],
    [a, b],
    false,
  ],
  ["another tenant's role", [`GRANT ROLE ${b}_reader TO ${a}`], ['foreign-role'], [a, b], true],
  ["a stranger's role with a grant", [`GRANT MATCH {*} ON GRAPH ${a} TO ${spy}`], ['foreign-grant'], [a], false],
  [
    "a stranger with the tenant's role",
    [`GRANT ROLE ${a}_reader TO ${heddle.name('guest')}`],
    ['foreign-user'],
    [a],
    false,
  ],
  ["another tenant's database as home", [`ALTER USER ${a} SET HOME DATABASE ${b}`], ['home-database'], [a, b], true],
  ['no home database', [`ALTER USER ${a} REMOVE HOME DATABASE`], ['home-database'], [a], false],
  ['a missing grant', [`REVOKE WRITE ON GRAPH ${a} FROM ${a}_writer`], ['missing-grant'], [], false],
  ['half of a grant', [`REVOKE MATCH {*} ON GRAPH ${a} RELATIONSHIPS * FROM ${a}_owner`], ['missing-grant'], [], false],
  ['a reader that writes', [`GRANT WRITE ON GRAPH ${a} TO ${a}_reader`], ['extra-grant'], [], false],
  // Its user is left with PUBLIC, which may LOAD.
  ['a dropped role', [`DROP ROLE ${a}_owner`], ['probe', 'missing-role', 'missing-grant'], [a], false],
  [
    'a shared role with DENY ACCESS',
    [`DENY ACCESS ON DATABASE ${a} TO ${spy}`, `GRANT ROLE ${spy} TO ${a}`],
    ['unexpected-deny', 'probe'],
    [],
    false,
  ],
])('%s is reported and repaired', async (_what, commands, kinds, exposed, entersB) => {
  for (const command of commands) await administer(heddle, command);
  const { isolated, findings, tenants } = await verify();
  expect(findings.map(({ kind }) => kind)).toEqual(kinds);
  expect(isolated).toBe(exposed.length === 0);
  expect(tenants.filter((tenant) => !tenant.isolated).map(({ name }) => name)).toEqual(exposed);
  expect(await tryAs(heddle, logins[a], 'RETURN 1', b)).toBe(entersB ? 'ok' : 'Forbidden');
  if (entersB)
    expect(tenants[0].reaches).toContainEqual({
      server: 'local',
      database: b,
      own: false,
      reached: true,
      probed: true,
    });

  expect(await heddle.run('tenant-repair', {})).toMatchObject({ isolated: true, findings: [] });
  expect(await tryAs(heddle, logins[a], 'RETURN 1', b)).toBe('Forbidden');
});

test('the command exits with 3 for a tenant that another can see, and with 0 once that is repaired', async () => {
  await administer(heddle, `GRANT ROLE reader TO ${b}`);
  const found = await heddle.cli(['tenant', 'verify', a]);
  expect([found.status, found.json.isolated]).toEqual([3, false]);
  expect(found.json.findings).toMatchObject([{ tenant: b, repair: [{ cypher: 'REVOKE ROLE $role FROM $user' }] }]);
  const repaired = await heddle.cli(['tenant', 'repair', a, '--finding', found.json.findings[0].id]);
  expect([repaired.status, repaired.json.repaired]).toEqual([0, 1]);
});

test('a lost shard is reported, the list still loads, and the tenant can be dropped whole', async () => {
  await administer(heddle, 'DROP DATABASE $name CASCADE ALIASES WAIT', { name: `${big}-s00` });
  expect((await verify(big)).findings.map(({ kind }) => kind)).toEqual(['missing-database']);
  const { tenants } = await heddle.service.call('tenants/list', { sizes: true });
  expect(tenants.map(({ health, size }) => [health, size?.nodes])).toEqual([
    ['online', 3],
    ['online', 3],
    ['missing', undefined],
  ]);
  await heddle.run('tenant-drop', { name: big });
  expect(await traces(heddle, big)).toEqual([]);
  await expect(heddle.service.call('shards/locate', { name: big, key: '1' })).rejects.toMatchObject({
    code: 'shard-set-not-found',
  });
});
