import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { countDifferences } from '@shared/imports';
import { shardSetRecords } from '@main/catalog/collections';
import { ownServer } from '../../support/extra-servers';
import { skipUnless } from '../../support/skips';
import { TestHome, useTestHome } from '../../support/test-home';
import { graphDigest, integer, rejectedRows, seededNumbers } from './support';

const heddle = useTestHome();
const random = seededNumbers(2013);

const ACCOUNTS = 300;
const PAYMENTS = 9000;
const route = { kind: 'time', every: 'month', from: '2024-01-01', until: '2024-03-01', overlap: 'P2D' };

/** Hubs that pay each other both ways, in rows with no key, with bad cells, unknown ends and one refused by the server. */
function paymentRows() {
  const rows = Array.from({ length: PAYMENTS }, (_, row) => {
    const account = () => (random(10) === 0 ? random(3) : random(ACCOUNTS + 10));
    const receipt = row === 0 || row === 40 ? 'first' : `r${row}`;
    const day = receipt === 'first' ? '2024-02-01' : `2024-0${1 + random(2)}-${1 + random(28)}`;
    return [
      receipt === 'first' ? '0,1,5' : [account(), account(), random(500) === 0 ? 'lots' : random(1000)],
      day,
      receipt,
    ];
  });
  return `from,to,amount,day,receipt\n${rows.join('\n')}\n`;
}

const account = (column) => ({ label: 'Account', key: { id: integer(column) } });
const payments = paymentRows();
const mapping = {
  sources: {
    accounts: { file: heddle.file('accounts.csv', `id\n${[...Array(ACCOUNTS).keys()].join('\n')}\n`), place: 'all' },
    payments: { file: heddle.file('payments.csv', payments), shardBy: { column: 'day', type: 'date' } },
  },
  nodes: {
    account: { source: 'accounts', ...account('id') },
    payment: {
      source: 'payments',
      label: 'Payment',
      append: true,
      properties: { receipt: 'receipt', amount: integer('amount') },
    },
  },
  relationships: {
    by: { source: 'payments', type: 'BY', from: 'payment', to: account('from') },
    paid: {
      source: 'payments',
      type: 'PAID',
      from: account('from'),
      to: account('to'),
      properties: { last: 'receipt' },
      key: { day: 'day' },
    },
  },
};

async function createTarget(home, stem, { isSet = false, refuses = true } = {}) {
  const name = home.name(stem);
  const set = isSet && (await home.run('shards-create', { name, route }));
  const names = set ? set.shards.map(({ database }) => database) : [(await home.createDatabase(stem)).name];
  const databases = () => Promise.all(names.map((one) => home.database(one)));
  for (const database of refuses ? await databases() : []) {
    await database.run('CREATE CONSTRAINT FOR (payment:Payment) REQUIRE payment.receipt IS UNIQUE');
  }
  return { name, databases };
}

/** All that must be equal after an undisturbed and a disturbed run. */
async function stateOf(target, { sources, shards }) {
  const { rejectsFile, ...counts } = sources.payments;
  const digests = await Promise.all((await target.databases()).map(graphDigest));
  return { counts, shards: Object.values(shards), rejects: rejectedRows(rejectsFile), digests };
}

async function undisturbed(stem, options) {
  const target = await createTarget(heddle, stem, options);
  return stateOf(target, await heddle.run('import', { mapping, target: target.name }));
}

/** Run options that call `act` once, when this many rows are settled. */
function atRow(row, act) {
  let isDue = true;
  return {
    onEvent(event) {
      if (!isDue || event.type !== 'progress' || event.progress.done < row) return;
      isDue = false;
      act(event.job);
    },
  };
}

function cancelAt(row) {
  const stopper = new AbortController();
  return { signal: stopper.signal, ...atRow(row, () => stopper.abort()) };
}

async function countPayments(target) {
  const counts = (await target.databases()).map((database) => database.read('RETURN COUNT { (:Payment) } AS count'));
  return (await Promise.all(counts)).reduce((sum, [{ count }]) => sum + Number(count), 0);
}

/** Kills the command a seeded moment after the target has more payments than `count`. */
async function killCli(args, target, count) {
  const { child, finished } = heddle.spawnCli([...args, '--json']);
  while (child.exitCode === null && (await countPayments(target)) <= count) await sleep(20);
  await sleep(random(60));
  child.kill('SIGKILL');
  return /^Job (\w+):/m.exec((await finished).stderr)[1];
}

let whole;
beforeAll(async () => void (whole = await undisturbed('whole')));

test('the undisturbed run meets every kind of reject, and accounts for each row', () => {
  const { counts, rejects } = whole;
  expect(counts).toEqual({ read: PAYMENTS, written: PAYMENTS - rejects.length, rejected: rejects.length });
  for (const kind of [/"lots"/, /no such node/, /server refused/])
    expect(rejects.some(([, reason]) => kind.test(reason))).toBe(true);
});

describe('into a shard set', () => {
  let sharded;
  beforeAll(async () => void (sharded = await undisturbed('set', { isSet: true })));

  test('killing Heddle at seeded points and resuming gives the undisturbed graph', async () => {
    const target = await createTarget(heddle, 'killed', { isSet: true });
    const job = await killCli(
      ['import', heddle.file('payments.json', mapping), '--into', target.name],
      target,
      random(1000),
    );
    expect(await countPayments(target)).toBeLessThan(PAYMENTS);
    await killCli(['job', 'resume', job], target, 3000 + random(3000));
    const { status, json } = await heddle.cli(['job', 'resume', job]);
    expect(status).toBe(3);
    expect(await stateOf(target, json)).toEqual(sharded);
  });

  test('a resume refuses a changed file or route, and a shard that is down only delays it', async () => {
    const target = await createTarget(heddle, 'stopped', { isSet: true });
    const file = heddle.file('changing.csv', payments);
    const input = { mapping, target: target.name, files: { payments: [file] }, engine: 'load-csv' };
    const { job, state } = await heddle.service.runJob('import', input, cancelAt(1));
    expect(state).toBe('cancelled');
    const failure = async () => (await heddle.service.resumeJob(job)).error;

    fs.writeFileSync(file, payments.replace('r7\n', 'r8\n'));
    expect(await failure()).toMatchObject({ code: 'file-changed' });
    fs.writeFileSync(file, payments);

    const changeVersion = (by) =>
      heddle.context.catalog
        .records(shardSetRecords)
        .update(target.name, (set) => ({ ...set, routeVersion: set.routeVersion + by }));
    await changeVersion(1);
    expect(await failure()).toMatchObject({ code: 'job-outdated' });
    await changeVersion(-1);

    const [{ name }] = await target.databases();
    const system = await heddle.database('system');
    await system.run('STOP DATABASE $name WAIT', { name });
    expect(await failure()).toMatchObject({ code: 'database-unavailable', message: expect.stringContaining(name) });
    await system.run('START DATABASE $name WAIT', { name });
    expect(await stateOf(target, (await heddle.service.resumeJob(job)).result)).toEqual(sharded);
  });
});

test(
  'a full disk stops the job, and a row that was rejected stays so',
  skipUnless(fs.existsSync('/dev/full'), 'This system has no /dev/full to stand for a full disk'),
  async () => {
    const target = await createTarget(heddle, 'full');
    const fillDisk = (job) => {
      const file = path.join(heddle.context.home.jobs, job, 'payments.rejects.csv');
      fs.rmSync(file);
      fs.symlinkSync('/dev/full', file);
    };
    const { job, error } = await heddle.service.runJob(
      'import',
      { mapping, target: target.name },
      atRow(2000, fillDisk),
    );
    expect(error.code).toBe('disk-full');

    const [database] = await target.databases();
    await database.write(`UNWIND range(${ACCOUNTS}, ${ACCOUNTS + 10}) AS id CREATE (:Account {id: id})`);
    const { sources } = (await heddle.service.resumeJob(job)).result;
    const rejects = rejectedRows(sources.payments.rejectsFile);
    expect(rejects).toContainEqual(whole.rejects.find(([, reason]) => reason.includes('no such node')));
    expect([sources.payments.written, sources.payments.rejected]).toEqual([
      await countPayments(target),
      rejects.length,
    ]);
  },
);

test('a resume refuses another database that has taken the name', async () => {
  const { name } = await heddle.createDatabase('reused');
  const { job } = await heddle.service.runJob('import', { mapping, target: name }, cancelAt(0));
  await (await heddle.database('system')).run('DROP DATABASE $name WAIT', { name });
  await heddle.createDatabase('reused');
  expect((await heddle.service.resumeJob(job)).error).toMatchObject({ code: 'job-outdated' });
});

test('a batch whose commit is not answered lands once', async () => {
  const COMMIT = Buffer.from([0xb0, 0x12, 0, 0]);
  const login = await heddle.context.servers.local.start();
  let unanswered = 0;
  const proxy = net.createServer((client) => {
    const server = net.connect(Number(new URL(login.uri).port), '127.0.0.1');
    let [sentRows, isCut] = [false, false];
    client.on('data', (bytes) => {
      sentRows ||= bytes.includes(':Payment {');
      isCut ||= sentRows && bytes.subarray(-4).equals(COMMIT) && unanswered++ % 2 === 0;
      server.write(bytes);
    });
    server.on('data', (bytes) => (isCut ? client.destroy() : client.write(bytes)));
    for (const side of [client, server])
      side.on('error', () => {}).on('close', () => [client, server].map((one) => one.destroy()));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  heddle.addServer('flaky', { ...login, uri: `bolt://127.0.0.1:${proxy.address().port}` });
  const target = await createTarget(heddle, 'flaky');
  const result = await heddle
    .run('import', { mapping, target: target.name, server: 'flaky' })
    .finally(() => proxy.close());
  expect(unanswered).toBeGreaterThan(2);
  expect(await stateOf(target, result)).toEqual(whole);
});

test.for(['apoc', 'offline'])('a killed %s load is ended, cleared and redone', async (engine) => {
  const target = await createTarget(heddle, engine, { refuses: false });
  const args = ['import', heddle.file('payments.json', mapping), '--into', target.name, '--engine', engine];
  let job;
  if (engine === 'apoc') job = await killCli(args, target, 0);
  else {
    const { child, output, finished } = heddle.spawnCli(args);
    const log = () =>
      path.join(heddle.context.home.jobs, (job = /^Job (\w+):/m.exec(output.stderr)?.[1] ?? ''), 'neo4j-admin.log');
    while (child.exitCode === null && !fs.statSync(log(), { throwIfNoEntry: false })?.size) await sleep(20);
    child.kill('SIGKILL');
    await finished;
  }
  const { state, error, result } = await heddle.service.resumeJob(job);
  expect({ state, error }).toEqual({ state: 'done' });
  expect(await countPayments(target)).toBe(result.sources.payments.written);
  expect(countDifferences(await heddle.service.call('imports/verify', { mapping, target: target.name }))).toBe(0);
});

describe('on a server that has little memory for a transaction', () => {
  let home;
  let server;
  beforeAll(async () => {
    server = await ownServer({ settings: ['db.memory.transaction.max=4m'] });
    home = new TestHome(server.server.folder);
  });
  afterAll(async () => {
    await home.service.close();
    await server.server.stop();
    fs.rmSync(home.folder, { recursive: true, force: true });
  });

  test('batches shrink, and killing the server at a seeded point loses and doubles nothing', async () => {
    const target = await createTarget(home, 'small');
    let killed = false;
    const kill = atRow(1000 + random(3000), () => (killed = process.kill(server.pid, 'SIGKILL')));
    const outcome = await home.service.runJob('import', { mapping, target: target.name }, kill);
    expect(killed).toBe(true);
    const { result } = await home.service.resumeJob(outcome.job);
    expect(await stateOf(target, result)).toEqual(whole);
  });
});
