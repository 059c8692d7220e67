import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { Journal } from '@main/jobs/journal';
import { extraServer } from '../../support/extra-servers';
import { administer, traces, tryAs } from '../../support/tenants';
import { failAfterStep, useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const call = (name, input) => heddle.service.call(name, input);
const refusal = (kind, input) => heddle.service.runJob(kind, input).catch((error) => error);
const failAfter = (step) => failAfterStep((id) => id === step);
const count = async (database, label, server) =>
  (await (await heddle.database(database, server)).read(`MATCH (n:${label}) RETURN n`)).length;

async function makeByHand(name, server = 'local') {
  await administer(heddle, 'DROP DATABASE $name IF EXISTS CASCADE ALIASES WAIT', { name }, server);
  await administer(heddle, 'CREATE DATABASE $name WAIT', { name }, server);
  await (await heddle.database(name, server)).run('CREATE (:Theirs)');
}

let second;
beforeAll(async () => {
  heddle.addServer('east', (second = await extraServer('second')));
  await call('plans/save', { plan: { name: 'bare', title: 'Bare', price: 0, termDays: 30, scripts: [] } });
});

describe('a database that Heddle did not make', () => {
  const name = heddle.name('revived');
  const catalogFile = path.join(heddle.folder, 'catalog.json');

  test('is left alone when a restored catalog revives a dropped tenant of its name', async () => {
    await heddle.run('tenant-create', { name, plan: 'bare' });
    await call('catalog/export', { file: catalogFile });
    await heddle.run('tenant-drop', { name });
    await makeByHand(name);
    await heddle.run('catalog-restore', { file: catalogFile });

    const { status, json } = await heddle.cli(['tenant', 'drop', name, '--yes']);
    expect([status, json.error.code]).toEqual([2, 'not-ours']);
    expect(await refusal('tenant-set-mode', { name, mode: 'stop' })).toMatchObject({ code: 'not-ours' });
    await expect(call('query/run', { target: name, cypher: 'MATCH (n) DELETE n', write: true })).rejects.toMatchObject({
      code: 'not-ours',
    });
    expect((await call('targets/placement', { target: name })).databases).toMatchObject([{ standing: 'foreign' }]);

    await heddle.run('tenant-drop', { name, keepData: true });
    expect([await traces(heddle, name), await count(name, 'Theirs')]).toEqual([[`database ${name}`], 1]);
  });

  test('becomes its own when the operator claims it', async () => {
    await heddle.run('catalog-restore', { file: catalogFile });
    expect(await heddle.run('claim', { target: name })).toEqual({
      name,
      claimed: [{ server: 'local', database: name }],
    });
    await heddle.run('tenant-drop', { name });
    expect(await traces(heddle, name)).toEqual([]);
  });

  test("is left alone when a server's name leads to another Neo4j", async () => {
    const tenant = heddle.name('pointed');
    await heddle.run('tenant-create', { name: tenant, plan: 'bare', server: 'east' });
    const pointTo = ({ uri, username, password }) => call('servers/change', { name: 'east', uri, username, password });
    await pointTo(await heddle.context.servers.local.start());
    try {
      // Even with no database of that name there, the tenant's users and its record must stay.
      expect(await refusal('tenant-drop', { name: tenant })).toMatchObject({ code: 'not-ours' });
      expect(await refusal('tenant-suspend', { name: tenant })).toMatchObject({ code: 'not-ours' });
    } finally {
      await pointTo(second);
    }
    await heddle.run('tenant-drop', { name: tenant });
    expect(await traces(heddle, tenant, 'east')).toEqual([]);
  });

  test('survives the resume and the roll-back of a job whose own it replaced', async () => {
    const set = heddle.name('undone');
    const input = { name: set, route: { kind: 'hash', shards: 1 } };
    const { job } = await heddle.service.runJob(
      'shards-create',
      input,
      failAfterStep((id) => id.startsWith('shard/')),
    );
    const [shard] = (await traces(heddle, set)).map((trace) => trace.split(' ')[1]);
    await makeByHand(shard);
    expect((await heddle.service.resumeJob(job)).error.code).toBe('database-exists');
    expect((await heddle.service.rollBackJob(job)).state).toBe('rolled-back');
    expect(await count(shard, 'Theirs')).toBe(1);
  });

  test('is not taken for the one that a killed job was about to create, even when it is empty', async () => {
    const tenant = heddle.name('raced');
    const { job } = await heddle.service.runJob('tenant-create', { name: tenant, plan: 'bare' }, failAfter('catalog'));
    await new Journal(job).write(heddle.context.catalog, { 'step/database': 'running', 'memory/database': true });
    await administer(heddle, 'CREATE DATABASE $tenant WAIT', { tenant });
    expect((await heddle.service.resumeJob(job)).error.code).toBe('database-exists');
    await heddle.service.rollBackJob(job);
    expect(await traces(heddle, tenant)).toEqual([`database ${tenant}`]);
  });
});

describe('a move', () => {
  const name = heddle.name('mover');
  const outsider = { server: 'local', user: heddle.name('etl'), password: 'a password of the test', database: name };

  beforeAll(async () => {
    await heddle.run('tenant-create', { name, plan: 'bare' });
    await administer(heddle, 'CREATE USER $user SET PASSWORD $password CHANGE NOT REQUIRED', outsider);
    await administer(heddle, 'GRANT ROLE publisher TO $user', outsider);
  });

  test('stops every role that can write, lets them write while it stands still, and loses nothing', async () => {
    const job = await heddle.killCliBefore(
      ['tenant', 'move', name, 'east', '--yes', '--stop-writes'],
      'step/unchanged',
    );
    expect(await tryAs(heddle, outsider, 'CREATE (:Late)')).toBe('Forbidden');
    expect((await call('tenants/list', {})).tenants.find((one) => one.name === name).writesStoppedBy).toEqual([job]);

    expect(await call('jobs/cancel', { id: job })).toMatchObject({
      state: 'cancelled',
      actions: ['resume', 'roll-back'],
    });
    expect(await tryAs(heddle, outsider, 'CREATE (:Late)')).toBe('ok');

    expect(await heddle.service.resumeJob(job)).toMatchObject({ state: 'done', result: { nodes: 1 } });
    expect(await count(name, 'Late', 'east')).toBe(1);
    expect(
      await administer(heddle, "SHOW PRIVILEGES YIELD graph, access WHERE graph = $name AND access = 'DENIED'", {
        name,
      }),
    ).toEqual([]);
  });

  test("keeps the old copy on the tenant's record, and says how to move back", async () => {
    expect((await call('tenants/show', { name })).leftovers).toMatchObject([
      { kind: 'old-copy', server: 'local', database: name },
    ]);
    expect((await refusal('tenant-move', { name, server: 'local' })).remedy).toContain(
      `heddle leftovers remove ${name}`,
    );
    expect((await heddle.cli(['leftovers', 'remove', name, '--yes'])).status).toBe(0);
    await heddle.run('tenant-move', { name, server: 'local' });
    expect([await count(name, 'Late'), (await call('leftovers/list', {})).leftovers]).toMatchObject([
      1,
      [{ server: 'east' }],
    ]);
  });

  test('leaves nothing of the customer once the tenant is dropped', async () => {
    const mapping = {
      sources: { rows: { file: heddle.file('rows.csv', 'id\n1\nnot a number\n') } },
      nodes: { row: { source: 'rows', label: 'Row', key: { id: { column: 'id', type: 'integer' } } } },
    };
    const { rejectsFile } = (await heddle.run('import', { mapping: heddle.file('rows.json', mapping), target: name }))
      .sources.rows;
    const { confirmation } = await heddle.service.previewJob('tenant-drop', { name });
    expect(confirmation.loses).toContain(`database ${name} on east`);
    expect(confirmation.loses).toContain(rejectsFile);
    await heddle.run('tenant-drop', { name });
    expect([await traces(heddle, name), await traces(heddle, name, 'east'), fs.existsSync(rejectsFile)]).toEqual([
      [],
      [],
      false,
    ]);
  });
});

test('the scratch database of a killed trial is swept by the next job', async () => {
  const plan = heddle.file('slow.json', {
    name: 'slow',
    title: 'Slow',
    price: 0,
    termDays: 30,
    scripts: [{ name: 'wait', cypher: 'CALL apoc.util.sleep(600000)' }],
  });
  const { steps } = await heddle.service.previewJob('plan-try', { plan: JSON.parse(fs.readFileSync(plan, 'utf8')) });
  const scratch = steps[0].statements[0].parameters.database;
  heddle.alsoOwns(scratch);
  const { child, finished } = heddle.spawnCli(['plan', 'try', '--file', plan]);
  await expect.poll(() => traces(heddle, scratch), { timeout: 120_000 }).toContain(`database ${scratch}`);
  child.kill('SIGKILL');
  await finished;
  await heddle.run('database-export', {
    ...(await heddle.context.catalog.location()),
    file: path.join(heddle.folder, 'any.heddle'),
  });
  expect(await traces(heddle, scratch)).toEqual([]);
});
