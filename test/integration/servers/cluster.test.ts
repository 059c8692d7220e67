import fs from 'node:fs';
import path from 'node:path';
import neo4j, { int } from 'neo4j-driver';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { clearDatabase } from '@main/neo4j/contents';
import { Cluster, NOT_A_LEADER } from '../../support/cluster';
import { administer, tryAs } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const name = heddle.name('acme');
const file = path.join(heddle.folder, 'acme.heddle');
let cluster: Cluster;
let administrator, login;

const refusal = (kind, input) => heddle.service.runJob(kind, input).catch((error) => error);
const fenced = { name, file, overwrite: true, stopWrites: true };
const exportNow = () => heddle.run('tenant-export', fenced);
const count = async (label) =>
  Number((await (await heddle.database(name)).read(`MATCH (n:${label}) RETURN count(n) AS n`))[0].n);
const forbidden = { code: 'Neo.ClientError.Security.Forbidden', gqlStatus: '42NFF' };
const asRelease =
  (version, edition) =>
  ({ cypher }) =>
    cypher.includes('dbms.components') && {
      rows: (row) => [
        { ...row, versions: [version], edition },
        ...(version > '2025' && version < '3' ? [{ name: 'Cypher', versions: ['5', '25'], edition: '' }] : []),
      ],
    };

/** Saves the cluster under another name, so that it is probed anew under the rules of a test. */
function saveAs(server, uri = cluster.uri) {
  heddle.addServer(server, { ...administrator, uri });
  heddle.servers.pop();
  return server;
}

beforeAll(async () => {
  administrator = await heddle.context.servers.local.start();
  cluster = await Cluster.before(administrator.uri);
  saveAs('three');
});
afterEach(() => cluster.mend());
afterAll(() => cluster.close());

describe('a cluster', () => {
  test('onboards a tenant although its followers know a new user only from a bookmark', async () => {
    login = await heddle.run('tenant-create', { name, plan: 'bronze', server: 'three' });
    cluster.reader = 2;
    expect(await heddle.service.call('tenants/verify', { name })).toMatchObject({ isolated: true, findings: [] });
    const { capabilities, databases } = await heddle.service.call('servers/health', { name: 'three' });
    expect(capabilities.clustered).toBe(true);
    expect(databases.filter((database) => database.name === name)).toMatchObject([
      { status: 'online', members: { length: 3 } },
    ]);
  });

  test('exports what the leader has, although a member that lags answers the reads', async () => {
    const stale = await heddle.createDatabase('stale');
    cluster.lag(name, stale.name);
    await (await heddle.database(name)).run('UNWIND range(1, 5) AS n CREATE (:Late {n: n})');
    expect((await exportNow()).nodes).toBe(8);
    expect(cluster.log.filter(({ cypher }) => cypher.startsWith('MATCH (node:')).map(({ member }) => member)).toContain(
      1,
    );
  });

  test("reads the catalog's newest state from a member that lags", async () => {
    await administer(heddle, 'CREATE DATABASE $name WAIT', { name: heddle.name('shared') });
    const [reader, writer] = [
      await heddle.database(heddle.name('shared'), 'three'),
      await heddle.database(heddle.name('shared')),
    ];
    cluster.lag(reader.name, heddle.name('stale'));
    await writer.run('CREATE (:Lock)');
    expect(await reader.read('MATCH (n:Lock) RETURN 1')).toHaveLength(1);
  });

  test('ends a transaction on the member that has it, and on no other', async () => {
    cluster.leader = 2;
    const driver = neo4j.driver(`bolt://${cluster.members[2].address}`, neo4j.auth.basic(login.user, login.password));
    const transaction = driver.session({ database: name }).beginTransaction();
    await transaction.run('CREATE (:Slipped)');
    await heddle.run('tenant-suspend', { name });
    await expect(transaction.commit()).rejects.toThrow();
    await driver.close();
    expect(cluster.log.filter(({ cypher }) => cypher.startsWith('TERMINATE')).map(({ member }) => member)).toEqual([2]);
    await heddle.run('tenant-resume', { name });
    expect(await count('Slipped')).toBe(0);
  });

  test('imports each row once through a change of leader and a lost commit', async () => {
    const rows = heddle.file('rows.csv', `n\n${Array.from({ length: 50 }, (_, n) => n).join('\n')}\n`);
    const mapping = {
      sources: { rows: { file: rows } },
      nodes: { row: { source: 'rows', label: 'Row', append: true, properties: { n: 'n' } } },
    };
    const faults = [() => ((cluster.leader = 0), { refusal: NOT_A_LEADER }), () => ({ drop: true })];
    let isInBatch = false;
    cluster.rules.push(({ cypher, parameters, database }) => {
      isInBatch ||= 'batch' in parameters;
      if (!isInBatch || cypher !== 'COMMIT' || database !== name) return undefined;
      isInBatch = false;
      return faults.shift()?.();
    });
    await heddle.run('import', { mapping, target: name, engine: 'bolt' });
    expect([faults, await count('Row')]).toEqual([[], 50]);
  });

  test('goes on while one member is down and another gives the database up', async () => {
    cluster.kill(1);
    cluster.rules.push(
      ({ cypher }) =>
        cypher.includes('currentStatus') && {
          rows: (row) => [row.writer || !row.address ? row : { ...row, currentStatus: 'deallocating' }],
        },
    );
    expect((await heddle.service.call('tenants/show', { name })).health).toBe('online');
    expect((await exportNow()).nodes).toBe(58);
  });

  test('names a stopped database as the cause, and reads a read-only one', async () => {
    await heddle.run('tenant-set-mode', { name, mode: 'stop' });
    const fresh = await heddle.database(name, saveAs('fresh'));
    await expect(fresh.read('RETURN 1')).rejects.toMatchObject({ code: 'database-unavailable' });
    // Its proof tries to enter its neighbour.
    await heddle.run('tenant-create', { name: heddle.name('next'), plan: 'bronze', server: 'three' });
    await heddle.run('tenant-set-mode', { name, mode: 'start' });
    await heddle.run('tenant-set-mode', { name, mode: 'read-only' });
    expect((await exportNow()).nodes).toBe(58);
    await heddle.run('tenant-set-mode', { name, mode: 'read-write' });
  });

  test.each([
    ['a row', { rows: (row) => [{ ...row, state: 'Failed', message: 'No room on the disk', success: false }] }],
    [
      'a notification',
      {
        rows: () => [],
        summary: (metadata) =>
          (metadata.statuses = [
            {
              gql_status: '01N80',
              status_description: 'No room on the disk',
              neo4j_code: 'Neo.ClientNotification.Cluster.ServerFailed',
            },
          ]),
      },
    ],
  ])('fails a job whose WAIT reports a failure as %s', async (_form, treatment) => {
    cluster.rules.push(({ cypher }) => cypher.endsWith(' WAIT') && treatment);
    const { job, error } = await heddle.service.runJob('tenant-set-mode', { name, mode: 'read-write' });
    expect(error).toMatchObject({
      code: 'command-not-followed',
      message: expect.stringContaining('No room on the disk'),
    });
    await heddle.service.call('jobs/abandon', { id: job });
  });

  test('says so when it is saved as one member that is not the leader', async () => {
    const follower = await heddle.database(name, saveAs('follower', `bolt://${cluster.members[1].address}`));
    await expect(follower.run('CREATE ()')).rejects.toMatchObject({
      code: 'not-a-leader',
      remedy: expect.stringContaining('neo4j://'),
    });
  });

  test('refuses the offline engine, which would replace the store of one member', async () => {
    const mapping = {
      sources: { rows: { file: heddle.file('one.csv', 'n\n1\n') } },
      nodes: { row: { source: 'rows', label: 'Row', key: { n: 'n' } } },
    };
    const outputFolder = path.join(heddle.folder, 'bulk');
    const input = { mapping, target: heddle.name('stale'), server: 'three', engine: 'offline', outputFolder };
    expect(await refusal('import', input)).toMatchObject({
      code: 'engine-unsuitable',
      message: expect.stringContaining('cluster'),
    });
    expect(fs.existsSync(outputFolder)).toBe(false);
  });

  test('sets a topology and reads it back, and refuses one primary before anything changes', async () => {
    let primaries = 1;
    cluster.rules.push(({ cypher }) => {
      if (cypher.includes('requestedPrimariesCount')) return { rows: (row) => [{ ...row, primaries: int(primaries) }] };
      const [, wanted] = /SET TOPOLOGY (\d)/.exec(cypher) ?? [];
      if (wanted) primaries = Number(wanted);
      return wanted && { cypher: 'SHOW CURRENT USER' };
    });
    expect(await heddle.run('topology-set', { target: name, primaries: 3 })).toMatchObject({
      database: name,
      primaries: 3,
    });
    expect(await refusal('topology-set', { target: name, primaries: 1 })).toMatchObject({
      badInput: true,
      message: expect.stringContaining('cannot lower'),
    });

    const [set, route] = [heddle.name('set'), { kind: 'hash', shards: 2, topology: { s00: { primaries: 1 } } }];
    await heddle.run('shards-create', { name: set, server: 'three', route: { kind: 'hash', shards: 1 } });
    expect(await refusal('shards-change', { name: set, route })).toMatchObject({
      badInput: true,
      message: expect.stringContaining('cannot lower'),
    });
  });
});

describe('other servers, as their manuals describe them', () => {
  test('a fence passes over an immutable role, and the preview names it', async () => {
    const role = heddle.name('console_admin');
    for (const command of ['CREATE ROLE $role', 'GRANT WRITE ON GRAPH $name TO $role'])
      await administer(heddle, command, { role, name });
    cluster.rules.push(({ cypher, parameters }) => {
      if (cypher.includes('WHERE immutable'))
        return { cypher: `SHOW ROLES YIELD role WHERE role = '${role}' RETURN role` };
      return cypher.startsWith('DENY') && parameters.role === role && { refusal: forbidden };
    });
    const { notices } = await heddle.service.previewJob('tenant-export', fenced);
    expect(notices.join()).toContain(`holders of the immutable ${role} are not stopped`);
    await exportNow();
    await administer(heddle, 'DROP ROLE $role', { role });
  });

  test.each([
    ['professional', /^(CREATE|DROP|GRANT) (DATABASE|ROLE)/],
    ['free', /^(CREATE|DROP|GRANT) (DATABASE|ROLE|USER)/],
  ])('Aura %s is refused a tenant before anything changes', async (tier, refused) => {
    cluster.rules.push(
      asRelease('5.27-aura', 'enterprise'),
      ({ cypher }) => refused.test(cypher) && { refusal: forbidden },
    );
    const error = await refusal('tenant-create', { name: heddle.name(tier), plan: 'bronze', server: saveAs(tier) });
    expect(error).toMatchObject({
      code: 'unsupported',
      badInput: true,
      message: expect.stringContaining('Aura Free and Professional'),
    });
    expect(cluster.log.filter(({ cypher }) => cypher.startsWith('CREATE USER'))).toEqual([]);
  });

  test("Aura's size limit is named", async () => {
    const message = 'You have exceeded the logical size limit of 200000 nodes in your database';
    cluster.rules.push(
      ({ cypher }) =>
        cypher === 'CREATE ()' && { refusal: { code: 'Neo.ClientError.Transaction.TransactionHookFailed', message } },
    );
    await expect((await heddle.database(name, 'three')).run('CREATE ()')).rejects.toMatchObject({
      code: 'server-full',
    });
  });

  test('a server that is too old gets one message before anything changes', async () => {
    cluster.rules.push(asRelease('5.20.0', 'enterprise'));
    const definition = { kind: 'range', for: 'Row', properties: 'n' };
    const error = await refusal('schema-create', { targets: [`${saveAs('old')}/${heddle.name('stale')}`], definition });
    expect(error).toMatchObject({
      code: 'server-too-old',
      badInput: true,
      message: expect.stringContaining('5.20.0, and Heddle needs 5.26'),
    });
  });

  test('an error that has only a GQL status is recognised', async () => {
    cluster.rules.push(
      ({ cypher }) =>
        cypher === 'CREATE ()' && { refusal: { code: 'Neo.DatabaseError.General.UnknownError', gqlStatus: '42N18' } },
    );
    await expect((await heddle.database(name, 'three')).run('CREATE ()')).rejects.toMatchObject({
      code: 'database-read-only',
    });
  });

  test('a graph type travels with an export, and a kind that is unknown stops one', async () => {
    const specification = '{(:`Row` => :`Line`)}';
    const constraint =
      (type) =>
      ({ cypher }) =>
        cypher.startsWith('SHOW CONSTRAINTS YIELD name, type') && {
          rows: (row) => [row, { ...row, name: 'novel', type }],
        };
    cluster.rules = [constraint('NODE_CHECKSUM')];
    expect((await heddle.service.call('schema/list', { targets: [name] })).notices.join()).toContain(
      'novel (NODE_CHECKSUM)',
    );
    const { job, error } = await heddle.service.runJob('tenant-export', fenced);
    expect([error.code, await tryAs(heddle, login, 'CREATE (n) DELETE n')]).toEqual(['schema-unknown', 'ok']);
    await heddle.service.call('jobs/abandon', { id: job });

    const graphTypes = ({ cypher }) =>
      cypher.includes('CURRENT GRAPH TYPE') && { cypher: `RETURN '${specification}' AS specification` };
    cluster.rules = [constraint('NODE_LABEL_EXISTENCE'), graphTypes];
    await exportNow();
    const restore = { file, name: heddle.name('typed') };
    expect(await refusal('tenant-restore', restore)).toMatchObject({
      badInput: true,
      message: expect.stringContaining('a graph type'),
    });

    cluster.rules = [graphTypes, asRelease('2026.08.1', 'enterprise')];
    const { database } = await heddle.run('tenant-restore', { ...restore, server: saveAs('newest') });
    await clearDatabase(await heddle.database(database, 'newest'));
    expect(cluster.log.map(({ cypher }) => cypher).filter((cypher) => cypher.includes('TYPE SET'))).toEqual(
      [specification, '{}'].map((set) => `CYPHER 25 ALTER CURRENT GRAPH TYPE SET ${set}`),
    );
  });
});
