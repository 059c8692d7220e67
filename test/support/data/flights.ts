// Flights with their right answers, which come from the rows and not from Heddle.
import Papa from 'papaparse';
import { stringify } from 'yaml';
import { ON_REAL_DATA, testData } from './real';
import { seededNumbers } from './seeded';

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const twoDigits = (number) => String(number).padStart(2, '0');
const monthShards = (count) => Array.from({ length: count }, (_, index) => `m2013${twoDigits(index + 1)}`);

export function realFlights() {
  return {
    mapping: testData('flights', 'mapping.yaml'),
    route: testData('flights', 'route.yaml'),
    file: testData('flights', 'flights.csv'),
    months: monthShards(12),
    count: 32_735,
    own: [2610, 2286, 2869, 2781, 2821, 2732, 2742, 2880, 2681, 2884, 2733, 2716],
    copies: [165, 170, 200, 194, 154, 186, 192, 164, 206, 164, 201, 0],
    distance: 34_248_799,
    delay: 415_903,
    datesAndNumbers: 32_371,
    airports: 1458,
    visited: 105,
    unlisted: { codes: ['BQN', 'PSE', 'SJU', 'STT'], flights: 766 },
    busiest: { code: 'EWR', name: 'Newark Liberty Intl' },
    first: { id: '2013-6-30-VX-407-JFK', date: '2013-06-30', airports: ['John F Kennedy Intl', 'Los Angeles Intl'] },
  };
}

const DAY = { template: '{year}-{month}-{day}', type: 'date' };
const integer = (column) => ({ column, type: 'integer' });
const toAirport = (type, column) => ({
  source: 'flights',
  type,
  from: 'flight',
  to: { label: 'Airport', key: { code: column }, missing: 'create' },
});

const mapping = () => ({
  version: 1,
  sources: {
    airports: { file: 'airports.csv', nulls: ['NA'], place: 'reference' },
    flights: { file: 'flights.csv', shardBy: { ...DAY } },
  },
  nodes: {
    airport: {
      source: 'airports',
      label: 'Airport',
      key: { code: 'faa' },
      properties: { name: 'name', location: { type: 'point', latitude: 'lat', longitude: 'lon' }, zone: 'tzone' },
    },
    flight: {
      source: 'flights',
      label: 'Flight',
      key: { id: { template: '{year}-{month}-{day}-{carrier}-{flight}-{origin}' } },
      properties: {
        date: { ...DAY },
        carrier: 'carrier',
        departureDelay: integer('dep_delay'),
        distance: integer('distance'),
        speed: { column: 'avg_speed', type: 'float' },
      },
    },
  },
  relationships: { origin: toAirport('ORIGIN', 'origin'), destination: toAirport('DESTINATION', 'dest') },
});

const UNLISTED = ['XXA', 'XXB'];

/** In no order of date. Three hubs are the origins, some destinations are not listed, and carriers share numbers. */
function generateRows(months, count) {
  const random = seededNumbers(2013);
  const airports = Array.from({ length: 40 }, (_, index) => ({
    faa: `A${twoDigits(index)}`,
    name: `Field ${index}, "Köln" side`,
    lat: (random(12_000) - 6000) / 100,
    lon: (random(34_000) - 17_000) / 100,
    tzone: index % 9 === 8 ? 'NA' : 'America/Chicago',
  }));
  const flights = [];
  for (let index = 0; index < count; index++) {
    const month = 1 + random(months);
    const own = {
      year: 2013,
      month,
      day: 1 + random(new Date(2013, month, 0).getDate()),
      flight: index,
      carrier: 'AA',
    };
    flights.push({
      ...own,
      ...(index % 50 === 49 && { ...flights.at(-1), carrier: 'ZZ' }),
      origin: airports[random(2) * (1 + random(2))].faa,
      dest: index % 20 === 19 ? UNLISTED[random(2)] : airports[3 + random(30)].faa,
      dep_delay: random(140) - 20,
      distance: 80 + random(2500),
      avg_speed: (2000 + random(3000)) / 10,
    });
  }
  return { airports, flights };
}

/** Writes the files with `write(name, text)`, which gives each one's path. Their form is that of the real ones. */
export function generatedFlights(write, { months = 3, count = 900 } = {}) {
  const { airports, flights } = generateRows(months, count);
  const until = new Date(Date.UTC(2013, months, 1)).toISOString().slice(0, 10);
  const route = { kind: 'time', every: 'month', from: '2013-01-01', until, overlap: 'P2D', reference: 'airports' };
  const where = (isWanted) => flights.filter(isWanted).length;
  const traffic = ({ faa }) => where(({ origin, dest }) => origin === faa || dest === faa);
  const [busiest] = airports.toSorted((one, other) => traffic(other) - traffic(one));
  const [{ year, month, day, carrier, flight, origin, dest }] = flights;
  write('airports.csv', Papa.unparse(airports));
  return {
    mapping: write('mapping.yaml', stringify(mapping())),
    route: write('route.yaml', stringify({ version: 1, ...route })),
    file: write('flights.csv', Papa.unparse(flights, { newline: '\n' })),
    months: monthShards(months),
    count,
    own: monthShards(months).map((_, index) => where((one) => one.month === index + 1)),
    // A shard also holds the first two days of the next month.
    copies: monthShards(months).map((_, index) => where((one) => one.month === index + 2 && one.day <= 2)),
    distance: sum(flights.map((one) => one.distance)),
    delay: sum(flights.map((one) => one.dep_delay)),
    datesAndNumbers: new Set(flights.map((one) => [one.month, one.day, one.flight].join())).size,
    airports: airports.length,
    visited: new Set(flights.flatMap((one) => [one.origin, one.dest])).size,
    unlisted: { codes: UNLISTED, flights: where((one) => UNLISTED.includes(one.dest)) },
    busiest: { code: busiest.faa, name: busiest.name },
    first: {
      id: [year, month, day, carrier, flight, origin].join('-'),
      date: [year, twoDigits(month), twoDigits(day)].join('-'),
      airports: airports.flatMap(({ faa, name }) => (faa === origin || faa === dest ? name : [])).sort(),
    },
  };
}

/** Generated into the home's scratch folder, but for `npm run test:real-data`. */
export function flightsFor(heddle, options = {}) {
  return ON_REAL_DATA ? realFlights() : generatedFlights((name, text) => heddle.file(`flights/${name}`, text), options);
}
