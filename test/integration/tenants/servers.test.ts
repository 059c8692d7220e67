import { once } from 'node:events';
import http from 'node:http';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ownServer } from '../../support/extra-servers';
import { administer, asLogin, stumbleThrough, traces, tryAs } from '../../support/tenants';
import { failAfterStep, useTestHome } from '../../support/test-home';

// These servers are the file's own: it changes PUBLIC on one, and takes the whole of the other.
let servers = [];
afterAll(() => Promise.all(servers.map(({ server }) => server.stop())));

const heddle = useTestHome();
const verify = (name) => heddle.service.call('tenants/verify', { name });
const refusal = (kind, input) => heddle.service.runJob(kind, input).catch((error) => error);
const nodesOn = async (server, database) =>
  (await (await heddle.database(database, server)).read('MATCH (n) RETURN n')).length;

beforeAll(async () => {
  servers = await Promise.all([ownServer({ settings: ['dbms.max_databases=5'] }), ownServer({ extension: false })]);
  heddle.addServer('small', servers[0]);
  heddle.addServer('community', servers[1]);
});

describe('on a server without databases and roles', () => {
  const input = { name: heddle.name('solo'), plan: 'bronze', server: 'community' };

  test('the limits are known first, and no half-made tenant is left', async () => {
    const { notices } = await heddle.service.previewJob('tenant-create', input);
    expect(notices.join()).toMatch(/takes the whole of it.*every login there is an administrator/);
    const file = heddle.file('two.csv', `name,plan\n${input.name},bronze\n${heddle.name('second')},bronze\n`);
    expect((await refusal('tenant-create-many', { file, server: 'community' })).message).toMatch(
      /Line 3: .*cannot create databases/,
    );
    const route = heddle.file('route.json', { kind: 'hash', shards: 2 });
    expect(await refusal('tenant-create', { ...input, route })).toMatchObject({ code: 'unsupported', badInput: true });

    const { job } = await heddle.service.runJob(
      'tenant-create',
      input,
      failAfterStep((id) => id === 'scripts'),
    );
    await heddle.service.rollBackJob(job);
    expect([await traces(heddle, heddle.suffix, 'community'), await nodesOn('community', 'neo4j')]).toEqual([[], 0]);
  });

  test('data that is there already is not handed to a new tenant', async () => {
    const database = await heddle.database('neo4j', 'community');
    await database.run('CREATE (:Theirs)');
    expect(await refusal('tenant-create', input)).toMatchObject({ code: 'server-in-use', badInput: true });
    await database.run('MATCH (n) DELETE n');
  });

  test('one tenant takes the server, and what the server cannot do is refused', async () => {
    const login = await heddle.run('tenant-create', input);
    const { name } = login;
    expect([login.database, await tryAs(heddle, login, 'CREATE (:Mine)')]).toEqual(['neo4j', 'ok']);
    expect(await verify(name)).toMatchObject({ isolated: true, findings: [{ kind: 'administrator-logins' }] });
    expect(await refusal('tenant-create', { ...input, name: heddle.name('second') })).toMatchObject({
      code: 'server-in-use',
    });
    for (const [kind, more] of [
      ['tenant-suspend'],
      ['tenant-add-user', { access: 'reader' }],
      ['tenant-set-mode', { mode: 'stop' }],
    ]) {
      expect(await refusal(kind, { name, ...more })).toMatchObject({ code: 'unsupported', badInput: true });
    }
    const { confirmation } = await heddle.service.previewJob('tenant-export', {
      name,
      file: `${heddle.folder}/solo.heddle`,
    });
    expect(confirmation.loses).toMatch(/cannot stop the writers/);
  });

  test('moving it away gives it roles, and dropping the source empties the server', async () => {
    const { users, nodes } = await heddle.run('tenant-move', { name: input.name, server: 'local', dropSource: true });
    expect([nodes, await tryAs(heddle, users[0], 'MATCH (n) RETURN n')]).toEqual([4, 'ok']);
    expect(await verify(input.name)).toMatchObject({ isolated: true, findings: [] });
    expect(await heddle.service.call('tenants/names', { name: 'next', server: 'community' })).toEqual({
      names: { database: 'neo4j', user: 'next' },
    });
  });
});

describe('on another server with roles', () => {
  const name = heddle.name('mover');
  let login;

  test('a file that needs more databases than are left is refused first', async () => {
    const file = heddle.file('four.csv', 'name,plan\none,gold\ntwo,gold\nthree,gold\nfour,gold\n');
    const error = await refusal('tenant-create-many', { file, server: 'small' });
    expect(error).toMatchObject({ code: 'database-limit', badInput: true });
    expect(error.message).toMatch(/room for 3 more of its 5 databases, and this needs 4/);
  });

  test('a move that is rolled back leaves the tenant writing where it was', async () => {
    login = await heddle.run('tenant-create', { name, plan: 'bronze' });
    const { job } = await heddle.service.runJob(
      'tenant-move',
      { name, server: 'small' },
      failAfterStep((id) => id === 'pause'),
    );
    expect(await tryAs(heddle, login, 'CREATE (n) DELETE n')).toBe('ok');
    await heddle.service.rollBackJob(job);
    expect(await tryAs(heddle, login, 'CREATE (:Kept)')).toBe('ok');
    expect(await traces(heddle, name, 'small')).toEqual([`tenant ${name}`]);
  });

  test('a move is resumed after each step, takes every user along, and seals the old database', async () => {
    await heddle.run('tenant-add-user', { name, access: 'reader' });
    const { users, nodes } = await stumbleThrough(heddle, 'tenant-move', { name, server: 'small' });
    expect(nodes).toBe(4);
    expect(await Promise.all(users.map((user) => tryAs(heddle, user, 'CREATE (:Kept)')))).toEqual(['ok', 'Forbidden']);
    expect(await tryAs(heddle, login, 'RETURN 1')).toBe('Unauthorized');
    expect(await traces(heddle, name)).toEqual([`database ${name}`, `tenant ${name}`]);
    expect(await verify(name)).toMatchObject({ isolated: true, findings: [] });
    await expect((await heddle.database(name)).run('CREATE ()')).rejects.toThrow(/read.?only/i);
    [login] = users;
  });

  test('a server that contradicts the tenant is refused, and its old copy has a name of its own', async () => {
    const count = async (target, server) =>
      (await heddle.service.call('query/run', { target, server, cypher: 'MATCH (n:Kept) RETURN count(n)' })).rows[0][0];
    for (const command of [
      ['query', name, '--write', 'MATCH (n) DETACH DELETE n'],
      ['tenant', 'drop', name, '--yes'],
      ['schema', 'list', '--all-tenants'],
    ]) {
      const { status, json } = await heddle.cli([...command, '--server', 'local']);
      expect([status, json.error?.code]).toEqual([2, 'target-elsewhere']);
      expect(json.error.message).toContain(`name it local/${name}.`);
    }
    expect([await count(name), await count(name, 'small'), await count(`local/${name}`)]).toEqual([2, 2, 1]);
    const { targets } = await heddle.service.call('targets/list', {});
    expect(targets.filter((target) => target.name.endsWith(name))).toMatchObject([
      { name, kind: 'tenant', server: 'small' },
      { name: `local/${name}`, kind: 'database', server: 'local' },
    ]);
  });

  test('what PUBLIC opens is reported and repaired', async () => {
    const change = (command) => administer(heddle, command, {}, 'small');
    const found = async () => (await verify(name)).findings.map(({ kind, severity }) => `${severity} ${kind}`);
    const load = "LOAD CSV FROM 'file:///absent.csv' AS row RETURN row";
    expect([await found(), await tryAs(heddle, login, load)]).toEqual([[], 'Forbidden']);
    await change(`REVOKE DENY LOAD ON ALL DATA FROM ${name}_owner`);
    await change('GRANT ACCESS ON DATABASE * TO PUBLIC');
    expect(await found()).toEqual(['breach public-grant', 'breach public-load']);
    expect(await tryAs(heddle, login, load)).toBe('ExternalResourceFailed');
    expect(await heddle.run('tenant-repair', { name })).toMatchObject({ isolated: true, findings: [] });
    expect([await tryAs(heddle, login, load), await tryAs(heddle, login, 'RETURN 1', 'neo4j')]).toEqual([
      'Forbidden',
      'Forbidden',
    ]);
  });

  test('without the grant of PUBLIC, a range of addresses opens no files, and ALL DATA does', async () => {
    const change = (command) => administer(heddle, command, { role: `${name}_owner` }, 'small');
    const load = (url) => tryAs(heddle, login, `LOAD CSV FROM '${url}' AS row RETURN row`);
    const web = http.createServer((_request, response) => response.end('a\n'));
    await once(web.listen(0, '127.0.0.1'), 'listening');
    const both = () => Promise.all([`http://127.0.0.1:${web.address().port}/a.csv`, 'file:///absent.csv'].map(load));
    await change('REVOKE LOAD ON ALL DATA FROM PUBLIC, $role');
    expect(await both()).toEqual(['Forbidden', 'Forbidden']);
    await change('GRANT LOAD ON CIDR "127.0.0.0/8" TO $role');
    expect(await both()).toEqual(['ok', 'Forbidden']);
    await change('GRANT LOAD ON ALL DATA TO PUBLIC');
    expect(await both()).toEqual(['ok', 'ExternalResourceFailed']);
    web.close().closeAllConnections();
    await heddle.run('tenant-repair', { name });
  });

  test('a tenant reads a shard there through its composite, and its roles there go with it', async () => {
    const far = heddle.name('far');
    const route = heddle.file('far.json', { kind: 'hash', shards: 2, servers: { s01: 'small' } });
    const owner = await heddle.run('tenant-create', { name: far, plan: 'bronze', route });
    const remote = `CALL () { USE graph.byName('${far}.s01') MATCH (c:Config) RETURN c.plan AS plan } RETURN plan`;
    expect(await asLogin(heddle, owner, (connection) => connection.database(far).read(remote))).toEqual([
      { plan: 'bronze' },
    ]);
    expect(await verify()).toMatchObject({ isolated: true, findings: [] });

    // The first release gave the role of a remote alias no DENY LOAD.
    const load = `CALL () { USE graph.byName('${far}.s01') LOAD CSV FROM 'file:///absent.csv' AS row RETURN row } RETURN row`;
    expect(await tryAs(heddle, owner, load)).toBe('Forbidden');
    const { role } = (await administer(heddle, 'SHOW ROLES', {}, 'small')).find(({ role }) =>
      role.includes(`${far}_s01`),
    );
    await administer(heddle, 'REVOKE DENY LOAD ON ALL DATA FROM $role', { role }, 'small');
    expect(await tryAs(heddle, owner, load)).toBe('ExternalResourceFailed');
    expect(await verify(far)).toMatchObject({ isolated: false, findings: [{ kind: 'public-load', server: 'small' }] });
    await heddle.run('tenant-repair', { name: far });
    expect(await tryAs(heddle, owner, load)).toBe('Forbidden');

    // Only a real attempt shows an alias that logs in as someone else.
    const { username, password } = servers[0];
    await administer(heddle, 'ALTER ALIAS $alias SET DATABASE USER $username PASSWORD $password', {
      alias: `${far}.s01`,
      username,
      password,
    });
    expect(await verify(far)).toMatchObject({
      isolated: false,
      findings: [{ kind: 'probe', message: expect.stringContaining(`may LOAD files in ${far}.s01`) }],
    });
    await heddle.run('tenant-drop', { name: far });
    expect([...(await traces(heddle, far)), ...(await traces(heddle, far, 'small'))]).toEqual([]);
  });

  test('a tenant over its limit is read-only after a move, until the limit is lifted', async () => {
    const [full, scripts] = [heddle.name('full'), [{ name: 'seed', cypher: 'CREATE (:One), (:Two)' }]];
    const plan = {
      name: 'tiny',
      title: 'Tiny',
      price: 0,
      termDays: 1,
      scripts,
      limits: { nodes: 1, action: 'read-only' },
    };
    const shown = () => heddle.service.call('tenants/show', { name: full });
    await heddle.service.call('plans/save', { plan });
    await heddle.run('tenant-create', { name: full, plan: 'tiny' });
    await heddle.run('tenant-limit', { name: full });
    await heddle.run('tenant-move', { name: full, server: 'small', dropSource: true });
    expect(await shown()).toMatchObject({ server: 'small', health: 'read-only' });
    await heddle.run('tenant-limit', { name: full, lift: true });
    expect((await shown()).health).toBe('online');
    await heddle.run('tenant-drop', { name: full });
  });

  test('a sharded tenant moves with its composite, and a roll-back leaves its set in the catalog', async () => {
    const wide = heddle.name('wide');
    await heddle.run('tenant-create', {
      name: wide,
      plan: 'bronze',
      route: heddle.file('one.json', { kind: 'list', shards: { all: ['x'] } }),
    });
    const input = { name: wide, server: 'small', dropSource: true };
    const locate = () => heddle.service.call('shards/locate', { name: wide, key: 'x' });
    const { job } = await heddle.service.runJob(
      'tenant-move',
      input,
      failAfterStep((id) => id === 'roles'),
    );
    await heddle.service.rollBackJob(job);
    expect(await locate()).toMatchObject({ server: 'local' });
    const { users } = await heddle.run('tenant-move', input);
    expect(await locate()).toMatchObject({ server: 'small' });
    expect(await tryAs(heddle, users[0], `USE ${wide}.all MATCH (c:Config) SET c.seen = true`)).toBe('ok');
    expect(await traces(heddle, wide)).toEqual([`tenant ${wide}`]);
    expect(await verify(wide)).toMatchObject({ isolated: true, findings: [] });
  });

  test('a server that is down spoils neither the list nor the verdict on others', async () => {
    await servers[0].server.stop();
    const { tenants } = await heddle.service.call('tenants/list', { sizes: true });
    expect(tenants.map(({ health }) => health)).toEqual(['unreachable', 'online', 'unreachable']);
    const report = await verify();
    expect(report.findings).toMatchObject([{ kind: 'not-verified', severity: 'breach', server: 'small' }]);
    expect(report.tenants.map(({ isolated }) => isolated)).toEqual([false, true, false]);
  });
});
