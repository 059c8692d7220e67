import fs from 'node:fs';
import { loginEnvText } from '@shared/tenant-logins';
import { LocalServer } from '@main/neo4j/local-server';
import { databasesOf, LEDGER_KEYS, ledgerOf, linesIn } from '../support/ledger';
import type { Bench, Benchmark } from './harness';

const ENTITIES = 10_000;
/** 200 writes a second. */
const PACE = { writers: 8, everyMs: 40 };
const ROWS = `MATCH (customer:Customer) WITH collect(customer) AS customers UNWIND range(1, $rows) AS id
  CALL (customers, id) { WITH customers[id % size(customers)] AS customer
    CREATE (customer)-[:HAS]->(:Row {id: customer.id + '/' + id, customer: customer.id, text: 'row ' + id}) } IN TRANSACTIONS`;

/** No shard of one is a shard of the other, so everything moves and the old homes refuse a stale writer. */
const ROUTES = [
  { kind: 'range', type: 'string', shards: { low: { until: 'c2' }, high: {} } },
  { kind: 'hash', shards: 3 },
];

async function busyTenant(bench: Bench, entities: number, route?: object) {
  const name = bench.name('busy');
  const routeFile = route && bench.scratch(`${name}.json`);
  if (route) fs.writeFileSync(routeFile, JSON.stringify(route));
  const login = await bench.job('tenant-create', { name, plan: 'bare', route: routeFile });
  const loginsFile = bench.scratch(`${name}.env`);
  fs.writeFileSync(loginsFile, loginEnvText(login));
  const ledger = await ledgerOf(bench, login, { customers: 32, caches: true });
  const databases = await databasesOf(bench, name);
  for (const database of databases) {
    await database.run('CREATE CONSTRAINT FOR (n:Row) REQUIRE n.id IS UNIQUE');
    await database.run(ROWS, { rows: BigInt(Math.round(entities / 2 / databases.length)) });
  }
  return { name, ledger, loginsFile };
}

/** The CLI runs the job, so that its work does not hold up the writers, which are in this process. */
async function longestGap(bench: Bench, { name, ledger }, args: string[]) {
  const startedAt = performance.now();
  const { json } = await ledger.during(() => bench.cli([...args, '--yes']), PACE);
  const seconds = (performance.now() - startedAt) / 1000;
  if (String(await linesIn(await databasesOf(bench, name))) !== String(ledger.lines()))
    throw new Error('The graph differs from the ledger.');
  console.error(
    `${args.join(' ')}: ${seconds.toFixed(1)} s, ${Math.round(ledger.acknowledged / seconds)} writes a second, writePauseMs ${json.writePauseMs}`,
  );
  return ledger.longestGapMs / 1000;
}

/** `commands` go there with writes stopped, and back online. */
function pauseBenchmark(
  name: string,
  route: object | undefined,
  commands: (bench: Bench, tenant) => string[][],
): Benchmark {
  return {
    name,
    about: 'the longest gap between two acknowledged writes, beside --stop-writes, and at ten times the data',
    async run(bench) {
      const second = new LocalServer(bench.scratch('second'));
      const { uri, username, password } = await second.start();
      process.env.HEDDLE_SERVER_SECOND_PASSWORD = password;
      await bench.service.call('servers/add', { name: 'second', uri, username });
      await bench.service.call('plans/save', {
        plan: { name: 'bare', title: 'Bare', price: 0, termDays: 1, scripts: [] },
      });
      const opened = [];
      try {
        for (const [round, size] of [ENTITIES / 10, ENTITIES, 10 * ENTITIES].entries()) {
          const entities = bench.scaled(size);
          const tenant = await busyTenant(bench, entities, route);
          opened.push(tenant.ledger);
          const [there, back] = commands(bench, tenant);
          const what = `${name}, ${entities} entities${round === 0 ? ' on cold servers' : ''}: longest gap`;
          bench.figure({
            what: `${what} with --stop-writes`,
            value: await longestGap(bench, tenant, [...there, '--stop-writes']),
            unit: 's',
          });
          bench.figure({ what, value: await longestGap(bench, tenant, back), unit: 's', atMost: 1 });
          await bench.job('tenant-drop', { name: tenant.name });
        }
      } finally {
        await Promise.all(opened.map((ledger) => ledger.close()));
        await bench.service.call('servers/remove', { name: 'second' }).finally(() => second.stop());
      }
    },
  };
}

export const onlineBenchmarks = [
  pauseBenchmark('pause-move', undefined, (_bench, { name, loginsFile }) =>
    ['second', 'local'].map((server) => ['tenant', 'move', name, server, '--logins', loginsFile, '--drop-source']),
  ),
  pauseBenchmark('pause-reshard', ROUTES[0], (bench, { name }) =>
    ROUTES.toReversed().map((route, index) => {
      const file = bench.scratch(`route-${index}.json`);
      fs.writeFileSync(file, JSON.stringify(route));
      const keys = Object.entries({ ...LEDGER_KEYS, Row: 'customer' }).flatMap((pair) => [
        '--shard-key',
        pair.join('='),
      ]);
      return ['shards', 'change', name, '--route', file, ...keys];
    }),
  ),
];
