import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { tenantRecords } from '@main/catalog/collections';
import { mapConcurrently } from '@main/platform/concurrently';
import { builtEntry } from '@main/platform/installation';
import { madeUpTenant } from '../support/made-up-records';
import type { Bench, Benchmark, Contender } from './harness';
import { dropFleet, fleetFile, fleetOutcome, type Fleet } from './tenants';

const CALLERS = 20;
const IDLE_MS = 20_000;

async function withAgent(bench: Bench, work: (agent: { pid: number; request }) => Promise<unknown>): Promise<void> {
  const { token } = await bench.service.call('tokens/create', { name: bench.name('bench'), scopes: ['admin'] });
  const child = spawn(process.execPath, [builtEntry('cli'), 'agent', '--listen', '127.0.0.1:0', '--json'], {
    env: { ...process.env, HEDDLE_HOME: bench.home },
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const closed = once(child, 'close');
  try {
    const { url } = JSON.parse(String(await Promise.race([once(child.stdout, 'data'), closed])));
    const request = async (path: string, body?: object): Promise<number> => {
      const headers = {
        authorization: `Bearer ${token}`,
        'content-type': 'application/json',
        ...(body && { 'idempotency-key': JSON.stringify(body) }),
      };
      const response = await fetch(url + path, { method: body ? 'POST' : 'GET', headers, body: JSON.stringify(body) });
      const text = await response.text();
      if (response.status >= 500 || response.status === 429) throw new Error(`${path}: ${text}`);
      return response.status;
    };
    await work({ pid: child.pid, request });
  } finally {
    child.kill();
    await closed;
  }
}

const onboarding: Benchmark = {
  name: 'api-onboarding',
  about: '100 tenants through the API by 20 callers at once, against "tenant create --from"',
  run: (bench) =>
    withAgent(bench, async ({ request }) => {
      const contenders = (count: number): Contender<Fleet>[] => {
        const shared = {
          setUp: async () => fleetFile(bench, count),
          outcome: (fleet: Fleet) => fleetOutcome(bench, fleet),
          tearDown: (fleet: Fleet) => dropFleet(bench, fleet),
        };
        return [
          {
            ...shared,
            name: 'the API',
            run: ({ names }) =>
              mapConcurrently(names, CALLERS, (name) => request('/v1/tenants', { name, plan: 'silver' })),
          },
          {
            ...shared,
            name: 'tenant create --from',
            run: ({ file }) => bench.cli(['tenant', 'create', '--from', file]),
          },
        ];
      };
      const count = bench.scaled(100);
      await bench.warmUp(contenders(Math.min(count, CALLERS)));
      const [api, file] = await bench.compare(`Onboarding ${count} tenants`, contenders(count));
      bench.figure({
        what: 'the API against a CSV file',
        value: file.seconds / api.seconds,
        unit: 'times as fast',
        atLeast: 1,
      });
    }),
};

const memory: Benchmark = {
  name: 'agent-memory',
  about: 'an idle agent with 1,000 tenants in its catalog, before and after each of two runs of 10,000 requests',
  async run(bench) {
    const fleet = fleetFile(bench, 1);
    await bench.job('tenant-create-many', { file: fleet.file });
    const records = bench.context.catalog.records(tenantRecords);
    const model = await records.get(fleet.names[0]);
    const names = Array.from({ length: 999 }, (_, index) => madeUpTenant(index));
    await records.putAll(names.map((name) => ({ ...model, name, database: name })));
    const paths = [
      '/v1/tenants?limit=20',
      `/v1/tenants/${model.name}`,
      `/v1/jobs/${model.job}`,
      '/v1/plans',
      '/v1/tenants/nobody',
    ];

    await withAgent(bench, async ({ pid, request }) => {
      const megabytes = (): number => Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)])) / 1024;
      const idle = (): Promise<number> => sleep(IDLE_MS).then(megabytes);
      const requests = Array.from({ length: bench.scaled(10_000) }, (_, index) => paths[index % paths.length]);
      const afterRequests = (): Promise<number> =>
        mapConcurrently(requests, CALLERS, (path) => request(path)).then(idle);
      const [fresh, first, second] = [await idle(), await afterRequests(), await afterRequests()];
      bench.figure({ what: 'an idle agent', value: fresh, unit: 'MB', atMost: 200 });
      bench.figure({ what: `idle after ${requests.length} requests`, value: first, unit: 'MB', atMost: 200 });
      bench.figure({
        what: 'after as many again, against that',
        value: second / first,
        unit: 'times the memory',
        atMost: 1.05,
      });
    });
    await records.remove(...names);
    await dropFleet(bench, fleet);
  },
};

export const agentBenchmarks = [onboarding, memory];
