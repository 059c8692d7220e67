import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { mapConcurrently } from '@main/platform/concurrently';
import { newKey } from '../support/age';
import { median, type Bench, type Benchmark } from './harness';
import { dropFleet, fleetFile } from './tenants';

const ENTITIES = 100_000;
const TENANTS = 200;
/** As many as an agent runs at once. */
const AT_ONCE = 4;
const ROWS = `UNWIND range(1, $rows) AS id CALL (id) {
  CREATE (:Order {id: id, text: randomUUID()})-[:OF {at: datetime()}]->(:Customer {id: id, name: 'customer ' + id})
} IN TRANSACTIONS`;

/** Encrypted, as one in production is. */
async function addStore(bench: Bench): Promise<string> {
  const [name, { identity, recipient }] = [bench.name('store'), await newKey()];
  fs.writeFileSync((process.env.HEDDLE_AGE_IDENTITY_FILE = bench.scratch(`${name}.key`)), identity);
  await bench.service.call('stores/add', { name, folder: bench.scratch(name), recipients: [recipient] });
  return name;
}

async function filledTenant(bench: Bench, entities: number) {
  const name = bench.name('backed');
  await bench.job('tenant-create', { name, plan: 'bronze' });
  const database = await bench.database(name);
  await database.run(ROWS, { rows: BigInt(Math.ceil(entities / 3)) });
  return { name, database };
}

/** One writer that never waits, for as long as `work` takes. */
async function writesPerSecond(database, work: () => Promise<unknown>): Promise<number> {
  let [writes, isOver] = [0, false];
  const [startedAt, working] = [performance.now(), work().finally(() => (isOver = true))];
  for (; !isOver; writes++) await database.write('CREATE (:Event {number: $writes})', { writes });
  await working;
  return writes / ((performance.now() - startedAt) / 1000);
}

const writer: Benchmark = {
  name: 'backup-writer',
  about: "what a full backup costs a running writer, beside that writer's throughput with no backup and no feed",
  async run(bench) {
    const [store, { name, database }] = [await addStore(bench), await filledTenant(bench, bench.scaled(ENTITIES))];
    const shares = [];
    for (let round = 0; round <= bench.options.rounds; round++) {
      const alone = await writesPerSecond(database, () => sleep(bench.scaled(10_000)));
      const beside = await writesPerSecond(database, () =>
        bench.cli(['backup', 'run', name, '--store', store, '--no-follow']),
      );
      console.error(`  ${Math.round(alone)} writes a second alone, ${Math.round(beside)} during a backup`);
      await database.run('MATCH (event:Event) CALL (event) { DELETE event } IN TRANSACTIONS');
      // The first round warms the server up.
      if (round > 0) shares.push(100 * (1 - beside / alone));
    }
    bench.figure({
      what: "a backup's cost to a writer",
      value: median(shares),
      unit: '% of its throughput',
      atMost: 33.3,
    });
    await bench.job('tenant-drop', { name });
  },
};

const fleet: Benchmark = {
  name: 'backup-fleet',
  about:
    'the first and the second backup of 200 small tenants, beside onboarding them from one file, and storing their changes',
  async run(bench) {
    const [store, ratios] = [await addStore(bench), { first: [], second: [] }];
    const timed = async (work: () => Promise<unknown>): Promise<number> =>
      -performance.now() + (await work().then(() => performance.now()));
    for (let round = 0; round <= bench.options.rounds; round++) {
      const made = fleetFile(bench, Math.min(bench.scaled(TENANTS), round === 0 ? 10 : Infinity));
      const onboarding = await timed(() => bench.job('tenant-create-many', { file: made.file }));
      for (const [which, taken] of Object.entries(ratios)) {
        const ms = await timed(() =>
          mapConcurrently(made.names, AT_ONCE, (name) => bench.job('backup-run', { name, store })),
        );
        console.error(
          `  ${made.names.length} tenants: onboarding ${Math.round(onboarding)} ms, ${which} backup ${Math.round(ms)} ms`,
        );
        if (round > 0) taken.push(ms / onboarding);
      }
      for (const turn of ['first', 'second']) {
        for (const name of made.names) await (await bench.database(name)).write('CREATE (:Written)');
        const ms = await timed(() =>
          mapConcurrently(made.names, AT_ONCE, (name) => bench.service.call('backups/add-changes', { name })),
        );
        console.error(`  ${made.names.length} tenants: storing their ${turn} change ${Math.round(ms)} ms`);
      }
      await dropFleet(bench, made);
    }
    for (const [which, taken] of Object.entries(ratios))
      bench.figure({
        what: `the ${which} backup against onboarding`,
        value: median(taken),
        unit: 'times as long',
        atMost: 1,
      });
  },
};

const memory: Benchmark = {
  name: 'backup-memory',
  about: 'the peak memory of a backup, of its changes and of a drill, at ten times the data',
  async run(bench) {
    const [store, peaks] = [await addStore(bench), { 'a full backup': [], 'its changes': [], 'a drill': [] }];
    for (const entities of [ENTITIES, 10 * ENTITIES].map((size) => bench.scaled(size))) {
      const { name, database } = await filledTenant(bench, entities);
      const measure = async (what: string, ...args: string[]) => {
        const startedAt = performance.now();
        const { peakMegabytes } = await bench.cli(['backup', ...args, name, '--store', store]);
        console.error(
          `  ${entities} entities, ${what}: ${((performance.now() - startedAt) / 1000).toFixed(1)} s, ${Math.round(peakMegabytes)} MB`,
        );
        peaks[what].push(peakMegabytes);
      };
      await measure('a full backup', 'run');
      await database.run('MATCH (order:Order) CALL (order) { SET order.paid = true } IN TRANSACTIONS');
      await measure('its changes', 'run', '--changes');
      await measure('a drill', 'drill');
      await bench.job('tenant-drop', { name });
    }
    for (const [what, [small, large]] of Object.entries(peaks))
      bench.figure({
        what: `the memory of ${what}, at ten times the data`,
        value: large / small,
        unit: 'times as much',
        atMost: 1.25,
      });
  },
};

export const backupBenchmarks = [writer, fleet, memory];
