import fs from 'node:fs';
import Papa from 'papaparse';
import type { Bench } from '../harness';

export const FLIGHTS = 32_735;
export const REFERENCE_SHARD = 'airports';
export const CONSTRAINTS = [
  'CREATE CONSTRAINT IF NOT EXISTS FOR (flight:Flight) REQUIRE flight.id IS UNIQUE',
  'CREATE CONSTRAINT IF NOT EXISTS FOR (airport:Airport) REQUIRE airport.code IS UNIQUE',
];

const NUMBER_COLUMN = 9;
const twoDigits = (text) => String(text).padStart(2, '0');

/** The sample several times over, with the flight numbers raised by 10,000 each time. */
export function flightsFile(bench: Bench, times: number, file = bench.scratch(`flights-${times}.csv`)): string {
  const [header, ...lines] = fs.readFileSync(bench.data('flights', 'flights.csv'), 'utf8').trim().split(/\r?\n/);
  fs.writeFileSync(file, `${header}\n`);
  for (let time = 0; time < times; time++) {
    const raised = lines.map((line) => {
      const cells = line.split(',');
      return `${cells.with(NUMBER_COLUMN, String(Number(cells[NUMBER_COLUMN]) + time * 10_000)).join(',')}\n`;
    });
    fs.appendFileSync(file, raised.join(''));
  }
  return file;
}

export function parseRows(text: string) {
  return Papa.parse(text, { header: true, skipEmptyLines: true }).data;
}

export function readAirports(bench: Bench) {
  return parseRows(fs.readFileSync(bench.data('flights', 'airports.csv'), 'utf8')).map(
    ({ faa, name, lat, lon, tzone }) => ({
      ...{ code: faa, name, latitude: Number(lat), longitude: Number(lon) },
      zone: tzone === 'NA' ? null : tzone,
    }),
  );
}

/** What the mapping makes of a row, still as text. */
export function flightOf(row) {
  return {
    id: `${row.year}-${row.month}-${row.day}-${row.carrier}-${row.flight}-${row.origin}`,
    date: `${row.year}-${twoDigits(row.month)}-${twoDigits(row.day)}`,
    carrier: row.carrier,
    tail: row.tailnum,
    departureDelay: row.dep_delay,
    arrivalDelay: row.arr_delay,
    distance: row.distance,
    speed: row.avg_speed,
    origin: row.origin,
    destination: row.dest,
  };
}

/** By the route: each month's own flights, and the first two days of the next as copies. */
export function splitFlights(file: string): Map<string, { own: object[]; copies: object[] }> {
  const months = Array.from({ length: 12 }, () => ({ own: [], copies: [] }));
  const chunk = ({ data }) => {
    for (const row of data) {
      const flight = flightOf(row);
      months[row.month - 1].own.push(flight);
      if (row.day <= 2) months[row.month - 2]?.copies.push(flight);
    }
  };
  Papa.parse(fs.readFileSync(file, 'utf8'), { header: true, skipEmptyLines: true, chunkSize: 2 ** 19, chunk });
  return new Map(months.map((flights, index) => [`m2013${twoDigits(index + 1)}`, flights]));
}

export async function createSet(bench: Bench) {
  const set = await bench.job('shards-create', {
    name: bench.name('flights'),
    routeFile: bench.data('flights', 'route.yaml'),
  });
  const databases = new Map();
  for (const { name, database } of set.shards) databases.set(name, await bench.database(database));
  return { name: set.name, databases };
}

export function dropSet(bench: Bench, { name }) {
  return bench.job('shards-drop', { name });
}

/** Counts and sums over every property, label and relationship that the mapping writes. */
export function summarise(database) {
  return database.read(`
    MATCH (flight:Flight)
    RETURN 'flights' AS what, [flight:ShardCopy] AS kind,
      [count(*), sum(size(flight.id + flight.carrier)), sum(size(flight.tail)), sum(flight.date.ordinalDay), sum(flight.distance),
       sum(flight.departureDelay), sum(flight.arrivalDelay), sum(toInteger(flight.speed * 1000))] AS sums ORDER BY kind
    UNION ALL MATCH (airport:Airport)
    RETURN 'airports' AS what, [airport:ShardStandIn] AS kind,
      [count(*), sum(size(airport.name)), count(airport.zone), sum(toInteger(airport.location.latitude * 1000))] AS sums ORDER BY kind
    UNION ALL MATCH (airport:Airport)<-[link]-()
    RETURN 'links' AS what, [type(link), link._heddleCopy] AS kind, [count(*), count(DISTINCT airport)] AS sums ORDER BY kind`);
}
