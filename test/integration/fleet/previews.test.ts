import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { shardSetRecords } from '@main/catalog/collections';
import { until } from '../../support/agent';
import { tryAs } from '../../support/tenants';
import { failAfterStep, useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const call = (name, input) => heddle.service.call(name, input);
const failAfter = (step) => failAfterStep((id) => id === step);
const failAtOnce = {
  onEvent({ type }) {
    if (type === 'step') throw new Error('Injected failure');
  },
};
const inFolder = (file) => path.join(heddle.folder, file);

const name = heddle.name('shop');
const rows = (last) => `id\n${Array.from({ length: last }, (_, id) => id).join('\n')}\n`;
const mapping = heddle.file('rows.json', {
  sources: { rows: { file: heddle.file('rows.csv', rows(40)), shardBy: 'id' } },
  nodes: { row: { source: 'rows', label: 'Row', key: { id: 'id' } } },
});
let login;

beforeAll(async () => {
  for (const plan of ['bare', 'other'])
    await call('plans/save', { plan: { name: plan, title: plan, price: 0, termDays: 30, scripts: [] } });
  login = await heddle.run('tenant-create', {
    name,
    plan: 'bare',
    route: heddle.file('route.json', { kind: 'hash', shards: 1 }),
  });
  await heddle.run('import', { mapping, target: name });
});

async function canWrite() {
  const { database } = (await call('shards/show', { name })).shards[0];
  return tryAs(heddle, login, 'CREATE (row:Row {id: "probe"}) DELETE row', database);
}

test('--wait also waits for a set that cannot be previewed while its data moves', async () => {
  const setNotice = (notice) =>
    heddle.context.catalog.records(shardSetRecords).update(name, (set) => ({ ...set, notice }));
  await setNotice('Its data is moving.');
  const { child, output, finished } = heddle.spawnCli(['shards', 'change', name, '--shards', '1', '--wait', '600']);
  await until(() => output.stderr.includes('Waiting for up to') || child.exitCode !== null);
  await setNotice(undefined);
  expect(await finished).toMatchObject({ status: 0, stderr: expect.stringContaining('Waiting for up to 600 s') });
});

describe('a run that expects a preview', () => {
  const args = ['import', mapping, '--into', name];

  test('is refused once its file has changed, and runs when all is as it was', async () => {
    const { previewId } = (await heddle.cli([...args, '--dry-run'])).json;
    heddle.file('rows.csv', rows(41));
    const refused = await heddle.cli([...args, '--expect', previewId]);
    expect([refused.status, refused.json.error.code]).toEqual([2, 'preview-changed']);
    heddle.file('rows.csv', rows(40));
    const { status, json } = await heddle.cli([
      ...args,
      '--expect',
      previewId,
      '--actor',
      'billing',
      '--reason',
      'ticket 7',
    ]);
    expect(status).toBe(0);
    const { events } = await call('audit/list', { text: json.job });
    const event = { who: expect.stringMatching(/^billing via /), reason: 'ticket 7', targets: [name] };
    expect(events).toMatchObject([event, event]);
  });

  test("is not refused because of a customer's writes", async () => {
    const { previewId } = await heddle.service.previewJob('tenant-drop', { name });
    await call('query/run', {
      target: (await call('shards/show', { name })).shards[0].database,
      cypher: 'CREATE (:Row {id: "40"})',
      write: true,
    });
    expect((await heddle.service.previewJob('tenant-drop', { name })).previewId).toBe(previewId);
  });
});

describe('an export', () => {
  test('that was killed does not keep the tenant from writing after the next one', async () => {
    const killed = await heddle.killCliBefore(
      ['tenant', 'export', name, inFolder('killed.heddle'), '--stop-writes'],
      'step/export',
    );
    expect([await canWrite(), (await call('tenants/show', { name })).writesStoppedBy]).toEqual(['Forbidden', [killed]]);
    const denied = (await call('tenants/verify', { name })).findings.filter(({ kind }) => kind === 'unexpected-deny');
    expect(denied.map(({ message, repair }) => [message.includes(killed), repair])).toEqual([
      [true, []],
      [true, []],
    ]);
    await heddle.run('tenant-export', { name, file: inFolder('next.heddle') });
    expect([await canWrite(), (await call('tenants/show', { name })).writesStoppedBy]).toEqual(['ok', undefined]);
  });

  test('does not replace a file that was written while it stood still', async () => {
    const file = inFolder('newer.heddle');
    const { job } = await heddle.service.runJob(
      'tenant-export',
      { name, file, stopWrites: true },
      failAfter('stop-writes'),
    );
    fs.writeFileSync(file, 'newer');
    expect((await heddle.service.resumeJob(job)).error.code).toBe('job-outdated');
    expect(fs.readFileSync(file, 'utf8')).toBe('newer');
    fs.rmSync(file);
    expect(await heddle.service.resumeJob(job)).toMatchObject({ state: 'done', result: { nodes: 41 } });
  });
});

describe('a reshard', () => {
  const route = heddle.file('two.json', { kind: 'hash', shards: 2 });
  const file = inFolder('outdated.heddle');
  const stopped = [];
  let dropPreview;

  test('is resumable after SIGTERM, and takes along what was written and deleted meanwhile', async () => {
    const definition = { kind: 'range', for: 'Row', properties: ['size'] };
    for (const [kind, input] of [
      ['tenant-export', { name, file }],
      ['import', { mapping, target: name }],
      ['tenant-change-plan', { name, plan: 'other' }],
      ['schema-create', { targets: [name], definition }],
      [
        'migrate',
        {
          targets: [name],
          folder: path.dirname(heddle.file('migrations/V1__mark.cypher', 'MATCH (row:Row) SET row.seen = true;')),
        },
      ],
    ]) {
      const failing = kind === 'tenant-change-plan' ? { signal: AbortSignal.abort() } : failAtOnce;
      stopped.push((await heddle.service.runJob(kind, input, failing)).job);
    }
    dropPreview = await heddle.service.previewJob('tenant-drop', { name });

    const { child, output, finished } = heddle.spawnCli(['shards', 'change', name, '--route', route, '--json']);
    child.stderr.on(
      'data',
      () => /running: Create shard/.test(output.stderr) && !child.killed && child.kill('SIGTERM'),
    );
    const { job, error } = JSON.parse((await finished).stdout);
    expect([error.code, (await call('jobs/show', { id: job })).state, await canWrite()]).toEqual([
      'cancelled',
      'cancelled',
      'ok',
    ]);

    expect((await heddle.service.resumeJob(job, failAfter('verify-online'))).state).toBe('failed');
    const target = (await call('shards/show', { name })).shards[0].database;
    await call('query/run', { target, cypher: 'MATCH (row:Row) WHERE toInteger(row.id) < 10 DELETE row', write: true });
    await call('query/run', {
      target,
      cypher: 'UNWIND range(50, 54) AS id CREATE (:Row {id: toString(id)})',
      write: true,
    });

    expect((await heddle.service.resumeJob(job)).state).toBe('done');
    expect((await call('shards/show', { name })).total.nodes).toBe(36);
    expect([(await call('shards/check', { name })).findings, await canWrite()]).toEqual([[], 'ok']);
  });

  test('outdates the jobs that stood still, and the previews made before it', async () => {
    for (const job of stopped) {
      expect(await heddle.service.resumeJob(job)).toMatchObject({
        state: 'failed',
        error: { code: 'job-outdated', message: expect.stringContaining('route version 2') },
        actions: expect.arrayContaining(['abandon']),
      });
    }
    expect([fs.existsSync(file), (await call('tenants/show', { name })).plan]).toEqual([false, 'bare']);
    expect((await heddle.cli(['job', 'abandon', stopped[0], '--yes'])).json).toMatchObject({
      state: 'abandoned',
      actions: [],
    });
    await expect(
      heddle.service.runJob('tenant-drop', { name }, { expect: dropPreview.previewId }),
    ).rejects.toMatchObject({ code: 'preview-changed' });
  });

  test('that is abandoned leaves a set that a repair mends', async () => {
    const input = { name, route: { kind: 'hash', shards: 1 } };
    const { job } = await heddle.service.runJob('shards-change', input, failAfter('copy-online'));
    await call('jobs/abandon', { id: job });
    await heddle.run('shards-repair', { name });
    const { total, notice } = await call('shards/show', { name });
    expect([total.nodes, notice]).toEqual([36, undefined]);
    expect([(await call('shards/check', { name })).findings, await canWrite()]).toEqual([[], 'ok']);
  });
});
