import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, inject, test, vi } from 'vitest';
import { LocalServer, type RunningServer } from '@main/neo4j/local-server';
import { readState } from '@main/neo4j/local-server/state';
import { isAlive } from '@main/platform/processes';
import { skipUnless } from '../../support/skips';
import { testServer } from '../../support/test-server';
import { Client, refused, sharedServer } from '../conformance/dbms';

const PATIENT = { timeout: 120_000 };
const STATE_FIXTURE = path.join(import.meta.dirname, '../../fixtures/formats/local-server-1.json');
// With these, a cursor expires once a few hundred kilobytes are written and its database is stopped.
const SHORT_LOGS = ['db.tx_log.rotation.size=128k', 'db.tx_log.rotation.retention_policy=keep_none'];
const newFolder = () => fs.mkdtempSync(path.join(inject('serversRoot'), 'own-é '));

function writeState(folder: string, changes: object) {
  const state = { ...JSON.parse(fs.readFileSync(STATE_FIXTURE, 'utf8')), ...changes };
  fs.writeFileSync(path.join(folder, 'server.json'), JSON.stringify(state));
}

describe('one server through its life', () => {
  const folder = newFolder();
  const file = (...parts: string[]) => path.join(folder, ...parts);
  const squatter = net.createServer((socket) => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n').resume());
  let server: LocalServer;
  let running: RunningServer;
  let admin: Client;

  async function start() {
    await admin?.driver.close();
    running = await server.start();
    admin = new Client(running);
  }

  async function asUser<T>(username: string, use: (client: Client) => Promise<T>) {
    const client = new Client({ ...running, username, password: 'a password' });
    return use(client).finally(() => client.driver.close());
  }

  const cursor = async (name: string) => (await admin.values('neo4j', `CALL db.cdc.${name}()`))[0];
  const changes = (from: string) => admin.rows('neo4j', 'CALL db.cdc.query($from)', { from });

  beforeAll(async () => {
    server = await testServer(folder, true, ['dbms.max_databases=6', ...SHORT_LOGS]);
    await once(squatter.listen(0, '127.0.0.1'), 'listening');
  });

  afterAll(async () => {
    squatter.close();
    await admin?.driver.close();
  });

  test('racing starts share one process, though other programs now have the old process id and ports', async () => {
    const { port } = squatter.address() as net.AddressInfo;
    writeState(folder, { pid: process.pid, port, controlPort: port });
    expect(await server.status()).toEqual({ state: 'stopped', uri: null, pid: null });
    await server.stop();

    const racers = [server, new LocalServer(folder), new LocalServer(folder)];
    const [first, ...others] = await Promise.all(racers.map((racer) => racer.start()));
    expect(others).toEqual([first, first]);
    expect(first.uri).toMatch(/^bolt:\/\/127\.0\.0\.1:\d+$/);
    expect(first.uri).not.toBe(`bolt://127.0.0.1:${port}`);
    await expect.poll(() => racers.filter((racer) => racer.startedHere).length, PATIENT).toBe(1);
    expect(await new LocalServer(folder).status()).toEqual({ state: 'running', uri: first.uri, pid: first.pid });
    expect(await server.isOutdated()).toBe(false);
    await start();
  });

  const needsProc = skipUnless(process.platform === 'linux', 'Only Linux shows a process in /proc');

  test("its password is in its owner's file and nowhere else", needsProc, () => {
    for (const name of ['password', 'server.json']) expect(fs.statSync(file(name)).mode & 0o777).toBe(0o600);
    const visible = [`/proc/${running.pid}/cmdline`, `/proc/${running.pid}/environ`, file('logs', 'debug.log')];
    for (const place of visible) expect(fs.readFileSync(place, 'utf8')).not.toContain(running.password);
  });

  test('the settings file sets the limit on databases, and system, composite and stopped ones count', async () => {
    await admin.system('CREATE DATABASE kept', 'CREATE DATABASE doomed', 'CREATE COMPOSITE DATABASE both');
    await admin.system('CREATE DATABASE resting WAIT', 'STOP DATABASE resting WAIT');
    await refused(admin.system('CREATE DATABASE seventh'), 'Neo.DatabaseError.Database.DatabaseLimitReached');
  });

  test('a database that cannot start says why, and starts once its files are repaired', async () => {
    const store = file('data', 'databases', 'resting', 'neostore');
    const intact = fs.readFileSync(store);
    fs.writeFileSync(store, Buffer.alloc(intact.length, 'x'));
    expect(await admin.rows('system', 'START DATABASE resting WAIT')).toMatchObject([{ success: false }]);
    expect(await admin.rows('system', 'SHOW DATABASE resting')).toMatchObject([
      { requestedStatus: 'online', currentStatus: 'offline', statusMessage: expect.stringMatching(/\w/) },
    ]);
    fs.writeFileSync(store, intact);
    expect(await admin.rows('system', 'START DATABASE resting WAIT')).toMatchObject([{ success: true }]);
    await admin.system('STOP DATABASE resting');
  });

  test('everything survives a stop, and the address and password stay', async () => {
    const { uri, username, password } = await sharedServer();
    await admin.system('START DATABASE kept WAIT', 'START DATABASE both WAIT');
    await admin.run('kept', "CREATE (:Person {name: 'Ada'})");
    await admin.run(
      'system',
      'CREATE ALIAS both.far FOR DATABASE neo4j AT $url USER $username PASSWORD $password DRIVER {ssl_enforced: false}',
      { url: uri.replace('bolt', 'neo4j'), username, password },
    );
    await admin.system(
      'CREATE ALIAS both.near FOR DATABASE kept',
      'ALTER DATABASE kept SET ACCESS READ ONLY',
      "CREATE USER rita SET PASSWORD 'a password' CHANGE NOT REQUIRED SET HOME DATABASE kept",
      "CREATE USER sam SET PASSWORD 'a password' CHANGE NOT REQUIRED SET STATUS SUSPENDED",
      'CREATE ROLE readers',
      'GRANT MATCH {*} ON GRAPH kept TO readers',
      'GRANT ROLE readers TO rita',
      'REVOKE LOAD ON ALL DATA FROM PUBLIC',
      'DROP ROLE editor',
      "ALTER DATABASE neo4j SET OPTION txLogEnrichment 'DIFF' WAIT",
    );
    const listings = ['DATABASES', 'ALIASES FOR DATABASE', 'USERS', 'PRIVILEGES'];
    const snapshot = () => Promise.all(listings.map((listing) => admin.rows('system', `SHOW ${listing}`)));
    await admin.system('STOP DATABASE resting WAIT', 'START DATABASE doomed WAIT');
    const [before, previous] = [await snapshot(), running];

    await new LocalServer(folder).stop();
    expect([isAlive(previous), (await server.status()).state]).toEqual([false, 'stopped']);
    await start();
    expect(running).toEqual({ ...previous, pid: running.pid });
    expect(fs.readFileSync(file('logs', 'debug.log'), 'utf8')).not.toMatch(/recovery required/i);
    expect(await snapshot()).toEqual(before);
    expect(await asUser('rita', (rita) => rita.values(undefined, 'MATCH (p) RETURN p.name'))).toEqual(['Ada']);
    await refused(
      asUser('sam', (sam) => sam.system('SHOW DATABASES')),
      'Neo.ClientError.Security.Unauthorized',
    );
    expect(await admin.values('both', 'USE both.far RETURN 7')).toEqual([7]);
  });

  test('after a kill, commits and their changes are kept, and a drop that was under way is finished', async () => {
    const from = await cursor('current');
    await admin.run('neo4j', 'CREATE (:Committed)');
    const captured = await changes(from);
    // A database that is being dropped first waits for its open transactions.
    const blocker = await admin.session('doomed').beginTransaction();
    await blocker.run('CREATE (:Secret)');
    await admin.system('DROP DATABASE doomed');
    process.kill(running.pid, 'SIGKILL');
    await start();
    expect(await admin.values('neo4j', 'MATCH (n:Committed) RETURN count(n)')).toEqual([1]);
    expect(fs.readdirSync(file('data', 'databases'))).not.toContain('doomed');
    expect([await cursor('earliest'), await cursor('current')]).toEqual([from, captured[0].id]);
    await admin.run('neo4j', 'CREATE (:Later)');
    expect(await changes(from)).toMatchObject([...captured, { event: { labels: ['Later'] } }]);
  });

  test('changes are read across log files, and a cursor expires when its file is pruned', async () => {
    const from = await cursor('current');
    for (let i = 0; i < 4; i++)
      await admin.run('neo4j', 'CREATE (:Bulky {text: $text})', { text: 'x'.repeat(150_000) });
    const ids = (await changes(from)).map((row) => row.id);
    expect(ids).toHaveLength(4);
    // The checkpoint of a stop prunes.
    await admin.system('STOP DATABASE neo4j WAIT', 'START DATABASE neo4j WAIT');
    await refused(changes(from), 'Neo.DatabaseError.ChangeDataCapture.ScanFailure');
    await admin.run('neo4j', 'CREATE (:Last)');
    const kept = await changes(await cursor('earliest'));
    expect(kept.at(-1)).toMatchObject({ event: { labels: ['Last'] } });
    expect(await changes(ids.at(-kept.length))).toEqual(kept);
  });

  test('the process ends when its folder is deleted', async () => {
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    await expect.poll(() => isAlive(running), PATIENT).toBe(false);
  });
});

describe('a server that cannot start', () => {
  afterEach(() => vi.unstubAllEnvs());

  test.each([
    ['dbms.max_databases=many', /dbms\.max_databases/],
    ['dbms.max_database=5', /dbms\.max_database\b/],
    ['server.memory.heap.max_size=plenty', /heap size/],
  ])('names the setting %s', async (setting, cause) => {
    const server = await testServer(newFolder(), true, [setting]);
    await expect(server.start()).rejects.toMatchObject({
      code: 'local-server-failed',
      message: expect.stringMatching(cause),
      remedy: expect.stringContaining('settings.conf'),
    });
    expect((await server.status()).state).toBe('stopped');
  });

  test('says how to get Java', async () => {
    vi.stubEnv('PATH', '');
    vi.stubEnv('JAVA_HOME', '');
    const failure = { code: 'java-missing', remedy: expect.stringContaining('JAVA_HOME') };
    await expect(new LocalServer(newFolder()).start()).rejects.toMatchObject(failure);
  });

  test("reads the first format of its state, ignores a damaged file, and leaves a later Heddle's alone", async () => {
    const folder = newFolder();
    writeState(folder, {});
    expect(await readState(folder)).toMatchObject({ version: 1, port: 20073 });
    writeState(folder, { version: 2 });
    await expect(new LocalServer(folder).start()).rejects.toMatchObject({ code: 'newer-format' });
    expect(fs.readdirSync(folder)).toEqual(['server.json']);
    fs.writeFileSync(path.join(folder, 'server.json'), '{"version": 1, "pi');
    expect((await new LocalServer(folder).status()).state).toBe('stopped');
  });
});
