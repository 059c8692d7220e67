import neo4j from 'neo4j-driver';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { extraServer } from '../../support/extra-servers';
import { skipUnless } from '../../support/skips';
import { Client, EXISTS, namedServer, refused, useDbms } from './dbms';

const dbms = useDbms();
const [set, east, west] = ['set', 'east', 'west'].map(dbms.name);
const system = (...commands: string[]) => dbms.admin.system(...commands);
const values = (query: string, parameters = {}) => dbms.admin.values(set, query, parameters);
// A remote server may be shared, so its nodes have a label of this run's own.
const Person = dbms.name('Person');
const EVERYONE = `UNWIND graph.names() AS g CALL (g) { USE graph.byName(g) MATCH (p:${Person}) RETURN p }`;
const NAMES = `${EVERYONE} RETURN p.name AS name ORDER BY name`;

beforeAll(async () => {
  await system(`CREATE DATABASE ${east} WAIT`, `CREATE DATABASE ${west} WAIT`, `CREATE COMPOSITE DATABASE ${set} WAIT`);
  await system(`CREATE ALIAS ${set}.east FOR DATABASE ${east} PROPERTIES {region: 'eu'}`);
  await dbms.admin.run('system', 'CREATE ALIAS $alias FOR DATABASE $west', { alias: `${set}.west`, west });
  await dbms.admin.run(east, `CREATE (:${Person} {name: 'Ada'})`);
  await dbms.admin.run(west, `CREATE (:${Person} {name: 'Bo'})`);
});

describe('composite databases', () => {
  test('one is listed with its constituents', async () => {
    const constituents = [`${set}.east`, `${set}.west`];
    const [row] = await dbms.admin.rows('system', `SHOW DATABASE ${set}`);
    expect(row).toMatchObject({ type: 'composite', access: 'read-only', role: null, writer: false, constituents });
    expect(await values('UNWIND graph.names() AS g RETURN g ORDER BY g')).toEqual(constituents);
    expect(await values(`RETURN graph.propertiesByName('${set}.east')`)).toEqual([{ region: 'eu' }]);
  });

  test('a query fans out, and the outer part reads the entities that come back', async () => {
    expect(await values(NAMES)).toEqual(['Ada', 'Bo']);
    const outer = 'RETURN [properties(p), p[$key], labels(p), [7, 8][1]] AS all ORDER BY p.name LIMIT 1';
    expect(await values(`${EVERYONE} ${outer}`, { key: 'name' })).toEqual([[{ name: 'Ada' }, 'Ada', [Person], 8]]);
    expect(await values(`${EVERYONE} WITH p WHERE p:${Person}|Other RETURN count(p)`)).toEqual([2]);
    expect(await dbms.admin.values(`${set}.west`, `MATCH (p:${Person}) RETURN p.name`)).toEqual(['Bo']);
  });

  test('it holds no graph and no schema of its own, and leads only to its constituents', async () => {
    for (const query of ['MATCH (n) RETURN n', 'MATCH (n) RETURN count(n)', 'CREATE (n)']) {
      await refused(values(query), /not supported on composite/);
    }
    for (const use of ['', `USE ${set}.east`]) {
      await refused(values(`${use} CREATE INDEX FOR (n:Note) ON n.id`), /not supported on composite/);
    }
    await refused(values(`USE ${east} MATCH (n) RETURN n`), /constituents/);
  });

  test('a transaction writes to one constituent, and CALL IN TRANSACTIONS to many', async () => {
    const everywhere = 'UNWIND graph.names() AS g CALL (g) { USE graph.byName(g) CREATE (:Mark) }';
    const marks =
      'UNWIND graph.names() AS g CALL (g) { USE graph.byName(g) MATCH (m:Mark) RETURN count(m) AS n } RETURN n';
    await refused(values(everywhere), 'Neo.ClientError.Statement.AccessMode');
    expect(await values(marks)).toEqual([0, 0]);
    await values(`${everywhere} IN TRANSACTIONS`);
    expect(await values(marks)).toEqual([1, 1]);
  });

  test('a user needs access to the composite and to each target', async () => {
    const user = await dbms.user(`ACCESS ON DATABASE ${east}`, `MATCH {*} ON GRAPH ${east}`);
    await refused(user.run(set, NAMES));
    await system(`GRANT ACCESS ON DATABASE ${set} TO ${user.name}`);
    expect(await user.values(set, NAMES)).toEqual(['Ada']);
    await refused(user.run(set, `USE ${set}.west MATCH (n) RETURN n`));
    await refused(user.run(set, `USE ${set}.east CREATE (:Mark)`));
  });

  test('a stopped constituent fails the query', async () => {
    await system(`STOP DATABASE ${west} WAIT`);
    await refused(values(NAMES), /unavailable/);
    await system(`START DATABASE ${west} WAIT`);
  });

  test('without its composite, a dotted name makes an ordinary alias, which then blocks that composite', async () => {
    const absent = dbms.name('absent');
    await dbms.admin.run('system', 'CREATE ALIAS $alias FOR DATABASE $east', { alias: `${absent}.x`, east });
    const listed = await dbms.admin.rows('system', `SHOW ALIASES FOR DATABASE WHERE name = '${absent}.x'`);
    expect(listed).toMatchObject([{ composite: null }]);
    await refused(system(`CREATE COMPOSITE DATABASE ${absent}`), /ambiguous/);
    await refused(system(`CREATE ALIAS ${set}.east FOR DATABASE ${west}`), EXISTS);
    await refused(system(`CREATE ALIAS ${absent} FOR DATABASE ${set}`), /composite/i);
  });
});

const needsRemote = skipUnless(
  !namedServer() || namedServer('HEDDLE_CONFORMANCE_REMOTE'),
  'HEDDLE_CONFORMANCE_REMOTE names no second server',
);

describe('remote aliases', needsRemote, () => {
  const far = `${set}.far`;
  let remote: Client;
  let login: Record<string, string>;
  const create = (driver: string) =>
    dbms.admin.run(
      'system',
      `CREATE ALIAS ${far} FOR DATABASE neo4j AT $url USER $username PASSWORD $password ${driver}`,
      login,
    );

  beforeAll(async () => {
    remote = new Client(namedServer('HEDDLE_CONFORMANCE_REMOTE') ?? (await extraServer('community')));
    const { uri, username, password } = remote.address;
    login = { url: uri.replace(/^bolt/, 'neo4j'), username, password };
    await remote.run('neo4j', `CREATE (:${Person} {name: 'Cy'})-[:KNOWS {since: 2020}]->(:${Person}Friend)`);
  });

  afterAll(async () => {
    await remote.run('neo4j', `MATCH (n:${Person}|${Person}Friend|${Person}Mark) DETACH DELETE n`);
    await remote.driver.close();
  });

  test('one needs TLS unless that is turned off, and is listed without its password', async () => {
    if (login.url.startsWith('neo4j:')) await refused(create(''), /secure/);
    await create("DRIVER {ssl_enforced: false, connection_timeout: duration({seconds: 20})} PROPERTIES {region: 'us'}");
    const rows = await dbms.admin.rows('system', `SHOW ALIAS ${far} FOR DATABASE YIELD *`);
    expect(rows).toMatchObject([
      { composite: set, database: 'neo4j', location: 'remote', url: login.url, driver: { ssl_enforced: false } },
    ]);
    expect(JSON.stringify(rows)).not.toContain(login.password);
    await refused(system(`ALTER ALIAS ${far} SET DATABASE TARGET ${east}`), /remote/i);
  });

  test('a query crosses to the other server', async () => {
    expect(await values(NAMES)).toEqual(['Ada', 'Bo', 'Cy']);
    const [path] = await values(`CALL () { USE ${far} MATCH path = (:${Person})-->() RETURN path } RETURN path`);
    expect(path.segments).toMatchObject([
      { start: { properties: { name: 'Cy' } }, relationship: { type: 'KNOWS', properties: { since: 2020 } } },
    ]);
    const many = `CALL () { USE ${far} UNWIND range(1, 20000) AS i RETURN i }`;
    expect(await values(`${many} RETURN sum(i)`)).toEqual([200_010_000]);
    expect(await values(`${many} RETURN i LIMIT 2`)).toEqual([1, 2]);
  });

  test('every type of value arrives unchanged, in both directions', async () => {
    const all = `[9007199254740993, 1.5, 'Köln', null, true, {a: [1]}, date('2013-01-31'), time('10:00+02:00'),
      localtime('10:00:00.000000001'), datetime('2013-03-10T03:00[America/New_York]'), localdatetime('2013-01-31T10:00'),
      duration('P1M2DT-3.5S'), point({x: 1, y: 2}), point({latitude: 1, longitude: 2, height: 3}), $bytes]`;
    const query = `WITH ${all} AS sent CALL (sent) { USE ${far} RETURN sent AS back }
      RETURN [i IN range(0, size(sent) - 1) WHERE NOT coalesce(sent[i] = back[i], back[i] IS NULL)
        OR valueType(sent[i]) <> valueType(back[i])]`;
    expect(await values(query, { bytes: new Int8Array([1, -2]) })).toEqual([[]]);
  });

  test('a remote write commits and rolls back with its transaction, and counts as the one writer', async () => {
    const marks = () => remote.values('neo4j', `MATCH (m:${Person}Mark) RETURN count(m)`);
    const write = `USE ${far} CREATE (:${Person}Mark)`;
    const session = dbms.admin.session(set);
    const transaction = await session.beginTransaction();
    await transaction.run(write);
    await refused(transaction.run(`USE ${set}.east CREATE (:Mark)`), 'Neo.ClientError.Statement.AccessMode');
    await session.close();
    expect(await marks()).toEqual([0]);
    expect((await dbms.admin.run(set, write)).summary.counters.updates().nodesCreated).toBe(1);
    await values(`UNWIND range(1, 5) AS i CALL () { ${write} } IN TRANSACTIONS OF 2 ROWS`);
    expect(await marks()).toEqual([6]);
    const reading = dbms.admin.driver.executeQuery(write, {}, { database: set, routing: neo4j.routing.READ });
    await refused(reading, 'Neo.ClientError.Statement.AccessMode');
  });

  test('a remote error reaches the caller', async () => {
    await refused(values(`CALL () { USE ${far} UNWIND [1, 0] AS i RETURN 1 / i AS x } RETURN x`), /by zero/);
  });

  test('terminating a transaction ends its remote part', async () => {
    const endless = `USE ${far} UNWIND range(1, 1000000) AS ${Person} UNWIND range(1, 1000000) AS j RETURN sum(j % 2)`;
    const onRemote = () =>
      remote.values('neo4j', 'SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery CONTAINS $Person', { Person });
    const outcome = refused(values(endless), /terminated/);
    await expect.poll(onRemote, { timeout: 120_000 }).toHaveLength(1);
    await dbms.admin.run(
      'system',
      `SHOW TRANSACTIONS YIELD transactionId AS id, database WHERE database = $set
      TERMINATE TRANSACTIONS id YIELD message RETURN message`,
      { set },
    );
    await outcome;
    await expect.poll(onRemote, { timeout: 120_000 }).toEqual([]);
  });

  test('a user needs ACCESS on the alias itself', async () => {
    const user = await dbms.user(`ACCESS ON DATABASE ${set}`);
    await refused(user.run(set, `USE ${far} RETURN 1`));
    await system(`GRANT ACCESS ON DATABASE ${far} TO ${user.name}`);
    expect(await user.values(set, NAMES)).toEqual(['Cy']);
  });

  test('an altered login applies to the next query', async () => {
    await system(`ALTER ALIAS ${far} SET DATABASE USER ${dbms.name('nobody')}`);
    await refused(values(NAMES), /unauthorized|authentication/i);
    await dbms.admin.run('system', `ALTER ALIAS ${far} SET DATABASE USER $username PASSWORD $password`, login);
    expect(await values(NAMES)).toEqual(['Ada', 'Bo', 'Cy']);
  });
});

test('a composite with constituents drops only with CASCADE ALIASES, which keeps their targets', async () => {
  await refused(system(`DROP COMPOSITE DATABASE ${set}`), 'Neo.ClientError.Database.ExistingAliasFound');
  await system(`DROP COMPOSITE DATABASE ${set} CASCADE ALIASES WAIT`);
  expect(await dbms.admin.rows('system', `SHOW ALIASES FOR DATABASE WHERE composite = '${set}'`)).toEqual([]);
  expect(await dbms.admin.values(east, `MATCH (p:${Person}) RETURN p.name`)).toEqual(['Ada']);
});
