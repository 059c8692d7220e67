import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { loginEnvText } from '@shared/tenant-logins';
import { requireUndisturbed } from '@main/backups/take/beside-move';
import { getSettledTenant } from '@main/fleet/tenants';
import { extraServer } from '../../support/extra-servers';
import { databasesOf, ledgerOf, linesIn } from '../../support/ledger';
import { administer } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';
import { inBackground, UNHURRIED } from '../online/support';

const heddle = useTestHome();
const [name, store] = [heddle.name('acme'), 'vault'];
let ledger, loginsFile;

const call = (...args) => heddle.service.call(...args);
const backUp = (more = {}) => heddle.run('backup-run', { name, store, ...more });
const writeSome = () => ledger.during(() => ledger.goesOn(15), { everyMs: 1 });
const undisturbed = (target, move) => requireUndisturbed({ id: 'backup', context: heddle.context }, target, move.id);

async function movedTo(server) {
  const input = { name, server, loginsFile, dropSource: true, reversibleSeconds: 600, ...UNHURRIED };
  const move = await inBackground(heddle, 'tenant-move', input);
  await move.says('Go back with');
  return { move, target: await getSettledTenant(heddle.context, name) };
}

beforeAll(async () => {
  heddle.addServer('second', await extraServer('second'));
  await call('plans/save', { plan: { name: 'bare', title: 'Bare', price: 0, termDays: 1, scripts: [] } });
  await call('stores/add', { name: store, folder: path.join(heddle.folder, 'vault') });
  const login = await heddle.run('tenant-create', { name, plan: 'bare' });
  loginsFile = heddle.file('acme.env', loginEnvText(login));
  ledger = await ledgerOf(heddle, login, { customers: 4 });
  await writeSome();
});
afterAll(() => ledger.close());

test('a move that is reversed is not hindered by a backup, and a reading that it overtakes is not stored', async () => {
  const { move, target } = await movedTo('second');
  await expect(backUp({ stopWrites: true })).rejects.toMatchObject({ code: 'target-busy' });
  await ledger.during(() => backUp(), { everyMs: 10 });
  await backUp({ follow: false });
  await writeSome();
  await call('jobs/reverse', { id: move.id });
  expect(await move.result()).toMatchObject({ server: 'local', reversed: true, lateWrites: undefined });
  expect(move.hasSaid('The copy begins again')).toBe(false);
  expect(await linesIn(await databasesOf(heddle, name))).toEqual(ledger.lines());
  await expect(undisturbed(target, move)).rejects.toMatchObject({ code: 'source-changed' });
  expect(await backUp({ changes: true })).toMatchObject({ kind: 'full' });
});

test('a moment in which a move could be reversed is restored, and its backup goes on after the move', async () => {
  const { move, target } = await movedTo('second');
  const { backup } = await ledger.during(() => backUp(), { everyMs: 10 });
  await writeSome();
  await sleep(5);
  const [at, lines] = [new Date().toISOString(), ledger.lines()];
  await sleep(5);
  await writeSome();
  await call('jobs/switch', { id: move.id });
  await move.result();
  await undisturbed(target, move);

  expect(await backUp({ changes: true })).toMatchObject({ backup, kind: 'changes' });
  await expect(undisturbed(target, move)).rejects.toMatchObject({ code: 'source-changed' });
  const as = heddle.name('then');
  await heddle.run('backup-restore', { name, as, at });
  expect(await linesIn(await databasesOf(heddle, as))).toEqual(lines);

  await backUp({ follow: false });
  const [{ options }] = await administer(heddle, 'SHOW DATABASE $name YIELD options', { name }, 'second');
  expect(options.txLogEnrichment).toBeUndefined();
});
