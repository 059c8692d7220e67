import { beforeAll, describe, expect, test } from 'vitest';
import { parseEnvFile } from '@shared/env-file';
import fs from 'node:fs';
import { administer, asLogin, stepIds, stumbleThrough, traces, tryAs } from '../../support/tenants';
import { failAfterStep, useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const name = heddle.name('acme');
const show = () => heddle.service.call('tenants/show', { name });
const read = async (cypher) => (await heddle.database(name)).read(cypher);
const script = (cypher) => ({ name: cypher.slice(0, 40), cypher });

let owner;
let reader;

beforeAll(async () => {
  owner = await heddle.run('tenant-create', { name, plan: 'bronze' });
  reader = await heddle.run('tenant-add-user', { name, access: 'reader' });
});

describe('plans', () => {
  test('renewing adds a term to the end of the subscription', async () => {
    const before = Date.parse((await show()).subscription.expiresAt);
    const { expiresAt } = await heddle.service.call('tenants/renew', { name });
    expect(Date.parse(expiresAt) - before).toBe(365 * 86_400_000);
  });

  test('a change runs only the scripts not yet run, and the Config node follows there and back', async () => {
    const change = async (plan) => (await heddle.run('tenant-change-plan', { name, plan })).scripts;
    expect(await change('silver')).toEqual(['Silver features', 'Config']);
    expect(await change('silver')).toEqual([]);
    expect(await change('bronze')).toEqual(['Config']);
    expect(await read('MATCH (c:Config) RETURN c.plan AS plan')).toEqual([{ plan: 'bronze' }]);
  });

  test('a change that fails after each step writes each seed once, and leaves no checkpoint', async () => {
    const scripts = [
      'CREATE INDEX seeds FOR (n:Seed) ON (n.id); CREATE (:Seed)',
      'MATCH (n:Seed) CREATE (:Sprout)',
    ].map(script);
    await heddle.service.call('plans/save', {
      plan: { name: 'custom', title: 'Custom', price: 50, termDays: 30, scripts },
    });
    await stumbleThrough(heddle, 'tenant-change-plan', { name, plan: 'custom' });
    expect(await read('MATCH (n:!PlanFeature&!Config) RETURN labels(n)[0] AS label ORDER BY label')).toEqual([
      { label: 'Seed' },
      { label: 'Sprout' },
    ]);
    expect(await show()).toMatchObject({ plan: 'custom', subscription: { price: 50 } });
    await expect(heddle.service.call('plans/remove', { name: 'custom' })).rejects.toMatchObject({
      code: 'plan-in-use',
    });
  });

  test('scripts are tried in a scratch database that goes whatever the outcome', async () => {
    const { plans } = await heddle.service.call('plans/list', {});
    const [bronze] = plans;
    expect(await heddle.run('plan-try', { plan: bronze })).toMatchObject({ nodes: 3, schema: ['plan_feature_name'] });
    const { error } = await heddle.service.runJob('plan-try', { plan: { ...bronze, scripts: [script('CRATE (n)')] } });
    expect(error.message).toMatch(/^Script "CRATE \(n\)" of plan bronze failed/);
    const scratch = /heddle-scratch-(\w+)/.exec(error.message)[1];
    expect(await traces(heddle, scratch)).toEqual([]);
  });
});

describe('users', () => {
  test('each access level can do its part and no more', async () => {
    const writer = await heddle.run('tenant-add-user', { name, access: 'writer', user: heddle.name('app@') });
    const work = ['MATCH (n) RETURN n', 'CREATE (n:Fresh) DELETE n', 'CREATE INDEX FOR (n:Fresh) ON (n.id)'];
    const outcomes = [];
    for (const login of [reader, writer, owner])
      for (const cypher of work) outcomes.push(await tryAs(heddle, login, cypher));
    expect(outcomes).toEqual(['ok', 'Forbidden', 'Forbidden', 'ok', 'ok', 'Forbidden', 'ok', 'ok', 'ok']);
    await heddle.run('tenant-remove-user', { name, user: writer.user });
    expect(await tryAs(heddle, writer, 'RETURN 1')).toBe('Unauthorized');
    expect((await show()).users.map((user) => user.name)).toEqual([name, `${name}-reader`]);
  });

  test('rotating ends the old password, and the command saves the new one as a private .env', async () => {
    const { status, json } = await heddle.cli(['tenant', 'rotate-password', name, '--save-login', 'acme.env']);
    const file = `${heddle.folder}/acme.env`;
    expect(status).toBe(0);
    expect(parseEnvFile(fs.readFileSync(file, 'utf8'))).toEqual({
      NEO4J_URI: owner.uri,
      NEO4J_USERNAME: name,
      NEO4J_PASSWORD: json.password,
      NEO4J_DATABASE: name,
    });
    expect(fs.statSync(file).mode & 0o077).toBe(0);
    expect(await tryAs(heddle, owner, 'RETURN 1')).toBe('Unauthorized');
    owner = json;
    expect(await tryAs(heddle, owner, 'RETURN 1')).toBe('ok');
  });
});

describe('suspension', () => {
  test('revoking ACCESS would not be enough, because PUBLIC opens the home database', async () => {
    const grant = { name, role: `${name}_reader` };
    await administer(heddle, 'REVOKE ACCESS ON DATABASE $name FROM $role', grant);
    expect(await tryAs(heddle, reader, 'MATCH (n) RETURN n')).toBe('ok');
    await administer(heddle, 'GRANT ACCESS ON DATABASE $name TO $role', grant);
  });

  test('a failure after each step is rolled back', async () => {
    for (const failing of await stepIds(heddle, 'tenant-suspend', { name })) {
      const { job } = await heddle.service.runJob(
        'tenant-suspend',
        { name },
        failAfterStep((id) => id === failing),
      );
      expect((await heddle.service.rollBackJob(job)).state).toBe('rolled-back');
      expect([(await show()).state, await tryAs(heddle, owner, 'RETURN 1')], failing).toEqual(['active', 'ok']);
    }
  });

  test('locks out open transactions too, and resuming leaves alone a user that was suspended by hand', async () => {
    await administer(heddle, 'ALTER USER $user SET STATUS SUSPENDED', { user: reader.user });
    await asLogin(heddle, owner, async ({ driver }) => {
      const transaction = driver.session().beginTransaction();
      await transaction.run('CREATE (:Late)');
      expect(await stumbleThrough(heddle, 'tenant-suspend', { name })).toEqual({ name, state: 'suspended' });
      await expect(transaction.commit()).rejects.toThrow();
    });
    expect(await read('MATCH (n:Late) RETURN n')).toEqual([]);
    expect(await tryAs(heddle, owner, 'RETURN 1')).toBe('Unauthorized');
    await heddle.run('tenant-suspend', { name });
    expect((await heddle.service.call('tenants/verify', { name })).findings).toEqual([]);

    await stumbleThrough(heddle, 'tenant-resume', { name });
    expect([await tryAs(heddle, owner, 'RETURN 1'), await tryAs(heddle, reader, 'RETURN 1')]).toEqual([
      'ok',
      'Unauthorized',
    ]);
  });
});

test('read-only refuses writes, and a stopped tenant spoils neither the list nor verification', async () => {
  const set = async (mode) => (await heddle.run('tenant-set-mode', { name, mode })).health;
  expect(await set('read-only')).toBe('read-only');
  expect(await tryAs(heddle, owner, 'CREATE (:Seed)')).toMatch(/ReadOnly/);
  const mapping = {
    sources: { rows: { file: heddle.file('seeds.csv', 'id\n1\n') } },
    nodes: { seed: { source: 'rows', label: 'Seed', key: { id: 'id' } } },
  };
  await expect(heddle.run('import', { mapping, target: name })).rejects.toMatchObject({
    code: 'database-read-only',
    remedy: expect.stringContaining(`heddle tenant read-write ${name}`),
  });
  expect(await set('read-write')).toBe('online');
  expect(await set('stop')).toBe('stopped');
  const { tenants } = await heddle.service.call('tenants/list', { sizes: true });
  expect(tenants).toMatchObject([{ name, health: 'stopped', size: undefined }]);
  expect((await show()).actions).toEqual(['renew', 'users', 'suspend', 'start', 'drop']);
  expect(await heddle.service.call('tenants/verify', {})).toMatchObject({ isolated: true, findings: [] });
  expect(await set('start')).toBe('online');
  expect(await tryAs(heddle, owner, 'CREATE (n) DELETE n')).toBe('ok');
});

describe('dropping', () => {
  test('needs the typed name', async () => {
    const { status, json } = await heddle.cli(['tenant', 'drop', name]);
    expect([status, json.error.code]).toEqual([2, 'confirmation-needed']);
  });

  test('is rolled back up to the point of no return', async () => {
    for (const failing of ['status', 'catalog']) {
      const { job } = await heddle.service.runJob(
        'tenant-drop',
        { name },
        failAfterStep((id) => id === failing),
      );
      await heddle.service.rollBackJob(job);
      expect([(await show()).state, await tryAs(heddle, owner, 'RETURN 1')]).toEqual(['active', 'ok']);
    }
  });

  test("is resumed after each step, exports first, and removes only the tenant's own", async () => {
    await administer(heddle, 'CREATE ALIAS $alias FOR DATABASE $name', { name, alias: `${name}-alias` });
    await administer(heddle, 'CREATE ROLE $role', { role: `${name}_support` });
    await administer(heddle, "CREATE OR REPLACE USER $user SET PASSWORD 'someone-else'", { user: reader.user });
    const input = { name, exportTo: `${heddle.folder}/last.heddle` };
    expect((await heddle.service.previewJob('tenant-drop', input)).confirmation.loses).toContain(`${name}-alias`);
    expect(await stumbleThrough(heddle, 'tenant-drop', input)).toEqual({ name, state: 'dropped' });
    expect(await traces(heddle, name)).toEqual([`role ${name}_support`, `user ${reader.user}`]);
    expect(await heddle.service.call('exports/inspect', { file: input.exportTo })).toMatchObject({
      name,
      plan: 'custom',
    });
    const { events } = await heddle.service.call('audit/list', {});
    const done = events.filter(({ outcome }) => outcome === 'done').map(({ action }) => action);
    expect(done).toEqual(
      expect.arrayContaining(['tenant-create', 'tenant-renew', 'plan-save', 'tenant-suspend', 'tenant-drop']),
    );
  });
});
