import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ownServer } from '../../support/extra-servers';
import { proxyTo } from '../../support/proxy';
import { TestHome, useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const call = (name, input) => heddle.service.call(name, input);
const until = (read) => expect.poll(read, { timeout: 120_000, interval: 100 });
const jobOf = ({ output }) => /^Job (\w+):/m.exec(output.stderr)?.[1];

const ROWS = 50;
const mappingIn = (home) =>
  home.file('rows.json', {
    sources: { rows: { file: home.file('rows.csv', `id\n${[...Array(ROWS).keys()].join('\n')}\n`) } },
    nodes: {
      row: { source: 'rows', label: 'Row', key: { id: 'id' }, properties: { seen: 'id' } },
      line: { source: 'rows', label: 'Line', append: true },
    },
  });

/** Starts an import, and lets it wait inside its batch on a node that the test has locked. */
async function blockedImport(home, database, env = {}) {
  await database.run('MATCH (n) DELETE n');
  await database.run('CREATE (:Row {id: "0"})');
  await database.run('CREATE CONSTRAINT row IF NOT EXISTS FOR (row:Row) REQUIRE row.id IS UNIQUE');
  const { driver } = await home.context.servers.connect('local');
  const session = driver.session({ database: database.name });
  await session.beginTransaction().run('MATCH (row:Row) SET row.held = true');
  const cli = home.spawnCli(['import', mappingIn(home), '--into', database.name, '--json'], { env });
  const waiting =
    "SHOW TRANSACTIONS YIELD database, status WHERE database = $name AND status STARTS WITH 'Blocked' RETURN status";
  await until(() => database.read(waiting, { name: database.name })).toHaveLength(1);
  return { ...cli, job: jobOf(cli), unblock: () => session.close().catch(() => undefined) };
}

describe('an import that waits inside a batch', () => {
  const SHORT_LEASE = { HEDDLE_LEASE_SECONDS: '15' };
  const lines = async () => (await database.read('MATCH (line:Line) RETURN line')).length;
  let database;
  beforeAll(async () => (database = await heddle.createDatabase('leased')));

  test('ends on a cancel', async () => {
    const { job, finished, unblock } = await blockedImport(heddle, database);
    expect((await call('jobs/wait', { id: job, seconds: 0 })).state).toBe('running');
    const next = heddle.service.runJob(
      'database-export',
      { server: 'local', database: database.name, file: path.join(heddle.folder, 'after.heddle') },
      { waitSeconds: 300 },
    );
    expect((await call('jobs/cancel', { id: job })).state).toBe('cancelled');
    expect([(await finished).status, (await next).state]).toEqual([1, 'done']);
    await unblock();
  });

  test('is taken over while its process is frozen, which writes nothing when it wakes', async () => {
    const { child, job, finished, unblock } = await blockedImport(heddle, database, SHORT_LEASE);
    child.kill('SIGSTOP');
    try {
      // Its open transaction now holds the checkpoint and the rows.
      await unblock();
      expect((await call('jobs/wait', { id: job })).state).toBe('interrupted');
      expect((await heddle.service.resumeJob(job)).state).toBe('done');
    } finally {
      child.kill('SIGCONT');
    }
    expect([JSON.parse((await finished).stdout).error.code, await lines()]).toEqual(['lock-lost', ROWS]);
    expect((await call('jobs/show', { id: job })).state).toBe('done');
  });

  test('stops itself when it is cut off from the catalog', async () => {
    const local = await heddle.context.servers.local.start();
    const proxy = await proxyTo(local.uri);
    const other = new TestHome();
    other.addServer('control', { ...local, uri: proxy.uri });
    const settings = path.join(other.home, 'settings.json');
    const catalog = { ...(await heddle.context.catalog.location()), server: 'control' };
    fs.writeFileSync(settings, JSON.stringify({ ...JSON.parse(fs.readFileSync(settings, 'utf8')), catalog }));
    const { job, finished, unblock } = await blockedImport(other, database, SHORT_LEASE);
    proxy.cut();
    expect((await call('jobs/wait', { id: job })).state).toBe('interrupted');
    await unblock();
    proxy.mend();
    expect([JSON.parse((await finished).stdout).error.code, await lines()]).toEqual(['lock-lost', 0]);
    await other.close();
    proxy.close();
  });
});

describe('a job whose local server is stopped', () => {
  let own, home;
  afterAll(() => home?.service.close());

  test('fails and leaves it stopped', async () => {
    own = await ownServer();
    home = new TestHome(own.server.folder);
    const { finished, unblock } = await blockedImport(home, await home.database('neo4j'));
    const stopping = home.service.call('local/stop', {});
    await until(() => own.server.status()).toMatchObject({ state: 'stopped' });
    await unblock();
    await stopping;
    expect(JSON.parse((await finished).stdout).error.code).toBe('local-server-stopped');
    expect((await own.server.status()).state).toBe('stopped');
  });
});
