import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parseEnvFile } from '@shared/env-file';
import {
  administer,
  asLogin,
  stepIds,
  stumbleThrough,
  temporaryLoginsHolding,
  traces,
  tryAs,
} from '../../support/tenants';
import { failAfterStep, useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const refusal = (input, kind = 'tenant-create') =>
  heddle.service.runJob(kind, { plan: 'bronze', ...input }).catch((error) => error);
const savePlan = (name, ...cyphers) =>
  heddle.service.call('plans/save', {
    plan: {
      name,
      title: name,
      price: 1,
      termDays: 30,
      scripts: cyphers.map((cypher, index) => ({ name: `s${index}`, cypher })),
    },
  });

let acme;
let other;

beforeAll(async () => {
  other = await heddle.run('tenant-create', { name: heddle.name('other'), plan: 'bronze' });
  acme = await heddle.run('tenant-create', { name: heddle.name('ACME-eu'), plan: 'Gold' });
});

describe('a new tenant', () => {
  test('starts from the three built-in plans', async () => {
    const { plans } = await heddle.service.call('plans/list', {});
    expect(plans.map(({ name, price, termDays, tenants }) => [name, price, termDays, tenants])).toEqual([
      ['bronze', 9.99, 365, 1],
      ['silver', 14.99, 365, 0],
      ['gold', 28.99, 365, 1],
    ]);
  });

  test("owns a seeded database that is its user's home", async () => {
    expect(acme).toMatchObject({ database: heddle.name('acme-eu'), user: heddle.name('acme-eu') });
    await asLogin(heddle, acme, async ({ driver }) => {
      const { records, summary } = await driver.executeQuery(
        'MATCH (c:Config) RETURN c.plan, COUNT { (:PlanFeature) }',
      );
      expect(summary.database.name).toBe(acme.database);
      expect([...records[0].values()]).toEqual(['gold', 6n]);
    });
    expect(await tryAs(heddle, acme, "CREATE (:PlanFeature {name: 'reports'})")).toBe('ConstraintValidationFailed');
    expect(await tryAs(heddle, acme, 'CREATE INDEX FOR (n:New) ON (n.key)')).toBe('ok');
    const { subscription, state } = await heddle.service.call('tenants/show', { name: acme.database });
    expect(state).toBe('active');
    expect(Date.parse(subscription.expiresAt) - Date.parse(subscription.startsAt)).toBe(365 * 86_400_000);
  });

  test('reaches neither the catalog, another tenant, the default database nor administration', async () => {
    for (const database of [heddle.name('catalog'), other.database, 'neo4j']) {
      expect(await tryAs(heddle, acme, 'MATCH (n) RETURN n', database)).toBe('Forbidden');
    }
    expect(await tryAs(heddle, acme, 'SHOW USERS', 'system')).toBe('Forbidden');
    expect(await temporaryLoginsHolding(heddle, heddle.suffix)).toEqual([]);
  });

  test('cannot load files, through APOC neither', async () => {
    const file = `${heddle.name('staged')}.csv`;
    const staged = path.join(heddle.context.servers.local.importFolder, file);
    fs.writeFileSync(staged, '{"a":1}\n');
    const loads = [`LOAD CSV FROM 'file:///${file}' AS row RETURN row`, `CALL apoc.load.json('file:///${file}')`];
    for (const load of loads) {
      expect(
        await (await heddle.database(acme.database)).run(load.replace('AS row', "AS row FIELDTERMINATOR ';'")),
      ).toHaveLength(1);
      expect(await tryAs(heddle, acme, load)).not.toBe('ok');
    }
    fs.rmSync(staged);
  });

  test('has its password in no log, preview or catalog record', async () => {
    const preview = await heddle.service.previewJob('tenant-create', { name: heddle.name('unmade'), plan: 'gold' });
    const parameters = preview.steps.flatMap(({ statements }) => statements.map((statement) => statement.parameters));
    expect(parameters.flatMap(({ password }) => password ?? [])).toEqual(['********', '********']);
    expect(await traces(heddle, heddle.name('unmade'))).toEqual([]);
    const records = await (await heddle.context.catalog.database()).read('MATCH (n) RETURN n.document AS text');
    const { logs } = heddle.context.home;
    const texts = [
      ...records.map(({ text }) => text),
      ...fs.readdirSync(logs).map((name) => fs.readFileSync(path.join(logs, name), 'utf8')),
    ];
    expect(texts.join()).toContain(acme.database);
    expect(texts.join()).not.toContain(acme.password);
  });

  test('never denies ACCESS, which would beat its own grant', async () => {
    const rows = await administer(heddle, 'SHOW USER $user PRIVILEGES AS COMMANDS', { user: acme.user });
    expect(rows.map(({ command }) => command).filter((command) => command.startsWith('DENY'))).toEqual([
      'DENY LOAD ON ALL DATA TO $role',
    ]);
  });
});

describe('names', () => {
  test('one that differs only in case is refused, one that maps to a taken database is numbered', async () => {
    expect(await refusal({ name: heddle.name('acme-EU') })).toMatchObject({ code: 'tenant-exists', badInput: true });
    const { names } = await heddle.service.call('tenants/names', { name: heddle.name('acme_eu') });
    expect(names.database).toBe(`${acme.database}-2`);
    expect(names.roles.owner).toBe(`${heddle.name('acme_eu')}_2_owner`);
  });

  test("someone else's database, alias, user or role is never handed over", async () => {
    const name = (stem) => ({ name: heddle.name(stem) });
    await heddle.createDatabase('theirs');
    await administer(heddle, 'CREATE ALIAS $name FOR DATABASE $target', {
      ...name('alias'),
      target: heddle.name('theirs'),
    });
    await administer(heddle, "CREATE USER $name SET PASSWORD 'not-a-secret'", name('person'));
    await administer(heddle, 'CREATE ROLE $name', { name: `${heddle.name('team')}_reader` });
    const codes = {
      theirs: 'database-exists',
      alias: 'database-exists',
      catalog: 'database-exists',
      person: 'user-exists',
      team: 'role-exists',
    };
    for (const [stem, code] of Object.entries(codes))
      expect(await refusal(name(stem))).toMatchObject({ code, badInput: true });
  });

  test('a database that appears during the job is neither taken by a resume nor dropped by a roll-back', async () => {
    const name = heddle.name('raced');
    const { job } = await heddle.service.runJob(
      'tenant-create',
      { name, plan: 'bronze' },
      failAfterStep((id) => id === 'catalog'),
    );
    await heddle.createDatabase('raced');
    for (let tries = 0; tries < 2; tries++)
      expect((await heddle.service.resumeJob(job)).error.code).toBe('database-exists');
    await heddle.service.rollBackJob(job);
    expect(await traces(heddle, name)).toEqual([`database ${name}`]);
  });

  test('of two operators who create one name at once, one succeeds', async () => {
    const outcomes = await Promise.all([1, 2].map(() => refusal({ name: heddle.name('twice') })));
    expect(outcomes.filter(({ state }) => state === 'done')).toHaveLength(1);
    expect(outcomes.filter(({ badInput, code }) => badInput || code === 'target-busy')).toHaveLength(1);
  });
});

describe('a failure part-way', () => {
  test('after each step is resumed, with each seed once and a password that works', async () => {
    await savePlan(
      'plain',
      'CREATE CONSTRAINT one FOR (n:Seed) REQUIRE n.id IS UNIQUE',
      'CREATE (:Seed {of: $tenant}); CREATE (:Seed)',
    );
    const login = await stumbleThrough(heddle, 'tenant-create', { name: heddle.name('resumed'), plan: 'plain' });
    const seeds = await asLogin(heddle, login, (connection) =>
      connection.database(login.database).read('MATCH (n:Seed) RETURN n.of AS of ORDER BY of'),
    );
    expect(seeds).toEqual([{ of: login.name }, { of: null }]);
    expect(await heddle.service.call('tenants/verify', { name: login.name })).toMatchObject({
      isolated: true,
      findings: [],
    });
  });

  test('after each step is rolled back without a trace', async () => {
    const input = { name: heddle.name('undone'), plan: 'bronze' };
    const ids = await stepIds(heddle, 'tenant-create', input);
    expect(ids).toEqual(['catalog', 'database', 'roles', 'user', 'scripts', 'proof', 'password']);
    for (const failing of ids) {
      const { job, state } = await heddle.service.runJob(
        'tenant-create',
        input,
        failAfterStep((id) => id === failing),
      );
      expect(state).toBe('failed');
      expect((await heddle.service.rollBackJob(job)).state).toBe('rolled-back');
      expect(await traces(heddle, input.name), failing).toEqual([]);
    }
  });

  test('by kill -9 is resumed from the command line, which saves the login where it was asked to', async () => {
    const name = heddle.name('killed');
    const creating = ['tenant', 'create', name, '--plan', 'silver', '--save-login', 'killed.env'];
    const job = await heddle.killCliAt(creating, /Create database/);
    const { status, stdout } = await heddle.spawnCli(['job', 'resume', job]).finished;
    const saved = () => parseEnvFile(fs.readFileSync(`${heddle.folder}/killed.env`, 'utf8'));
    const { NEO4J_USERNAME: user, NEO4J_PASSWORD: password, NEO4J_DATABASE: database } = saved();
    expect([status, user, database]).toEqual([0, name, name]);
    expect(stdout).toContain('killed.env');
    expect(stdout).not.toContain(password);
    expect(await tryAs(heddle, { server: 'local', user, password, database }, 'CREATE (:Mine)')).toBe('ok');

    expect(await heddle.cli(['job', 'resume', job])).toMatchObject({ status: 0, json: { name, database, user } });
    expect(saved().NEO4J_PASSWORD).toBe(password);
  });

  test("a script runs with the tenant's role only", async () => {
    await savePlan('nosy', `USE \`${other.database}\` MATCH (n) DETACH DELETE n`);
    const { error, job } = await heddle.service.runJob('tenant-create', { name: heddle.name('nosy'), plan: 'nosy' });
    expect(error).toMatchObject({ code: 'script-failed', neo4jCode: 'Neo.ClientError.Security.Forbidden' });
    expect((await heddle.service.call('tenants/show', { name: other.name })).size.nodes).toBe(3);
    expect(await refusal({ name: heddle.name('nosy') }, 'tenant-suspend')).toMatchObject({ code: 'tenant-unfinished' });
    await heddle.service.rollBackJob(job);
  });

  test('the proof fails a tenant whose role reaches the catalog, and no password is handed out', async () => {
    const name = heddle.name('leaky');
    const { job } = await heddle.service.runJob(
      'tenant-create',
      { name, plan: 'bronze' },
      failAfterStep((id) => id === 'scripts'),
    );
    await administer(heddle, 'GRANT ACCESS ON DATABASE $database TO $role', {
      database: heddle.name('catalog'),
      role: `${name}_owner`,
    });
    const { error, result } = await heddle.service.resumeJob(job);
    expect([error.code, result]).toEqual(['proof-failed', undefined]);
    await heddle.service.rollBackJob(job);
  });
});

describe('a file of tenants', () => {
  test('is refused whole, with every faulty line', async () => {
    const good = heddle.name('good');
    const file = heddle.file(
      'bad.csv',
      `name,plan\n${good},gold\n${good.toUpperCase()},gold\n${heddle.name('x')},tin\n,gold\n${acme.name},gold\n`,
    );
    const { message, badInput } = await refusal({ file }, 'tenant-create-many');
    expect(badInput).toBe(true);
    expect(message.match(/^Line \d/gm)).toEqual(['Line 3', 'Line 4', 'Line 5', 'Line 6']);
    expect(await traces(heddle, good)).toEqual([]);
  });

  test('is onboarded as one resumable job, whatever the names hold', async () => {
    const names = ['x_y', 'x-y', 'x.y', 'Müller & Söhne', "systems`; DROP \\u0060'"].map((stem) => heddle.name(stem));
    const file = heddle.file(
      'tenants.csv',
      `\uFEFFName;Plan\r\n${names.map((name) => `"${name}";Bronze\r\n`).join('')}`,
    );
    const { tenants } = await stumbleThrough(heddle, 'tenant-create-many', { file });
    expect(tenants.map(({ name }) => name)).toEqual(names);
    expect((await heddle.service.call('tenants/show', { name: tenants[3].database })).name).toBe(names[3]);
    expect(tenants.map(({ database }) => database.replace(heddle.suffix, ''))).toEqual([
      'x-y-2',
      'x-y',
      'x.y',
      'muller-sohne',
      'tenant-systems-drop-u0060-',
    ]);
    for (const login of tenants) expect(await tryAs(heddle, login, 'CREATE (:Mine)')).toBe('ok');
    expect((await heddle.service.call('tenants/verify', {})).findings).toEqual([]);
  });
});

test('an adopted database is not written to, and outlives a roll-back and a drop that keeps the data', async () => {
  const database = await heddle.createDatabase('legacy');
  await database.run('CREATE (:Old)-[:KNOWS]->(:Old)');
  const lastWrite = () =>
    administer(heddle, 'SHOW DATABASE $name YIELD databaseID, lastCommittedTxn', { name: database.name });
  const before = await lastWrite();
  const input = { database: database.name, plan: 'gold' };
  const { job } = await heddle.service.runJob(
    'tenant-adopt',
    input,
    failAfterStep((id) => id === 'proof'),
  );
  await heddle.service.rollBackJob(job);
  const login = await heddle.run('tenant-adopt', input);
  expect(await tryAs(heddle, login, 'MATCH (n) RETURN n')).toBe('ok');
  expect((await heddle.service.call('tenants/show', { name: login.name })).size).toEqual({
    nodes: 2,
    relationships: 1,
  });
  expect(await refusal({ ...input, name: heddle.name('again') }, 'tenant-adopt')).toMatchObject({
    code: 'database-owned',
  });
  await heddle.run('tenant-drop', { name: login.name, keepData: true });
  expect(await traces(heddle, database.name)).toEqual([`database ${database.name}`]);
  expect(await lastWrite()).toEqual(before);
  expect(await database.read('MATCH (n) RETURN count(n) AS nodes')).toEqual([{ nodes: 2n }]);
});
