import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { advance } from '@main/automation/schedule-runs';
import { taskRecords } from '@main/catalog/automation';
import { tenantRecords } from '@main/catalog/collections';
import { startAgent, until } from '../../support/agent';
import { extraServer } from '../../support/extra-servers';
import { tryAs } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';
import { inBackground } from '../online/support';

const heddle = useTestHome();
const call = (name, input = {}) => heddle.service.call(name, input);
const acme = heddle.name('acme');
const runsOf = async (name) => (await call('schedules/show', { name })).runs;
const endedRuns = (name) => until(() => runsOf(name).then((runs) => runs[0].endedAt && runs));
const agents = [];
let login;

async function start() {
  agents.push(await startAgent(heddle));
  return agents.at(-1);
}

const savePlan = (name, more = {}) =>
  call('plans/save', { plan: { name, title: name, price: 1, termDays: 30, scripts: [], ...more }, replace: true });

beforeAll(async () => {
  await savePlan('plain');
  login = await heddle.run('tenant-create', { name: acme, plan: 'plain' });
});
afterAll(() => Promise.all(agents.map((agent) => agent.stop('SIGKILL'))));

test.each(['run-once', 'skip'])('after an outage the rule %s holds, and runs do not overlap', async (missed) => {
  const { catalog } = heddle.context;
  const work = { kind: 'tenant-resume', input: { name: acme } };
  const { next } = await call('schedules/add', { name: missed, cron: '0 0 1 1 *', missed, command: ['-'], work });
  const advanceTo = (time, lateMs) =>
    catalog.transaction((store) => advance(store, missed, new Date(Date.parse(time) + lateMs)));
  await advanceTo(next[2], 3_600_000);
  await advanceTo(next[2], 3_600_000);
  await advanceTo(next[3], 1000);
  await advanceTo(next[4], 1000);
  const runs = await runsOf(missed);
  expect(runs.map(({ state }) => state)).toEqual(['skipped', 'queued', 'missed']);
  expect(runs.slice(1)).toMatchObject(
    missed === 'skip'
      ? [{ due: next[3] }, { due: next[0], until: next[2] }]
      : [{ due: next[2] }, { due: next[0], until: next[1] }],
  );
  await call('schedules/remove', { name: missed });
  expect(await catalog.records(taskRecords).list()).toEqual([]);
});

test('two agents run each due time once, and a check is a run too', async () => {
  const added = await heddle.spawnCli([
    'schedule',
    'add',
    'often',
    '--cron',
    '* * * * * *',
    '--',
    'tenant',
    'resume',
    acme,
  ]).finished;
  expect(added.stderr).toContain('No agent is running');
  await Promise.all([start(), start()]);
  await until(async () => (await runsOf('often')).filter(({ state }) => state === 'done').length >= 3);
  await call('schedules/pause', { name: 'often' });
  await until(async () => (await runsOf('often')).every(({ state }) => state !== 'running' && state !== 'queued'));
  const done = (await runsOf('often')).filter(({ job }) => job);
  const { jobs } = await call('jobs/list', { text: 'schedule often' });
  expect(done.map(({ job }) => job)).toEqual(jobs.map(({ id }) => id));
  expect(new Set(done.map(({ due }) => due)).size).toBe(done.length);

  const work = {
    kind: 'schema/diff',
    input: { targets: [acme], file: path.resolve('test/fixtures/formats/schema-1.yaml') },
  };
  await call('schedules/add', { name: 'drift', cron: '0 0 1 1 *', command: ['-'], work });
  await call('schedules/run', { name: 'drift' });
  expect(await endedRuns('drift')).toMatchObject([{ state: 'failed', manual: true, error: { code: 'check-failed' } }]);
});

test('a destructive run needs --yes', async () => {
  const work = { kind: 'tenant-drop', input: { name: acme }, unconfirmed: true };
  await call('schedules/add', { name: 'drop', cron: '0 0 1 1 *', command: ['-'], work });
  await call('schedules/run', { name: 'drop' });
  expect(await endedRuns('drop')).toMatchObject([{ error: { code: 'confirmation-needed' } }]);
});

test('a command and a schedule that wait for a job still run, although that job has changed their steps', async () => {
  const [slow, typed, scheduled] = ['slow', 'typed', 'scheduled'].map((stem) => path.join(heddle.folder, stem));
  const database = await heddle.database(acme);
  await database.write('UNWIND range(1, 2000) AS id CREATE (:Filler {id: id})');
  // While it runs the change feed is on, so another export has no statement that switches it on.
  const holder = await inBackground(heddle, 'tenant-export', { name: acme, file: slow, rate: 1 });
  await until(() => database.read('CALL db.cdc.current()').catch(() => false));

  const command = heddle.spawnCli(['tenant', 'export', acme, typed, '--wait', '600']);
  const work = { kind: 'tenant-export', input: { name: acme, file: scheduled }, unconfirmed: true, waitSeconds: 600 };
  await call('schedules/add', { name: 'patient', cron: '0 0 1 1 *', command: ['-'], work });
  await call('schedules/run', { name: 'patient' });
  const waits = ({ output }) => output.stderr.includes('Waiting for up to 600 s');
  await until(() => waits(command) && agents.some(waits));
  await call('jobs/cancel', { id: holder.id });

  expect([await command.finished, await endedRuns('patient')]).toMatchObject([{ status: 0 }, [{ state: 'done' }]]);
  expect([slow, typed, scheduled].map((file) => fs.existsSync(file))).toEqual([false, true, true]);
  await database.write('MATCH (n:Filler) DELETE n');
});

test.each(['SIGTERM', 'SIGKILL'])('after %s to its agent, another finishes a job, once', async (signal) => {
  const database = await heddle.database(acme);
  const scripts = ['MATCH (g:Gate) SET g.passed = g.passed + 1', `CREATE (:Mark {signal: '${signal}'})`];
  await savePlan(signal.toLowerCase(), {
    scripts: scripts.map((cypher, at) => ({ name: `s${at}`, cypher, repeat: true })),
  });
  await database.write('MERGE (g:Gate) SET g.passed = 0');
  const [doomed] = agents.filter(({ child }) => child.exitCode === null && !child.killed);
  if (signal === 'SIGKILL') await start();
  let job;
  // The job waits on this lock until its agent has been signalled.
  await database.transaction(async (transaction) => {
    await transaction.run('MATCH (g:Gate) SET g.held = true');
    const work = { kind: 'tenant-change-plan', input: { name: acme, plan: signal.toLowerCase() } };
    ({ job } = await call('agents/hand-over', { work, agent: doomed.name }));
    expect((await call('agents/list')).agents.find(({ name }) => name === doomed.name).jobs).toEqual([job]);
    expect((await doomed.stop(signal)).status).toBe(signal === 'SIGTERM' ? 0 : null);
  });
  await until(async () => (await call('jobs/show', { id: job })).state === 'done');
  expect(
    await database.read('MATCH (g:Gate), (m:Mark {signal: $signal}) RETURN g.passed AS passed', { signal }),
  ).toEqual([{ passed: 1n }]);
  const listed = (await call('agents/list')).agents.find(({ name }) => name === doomed.name);
  expect(listed?.state).toBe(signal === 'SIGTERM' ? undefined : 'lost');
});

test("an agent resumes a command's job that was killed, and reports a job that it cannot start", async () => {
  const job = await heddle.killCliBefore(['tenant', 'read-write', acme], 'SET ACCESS READ WRITE');
  await until(async () => (await call('jobs/show', { id: job })).state === 'done');
  expect(await heddle.cli(['tenant', 'suspend', 'nobody', '--on-agent'])).toMatchObject({
    status: 2,
    json: { error: { code: 'tenant-not-found' } },
  });
});

test('an agent opens the fence of a killed move, which it leaves to an operator', async () => {
  heddle.addServer('second', await extraServer('second'));
  await start();
  const job = await heddle.killCliBefore(
    ['tenant', 'move', acme, 'second', '--stop-writes', '--yes'],
    '/step/stop-writes',
    { nth: 2 },
  );
  await until(async () => (await call('tenants/show', { name: acme })).writesStoppedBy === undefined);
  expect(await tryAs(heddle, login, 'CREATE (n:Order) DELETE n')).not.toBe('Forbidden');
  await until(async () => (await call('jobs/show', { id: job })).state === 'interrupted');
  expect((await heddle.service.rollBackJob(job)).state).toBe('rolled-back');
});

test('an ended subscription goes through its stages, and a renewal reverses them', async () => {
  const endedAgo = (days) =>
    heddle.context.catalog.records(tenantRecords).update(acme, (tenant) => ({
      ...tenant,
      subscription: { ...tenant.subscription, expiresAt: new Date(Date.now() - days * 86_400_000).toISOString() },
    }));
  const write = () => tryAs(heddle, login, 'CREATE (:Order)');
  await Promise.all(agents.map((agent) => agent.stop()));
  await endedAgo(400);
  expect((await call('subscriptions/due')).due).toEqual([]);

  await savePlan('sigkill', { expiry: { warnDaysBefore: 7, readOnlyDaysAfter: 3, suspendDaysAfter: 10 } });
  for (const [days, stage, writes] of [
    [-2, 'warned', true],
    [1, 'grace', true],
    [4, 'read-only', false],
  ]) {
    await endedAgo(days);
    expect(await heddle.run('tenant-enforce', { name: acme })).toEqual({ name: acme, stage });
    expect((await write()) === 'ok').toBe(writes);
    expect(await tryAs(heddle, login, 'MATCH (n) RETURN n')).toBe('ok');
  }
  await endedAgo(400);
  const agent = await start();
  await until(async () => (await call('tenants/show', { name: acme })).lapse.stage === 'suspended');
  await agent.stop();
  expect(await tryAs(heddle, login, 'MATCH (n) RETURN n')).not.toBe('ok');

  await call('tenants/renew', { name: acme });
  expect(await write()).toBe('ok');
  expect((await call('tenants/show', { name: acme })).lapse).toBeUndefined();

  await heddle.run('tenant-suspend', { name: acme });
  await endedAgo(400);
  await heddle.run('tenant-enforce', { name: acme });
  await call('tenants/renew', { name: acme });
  expect((await call('tenants/show', { name: acme })).state).toBe('suspended');
});
