import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, beforeEach, describe, expect, inject, test, vi } from 'vitest';
import { findDue } from '@main/backups/due';
import { definitionRecords } from '@main/fleet/carried/embedding-records';
import { CaptureSwitch } from '@main/fleet/online/capture';
import { ageTool, needsAge, newKey } from '../../support/age';
import { extraServer, ownServer } from '../../support/extra-servers';
import { databasesOf, LEDGER_KEYS, ledgerOf, linesIn } from '../../support/ledger';
import { skipUnless } from '../../support/skips';
import { administer, stumbleThrough, traces, tryAs } from '../../support/tenants';
import { TestHome, useTestHome } from '../../support/test-home';
import { UNHURRIED } from '../online/support';

const heddle = useTestHome();
const [acme, wide, store] = [heddle.name('acme'), heddle.name('wide'), 'vault'];
const vault = path.join(heddle.folder, 'vault');
const plan = {
  name: 'bare',
  title: 'Bare',
  price: 7,
  termDays: 9,
  scripts: [],
  fields: { region: { label: 'Region', type: 'text' } },
};
const route = { kind: 'hash', shards: 2 };
const [logins, ledgers] = [{}, {}];
let key, keyFile;

const call = (...args) => heddle.service.call(...args);
const stored = async (name, home = heddle) => linesIn(await databasesOf(home, name));
const backUp = (name, more = {}) => heddle.run('backup-run', { name, store, ...more });
const listed = async (name) => (await call('backups/list', { name })).backups;
const statusOf = async (name) => (await call('backups/status', { name })).status;
const modeOf = async (name) =>
  (await administer(heddle, 'SHOW DATABASE $name YIELD options', { name }))[0].options.txLogEnrichment;
const writeSome = (name) => ledgers[name].during(() => ledgers[name].goesOn(15), { everyMs: 1 });
const constraintsOf = async (name) =>
  (await (await heddle.database(name)).read('SHOW CONSTRAINTS YIELD name')).map((row) => row.name);

beforeAll(async () => {
  key = await newKey();
  keyFile = heddle.file('key.txt', key.identity);
  await call('plans/save', { plan });
  await call('stores/add', { name: store, folder: vault, recipients: [key.recipient] });
  for (const name of [acme, wide]) {
    const sharding = name === wide && { route: heddle.file('route.json', route) };
    logins[name] = await heddle.run('tenant-create', { name, plan: 'bare', fields: { region: 'north' }, ...sharding });
    ledgers[name] = await ledgerOf(heddle, logins[name], { customers: 4 });
  }
  await heddle.run('tenant-add-user', { name: acme, user: heddle.name('ann'), access: 'reader' });
});
beforeEach(() => void vi.stubEnv('HEDDLE_AGE_IDENTITY_FILE', keyFile));
afterAll(() => Promise.all(Object.values(ledgers).map((ledger) => ledger.close())));

test('a backup is taken without the key while writes go on, and restores a moment between two writes', async () => {
  vi.stubEnv('HEDDLE_AGE_IDENTITY_FILE', '');
  const [ledger, database] = [ledgers[acme], await heddle.database(acme)];
  await database.run('CREATE CONSTRAINT gone FOR (n:Tag) REQUIRE n.id IS UNIQUE');
  const full = await ledger.during(() => backUp(acme, { rate: 60 }), { everyMs: 10 });
  expect(full).toMatchObject({ kind: 'full', writePauseMs: 0, until: full.from });
  expect((await backUp(acme, { changes: true })).changes).toBeGreaterThan(0);

  await writeSome(acme);
  await database.run('DROP CONSTRAINT gone');
  await database.run(
    "CREATE (:Tag {id: 1}), (n:Tag {id: 1}) SET n.on = datetime('2026-03-01T14:05+01:00'), n.big = 9007199254740993",
  );
  await sleep(5);
  const [at, lines] = [new Date().toISOString(), ledger.lines()];
  await sleep(5);
  await writeSome(acme);
  const { backup, until } = await backUp(acme, { changes: true });
  expect(await listed(acme)).toMatchObject([
    { id: full.backup, tenant: acme, from: full.from, until, encrypted: true },
  ]);
  expect(await statusOf(acme)).toMatchObject({ store, until, backup });

  const input = { name: acme, as: heddle.name('then'), at };
  await expect(heddle.service.runJob('backup-restore', input)).rejects.toMatchObject({ code: 'key-needed' });
  vi.stubEnv('HEDDLE_AGE_IDENTITY_FILE', keyFile);
  const restored = await heddle.run('backup-restore', input);
  expect([restored.asOf, await stored(input.as)]).toEqual([at, lines]);
  expect(lines).not.toEqual(ledger.lines());
  expect(await constraintsOf(input.as)).toEqual(['customer_id', 'item_code', 'item_id']);
  const tags = 'MATCH (n:Tag) RETURN properties(n) AS tag ORDER BY n.big';
  expect(await (await heddle.database(input.as)).read(tags)).toEqual(await database.read(tags));
  expect(await call('tenants/show', { name: input.as })).toMatchObject({
    state: 'active',
    fields: { region: 'north' },
  });
  expect(await tryAs(heddle, restored.users[1], 'MATCH (n) RETURN count(n)')).toBe('ok');
  expect(await tryAs(heddle, restored.users[1], 'CREATE ()')).toBe('Forbidden');
  expect(fs.existsSync(heddle.context.home.jobs) ? fs.readdirSync(heddle.context.home.jobs) : []).toEqual([]);
  await heddle.run('tenant-drop', { name: input.as });

  const early = { ...input, at: '2020-01-01T00:00:00Z' };
  await expect(heddle.service.runJob('backup-restore', early)).rejects.toMatchObject({
    code: 'moment-not-covered',
    remedy: expect.stringContaining(full.from),
  });
});

test(
  'the standard age tool opens a backup and an encrypted export, and a restore reads both',
  await needsAge(),
  async () => {
    const [{ id }] = await listed(acme);
    const file = path.join(heddle.folder, 'export.age');
    const { nodes } = await heddle.run('tenant-export', { name: acme, file, recipients: [key.recipient] });
    for (const sealed of [file, path.join(vault, 'tenants', acme, id, 'full.heddle.age')]) {
      const [header] = String(gunzipSync(await ageTool('age', ['-d', '-i', keyFile, sealed]))).split('\n');
      expect(JSON.parse(header)).toMatchObject({ format: 'heddle-export', name: acme });
      expect(header).not.toContain(logins[acme].password);
      expect(await call('exports/inspect', { file: sealed })).toMatchObject({ name: acme });
    }
    expect(await heddle.run('tenant-restore', { name: heddle.name('opened'), file })).toMatchObject({ nodes });
    await heddle.run('tenant-drop', { name: heddle.name('opened') });
  },
);

test('an online job that switched the feed on leaves it on once backups rely on it', async () => {
  const place = { server: 'local', database: acme };
  const job = {
    context: heddle.context,
    recall: () => [`local/${acme}`],
    remember: async () => undefined,
    execute: vi.fn(),
  };
  await new CaptureSwitch('feed', { databases: [place], off: [place] }).off(job);
  expect([job.execute.mock.calls, await modeOf(acme)]).toEqual([[], 'FULL']);
});

describe('what cannot be restored', () => {
  const folder = path.join(vault, 'tenants', acme);
  const flip = (file) =>
    fs.writeFileSync(
      file,
      fs.readFileSync(file).map((byte, at, all) => (at === all.length >> 1 ? byte ^ 1 : byte)),
    );
  const faults = {
    'a damaged full backup': [({ full }) => flip(full), /full.heddle.age is damaged/],
    'a part that is cut short': [({ last }) => fs.truncateSync(last, 300), /has 300 bytes/],
    'a missing last part': [({ last }) => fs.rmSync(last), /changes-000002.* is missing/],
    'two swapped parts': [
      ({ first, last }) =>
        [
          [first, fs.readFileSync(last)],
          [last, fs.readFileSync(first)],
        ].map((pair) => fs.writeFileSync(...pair)),
      /another file/,
    ],
    'a damaged manifest': [({ manifest }) => flip(manifest), /json is damaged/],
    'a missing manifest': [({ manifest }) => fs.rmSync(manifest), /json is missing/],
    'a manifest under another id': [
      ({ manifest }) => fs.renameSync(manifest, path.join(folder, 'zzzz.json')),
      /belongs to another backup/,
    ],
    'another key': [
      async () => vi.stubEnv('HEDDLE_AGE_IDENTITY_FILE', heddle.file('other.txt', (await newKey()).identity)),
      /another key/,
    ],
  };

  test.for(Object.keys(faults))(
    '%s stops a restore before it begins, and fails a drill',
    async (fault, { onTestFinished }) => {
      const [[{ id }], [spoil, message], sound] = [
        await listed(acme),
        faults[fault],
        path.join(heddle.folder, 'sound'),
      ];
      fs.cpSync(folder, sound, { recursive: true });
      onTestFinished(() => (fs.rmSync(folder, { recursive: true }), fs.renameSync(sound, folder)));
      const [first, last, full] = fs
        .readdirSync(path.join(folder, id))
        .sort()
        .map((name) => path.join(folder, id, name));
      await spoil({ first, last, full, manifest: path.join(folder, `${id}.json`) });
      const restoring = heddle.service.runJob('backup-restore', { name: acme, as: heddle.name('never') });
      await expect(restoring).rejects.toMatchObject({ badInput: true, message: expect.stringMatching(message) });
      expect(await heddle.run('backup-drill', { name: acme })).toMatchObject({
        restored: false,
        error: expect.stringMatching(message),
      });
      expect((await statusOf(acme)).lastDrill.restored).toBe(false);
      expect(await traces(heddle, heddle.name('never'))).toEqual([]);
    },
  );

  test(
    'a full disk fails a backup and a restore, and leaves neither',
    skipUnless(fs.existsSync('/dev/full'), 'This system has no /dev/full'),
    async ({ onTestFinished }) => {
      const [before, { writeFile }] = [[await listed(acme), await statusOf(acme)], fs.promises];
      const filling = vi
        .spyOn(fs.promises, 'writeFile')
        .mockImplementation((file, ...rest) =>
          writeFile(/\.heddle\./.test(String(file)) ? '/dev/full' : file, ...rest),
        );
      onTestFinished(() => filling.mockRestore());
      const failed = { state: 'failed', error: { code: 'disk-full' } };
      expect(await heddle.service.runJob('backup-run', { name: acme })).toMatchObject(failed);
      expect([await listed(acme), await statusOf(acme)]).toEqual(before);
      const restore = await heddle.service.runJob('backup-restore', { name: acme, as: heddle.name('never') });
      expect([restore, await traces(heddle, heddle.name('never'))]).toMatchObject([failed, []]);
      await heddle.service.rollBackJob(restore.job);
    },
  );

  test('a store whose disk is not mounted is not taken for an empty one', async () => {
    fs.renameSync(vault, `${vault}-away`);
    const [refusal, { faults }] = [await backUp(acme).catch((error) => error), await call('backups/list', {})];
    fs.renameSync(`${vault}-away`, vault);
    expect([refusal.code, faults[0].code]).toEqual(['store-unreachable', 'store-unreachable']);
  });
});

test('a gap in the feed ends a backup, is recorded, and starts a full one', async () => {
  const [before] = await listed(acme);
  await administer(heddle, 'ALTER DATABASE $acme REMOVE OPTION txLogEnrichment WAIT', { acme });
  await writeSome(acme);
  const { kind, backup } = await backUp(acme, { changes: true });
  expect([kind, await listed(acme)]).toMatchObject([
    'full',
    [{ id: backup }, { id: before.id, until: before.until, ended: 'gap' }],
  ]);
  expect(await statusOf(acme)).toMatchObject({ backup, gapAt: expect.any(String), isOpen: true });
  await backUp(acme, { changes: true });
  expect(await statusOf(acme)).not.toHaveProperty('gapAt');
});

test('a backup that is killed is not listed, and is whole once it is resumed', async () => {
  const name = heddle.name('cut');
  await heddle.run('tenant-create', { name, plan: 'bare' });
  await (await heddle.database(name)).write('CREATE (:Order {id: 1})-[:OF]->(:Customer {id: 1})');
  const job = await heddle.killCliBefore(['backup', 'run', name, '--store', store], 'properties(relationship)');
  expect(await listed(name)).toEqual([]);

  await (await heddle.database(name)).write('CREATE (:Order {id: 2})');
  const { state, result } = await heddle.service.resumeJob(job);
  expect([state, await listed(name)]).toMatchObject(['done', [{ id: result.backup }]]);
  expect(await heddle.run('backup-drill', { name })).toMatchObject({ restored: true, nodes: 3, relationships: 1 });
  await heddle.run('tenant-drop', { name });
  fs.rmSync(path.join(vault, 'tenants', name), { recursive: true });
});

test('a drill restores, records its time and leaves nothing, and retention keeps what was proven', async () => {
  const drill = await stumbleThrough(heddle, 'backup-drill', { name: acme });
  expect(drill).toMatchObject({ restored: true, ...(await call('tenants/show', { name: acme })).size });
  expect((await statusOf(acme)).lastDrill).toMatchObject({ restored: true, seconds: drill.seconds });
  expect(await traces(heddle, `${acme}-drill`)).toEqual([]);

  await call('plans/save', { plan: { ...plan, backup: { store, every: 'P1D', keep: {} } }, replace: true });
  const [, oldest] = await listed(acme);
  const { backup, removed, from } = await stumbleThrough(heddle, 'backup-run', { name: acme, follow: false });
  const [newest, proven] = await listed(acme);
  expect([removed, newest.id, proven.id, proven.until]).toEqual([[oldest.id], backup, drill.backup, from]);
  expect(fs.readdirSync(path.join(vault, 'tenants', acme)).join()).not.toContain(oldest.id);
  expect(await modeOf(acme)).toBeUndefined();
  await call('plans/save', { plan: { ...plan, backup: { store, every: 'P1D' } }, replace: true });
});

test('a change of route starts a full backup, and the earlier one restores the old shards in place', async () => {
  await ledgers[wide].during(() => backUp(wide));
  const [{ until: at }, lines] = [await backUp(wide, { changes: true }), ledgers[wide].lines()];
  await heddle.run('shards-change', {
    name: wide,
    route: { kind: 'hash', shards: 3 },
    shardKeys: LEDGER_KEYS,
    ...UNHURRIED,
  });
  await writeSome(wide);
  expect(await backUp(wide, { changes: true })).toMatchObject({ kind: 'full' });
  expect((await listed(wide))[1]).toMatchObject({ until: at, ended: 'placement' });

  const { database, kept } = await stumbleThrough(heddle, 'backup-restore-in-place', { name: wide, at });
  expect([database, kept.length, (await databasesOf(heddle, wide)).length, await stored(wide)]).toEqual([
    `${wide}-r1`,
    4,
    2,
    lines,
  ]);
  expect([
    await tryAs(heddle, logins[wide], 'RETURN 1', database),
    await tryAs(heddle, logins[wide], 'RETURN 1'),
  ]).toEqual(['ok', 'Forbidden']);
  expect(await call('tenants/verify', { name: wide })).toMatchObject({ isolated: true });
  await heddle.run('leftovers-remove', { name: wide });
  expect((await traces(heddle, `database ${wide}`)).filter((one) => !one.includes('-r1'))).toEqual([]);
  expect(await backUp(wide, { changes: true })).toMatchObject({ kind: 'full' });
});

test('with only the store and the key, a new computer lists the backups and brings back the catalog and every tenant', async ({
  onTestFinished,
}) => {
  await backUp(acme);
  await heddle.run('backup-catalog', { store });
  const embedding = { version: 1, subject: { entity: 'node', name: 'Item' }, property: 'v', model: { kind: 'local' } };
  await heddle.context.catalog.records(definitionRecords).put({ ...embedding, name: 'items', scope: { target: acme } });
  await writeSome(acme);
  await backUp(acme, { changes: true });
  const late = heddle.name('late');
  await heddle.run('tenant-create', { name: late, plan: 'bare' });
  await backUp(late);
  await heddle.run('tenant-suspend', { name: late });
  await backUp(late, { changes: true });

  await extraServer('second');
  const fresh = new TestHome(path.join(inject('serversRoot'), 'second'));
  for (const name of [acme, wide, late, heddle.name('ann')]) fresh.alsoOwns(name);
  onTestFinished(() => fresh.close());
  fs.cpSync(vault, path.join(fresh.folder, 'copy'), { recursive: true });
  expect((await fresh.cli(['store', 'add', store, 'copy'])).json).toMatchObject({ readOnly: true });
  const { json: list } = await fresh.cli(['backup', 'list']);
  expect([list.backups, list.catalogs.length]).toEqual([(await call('backups/list', {})).backups, 1]);

  const { json: trial } = await fresh.cli(['backup', 'restore', late, '--as', fresh.name('trial')]);
  expect(await fresh.service.call('tenants/show', { name: trial.name })).toMatchObject({
    plan: 'bare',
    state: 'active',
  });
  await fresh.run('tenant-drop', { name: trial.name });

  const { status, json } = await fresh.cli(['backup', 'recover', '--store', store]);
  expect([status, json.tenants]).toMatchObject([0, [acme, wide, late].map((name) => ({ name, outcome: 'restored' }))]);
  for (const name of [acme, wide, late]) {
    const [was, is] = await Promise.all([heddle, fresh].map(({ service }) => service.call('tenants/show', { name })));
    for (const part of ['plan', 'state', 'fields', 'users', 'roles', 'subscription', 'size'])
      expect(is[part]).toEqual(was[part]);
    expect(await stored(name, fresh)).toEqual(await stored(name));
  }
  expect(
    await tryAs(
      fresh,
      json.users.find(({ user }) => user === acme),
      'CREATE (n) DELETE n',
    ),
  ).toBe('ok');
  expect(await fresh.context.catalog.records(definitionRecords).list()).toMatchObject([embedding]);
  expect(await fresh.service.call('plans/show', { name: 'bare' })).toEqual(await call('plans/show', { name: 'bare' }));
  expect((await fresh.service.call('stores/list', {})).stores).toMatchObject([
    { url: path.join(fs.realpathSync(fresh.folder), 'copy'), recipients: [key.recipient] },
  ]);
  expect(await fresh.service.call('tenants/verify', { name: wide })).toMatchObject({ isolated: true });
});

test('a recovery leaves the tenants that are whole, and restores one whose database was dropped, with its passwords', async () => {
  await administer(heddle, 'DROP DATABASE $acme WAIT', { acme });
  const { tenants, users } = await heddle.run('backup-recover', { store });
  expect([tenants.map(({ outcome }) => outcome), users]).toEqual([['restored', 'intact', 'intact'], []]);
  expect(await stored(acme)).toEqual(ledgers[acme].lines());
  expect(await tryAs(heddle, logins[acme], 'CREATE (n) DELETE n', `${acme}-r1`)).toBe('ok');
});

test('a server without a feed is backed up without a fence, and a move starts a full backup', async ({
  onTestFinished,
}) => {
  const plain = await ownServer({ extension: false });
  onTestFinished(() => plain.server.stop());
  heddle.addServer('plain', plain);
  const name = heddle.name('whole');
  await heddle.run('tenant-create', { name, plan: 'bare', server: 'plain' });
  await (await databasesOf(heddle, name))[0].run('CREATE (:Order)-[:OF]->(:Customer)');
  expect(await backUp(name, { changes: true })).toMatchObject({
    kind: 'full',
    nodes: 2,
    relationships: 1,
    writePauseMs: 0,
  });
  expect(await heddle.run('backup-drill', { name, server: 'local' })).toMatchObject({ restored: true, nodes: 2 });

  const isDue = async () => (await findDue(heddle.context)).some(({ turn }) => turn === `full/${name}`);
  expect(await isDue()).toBe(false);
  await heddle.run('tenant-move', { name, server: 'local', dropSource: true });
  expect(await isDue()).toBe(true);
  heddle.servers.pop();
});
