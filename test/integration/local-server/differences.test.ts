// What the local server does where Enterprise's manual is silent, or where it differs on purpose.
import { execSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { LocalServer } from '@main/neo4j/local-server';
import { extraServer } from '../../support/extra-servers';
import { skipUnless } from '../../support/skips';
import { ARGUMENT, Client, refused, sharedServer, UNAVAILABLE, useDbms } from '../conformance/dbms';

const UNSUPPORTED = 'Neo.ClientError.Statement.UnsupportedAdministrationCommand';
const dbms = useDbms(sharedServer);
const [acme, set] = ['acme', 'set'].map(dbms.name);
const system = (...commands: string[]) => dbms.admin.system(...commands);
const OWNER = [`ALL DATABASE PRIVILEGES ON DATABASE ${acme}`, `ALL GRAPH PRIVILEGES ON GRAPH ${acme}`];

const CONTENT = {
  csv: ':ID,name\n1,Ada\n',
  json: '{"type":"node","id":"1","labels":["Loaded"],"properties":{"name":"Ada"}}',
  xml: '<graphml><graph><node id="n0"/></graph></graphml>',
};
const files = path.join(new LocalServer(inject('serverFolder')).importFolder, acme);
let requests = 0;
const web = http.createServer((request, response) => {
  requests++;
  response.end(CONTENT[path.extname(request.url!).slice(1) as keyof typeof CONTENT]);
});
const webAddress = () => `127.0.0.1:${(web.address() as AddressInfo).port}`;

beforeAll(async () => {
  await system(`CREATE DATABASE ${acme} WAIT`, `CREATE COMPOSITE DATABASE ${set} WAIT`);
  await system(`CREATE ALIAS ${set}.one FOR DATABASE ${acme}`);
  await once(web.listen(0, '127.0.0.1'), 'listening');
  fs.mkdirSync(files);
  for (const [ending, content] of Object.entries(CONTENT)) fs.writeFileSync(path.join(files, `a.${ending}`), content);
});

afterAll(() => {
  web.close().closeAllConnections();
  fs.rmSync(files, { recursive: true });
});

describe('loading', () => {
  const LOAD_CSV = 'LOAD CSV FROM $url AS row RETURN row';
  const LOADERS = [
    ['csv', LOAD_CSV],
    ['csv', `CALL apoc.cypher.run('${LOAD_CSV}', {url: $url})`],
    ['csv', `CALL apoc.periodic.iterate('${LOAD_CSV}', 'RETURN row', {params: {url: $url}})`],
    ['csv', "CALL apoc.import.csv([{fileName: $url, labels: ['Loaded']}], [], {})"],
    ['json', 'CALL apoc.load.json($url)'],
    ['xml', 'CALL apoc.load.xml($url)'],
    ['xml', 'CALL apoc.import.xml($url)'],
    ['xml', 'CALL apoc.import.graphml($url, {})'],
  ];
  let tenant: Client & { name: string };

  beforeAll(async () => {
    tenant = await dbms.user(...OWNER);
    await system(`DENY LOAD ON ALL DATA TO ${tenant.name}`);
  });

  test.each(LOADERS)(
    'a role that is denied LOAD cannot load %s files or URLs that an administrator can: %s',
    async (ending, query) => {
      for (const url of [`file:///${acme}/a.${ending}`, `http://${webAddress()}/a.${ending}`]) {
        await dbms.admin.run(acme, query, { url });
        const before = requests;
        await refused(tenant.run(acme, query, { url }), /LOAD on URL .* is denied/);
        expect(requests).toBe(before);
      }
    },
  );

  test('PUBLIC opens files and URLs, as on Enterprise, and a denied range closes its URLs alone', async () => {
    const user = await dbms.user(...OWNER);
    const load = (url: string) => user.values(acme, LOAD_CSV, { url });
    const [file, url] = [`file:///${acme}/a.csv`, `http://${webAddress()}/a.csv`];
    expect([await load(file), await load(url)]).toMatchObject([{ length: 2 }, { length: 2 }]);
    await system(`DENY LOAD ON CIDR "127.0.0.1/32" TO ${user.name}`);
    expect(await load(file)).toHaveLength(2);
    await refused(load(url));
  });

  test('APOC takes bytes from a writer, and gives nobody more than their privileges', async () => {
    const fromBytes = "CALL apoc.import.csv([{data: $bytes, labels: ['Sent']}], [], {compression: 'NONE'}) YIELD nodes";
    const bytes = new Int8Array(Buffer.from(CONTENT.csv));
    expect(await tenant.values(acme, fromBytes, { bytes })).toEqual([1]);
    const reader = await dbms.user(`ACCESS ON DATABASE ${acme}`, `MATCH {*} ON GRAPH ${acme}`);
    await refused(reader.run(acme, fromBytes, { bytes }), /not allowed/);
    await reader.run(acme, "CALL apoc.periodic.iterate('RETURN 1 AS one', 'CREATE (:Sent)', {})");
    expect(await dbms.admin.values(acme, 'MATCH (n:Sent) RETURN count(n)')).toEqual([1]);
    await refused(tenant.run(acme, "CALL apoc.cypher.run('USE neo4j MATCH (n) RETURN n', {})"), /routing/);
    await refused(tenant.run(acme, `CALL apoc.export.csv.all('${acme}/out.csv', {})`), /not enabled/);
  });
});

describe('refusals', () => {
  test.each([
    `GRANT MATCH {*} ON GRAPH ${acme} NODES Person TO ${acme}`,
    `DENY READ {salary} ON GRAPH ${acme} TO ${acme}`,
    `GRANT SET LABEL Person ON GRAPH ${acme} TO ${acme}`,
    `GRANT TRAVERSE ON GRAPH ${acme} FOR (n) WHERE n.open = true TO ${acme}`,
    `GRANT IMPERSONATE (*) ON DBMS TO ${acme}`,
    `CREATE USER ${acme} SET AUTH 'oidc' {SET ID 'someone'}`,
    `CREATE DATABASE ${acme}x OPTIONS {storeFormat: 'block'}`,
    `DROP DATABASE ${acme} CASCADE ALIASES DUMP DATA`,
    `CREATE ALIAS ${acme}x FOR DATABASE other AT 'neo4j+s://127.0.0.1' USER someone PASSWORD 'a password'`,
    'SHOW SERVERS',
  ])('what it does not implement is an error: %s', async (command) => {
    await system(`CREATE ROLE ${acme} IF NOT EXISTS`);
    await refused(system(command), UNSUPPORTED);
  });

  test('a topology needs more servers than this one', async () => {
    await refused(system(`CREATE DATABASE ${acme}x TOPOLOGY 3 PRIMARIES`), ARGUMENT);
    await refused(system(`ALTER DATABASE ${acme} SET TOPOLOGY 1 PRIMARY 1 SECONDARY`), /needs 2 servers/);
  });

  test("the composite's own store stays empty, and what cannot be read there is an error", async () => {
    await refused(dbms.admin.run(set, "CALL apoc.create.node(['Stray'], {})"), /not allowed|not supported/);
    const links = `CALL () { USE ${set}.one MATCH ()-[r]->() RETURN r }`;
    await refused(dbms.admin.run(set, `${links} RETURN startNode(r).name`), /startNode\(\) is not supported/);
  });

  test('a remote alias whose server does not answer fails the query by name', async () => {
    const alias = (scheme: string) =>
      `CREATE ALIAS ${set}.dead FOR DATABASE neo4j AT '${scheme}://${webAddress()}' USER someone ` +
      "PASSWORD 'a password' DRIVER {ssl_enforced: false}";
    await refused(system(alias('bolt')), /scheme/);
    await system(alias('neo4j'));
    const query = dbms.admin.run(
      set,
      'UNWIND graph.names() AS g CALL (g) { USE graph.byName(g) RETURN 1 AS n } RETURN n',
    );
    const { message } = await refused(query, 'Neo.DatabaseError.Statement.RemoteExecutionFailed');
    expect(message).toContain(`${set}.dead`);
  });
});

test('of several commands that create one name at once, exactly one succeeds', async () => {
  for (const kind of ['ROLE', 'DATABASE']) {
    const attempts = Array.from({ length: 6 }, () => system(`CREATE ${kind} ${dbms.name('raced')}`));
    const outcomes = await Promise.allSettled(attempts);
    expect(outcomes.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
  }
});

test('a routing driver reaches composite databases, and is told to retry a stopped one', async () => {
  const routed = new Client({ ...dbms.admin.address, uri: dbms.admin.address.uri.replace('bolt', 'neo4j') });
  expect(await routed.values(set, `USE ${set}.one RETURN 1`)).toEqual([1]);
  await system(`STOP DATABASE ${acme} WAIT`);
  const error = await routed.run(acme, 'RETURN 1').catch((failure) => failure);
  expect((error.cause ?? error).code).toBe(UNAVAILABLE);
  await routed.driver.close();
});

test('it calls itself Community, and EXPLAIN tells it from the unmodified one', async () => {
  const community = new Client(await extraServer('community'));
  for (const client of [dbms.admin, community]) {
    expect(await client.values('system', 'CALL dbms.components() YIELD edition')).toEqual(['community']);
  }
  for (const probe of ['EXPLAIN CREATE DATABASE probe', 'EXPLAIN CREATE ROLE probe', 'SHOW ROLES']) {
    await system(probe);
    await refused(community.system(probe), UNSUPPORTED);
  }
  expect(await community.rows('system', "SHOW SETTINGS 'dbms.max_databases'")).toEqual([]);
  await community.driver.close();
});

test(
  'by default it allows no more databases than it can open the files of',
  skipUnless(process.platform === 'linux', 'Only on Linux does Java take the hard limit on open files'),
  async () => {
    const files = Number(execSync('ulimit -Hn'));
    const [limit] = await dbms.admin.values('system', "SHOW SETTINGS 'dbms.max_databases' YIELD value");
    expect(Number(limit)).toBe(Math.min(1000, Math.floor((files - 500) / 45)));
  },
);
