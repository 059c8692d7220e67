import fs from 'node:fs';
import path from 'node:path';
import { tenantRecords } from '@main/catalog/collections';
import { table } from '@main/cli/text';
import { createService } from '@main/service';
import { fillCatalog, madeUpTenant } from '../support/made-up-records';
import { median, type Bench, type Benchmark } from './harness';
import { measureStalls } from './window';

const FULL = { tenants: 10_000, jobs: 100_000, events: 1_000_000 };
const FEW = 10;
const SAMPLES_A_ROUND = 15;

type Service = Bench['service'];
type Asking = [what: string, ask: (service: Service) => Promise<unknown>];

/** A home with a catalog of its own, on the benchmark's server. */
function openHome(bench: Bench, stem: string) {
  const database = bench.name(stem);
  const home = path.dirname(bench.scratch(`${database}/settings.json`));
  fs.symlinkSync(path.join(bench.home, 'local-server'), path.join(home, 'local-server'), 'junction');
  const settings = { version: 1, catalog: { server: 'local', database } };
  fs.writeFileSync(path.join(home, 'settings.json'), JSON.stringify(settings));
  return { home, database, service: createService({ home }) };
}

const calling = (what: string, name, input): Asking => [what, (service) => service.call(name, input)];

/** Both catalogs can fill a page of ten, so the two answers are of one size. */
function boundCalls(plain: string, sharded: string): Asking[] {
  const limit = FEW;
  return [
    calling('tenant list', 'tenants/list', { limit }),
    calling('job list', 'jobs/list', { limit }),
    calling('job list --state stopped', 'jobs/list', { limit, state: 'stopped' }),
    calling('audit', 'audit/list', { limit }),
    calling('shards list', 'shards/list', { limit }),
    calling('targets', 'targets/list', { limit }),
    calling('audit --tenant', 'audit/page', { limit: 1, tenant: madeUpTenant(0) }),
    calling('tenant show', 'tenants/show', { name: plain }),
    calling('tenant show, sharded', 'tenants/show', { name: sharded }),
    calling('resolving a shard', 'targets/show', { target: `${sharded}.s00` }),
    calling("checking a new tenant's name", 'tenants/names', { name: 'newcomer' }),
    calling('tenant renew', 'tenants/renew', { name: plain }),
    ['tenant suspend --dry-run', (service) => service.previewJob('tenant-suspend', { name: plain })],
    ['tenant drop --dry-run', (service) => service.previewJob('tenant-drop', { name: sharded })],
  ];
}

/** These give more rows in the large catalog, or have to look at all of a kind. */
const GROWING_CALLS = [
  calling("the window's 100 tenants", 'tenants/list', { limit: 100 }),
  calling("the window's 100 events", 'audit/page', { limit: 100 }),
  calling('plan list', 'plans/list', {}),
  calling('overview', 'overview/show', { limit: 8 }),
  calling('tenant list --text, no match', 'tenants/list', { limit: FEW, text: 'nobody' }),
  calling('job list --text, no match', 'jobs/list', { limit: FEW, text: 'nobody' }),
  calling('audit --text, no match', 'audit/page', { limit: FEW, text: 'nobody' }),
  calling('audit --tenant, with its total', 'audit/list', { limit: FEW, tenant: madeUpTenant(0) }),
  calling('audit --outcome, with its total', 'audit/list', { limit: FEW, outcome: 'done' }),
];

/** The median milliseconds on each service, which take turns after as many untimed turns. */
async function timeInTurns(services: Service[], ask: Asking[1], turns: number): Promise<number[]> {
  const samples = services.map(() => []);
  for (let turn = -turns; turn < turns; turn++) {
    for (const index of turn % 2 ? [0, 1] : [1, 0]) {
      const start = performance.now();
      await ask(services[index]);
      if (turn >= 0) samples[index].push(performance.now() - start);
    }
  }
  return samples.map(median);
}

async function compareCalls(bench: Bench, services: Service[], bound: Asking[]): Promise<void> {
  const { rounds } = bench.options;
  const rows = [];
  for (const asking of [...bound, ...GROWING_CALLS]) {
    const [few, many] = await timeInTurns(services, asking[1], rounds * (bound.includes(asking) ? SAMPLES_A_ROUND : 1));
    rows.push({ what: asking[0], few, many });
  }
  const cells = rows.map(({ what, few, many }) => [what, few.toFixed(1), many.toFixed(1)]);
  console.log(`\n${table(['', 'SMALL MS', 'LARGE MS'], cells)}\n`);
  for (const { what, few, many } of rows.slice(0, bound.length)) {
    bench.figure({ what, value: many / few, unit: 'times as long', atMost: 2 });
  }
}

async function visitLists(window, last: string): Promise<void> {
  const search = async (label: string): Promise<void> => {
    await window.page.getByLabel(label).fill(last);
    await window.settled();
  };
  for (const route of ['/overview', '/shards', '/plans']) await window.open(route);
  for (const [route, label] of Object.entries({ tenants: 'Search tenants', jobs: 'Filter jobs', audit: 'Mentions' })) {
    await window.open(`/${route}`);
    await search(label);
  }
  await window.open('/explore');
  await window.choose('Target', last);
}

async function measureCatalog(bench: Bench): Promise<void> {
  await bench.context.catalog.location();
  const [small, large] = [openHome(bench, 'small'), openHome(bench, 'large')];
  const [plain, sharded] = [bench.name('plain'), bench.name('sharded')];
  const [route, file] = [bench.scratch('catalog-route.json'), bench.scratch('catalog.json')];
  try {
    fs.writeFileSync(route, JSON.stringify({ kind: 'hash', shards: 2 }));
    await bench.job('tenant-create', { name: plain, plan: 'gold' });
    await bench.job('tenant-create', { name: sharded, plan: 'gold', route });
    await bench.service.call('catalog/export', { file });
    const model = await bench.context.catalog.records(tenantRecords).get(plain);
    const sizes = {
      tenants: bench.scaled(FULL.tenants),
      jobs: bench.scaled(FULL.jobs),
      events: bench.scaled(FULL.events),
    };
    for (const { service } of [small, large]) await service.runJob('catalog-restore', { file });
    await fillCatalog(small.service.context, model, { tenants: FEW, jobs: FEW, events: FEW });
    const fillingFrom = performance.now();
    await fillCatalog(large.service.context, model, sizes);
    console.error(`  Filled in ${Math.round((performance.now() - fillingFrom) / 1000)} s`);

    console.log(
      `\nA catalog of ${sizes.tenants} tenants, ${sizes.jobs} jobs and ${sizes.events} events, against ${FEW} of each`,
    );
    await compareCalls(bench, [small.service, large.service], boundCalls(plain, sharded));
    for (const [{ home }, what, last] of [
      [small, 'small', FEW],
      [large, 'large', sizes.tenants],
    ] as const) {
      await measureStalls(bench, home, `a visit to the ${what} catalog`, (window) =>
        visitLists(window, madeUpTenant(last - 1)),
      );
    }
    const exporting = [
      ['catalog', 'export'],
      ['catalog', 'restore', '--dry-run'],
      ['audit', '--csv'],
    ].flatMap((command) =>
      Object.entries({ small, large }).map(([size, { home }]) => ({
        name: `${command.join(' ')}, ${size}`,
        run: () => bench.cli([...command, path.join(home, 'written')], home),
      })),
    );
    await bench.compare('All of it to a file, and from one', exporting, { rounds: 1 });
  } finally {
    for (const { home, service, database } of [small, large]) {
      await service.close();
      fs.rmSync(home, { recursive: true });
      await (await bench.database('system')).run('DROP DATABASE $database IF EXISTS WAIT', { database });
    }
    for (const name of [plain, sharded]) await bench.service.runJob('tenant-drop', { name }).catch(() => undefined);
  }
}

export const catalogBenchmarks: Benchmark[] = [
  {
    name: 'catalog',
    about:
      'lists and calls about one tenant with 10,000 tenants, 100,000 jobs and 1,000,000 events, against ten of each',
    run: measureCatalog,
  },
];
