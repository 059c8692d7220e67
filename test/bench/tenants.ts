import fs from 'node:fs';
import path from 'node:path';
import { tenantRecords } from '@main/catalog/collections';
import { generatePassword } from '@main/platform/passwords';
import { median, type Bench, type Benchmark, type Contender } from './harness';

const TENANTS = 200;

export interface Fleet {
  file: string;
  names: string[];
}

export function fleetFile(bench: Bench, count: number): Fleet {
  const stem = bench.name('fleet');
  const names = Array.from({ length: count }, (_, index) => `${stem}x${index}`);
  const file = bench.scratch(`${stem}.csv`);
  fs.writeFileSync(file, `name,plan\n${names.map((name) => `${name},silver\n`).join('')}`);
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

const growth: Benchmark = {
  name: 'growth',
  about:
    'the cost of each tenant at 1,000 real tenants against 100: onboarding, list, verify, migrate, health and the Tenants page',
  async run(bench) {
    const few = Math.max(bench.scaled(100), 2);
    // The limit of 1,000 counts the system's own databases and the catalog too.
    const { local } = bench.context.servers;
    await local.start();
    if (!/^dbms\.max_databases/m.test(fs.readFileSync(local.settingsFile, 'utf8')) && few > 90) {
      fs.appendFileSync(local.settingsFile, `dbms.max_databases=${20 * few}\n`);
      await local.stop();
    }
    const folder = bench.scratch(bench.name('migrations'));
    fs.mkdirSync(folder);
    let [names, version]: [string[], number] = [[], 0];
    const health = async () => {
      const { alerts, uncounted } = await bench.service.call('health/check', {});
      if (alerts.length + uncounted > 0) throw new Error(`The fleet is not healthy: ${alerts[0]?.message}`);
    };
    const contenders: Contender[] = [
      { name: 'tenant list', run: () => bench.service.call('tenants/list', {}) },
      {
        name: 'verify --all',
        async run() {
          if (!(await bench.service.call('tenants/verify', {})).isolated)
            throw new Error('The tenants are not isolated.');
        },
      },
      {
        name: 'a migration to all',
        setUp: async () =>
          fs.writeFileSync(path.join(folder, `V${++version}__Mark.cypher`), `CREATE (:Mark {version: ${version}});`),
        // By name, or the plan would carry the migrations, and later tenants would cost more to onboard.
        run: () => bench.job('migrate', { targets: names, folder }),
        async tearDown() {
          fs.rmSync(path.join(folder, `V${version}__Mark.cypher`));
          for (const name of names)
            await (await bench.database(name)).write('MATCH (n:Mark|__Neo4jMigration) DETACH DELETE n');
        },
      },
      {
        name: 'health, when every tenant has written',
        async setUp() {
          for (const name of names) await (await bench.database(name)).write('CREATE (:Written)');
        },
        run: health,
      },
      { name: 'health, when none has', setUp: health, run: health },
      { name: 'a scrape of /metrics', run: () => bench.service.call('health/metrics', {}) },
      {
        name: 'the Tenants page',
        async setUp() {
          const window = await new (await import('../support/window')).AppWindow({ HEDDLE_HOME: bench.home }).launch();
          await window.open('/jobs');
          return window;
        },
        run: (window) => window.open('/tenants'),
        tearDown: (window) => window.close(),
      },
    ];
    const fleets: Fleet[] = [];
    const onboard = async (count: number): Promise<number> => {
      const [fleet, started] = [fleetFile(bench, count), performance.now()];
      await bench.job('tenant-create-many', { file: fleet.file });
      fleets.push(fleet);
      names = [...names, ...fleet.names];
      return (performance.now() - started) / count;
    };
    const measure = async (): Promise<number[]> => {
      return (await bench.compare(`With ${names.length} tenants`, contenders)).map(
        ({ seconds }) => (seconds * 1000) / names.length,
      );
    };
    // The first half of the first hundred warms the server up.
    const half = Math.ceil(few / 2);
    await onboard(few - half);
    await bench.warmUp(contenders, { rounds: 2 });
    const small = [await onboard(half), ...(await measure())];
    await onboard(9 * few - half);
    const large = [await onboard(half), ...(await measure())];
    ['onboarding', ...contenders.map(({ name }) => name)].forEach((name, index) =>
      bench.figure({
        what: `${name}: each of ${10 * few} tenants (${large[index].toFixed(1)} ms) against each of ${few} (${small[index].toFixed(1)} ms)`,
        value: large[index] / small[index],
        unit: 'times the cost',
        atMost: 1.25,
      }),
    );
    for (const made of fleets) await dropFleet(bench, made);
  },
};

export const tenantBenchmarks = [onboarding, fleet, growth];
