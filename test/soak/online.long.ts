import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { loginEnvText } from '@shared/tenant-logins';
import { until } from '../support/agent';
import { ownServer } from '../support/extra-servers';
import { databasesOf, LEDGER_KEYS, ledgerOf, linesIn } from '../support/ledger';
import { useTestHome } from '../support/test-home';

const SEED = Number(process.env.HEDDLE_SOAK_SEED ?? 1);
const LONG = { timeout: 3_600_000 };
const UNHURRIED = ['--max-pause', '60000'];

const heddle = useTestHome();
const name = heddle.name('busy');
let [east, ledger, loginsFile] = [];

const call = (...args) => heddle.service.call(...args);
const stored = async (tenant = name) => linesIn(await databasesOf(heddle, tenant));

async function restartEast() {
  process.kill(east.pid, 'SIGKILL');
  while ((await east.server.status()).pid === east.pid) await sleep(50);
  Object.assign(east, await east.server.start());
}

/** Kills Heddle once each step's work is done and before that is recorded, and the server too in the steps named. */
async function killInEveryStep(command, serverDiesIn) {
  const { steps } = (await heddle.cli([...command, '--dry-run'])).json;
  let args = [...command, '--yes'];
  for (const { id } of steps) {
    // A step is recorded twice: as running, and as done.
    args = ['job', 'resume', await heddle.killCliBefore(args, `/step/${id}`, { nth: 2 })];
    if (serverDiesIn.includes(id)) await restartEast();
  }
  const { status, json } = await heddle.cli(args);
  expect([status, json.error]).toEqual([0, undefined]);
  console.error(`${command.slice(0, 2).join(' ')}: ${steps.length} kills, ${ledger.acknowledged} writes`);
  return json;
}

/** A copy holds the first so many writes of each customer, whole. */
async function expectEarlierState(tenant) {
  const counts = await Promise.all(
    (await databasesOf(heddle, tenant)).map((database) =>
      database.read('MATCH (c:Customer) RETURN c.id AS id, c.writes AS writes'),
    ),
  );
  expect(await stored(tenant)).toEqual(
    ledger.lines(Object.fromEntries(counts.flat().map(({ id, writes }) => [id, writes]))),
  );
}

beforeAll(async () => {
  east = await ownServer();
  heddle.addServer('east', east);
  await call('plans/save', { plan: { name: 'bare', title: 'Bare', price: 0, termDays: 1, scripts: [] } });
  const route = heddle.file('two.json', { kind: 'hash', shards: 2 });
  const login = await heddle.run('tenant-create', { name, plan: 'bare', route, server: 'east' });
  loginsFile = heddle.file('login.env', loginEnvText(login));
  ledger = await ledgerOf(heddle, login, { customers: 12, seed: SEED });
});
afterAll(() => ledger.close());

const pace = { everyMs: 200 };

test('a reshard loses no write', LONG, async () => {
  const keys = Object.entries(LEDGER_KEYS).flatMap((pair) => ['--shard-key', pair.join('=')]);
  const command = ['shards', 'change', name, '--shards', '3', ...keys, ...UNHURRIED];
  await ledger.during(() => killInEveryStep(command, ['pause', 'switch']), pace);
  expect(await stored()).toEqual(ledger.lines());
});

test('a reshard that is reversed loses no write', LONG, async () => {
  const command = ['shards', 'change', name, '--shards', '2', '--reversible', '1h', '--yes', ...UNHURRIED];
  const result = await ledger.during(async () => {
    const id = await heddle.killCliBefore(command, '/step/reversible');
    const resume = ['job', 'resume', id];
    const offered = until(async () => (await call('jobs/show', { id })).actions.includes('reverse'));
    const ordered = offered.then(() => call('jobs/reverse', { id }));
    for (const step of ['copy-online', 'pause', 'switch', 'clean-up'])
      await heddle.killCliBefore(resume, `/step/${step}`, { nth: 2 });
    await ordered;
    return (await heddle.cli(resume)).json;
  }, pace);
  expect([result.reversed, (await databasesOf(heddle, name)).length]).toEqual([true, 3]);
  expect(await stored()).toEqual(ledger.lines());
});

test('a repair loses no write', LONG, async () => {
  const [home, other] = await databasesOf(heddle, name);
  const [{ id }] = await home.read('MATCH (c:Customer) RETURN c.id AS id LIMIT 1');
  await other.run("CREATE (:Item {id: 'stray', code: 'stray', customer: $id})", { id });
  await ledger.during(() => killInEveryStep(['shards', 'repair', name, '--only', 'data'], ['pause']), pace);
  expect(await home.run("MATCH (n:Item {id: 'stray'}) DELETE n RETURN count(*) AS moved")).toEqual([{ moved: 1n }]);
  expect(await stored()).toEqual(ledger.lines());
});

test('a clone is whole', LONG, async () => {
  await ledger.during(() => killInEveryStep(['tenant', 'clone', name, heddle.name('twin')], []), pace);
  await expectEarlierState(heddle.name('twin'));
});

test('an export restores whole', LONG, async () => {
  const file = path.join(heddle.folder, 'busy.heddle');
  await ledger.during(() => killInEveryStep(['tenant', 'export', name, file], ['feed-on']), pace);
  await heddle.run('tenant-restore', { name: heddle.name('restored'), file });
  await expectEarlierState(heddle.name('restored'));
});

test('a move loses no write', LONG, async () => {
  const command = ['tenant', 'move', name, 'local', '--logins', loginsFile, '--drop-source', ...UNHURRIED];
  await ledger.during(() => killInEveryStep(command, ['pause', 'switch']), pace);
  expect(await stored()).toEqual(ledger.lines());
});
