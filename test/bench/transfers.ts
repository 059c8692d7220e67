import fs from 'node:fs';
import type { Bench, Benchmark } from './harness';
import { FLIGHTS, flightsFile, summarise } from './imports/flights';

const APOC_EXPORT = `CALL apoc.export.json.all(null, {stream: true, useTypes: true, batchSize: 20000}) YIELD data RETURN data`;

/** A tenant of the flights, in one database or by a route. */
async function flightsTenant(bench: Bench, route?: string) {
  await bench.service.call('plans/save', { plan: { name: 'bare', title: 'Bare', price: 0, termDays: 1, scripts: [] } });
  return bench.job('tenant-create', { name: bench.name('flights'), plan: 'bare', route });
}

const importInto = (bench: Bench, file: string, name: string, command = 'import') =>
  bench.cli([
    command,
    bench.data('flights', 'mapping.yaml'),
    command === 'verify' ? '--against' : '--into',
    name,
    '--file',
    `flights=${file}`,
  ]);

const transfers: Benchmark = {
  name: 'transfers',
  about: "an export against APOC's, and a restore and a clone against the import of the same rows",
  async run(bench) {
    const [times, exported] = [bench.scaled(3), bench.scratch('flights.heddle')];
    const [file, { name }] = [flightsFile(bench, times), await flightsTenant(bench)];
    await importInto(bench, file, name);
    const exports = [
      { name: 'Heddle', run: () => bench.cli(['tenant', 'export', name, exported, '--overwrite']) },
      {
        name: 'apoc.export.json.all, which is neither verified nor of one moment',
        async run() {
          const out = fs.openSync(bench.scratch('flights.jsonl'), 'w');
          for await (const { data } of (await bench.database(name)).stream(APOC_EXPORT)) fs.writeSync(out, data ?? '');
          fs.closeSync(out);
        },
      },
    ];
    const rows = `${(times * FLIGHTS).toLocaleString('en-US')} flights`;
    await bench.warmUp(exports);
    const [ours, apoc] = await bench.compare(`Exporting ${rows}`, exports);
    bench.figure({ what: "An export against APOC's", value: ours.seconds / apoc.seconds, unit: 'times as long' });

    const asNewTenant = (way: string, run) => ({
      name: way,
      setUp: async () => bench.name('copy'),
      run,
      outcome: async (copy) => summarise(await bench.database(copy)),
      tearDown: (copy) => bench.job('tenant-drop', { name: copy }),
    });
    const ways = [
      asNewTenant('onboarding and importing', (copy) =>
        bench.job('tenant-create', { name: copy, plan: 'bare' }).then(() => importInto(bench, file, copy)),
      ),
      asNewTenant('the same, and verifying the import', async (copy) => {
        await bench.job('tenant-create', { name: copy, plan: 'bare' });
        await importInto(bench, file, copy);
        await importInto(bench, file, copy, 'verify');
      }),
      asNewTenant('restoring', (copy) => bench.cli(['tenant', 'restore', copy, exported])),
      asNewTenant('cloning', (copy) => bench.cli(['tenant', 'clone', name, copy])),
    ];
    const [imported, verified, restored, cloned] = await bench.compare(`A new tenant of ${rows}`, ways);
    const unit = 'times as long as the import';
    bench.figure({ what: 'A restore', value: restored.seconds / imported.seconds, unit, atMost: 1 });
    bench.figure({
      what: 'A restore',
      value: restored.seconds / verified.seconds,
      unit: `${unit} and its verification`,
    });
    bench.figure({ what: 'A clone', value: cloned.seconds / imported.seconds, unit });
    await bench.job('tenant-drop', { name });
  },
};

const reshard: Benchmark = {
  name: 'reshard',
  about: 'a change of route that moves a twelfth and a third of the flights, against one read and against their import',
  async run(bench) {
    const times = bench.scaled(2);
    const file = flightsFile(bench, times);
    const routeFile = (...ends: string[]) => {
      const shards = Object.fromEntries([...ends.map((until) => [`to${until}`, { until }]), ['last', {}]]);
      const file = bench.scratch(`${ends.join()}.json`);
      fs.writeFileSync(file, JSON.stringify({ kind: 'range', type: 'date', shards, reference: 'airports' }));
      return file;
    };
    const quarters = ['2013-04-01', '2013-07-01', '2013-10-01'];
    const tenant = () => flightsTenant(bench, routeFile(...quarters)).then(({ name }) => name);
    const filled = () => tenant().then((name) => importInto(bench, file, name).then(() => name));
    const change =
      (...ends) =>
      (name) =>
        bench.cli(['shards', 'change', name, '--route', routeFile(...[...quarters, ...ends].sort()), '--yes']);
    const contenders = [
      { name: 'the import', setUp: tenant, run: (name) => importInto(bench, file, name) },
      { name: 'one read, by shards check', setUp: filled, run: (name) => bench.cli(['shards', 'check', name]) },
      { name: 'moving a twelfth, out of one shard', setUp: filled, run: change('2013-02-01') },
      {
        name: 'moving a third, out of all four',
        setUp: filled,
        run: change('2013-02-01', '2013-05-01', '2013-08-01', '2013-11-01'),
      },
    ].map((one) => ({ ...one, tearDown: (name) => bench.job('tenant-drop', { name }) }));
    const [, read, ...changes] = await bench.compare(
      `Resharding ${(times * FLIGHTS).toLocaleString('en-US')} flights`,
      contenders,
    );
    for (const { name, seconds } of changes) bench.figure({ what: name, value: seconds / read.seconds, unit: 'reads' });
  },
};

export const transferBenchmarks = [transfers, reshard];
