import fs from 'node:fs';
import path from 'node:path';
import neo4j from 'neo4j-driver';
import Papa from 'papaparse';
import { mapConcurrently } from '@main/platform/concurrently';
import type { Bench } from '../harness';
import { CONSTRAINTS, readAirports, REFERENCE_SHARD, splitFlights } from './flights';

// Each baseline creates the same constraints as Heddle and leaves the same graph: copies, stand-ins and all.

const SCRIPT_BATCH = 1000;
const CHEAPEST_BATCH = 5000;

const copyMarks = (isCopy: boolean) => ({
  label: isCopy ? ':ShardCopy' : '',
  mark: isCopy ? ' {_heddleCopy: true}' : '',
});

async function createConstraints(database) {
  for (const constraint of CONSTRAINTS) await database.run(constraint);
}

async function loadAirports(bench: Bench, database) {
  await createConstraints(database);
  await database.write(
    `UNWIND $rows AS row MERGE (airport:Airport {code: row.code})
     SET airport.name = row.name, airport.zone = row.zone, airport.location = point({latitude: row.latitude, longitude: row.longitude})`,
    { rows: readAirports(bench) },
  );
}

/** Reads and splits the file, then sends all shards at once batches of maps, with MERGE throughout. */
export function script(bench: Bench, file: string) {
  const integer = (text) => (text === '' ? null : neo4j.int(Number(text)));
  const statement = ({ label, mark }) => `UNWIND $rows AS row
    MERGE (flight:Flight {id: row.id})
    SET flight.date = date(row.date), flight.carrier = row.carrier, flight.tail = row.tail, flight.distance = row.distance,
      flight.departureDelay = row.departureDelay, flight.arrivalDelay = row.arrivalDelay, flight.speed = row.speed${label && `, flight${label}`}
    MERGE (origin:Airport {code: row.origin}) ON CREATE SET origin:ShardStandIn
    MERGE (destination:Airport {code: row.destination}) ON CREATE SET destination:ShardStandIn
    MERGE (flight)-[:ORIGIN${mark}]->(origin)
    MERGE (flight)-[:DESTINATION${mark}]->(destination)`;
  const typed = (flight) => ({
    ...flight,
    departureDelay: integer(flight.departureDelay),
    arrivalDelay: integer(flight.arrivalDelay),
    distance: integer(flight.distance),
    speed: Number(flight.speed),
  });
  return async ({ databases }) => {
    const months = [...splitFlights(file)].map(async ([shard, { own, copies }]) => {
      const database = databases.get(shard);
      await createConstraints(database);
      for (const flights of [own, copies]) {
        for (let start = 0; start < flights.length; start += SCRIPT_BATCH) {
          const rows = flights.slice(start, start + SCRIPT_BATCH).map(typed);
          await database.write(statement(copyMarks(flights === copies)), { rows });
        }
      }
    });
    await Promise.all([...months, loadAirports(bench, databases.get(REFERENCE_SHARD))]);
  };
}

const airportsOf = ({ own, copies }) => [
  ...new Set([...own, ...copies].flatMap(({ origin, destination }) => [origin, destination])),
];

/** Calling this splits and cleans the files, and its result loads them. Airports come first, so that the plan has no Eager. */
export function loadCsv(bench: Bench, file: string) {
  const stem = path.parse(file).name;
  const months = [...splitFlights(file)].map(([shard, flights]) => {
    const parts = Object.entries(flights).filter(([, rows]) => rows.length > 0);
    const files = parts.map(([part, rows]) => {
      const name = `${stem}-${shard}-${part}.csv`;
      fs.writeFileSync(path.join(bench.context.servers.local.importFolder, name), Papa.unparse(rows));
      return { url: `file:///${name}`, isCopy: part === 'copies' };
    });
    return { shard, files, codes: airportsOf(flights) };
  });
  const statement = ({ label, mark }) => `LOAD CSV WITH HEADERS FROM $url AS row
    CALL (row) {
      MATCH (origin:Airport {code: row.origin})
      MATCH (destination:Airport {code: row.destination})
      MERGE (flight:Flight {id: row.id})
      SET flight.date = date(row.date), flight.carrier = row.carrier, flight.tail = row.tail, flight.speed = toFloat(row.speed),
        flight.departureDelay = toInteger(row.departureDelay), flight.arrivalDelay = toInteger(row.arrivalDelay),
        flight.distance = toInteger(row.distance)${label && `, flight${label}`}
      MERGE (flight)-[:ORIGIN${mark}]->(origin)
      MERGE (flight)-[:DESTINATION${mark}]->(destination)
    } IN TRANSACTIONS OF 5000 ROWS`;
  return async ({ databases }) => {
    await loadAirports(bench, databases.get(REFERENCE_SHARD));
    await mapConcurrently(months, 2, async ({ shard, files, codes }) => {
      const database = databases.get(shard);
      await createConstraints(database);
      await database.write('UNWIND $codes AS code MERGE (airport:Airport {code: code}) SET airport:ShardStandIn', {
        codes,
      });
      for (const { url, isCopy } of files) await database.run(statement(copyMarks(isCopy)), { url });
    });
  };
}

export const FLIGHT_HEADER =
  'id:ID(Flight),date:date,carrier,tail,departureDelay:long,arrivalDelay:long,distance:long,speed:double';
export const LINK_HEADER = ':START_ID(Flight),:END_ID(Airport)';
export const LINKS = { ORIGIN: 'origin', DESTINATION: 'destination' };
export const flightLine = (flight) => Object.values(flight).slice(0, -2).join(',');

/** Calling this makes the bytes, and its result loads them. */
export function apoc(bench: Bench, file: string) {
  const bytes = (header, lines) => new Int8Array(Buffer.from(`${[header, ...lines].join('\n')}\n`));
  const months = [...splitFlights(file)].map(([shard, flights]) => {
    const { own, copies } = flights;
    const nodes = [
      { labels: ['Airport', 'ShardStandIn'], data: bytes('code:ID(Airport)', airportsOf(flights)) },
      { labels: ['Flight'], data: bytes(FLIGHT_HEADER, own.map(flightLine)) },
      { labels: ['Flight', 'ShardCopy'], data: bytes(FLIGHT_HEADER, copies.map(flightLine)) },
    ];
    const relationships = Object.entries(LINKS).flatMap(([type, end]) => [
      {
        type,
        data: bytes(
          LINK_HEADER,
          own.map((flight) => `${flight.id},${flight[end]}`),
        ),
      },
      {
        type,
        data: bytes(
          `${LINK_HEADER},_heddleCopy:boolean`,
          copies.map((flight) => `${flight.id},${flight[end]},true`),
        ),
      },
    ]);
    return { shard, nodes, relationships };
  });
  return async ({ databases }) => {
    await loadAirports(bench, databases.get(REFERENCE_SHARD));
    await mapConcurrently(months, 2, async ({ shard, ...inputs }) => {
      const database = databases.get(shard);
      await createConstraints(database);
      await database.run('CALL apoc.import.csv($nodes, $relationships, {ignoreBlankString: true})', inputs);
    });
  };
}

/** The least that a server must do: CREATE alone, from finished texts, and the constraints afterwards. */
export function cheapest(bench: Bench, file: string) {
  const months = [...splitFlights(file)].map(([shard, flights]) => {
    const codes = airportsOf(flights);
    const batches = Object.entries(flights).flatMap(([part, all]) =>
      Array.from({ length: Math.ceil(all.length / CHEAPEST_BATCH) }, (_, index) => {
        const some = all.slice(index * CHEAPEST_BATCH, (index + 1) * CHEAPEST_BATCH);
        const days = [...new Set(some.map(({ date }) => date))];
        const line = (flight) =>
          `${flightLine({ ...flight, date: days.indexOf(flight.date) })},${codes.indexOf(flight.origin)},${codes.indexOf(flight.destination)}`;
        return { isCopy: part === 'copies', batch: { days, rows: some.map(line).join('\n') } };
      }),
    );
    return { shard, codes, batches };
  });
  const statement = ({ label, mark }) => `CYPHER replan=skip
    UNWIND $batch.ids AS id MATCH (airport) WHERE elementId(airport) = id
    WITH collect(airport) AS airports, [day IN $batch.days | date(day)] AS days
    UNWIND split($batch.rows, '\\n') AS line WITH airports, days, split(line, ',') AS row
    WITH row, days[toInteger(row[1])] AS day, airports[toInteger(row[8])] AS origin, airports[toInteger(row[9])] AS destination
    CREATE (origin)<-[:ORIGIN${mark}]-(:Flight${label} {id: row[0], date: day, carrier: row[2], tail: row[3],
      departureDelay: toInteger(row[4]), arrivalDelay: toInteger(row[5]), distance: toInteger(row[6]), speed: toFloat(row[7])}
    )-[:DESTINATION${mark}]->(destination)`;
  return async ({ databases }) => {
    await loadAirports(bench, databases.get(REFERENCE_SHARD));
    await mapConcurrently(months, 2, async ({ shard, codes, batches }) => {
      const database = databases.get(shard);
      const [{ ids }] = await database.write(
        'UNWIND $codes AS code CREATE (airport:Airport:ShardStandIn {code: code}) RETURN collect(elementId(airport)) AS ids',
        { codes },
      );
      for (const { isCopy, batch } of batches)
        await database.write(statement(copyMarks(isCopy)), { batch: { ...batch, ids } });
      await createConstraints(database);
    });
  };
}
