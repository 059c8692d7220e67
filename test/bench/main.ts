import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { Command } from 'commander';
import { table } from '@main/cli/text';
import { agentBenchmarks } from './agent';
import { backupBenchmarks } from './backups';
import { catalogBenchmarks } from './catalog';
import { backfillBenchmarks } from './embeddings';
import { growth } from './growth';
import { Bench, type Benchmark } from './harness';
import { importBenchmarks } from './imports';
import { onlineBenchmarks } from './online';
import { startBenchmarks } from './starts';
import { tenantBenchmarks } from './tenants';
import { transferBenchmarks } from './transfers';

const benchmarks: Benchmark[] = [
  // One line for each feature.
  ...importBenchmarks,
  ...tenantBenchmarks,
  growth,
  ...onlineBenchmarks,
  ...transferBenchmarks,
  ...backupBenchmarks,
  ...agentBenchmarks,
  ...backfillBenchmarks,
  ...catalogBenchmarks,
  ...startBenchmarks,
];

function hardware(): string {
  const memory = Math.round(os.totalmem() / 2 ** 30);
  const load = os.loadavg()[0].toFixed(2);
  return `${os.availableParallelism()} cores (${os.cpus()[0]?.model.trim()}), ${memory} GB, ${os.type()} ${os.arch()}, Node ${process.versions.node}, load ${load} at the start`;
}

const program = new Command('npm run bench --')
  .description('Times Heddle and its baselines in turns on one warm local server, and reports the medians.')
  .argument('[names...]', 'the benchmarks to run (default: all)')
  .option('--scale <factor>', 'the size of the data; 1 gives the documented figures', Number, 1)
  .option('--rounds <count>', 'how often each contender runs', Number, 3)
  .option('--folder <folder>', 'keep the home here and leave its server running, for profiling')
  .option('--warm', 'skip the warm-up, where the server in --folder has done such work already')
  .option('--json <file>', 'also write the figures to this file')
  .addHelpText(
    'after',
    `\n${table(
      ['BENCHMARK', ''],
      benchmarks.map(({ name, about }) => [name, about]),
    )}`,
  )
  .parse();

const { scale, rounds, folder, json, warm } = program.opts();
const chosen = program.args.map(
  (name) =>
    benchmarks.find((known) => known.name === name) ?? program.error(`There is no benchmark ${name}. See --help.`),
);
const bench = new Bench({
  scale,
  rounds,
  isWarm: warm,
  folder: path.resolve(folder ?? fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-bench-'))),
});
const machine = hardware();
console.log(`${machine}; scale ${scale}`);
for (const benchmark of chosen.length > 0 ? chosen : benchmarks) {
  try {
    await benchmark.run(bench);
  } catch (error) {
    console.error(`\nBenchmark ${benchmark.name} failed.`, error);
    process.exitCode = 1;
  }
}
if (json) {
  const { comparisons, figures } = bench;
  fs.writeFileSync(json, `${JSON.stringify({ machine, scale, rounds, comparisons, figures }, null, 2)}\n`);
}
await bench.service.close();
if (!folder) {
  await bench.context.servers.local.stop();
  fs.rmSync(bench.options.folder, { recursive: true, force: true });
}
