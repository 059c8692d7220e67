import { beforeAll, describe, expect, test } from 'vitest';
import { countDifferences } from '@shared/imports';
import { flightsFor } from '../../support/data/flights';
import { airRoutesFor, socialNetworkFor } from '../../support/data/networks';
import { useTestHome } from '../../support/test-home';
import { graphDigest } from './support';

const heddle = useTestHome();
const NONE = { nodes: 0, relationships: 0 };

describe('the flights of 2013', () => {
  const flights = flightsFor(heddle);
  const { months, own, copies, count, airports, unlisted } = flights;
  const target = heddle.name('flights');
  const input = { mapping: flights.mapping, target };
  let shards;
  let result;

  const acrossShards = async (inner, outer) =>
    (await heddle.database(target)).read(
      `UNWIND graph.names() AS name CALL (name) { USE graph.byName(name) ${inner} } ${outer}`,
    );
  const digests = () => Promise.all(shards.map(async ({ database }) => graphDigest(await heddle.database(database))));

  beforeAll(async () => {
    ({ shards } = await heddle.run('shards-create', { name: target, routeFile: flights.route }));
    result = await heddle.run('import', input);
  });

  test('every row is accounted for, on the shard of its month', () => {
    expect(result.sources).toEqual({
      airports: { read: airports, written: airports, rejected: 0, rejectsFile: null },
      flights: { read: count, written: count, rejected: 0, rejectsFile: null },
    });
    expect(result.shards).toEqual({
      ...Object.fromEntries(months.map((name, index) => [name, { rows: own[index], copies: copies[index] }])),
      airports: { rows: airports, copies: 0 },
    });
  });

  test('the composite gives the figures of the file', async () => {
    const perShard = await acrossShards(
      'MATCH (flight:Flight) RETURN flight:ShardCopy AS isCopy, count(*) AS flights',
      'RETURN name, isCopy, flights ORDER BY name',
    );
    const counts = (isCopy) => perShard.filter((row) => row.isCopy === isCopy).map(({ flights }) => Number(flights));
    expect([counts(false), counts(true)]).toEqual([own, copies.slice(0, -1)]);
    expect(
      await acrossShards(
        'MATCH (flight:Flight&!ShardCopy) RETURN sum(flight.distance) AS miles, sum(flight.departureDelay) AS minutes',
        'RETURN sum(miles) AS distance, sum(minutes) AS delay',
      ),
    ).toEqual([{ distance: BigInt(flights.distance), delay: BigInt(flights.delay) }]);
    expect(
      await acrossShards(
        'MATCH (:Flight&!ShardCopy)-[link]->(airport:Airport&ShardStandIn) RETURN airport.code AS code, count(link) AS links',
        `RETURN count(DISTINCT code) AS airports, sum(links) AS links, sum(CASE WHEN code IN ${JSON.stringify(unlisted.codes)} THEN links END) AS unlisted`,
      ),
    ).toEqual([{ airports: BigInt(flights.visited), links: BigInt(2 * count), unlisted: BigInt(unlisted.flights) }]);
  });

  test('the set knows where the shard keys are', async () => {
    const { placements } = await heddle.context.catalog.records({ kind: 'ShardSet' }).get(target);
    const onFlight = { key: [], place: 'route', shardKey: { property: 'date', on: 'from' } };
    expect(placements).toEqual({
      keyType: 'date',
      nodes: {
        Airport: { key: ['code'], place: 'reference' },
        Flight: { key: ['id'], place: 'route', shardKey: { property: 'date' } },
      },
      relationships: { ORIGIN: onFlight, DESTINATION: onFlight },
    });
  });

  test('a second import changes nothing, and verify finds no difference', async () => {
    const before = await digests();
    expect(await heddle.run('import', input)).toEqual(result);
    expect(await digests()).toEqual(before);
    expect(await heddle.service.call('imports/verify', input)).toMatchObject({
      checked: { nodes: count + airports, relationships: 2 * count },
      missing: NONE,
      extra: NONE,
      different: NONE,
    });
  });

  test('the preview warns that date and number alone do not identify a flight', async () => {
    const mapping = {
      sources: {
        flights: {
          file: flights.file,
          shardBy: { template: '{year}-{month}-{day}', type: 'date' },
        },
      },
      nodes: {
        flight: { source: 'flights', label: 'Departure', key: { id: { template: '{year}-{month}-{day}-{flight}' } } },
      },
    };
    const { details } = await heddle.service.previewJob('import', { mapping, target });
    const [rows, keys] = [count, flights.datesAndNumbers].map((number) => number.toLocaleString('en-US'));
    expect(details.warnings).toEqual([expect.stringContaining(`${rows} rows of flights have only ${keys} keys`)]);
    expect(months.map((name) => details.shards[name])).toEqual(months.map((name) => result.shards[name]));
  });
});

test('air routes load with their hubs and a label for each row', async () => {
  const { files, counts, route } = airRoutesFor(heddle);
  const database = await heddle.createDatabase('air');
  const end = (column) => ({ label: 'Place', key: { id: { column, type: 'integer' } } });
  const mapping = {
    sources: {
      edges: { file: files.edges },
      nodes: { file: files.nodes },
    },
    nodes: {
      place: { source: 'nodes', ...end('~id'), labels: [{ column: '~label' }], properties: { code: 'code:string' } },
    },
    relationships: {
      edge: {
        ...{ source: 'edges', type: { column: '~label' }, from: end('~from'), to: end('~to') },
        properties: { miles: { column: 'dist:int', type: 'integer' } },
      },
    },
  };
  const { sources } = await heddle.run('import', { mapping, target: database.name });
  expect([sources.nodes.written, sources.edges.written]).toEqual([counts.nodes, counts.edges].map(Number));
  expect(
    await database.read(
      `RETURN COUNT { () } AS nodes, COUNT { (:airport) } AS airports, COUNT { ()-->() } AS edges,
      COUNT { ()-[:route]->() } AS routes, COLLECT { MATCH ({code: $from})-[route]->({code: $to}) RETURN route.miles } AS miles`,
      route,
    ),
  ).toEqual([{ ...counts, miles: [route.miles] }]);
});

describe('a social network with neo4j-admin headers', () => {
  const { admin, person, facts } = socialNetworkFor(heddle);
  const digests = new Set();

  test.for(['bolt', 'load-csv', 'apoc', 'offline'])('gives the same graph on %s', async (engine) => {
    const database = await heddle.createDatabase(`network-${engine}`);
    const input = { admin, target: database.name };
    const { sources } = await heddle.run('import', { ...input, engine });
    expect(Object.values(sources).filter(({ rejected }) => rejected > 0)).toEqual([]);
    expect(
      await database.read(
        `MATCH (person:Person {id: $person})
        RETURN COUNT { () } AS nodes, COUNT { ()-->() } AS relationships, person.speaks AS speaks, person.birthday AS birthday`,
        { person },
      ),
    ).toEqual([facts]);
    expect(digests.add(await graphDigest(database)).size).toBe(1);
    if (engine === 'bolt') expect(countDifferences(await heddle.service.call('imports/verify', input))).toBe(0);
  });
});
