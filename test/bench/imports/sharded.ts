import fs from 'node:fs';
import path from 'node:path';
import type { Bench, Benchmark } from '../harness';
import { measureWindow } from '../window';
import { apoc, loadCsv, script } from './baselines';
import { createSet, dropSet, FLIGHTS, flightsFile, summarise } from './flights';

const rowsText = (times: number): string => `${(times * FLIGHTS).toLocaleString('en-US')} flights`;

export function heddleImport(bench: Bench, file: string, engine = 'bolt') {
  const mapping = bench.data('flights', 'mapping.yaml');
  return ({ name }) => bench.cli(['import', mapping, '--into', name, '--file', `flights=${file}`, '--engine', engine]);
}

const summariseSet = ({ databases }) => Promise.all([...databases.values()].map(summarise));

export function intoNewSet(bench: Bench, name: string, run) {
  return { name, setUp: () => createSet(bench), run, outcome: summariseSet, tearDown: (set) => dropSet(bench, set) };
}

const BASELINES = [
  { name: 'a script', load: script, atLeast: 1.7 },
  { name: 'LOAD CSV', load: loadCsv, atLeast: 1.4 },
  { name: 'apoc.import.csv', load: apoc, atLeast: 1.2 },
];

export const firstImport: Benchmark = {
  name: 'import',
  about: 'the flights ten times over into twelve shards, against a script, LOAD CSV and APOC',
  async run(bench) {
    await bench.context.catalog.location();
    const contenders = (times: number) => {
      const file = flightsFile(bench, times);
      const loads = [{ name: 'Heddle', load: heddleImport }, ...BASELINES];
      return loads.map(({ name, load }) => intoNewSet(bench, name, load(bench, file)));
    };
    const times = bench.scaled(10);
    // On two cores, Java's compiler is busy for the first two minutes of such work.
    await bench.warmUp(contenders(Math.ceil(times / 3)), { rounds: 4 });
    const [heddle, ...others] = await bench.compare(
      `Importing ${rowsText(times)} into twelve shards`,
      contenders(times),
    );
    BASELINES.forEach(({ name, atLeast }, index) =>
      bench.figure({
        what: `Import against ${name}`,
        value: others[index].seconds / heddle.seconds,
        unit: 'times as fast',
        atLeast,
      }),
    );
  },
};

export const engines: Benchmark = {
  name: 'engines',
  about: "Heddle's engines for running databases against each other, on the same flights",
  async run(bench) {
    const times = bench.scaled(10);
    const contenders = (file: string) =>
      ['bolt', 'load-csv', 'apoc'].map((engine) => intoNewSet(bench, engine, heddleImport(bench, file, engine)));
    await bench.warmUp(contenders(flightsFile(bench, 1)));
    await bench.compare(`Each engine on ${rowsText(times)}`, contenders(flightsFile(bench, times)));
  },
};

export const reimport: Benchmark = {
  name: 'reimport',
  about: 'the same flights again over those that are there, against the script and LOAD CSV',
  async run(bench) {
    const times = bench.scaled(10);
    const file = flightsFile(bench, times);
    const set = await createSet(bench);
    const loads = [{ name: 'Heddle', load: heddleImport }, ...BASELINES.slice(0, 2)];
    const contenders = loads.map(({ name, load }) => ({
      name,
      setUp: async () => set,
      run: load(bench, file),
      outcome: summariseSet,
    }));
    await bench.warmUp(contenders.slice(0, 2));
    const [heddle, ...others] = await bench.compare(`Importing ${rowsText(times)} again`, contenders);
    for (const { name, seconds } of others) {
      bench.figure({ what: `Re-import against ${name}`, value: seconds / heddle.seconds, unit: 'times as fast' });
    }
    await dropSet(bench, set);
  },
};

export const tenfold: Benchmark = {
  name: 'import-scale',
  about: 'time for a row and peak memory at 3.3 million rows, against a tenth of that',
  async run(bench) {
    const sizes = [bench.scaled(10), bench.scaled(100)];
    const contenders = sizes.map((times) => ({
      ...intoNewSet(bench, rowsText(times), heddleImport(bench, flightsFile(bench, times))),
      outcome: async ({ databases }) => {
        let flights = 0;
        for (const database of databases.values()) {
          const [{ own }] = await database.read('RETURN COUNT { (:Flight) } - COUNT { (:ShardCopy) } AS own');
          flights += Number(own);
        }
        return flights / times;
      },
    }));
    await bench.warmUp(contenders.slice(0, 1));
    const [small, large] = await bench.compare('Importing ten times as much', contenders);
    const growth = large.seconds / sizes[1] / (small.seconds / sizes[0]);
    bench.figure({ what: 'Time for a row at ten times the size', value: growth, unit: 'times', atMost: 1.25 });
    for (const { name, peakMegabytes } of [small, large]) {
      bench.figure({ what: `Peak memory at ${name}`, value: peakMegabytes, unit: 'MB', atMost: 400 });
    }
  },
};

export const importWindow: Benchmark = {
  name: 'import-window',
  about: 'stalls of the window during an import, and how soon Cancel answers',
  async run(bench) {
    const set = await createSet(bench);
    const folder = path.join(bench.context.home.jobs, 'bench');
    fs.cpSync(bench.data('flights'), folder, { recursive: true });
    const files = { flights: [flightsFile(bench, bench.scaled(10), path.join(folder, 'more-flights.csv'))] };
    await measureWindow(bench, 'an import', 'import', {
      mapping: path.join(folder, 'mapping.yaml'),
      files,
      target: set.name,
    });
    await dropSet(bench, set);
  },
};
