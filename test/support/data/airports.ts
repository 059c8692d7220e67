import fs from 'node:fs';
import Papa from 'papaparse';
import { testData } from './real';

/** Imports the airports of the air-routes data into a new set of three shards, and gives its name. */
export async function importAirports(heddle) {
  const { data } = Papa.parse(fs.readFileSync(testData('air-routes', 'nodes.csv'), 'utf8'), {
    header: true,
    transformHeader: (name) => name.split(':')[0],
  });
  const airports = data.filter((row) => row['~label'] === 'airport');
  const file = heddle.file(
    'airports.csv',
    Papa.unparse(airports, { columns: ['code', 'desc', 'city', 'country', 'runways'] }),
  );
  const target = heddle.name('air');
  await heddle.run('shards-create', { name: target, route: { kind: 'hash', shards: 3 } });
  const properties = {
    desc: 'desc',
    city: 'city',
    country: 'country',
    runways: { column: 'runways', type: 'integer' },
  };
  const mapping = heddle.file('airports.json', {
    sources: { airports: { file, shardBy: 'code' } },
    nodes: { airport: { source: 'airports', label: 'Airport', key: { code: 'code' }, properties } },
  });
  await heddle.run('import', { mapping, target });
  return { target, airports };
}
