import type { Benchmark } from '../harness';
import { createSet, dropSet, FLIGHTS, flightsFile } from './flights';

export const inStep: Benchmark = {
  name: 'import-in-step',
  about: 'what --undoable, a roll-back and --sync cost, against a plain import of the same flights',
  async run(bench) {
    const times = bench.scaled(10);
    const files = [bench.data('flights', 'mapping.yaml'), '--file', `flights=${flightsFile(bench, times)}`];
    const load = ({ name }, ...flags) => bench.cli(['import', ...files, '--into', name, ...flags]);
    const rows = `${(times * FLIGHTS).toLocaleString('en-US')} flights`;
    const report = ([plain, ...others]) => {
      for (const { name, seconds } of others) {
        bench.figure({ what: `${name} against ${plain.name}`, value: seconds / plain.seconds, unit: 'times as long' });
      }
    };

    const intoNewSet = { setUp: () => createSet(bench), tearDown: (set) => dropSet(bench, set) };
    const first = [
      { name: 'a first import', ...intoNewSet, run: (set) => load(set) },
      { name: 'An undoable one', ...intoNewSet, run: (set) => load(set, '--undoable') },
      {
        ...{ name: 'Its roll-back', ...intoNewSet },
        async setUp() {
          const set = await createSet(bench);
          return { ...set, job: (await load(set, '--undoable')).json.job };
        },
        run: ({ job }) => bench.cli(['job', 'roll-back', job]),
      },
    ];
    await bench.warmUp(first.slice(0, 2));
    report(await bench.compare(`Importing ${rows} into twelve shards`, first));

    const set = await createSet(bench);
    await load(set);
    const again = [
      { name: 'importing them again', run: () => load(set) },
      { name: 'An undoable one', run: () => load(set, '--undoable') },
      { name: 'A sync', run: () => load(set, '--sync') },
    ];
    report(await bench.compare(`Importing ${rows} again`, again));
    await dropSet(bench, set);
  },
};
