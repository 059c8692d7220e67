import fs from 'node:fs';
import path from 'node:path';
import { tenantRecords } from '@main/catalog/collections';
import { LocalServer } from '@main/neo4j/local-server';
import type { Bench, Benchmark, Contender } from './harness';
import { fleetFile } from './tenants';

/** One server cannot open the files of 1,000 databases under a common limit of 20,000. */
const SERVERS = ['one', 'two', 'three'];

function workOnAll(bench: Bench): Contender[] {
  const folder = bench.scratch(bench.name('migrations'));
  fs.mkdirSync(folder);
  let version = 0;
  const tenants = () => bench.context.catalog.records(tenantRecords).list();
  const writeToAll = async (cypher: string) => {
    for (const { server, database } of await tenants())
      await (await bench.context.servers.database({ server, database })).write(cypher);
  };
  const health = async () => {
    const { alerts, uncounted } = await bench.service.call('health/check', {});
    if (alerts.length + uncounted > 0) throw new Error(`The fleet is not healthy: ${alerts[0]?.message}`);
  };
  return [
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
      async setUp() {
        fs.writeFileSync(path.join(folder, `V${++version}__Mark.cypher`), `CREATE (:Mark {version: ${version}});`);
        return (await tenants()).map(({ name }) => name);
      },
      // By name, or the plan would carry the migrations, and later tenants would cost more to onboard.
      run: (targets) => bench.job('migrate', { targets, folder }),
      async tearDown() {
        fs.rmSync(path.join(folder, `V${version}__Mark.cypher`));
        await writeToAll('MATCH (n:Mark|__Neo4jMigration) DETACH DELETE n');
      },
    },
    { name: 'health, when every tenant has written', setUp: () => writeToAll('CREATE (:Written)'), run: health },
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
}

async function compareSizes(bench: Bench, names: string[]): Promise<void> {
  const [few, contenders] = [Math.max(bench.scaled(100), 2), workOnAll(bench)];
  const onboard = async (count: number): Promise<number> => {
    const [fleet, started] = [fleetFile(bench, count, SERVERS), performance.now()];
    names.push(...fleet.names);
    await bench.job('tenant-create-many', { file: fleet.file });
    return (performance.now() - started) / count;
  };
  const measure = async (): Promise<number[]> =>
    (await bench.compare(`With ${names.length} tenants`, contenders)).map(
      ({ seconds }) => (seconds * 1000) / names.length,
    );
  // The first half of the first hundred warms the servers up.
  const half = Math.ceil(few / 2);
  await onboard(few - half);
  await bench.warmUp(contenders, { rounds: 3 });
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
}

export const growth: Benchmark = {
  name: 'growth',
  about:
    'the cost of each tenant at 1,000 real tenants against 100: onboarding, list, verify, migrate, health and the Tenants page',
  async run(bench) {
    const [servers, names] = [SERVERS.map((name) => new LocalServer(bench.scratch(bench.name(name)))), []];
    try {
      for (const [index, name] of SERVERS.entries()) {
        const { uri, username, password } = await servers[index].start();
        process.env[`HEDDLE_SERVER_${name.toUpperCase()}_PASSWORD`] = password;
        await bench.service.call('servers/add', { name, uri, username });
      }
      await compareSizes(bench, names);
    } finally {
      await Promise.all(servers.map((server) => server.stop()));
      await bench.context.catalog.records(tenantRecords).remove(...names);
      for (const name of SERVERS) await bench.service.call('servers/remove', { name });
    }
  },
};
