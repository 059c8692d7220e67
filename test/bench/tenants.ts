import fs from 'node:fs';
import { tenantRecords } from '@main/catalog/collections';
import { generatePassword } from '@main/platform/passwords';
import { median, type Bench, type Benchmark, type Contender } from './harness';

const TENANTS = 200;

export interface Fleet {
  file: string;
  names: string[];
}

export function fleetFile(bench: Bench, count: number, servers = ['local']): Fleet {
  const stem = bench.name('fleet');
  const names = Array.from({ length: count }, (_, index) => `${stem}x${index}`);
  const file = bench.scratch(`${stem}.csv`);
  const rows = names.map((name, index) => `${name},silver,${servers[index % servers.length]}\n`);
  fs.writeFileSync(file, `name,plan,server\n${rows.join('')}`);
  return { file, names };
}

export async function dropFleet(bench: Bench, { names }: Fleet): Promise<void> {
  const system = await bench.database('system');
  for (const name of names) {
    await system.run('DROP USER $name IF EXISTS', { name });
    for (const access of ['reader', 'writer', 'owner'])
      await system.run('DROP ROLE $role IF EXISTS', { role: `${name}_${access}` });
    await bench.dropDatabase({ name });
  }
  await bench.context.catalog.records(tenantRecords).remove(...names);
}

export async function fleetOutcome(bench: Bench, { names }: Fleet) {
  const system = await bench.database('system');
  const described = new Set();
  for (const name of names) {
    const privileges = await system.read('SHOW USER $name PRIVILEGES AS COMMANDS', { name });
    const data = await (await bench.database(name)).read('MATCH (n) RETURN properties(n) AS node ORDER BY n.name');
    described.add(JSON.stringify([privileges, data]).replaceAll(name, 'NAME'));
  }
  return [...described];
}

/** What a script would send: the preview's statements in auto-commit, as the administrator, with no catalog or proof. */
function oneByOne(bench: Bench, count: number): Contender<Fleet & { statements }> {
  return {
    name: 'the same statements, one by one',
    async setUp() {
      const fleet = fleetFile(bench, count);
      const { steps } = await bench.service.previewJob('tenant-create-many', { file: fleet.file });
      return {
        ...fleet,
        statements: steps.filter(({ id }) => !id.startsWith('proof')).flatMap((step) => step.statements),
      };
    },
    async run({ statements }) {
      for (const { database, cypher, parameters } of statements) {
        const waiting = cypher.startsWith('CREATE DATABASE') ? `${cypher} WAIT` : cypher;
        await (await bench.database(database)).run(waiting, { ...parameters, password: generatePassword() });
      }
    },
    outcome: (fleet) => fleetOutcome(bench, fleet),
    tearDown: (fleet) => dropFleet(bench, fleet),
  };
}

const onboarding: Benchmark = {
  name: 'onboarding',
  about: '200 tenants from a CSV file, proofs included, against the same statements one by one',
  async run(bench) {
    let slowdowns: number[] = [];
    const heddle = (count: number): Contender<Fleet> => ({
      name: 'Heddle',
      setUp: async () => fleetFile(bench, count),
      async run({ file }) {
        // The job takes 20 tenants at a time, from their databases to their proofs.
        const times = [];
        const onEvent = ({ step = '', state }) => {
          const isEdge = state === 'running' ? step.startsWith('database/') : step.startsWith('proof/');
          if (isEdge) times.push(performance.now());
        };
        const { state, error } = await bench.service.runJob('tenant-create-many', { file }, { onEvent });
        if (state !== 'done') throw new Error(error?.message);
        slowdowns.push((times.at(-1) - times.at(-2)) / (times[1] - times[0]));
      },
      outcome: (fleet) => fleetOutcome(bench, fleet),
      tearDown: (fleet) => dropFleet(bench, fleet),
    });
    const count = bench.scaled(TENANTS);
    await bench.warmUp([heddle(Math.min(count, 20)), oneByOne(bench, Math.min(count, 20))]);
    slowdowns = [];
    const [ours, theirs] = await bench.compare(`Onboarding ${count} tenants`, [heddle(count), oneByOne(bench, count)]);
    bench.figure({
      what: 'onboarding against one by one',
      value: theirs.seconds / ours.seconds,
      unit: 'times as fast',
      atLeast: 1,
    });
    bench.figure({
      what: 'the last 20 tenants against the first 20',
      value: median(slowdowns),
      unit: 'times as long',
      atMost: 1.5,
    });
  },
};

const fleet: Benchmark = {
  name: 'fleet',
  about: 'verifying isolation, listing tenants and the drift matrix, at 200 tenants against 20',
  async run(bench) {
    const [few, many] = [bench.scaled(TENANTS / 10), bench.scaled(TENANTS)];
    const contenders: Contender[] = [
      {
        name: 'verifying isolation',
        async run() {
          if (!(await bench.service.call('tenants/verify', {})).isolated)
            throw new Error('The tenants are not isolated.');
        },
      },
      { name: 'the tenant list', run: () => bench.service.call('tenants/list', {}) },
      { name: 'the tenant list with sizes', run: () => bench.service.call('tenants/list', { sizes: true }) },
      { name: 'the drift matrix', run: () => bench.service.call('schema/diff', { allTenants: true }) },
    ];
    const fleets = [fleetFile(bench, few), fleetFile(bench, many - few)];
    const measured = [];
    for (const [index, { file }] of fleets.entries()) {
      await bench.job('tenant-create-many', { file });
      await bench.warmUp(contenders, { rounds: 2 });
      // Some of these take a few hundredths of a second, which one pause of either side distorts.
      const rounds = bench.options.rounds * 3;
      measured.push(await bench.compare(`With ${[few, many][index]} tenants`, contenders, { rounds }));
    }
    contenders.forEach(({ name }, index) => {
      const value = measured[1][index].seconds / measured[0][index].seconds;
      bench.figure({
        what: `${name}, ${many} tenants against ${few}`,
        value,
        unit: 'times as long',
        atMost: many / few,
      });
    });
    for (const made of fleets) await dropFleet(bench, made);
  },
};

export const tenantBenchmarks = [onboarding, fleet];
