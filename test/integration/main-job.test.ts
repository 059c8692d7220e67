import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { flightsFor, realFlights } from '../support/data/flights';
import { testData } from '../support/data/real';
import { useTestHome } from '../support/test-home';

const heddle = useTestHome();

async function succeeds(...args) {
  const { status, json, stderr } = await heddle.cli(args);
  expect(status, stderr).toBe(0);
  return json;
}

describe(`the main job through the CLI, on ${testData('flights') ? 'the real' : 'generated'} flights`, () => {
  const flights = testData('flights') ? realFlights() : flightsFor(heddle);
  const [tenant, set] = [heddle.name('airline'), heddle.name('flights')];
  const importing = ['import', flights.mapping, '--into', set];
  const PER_MONTH = `UNWIND [name IN graph.names() WHERE name CONTAINS '.m2013'] AS shard
    CALL (shard) { USE graph.byName(shard) MATCH (f:Flight) WITH f, f:ShardCopy AS isCopy
      RETURN count(CASE WHEN NOT isCopy THEN 1 END) AS own, count(CASE WHEN isCopy THEN 1 END) AS copies,
        sum(CASE WHEN NOT isCopy THEN f.distance END) AS distance, sum(CASE WHEN NOT isCopy THEN f.departureDelay END) AS delay }
    WITH * ORDER BY shard
    RETURN collect(own), collect(copies), sum(distance), sum(delay)`;

  it('onboards a tenant, whose password is shown once and kept nowhere', async () => {
    const { password, ...login } = await succeeds('tenant', 'create', tenant, '--plan', 'gold');
    expect(login).toMatchObject({ name: tenant, database: tenant });
    const customer = (await heddle.context.servers.connect('local')).as({ username: login.user, password });
    expect(await customer.database(tenant).read('MATCH (c:Config) RETURN count(c) AS configs')).toEqual([
      { configs: 1n },
    ]);
    await customer.close();

    const exported = path.join(heddle.folder, 'catalog.json');
    await succeeds('catalog', 'export', exported);
    for (const file of [exported, heddle.context.log.file])
      expect(fs.readFileSync(file, 'utf8')).not.toContain(password);
    expect((await succeeds('tenant', 'list')).tenants).toMatchObject([{ name: tenant, plan: 'gold', state: 'active' }]);
  });

  it('creates the shard set, imports the flights, and reads every figure back through the composite', async () => {
    expect((await succeeds('shards', 'create', set, '--route', flights.route)).shards).toHaveLength(
      flights.months.length + 1,
    );
    expect(await succeeds('shards', 'locate', set, '2013-02-02')).toMatchObject({
      shard: 'm201302',
      copies: ['m201301'],
    });
    expect((await succeeds(...importing)).sources).toMatchObject({
      flights: { read: flights.count, written: flights.count, rejected: 0 },
      airports: { read: flights.airports, written: flights.airports, rejected: 0 },
    });
    expect((await succeeds('query', set, PER_MONTH)).rows).toEqual([
      [flights.own, flights.copies, flights.distance, flights.delay],
    ]);
    const unknownAirports = `CALL () { USE ${set}.airports MATCH (a:Airport) RETURN collect(a.code) AS known }
      UNWIND graph.names() AS shard
      CALL (shard) { USE graph.byName(shard) MATCH (f:Flight)-->(a:Airport) WHERE NOT f:ShardCopy RETURN a.code AS code, count(*) AS flights }
      WITH code, code IN known AS isKnown, sum(flights) AS flights ORDER BY code
      RETURN count(code), collect(CASE WHEN NOT isKnown THEN code END), sum(CASE WHEN NOT isKnown THEN flights END)`;
    expect((await succeeds('query', set, unknownAirports)).rows).toEqual([
      [flights.visited, flights.unlisted.codes, flights.unlisted.flights],
    ]);
  });

  it('changes nothing by importing again', async () => {
    const everything = `UNWIND graph.names() AS shard
      CALL (shard) { USE graph.byName(shard) MATCH (n) OPTIONAL MATCH (n)-[r]->()
        WITH n, r ORDER BY elementId(n), elementId(r)
        RETURN apoc.util.md5(collect([elementId(n), labels(n), apoc.map.sortedProperties(properties(n)), elementId(r)])) AS digest }
      RETURN shard, digest ORDER BY shard`;
    const before = await succeeds('query', set, everything);
    await succeeds(...importing);
    expect((await succeeds('query', set, everything)).rows).toEqual(before.rows);
  });

  it('explores the set without copies, and follows a stand-in to its home', async () => {
    const call = (name, input = {}) => heddle.service.call(name, { target: set, ...input });
    expect(await call('explore/counts')).toMatchObject({
      nodes: flights.count + flights.airports,
      relationships: 2 * flights.count,
      complete: true,
    });
    const filters = [{ property: 'id', operator: '=', value: flights.first.id }];
    const [flight] = (await call('explore/nodes', { label: 'Flight', filters })).nodes;
    const { nodes } = await call('explore/neighbours', { id: flight.elementId });
    expect(nodes.flatMap((node) => node.properties.name ?? []).sort()).toEqual(flights.first.airports);
  });

  it('never lets an answer that lacks a shard pass for complete', async () => {
    const { system } = await heddle.context.servers.connect('local');
    const { database } = await succeeds('shards', 'locate', set, '2013-03-24');
    await system.run('STOP DATABASE $database WAIT', { database });
    const counts = await heddle.cli(['explore', 'counts', set]);
    expect(counts).toMatchObject({
      status: 3,
      json: { complete: false, notices: [expect.stringContaining('m201303')] },
    });
    expect(await heddle.cli(['query', set, PER_MONTH])).toMatchObject({
      status: 1,
      json: { error: { code: 'shard-unavailable' } },
    });
    expect(await heddle.cli(['overview'])).toMatchObject({
      status: 3,
      json: { unhealthy: [{ database, status: 'offline' }] },
    });

    await system.run('DROP ALIAS $alias FOR DATABASE', { alias: `${set}.m201303` });
    expect(await heddle.cli(['query', set, PER_MONTH])).toMatchObject({ status: 3, json: { complete: false } });
  });
});

describe('the CLI', () => {
  it.each([
    [['frobnicate'], 'usage'],
    [['tenant', 'create'], 'usage'],
    [['query', 'nowhere', 'RETURN 1'], 'target-not-found'],
    [['job', 'resume', 'unknown'], 'job-not-found'],
    [['catalog', 'restore', 'absent.json'], 'file-unusable'],
    [['server', 'add', 'prod', '--env-file', 'absent.env'], 'file-unusable'],
  ])('answers %j with status 2 and one JSON error', async (args, code) => {
    expect(await heddle.cli(args)).toMatchObject({ status: 2, json: { error: { code, message: expect.any(String) } } });
  });

  it("saves a server from the local server's own .env, and asks for the password where there is no keychain", async () => {
    const { stdout } = await heddle.spawnCli(['local', 'env']).finished;
    // With no session bus, Linux has no keychain, whatever the computer that runs this.
    const env = { DBUS_SESSION_BUS_ADDRESS: 'unix:path=/nonexistent' };
    const saved = await heddle.cli(['server', 'add', 'twin', '--env-file', heddle.file('local.env', stdout)], { env });
    expect(saved).toMatchObject({ status: 0, json: { name: 'twin', capabilities: { databases: true } } });
    if (process.platform === 'linux') {
      expect((await heddle.cli(['server', 'test', 'twin'], { env })).json.error.message).toContain(
        'HEDDLE_SERVER_TWIN_PASSWORD',
      );
    }
    const { NEO4J_PASSWORD } = await succeeds('local', 'env');
    expect(
      (await heddle.cli(['server', 'test', 'twin'], { env: { ...env, HEDDLE_SERVER_TWIN_PASSWORD: NEO4J_PASSWORD } }))
        .status,
    ).toBe(0);
    await succeeds('server', 'remove', 'twin');
  });
});
