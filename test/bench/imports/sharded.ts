import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { median, type Bench, type Benchmark } from '../harness';
import { measureWindow } from '../window';
import { apoc, cheapest, loadCsv, script } from './baselines';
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
  { name: 'a script', load: script, atLeast: 2 },
  { name: 'LOAD CSV', load: loadCsv, atLeast: 1.5 },
  { name: 'apoc.import.csv', load: apoc, atLeast: 1.2 },
];

export const firstImport: Benchmark = {
  name: 'import',
  about: 'the flights ten times over into twelve shards, against a script, LOAD CSV, APOC and the limit',
  async run(bench) {
    await bench.context.catalog.location();
    const contenders = (times: number) => {
      const file = flightsFile(bench, times);
      return [
        { name: 'Heddle', load: heddleImport },
        ...BASELINES,
        { name: 'the cheapest statements', load: cheapest },
      ].map(({ name, load }) => {
        const splitting: number[] = [];
        const run = (set) => {
          const startedAt = performance.now();
          const loadPrepared = load(bench, file);
          splitting.push((performance.now() - startedAt) / 1000);
          return loadPrepared(set);
        };
        return { ...intoNewSet(bench, name, run), splitting };
      });
    };
    const times = bench.scaled(10);
    // On two cores, Java's compiler is busy for the first two minutes of such work.
    await bench.warmUp(contenders(Math.min(3, times)), { rounds: 3 });
    const ways = contenders(times);
    const [heddle, ...others] = await bench.compare(
      `Importing ${rowsText(times)} into twelve shards, end to end`,
      ways,
    );
    BASELINES.forEach(({ name, atLeast }, index) => {
      const { seconds, samples } = others[index];
      const loading = median(samples.map((whole, round) => whole - ways[index + 1].splitting[round]));
      bench.figure({
        what: `End to end, against ${name}`,
        value: seconds / heddle.seconds,
        unit: 'times as fast',
        atLeast,
      });
      bench.figure({ what: `Load only, against ${name}`, value: loading / heddle.seconds, unit: 'times as fast' });
    });
    const limit = Math.min(...[heddle, ...others].map((one) => one.serverCpuSeconds)) / os.availableParallelism();
    bench.figure({
      what: "The limit: the server's CPU for the cheapest statements, over the cores",
      value: limit,
      unit: 's',
    });
    bench.figure({
      what: 'Heddle against the limit',
      value: heddle.seconds / limit,
      unit: 'times as long',
      atMost: 1.25,
    });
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

/** The file with another distance in each hundredth row. */
function changedFile(file: string, night: number): string {
  const [header, ...lines] = fs.readFileSync(file, 'utf8').trimEnd().split('\n');
  const column = header.split(',').indexOf('distance');
  const changed = lines.map((line, index) =>
    index % 100 ? line : line.split(',').with(column, String(night)).join(','),
  );
  fs.writeFileSync(`${file}-${night}.csv`, `${[header, ...changed].join('\n')}\n`);
  return `${file}-${night}.csv`;
}

export const nightly: Benchmark = {
  name: 'nightly',
  about: 'the flights again with 1% of the rows changed, against LOAD CSV with MERGE, end to end',
  async run(bench) {
    const times = bench.scaled(10);
    const [yesterday, today] = [1, 2].map((night) => changedFile(flightsFile(bench, times), night));
    const set = await createSet(bench);
    const contenders = [{ name: 'Heddle', load: heddleImport }, BASELINES[1]].map(({ name, load }) => ({
      name,
      setUp: () => heddleImport(bench, yesterday)(set).then(() => set),
      run: () => load(bench, today)(set),
      outcome: summariseSet,
    }));
    await bench.warmUp(contenders);
    const [heddle, other] = await bench.compare(`Importing ${rowsText(times)}, of which 1% have changed`, contenders);
    bench.figure({
      what: 'Against LOAD CSV',
      value: other.seconds / heddle.seconds,
      unit: 'times as fast',
      atLeast: 2,
    });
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
