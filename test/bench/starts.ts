import { execFile } from 'node:child_process';
import fs from 'node:fs/promises';
import { promisify } from 'node:util';
import { builtEntry } from '@main/platform/installation';
import { Bench, type Benchmark } from './harness';

// Reading extra certificates would add as much to both starts, and flatter their ratio.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
const node = (name: string, ...args: string[]) => ({
  name,
  run: () => promisify(execFile)(process.execPath, args, { env }),
});

const help: Benchmark = {
  name: 'help',
  about: 'heddle --help against a bare start of Node',
  async run(bench) {
    const contenders = [node('heddle --help', builtEntry('cli'), '--help'), node('node', '--eval', '')];
    await bench.warmUp(contenders);
    const [heddle, bare] = await bench.compare('Starting the CLI', contenders, { rounds: bench.options.rounds * 3 });
    bench.figure({
      what: 'heddle --help against node',
      value: heddle.seconds / bare.seconds,
      unit: 'times',
      atMost: 3,
    });
  },
};

const ONE_QUERY = `import neo4j from 'neo4j-driver';
const driver = neo4j.driver(process.env.NEO4J_URI, neo4j.auth.basic('neo4j', process.env.NEO4J_PASSWORD));
console.log((await driver.executeQuery('RETURN 1')).records.length);
await driver.close();`;

const simpleCommand: Benchmark = {
  name: 'command',
  about: 'heddle tenant list on a running server, against a bare Node script that makes one Bolt query',
  async run(bench) {
    const { uri, password } = await bench.context.servers.local.start();
    Object.assign(env, { HEDDLE_HOME: bench.home, NEO4J_URI: uri, NEO4J_PASSWORD: password });
    const contenders = [
      node('heddle tenant list', builtEntry('cli'), 'tenant', 'list'),
      node('one query', '--input-type=module', '--eval', ONE_QUERY),
    ];
    await bench.warmUp(contenders, { rounds: 5 });
    const [heddle, bare] = await bench.compare('A simple command', contenders, { rounds: bench.options.rounds * 3 });
    bench.figure({ what: 'Against one query', value: heddle.seconds / bare.seconds, unit: 'times', atMost: 1.5 });
  },
};

const NO_SHARING = 'server.jvm.additional=-Xshare:off\n';

const serverStart: Benchmark = {
  name: 'server-start',
  about: 'starting the local server, and the first command after it',
  async run(bench) {
    const own = new Bench({ ...bench.options, folder: bench.scratch('server-start') });
    const { local } = own.context.servers;
    const command = () => own.cli(['tenant', 'list']);
    const start = () => own.cli(['local', 'start']);
    const stopWith = (settings: string) => local.stop().then(() => fs.writeFile(local.settingsFile, settings));
    const contenders = [
      { name: 'heddle local start', setUp: () => stopWith(''), run: start },
      { name: 'the same without class-data sharing', setUp: () => stopWith(NO_SHARING), run: start },
      { name: 'the first command', setUp: () => stopWith('').then(() => local.start()), run: command },
      { name: 'a later command', setUp: command, run: command },
    ];
    try {
      await bench.warmUp([{ name: 'the first start, which creates the store and the catalog', run: command }]);
      const [shared, unshared, first] = await bench.compare('Starting the local server', contenders);
      bench.figure({ what: 'Local server start', value: shared.seconds, unit: 's' });
      bench.figure({ what: 'Without class-data sharing', value: unshared.seconds, unit: 's' });
      bench.figure({ what: 'First command', value: first.seconds, unit: 's' });
    } finally {
      await own.service.close();
      await local.stop();
    }
  },
};

const windowStart: Benchmark = {
  name: 'window-start',
  about: 'how soon the window answers a click, with the local server running and with it stopped',
  async run(bench) {
    const { AppWindow } = await import('../support/window');
    const { local } = bench.context.servers;
    await bench.context.catalog.location();
    const contender = (name: string, prepare: () => Promise<unknown>, isReady) => ({
      name,
      setUp: () => prepare().then(() => new AppWindow({ HEDDLE_HOME: bench.home })),
      async run(window) {
        await window.launch();
        await window.page.getByRole('link', { name: 'Tenants', exact: true }).first().click();
        await window.page.getByRole('heading', { name: 'Tenants', level: 1 }).waitFor();
        await isReady?.(window);
        return { seconds: await window.app.evaluate(() => process.uptime()) };
      },
      tearDown: (window) => window.settled().then(() => window.close()),
    });
    const [running, stopped] = await bench.compare('From the start of the app to its Tenants page', [
      contender('the server runs', () => local.start()),
      contender('the server is stopped', () => local.stop()),
      contender(
        'the same, until the page has its data',
        () => local.stop(),
        (window) => window.settled(),
      ),
    ]);
    bench.figure({ what: 'With the server stopped', value: stopped.seconds / running.seconds, unit: 'times as long' });
  },
};

export const startBenchmarks = [help, simpleCommand, serverStart, windowStart];
