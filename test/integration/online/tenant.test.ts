import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { loginEnvText } from '@shared/tenant-logins';
import { definitionRecords } from '@main/fleet/carried/embedding-records';
import { extraServer } from '../../support/extra-servers';
import { databasesOf, ledgerOf, linesIn } from '../../support/ledger';
import { administer, traces, tryAs } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';
import { inBackground, UNHURRIED } from './support';

const heddle = useTestHome();
const name = heddle.name('acme');
const file = path.join(heddle.folder, 'acme.heddle');
let login, ledger, loginsFile;

const call = (...args) => heddle.service.call(...args);
const stored = async (tenant = name) => linesIn(await databasesOf(heddle, tenant));
const modeOn = async (server) =>
  (await administer(heddle, 'SHOW DATABASE $name YIELD options', { name }, server))[0].options.txLogEnrichment;
const setMode = (mode) =>
  administer(heddle, `ALTER DATABASE $name SET OPTION txLogEnrichment '${mode}' WAIT`, { name });
const indexesOn = async (server) =>
  (await (await heddle.database(name, server)).read('SHOW INDEXES YIELD name'))
    .map((row) => row.name)
    .filter((one) => !one.startsWith('index_'));

beforeAll(async () => {
  heddle.addServer('second', await extraServer('second'));
  await call('plans/save', { plan: { name: 'bare', title: 'Bare', price: 0, termDays: 1, scripts: [] } });
  login = await heddle.run('tenant-create', { name, plan: 'bare' });
  loginsFile = heddle.file('acme.env', loginEnvText(login));
  ledger = await ledgerOf(heddle, login);
});
afterAll(() => ledger.close());

describe('an export', () => {
  test("holds the state of the moment that it names, and leaves another consumer's feed as it is", async () => {
    await setMode('DIFF');
    const database = await heddle.database(name);
    const [{ id }] = await database.read('CALL db.cdc.current()');
    const definition = {
      name: 'items',
      version: 1,
      scope: { target: name },
      subject: { entity: 'node', name: 'Item' },
      property: 'v',
      model: { kind: 'local' },
    };
    await heddle.context.catalog.records(definitionRecords).put(definition);

    const { asOf, writePauseMs } = await ledger.during(() => heddle.run('tenant-export', { name, file, rate: 40 }), {
      everyMs: 10,
    });
    expect([writePauseMs, await modeOn('local')]).toEqual([0, 'DIFF']);
    expect(await database.read('CALL db.cdc.query($id) YIELD id RETURN id LIMIT 1', { id })).toHaveLength(1);
    await administer(heddle, 'ALTER DATABASE $name REMOVE OPTION txLogEnrichment WAIT', { name });

    const copy = heddle.name('copy');
    await heddle.run('tenant-restore', { name: copy, file });
    const rows = await (await heddle.database(copy)).read('MATCH (c:Customer) RETURN c.id AS id, c.writes AS writes');
    const { sent, acknowledged } = ledger.countsAt(Date.parse(asOf));
    expect(rows.filter(({ id, writes }) => writes < acknowledged[id] || writes > sent[id])).toEqual([]);
    expect(await stored(copy)).toEqual(ledger.lines(Object.fromEntries(rows.map(({ id, writes }) => [id, writes]))));
    expect(await heddle.context.catalog.records(definitionRecords).find(`${copy}-Item-v`)).toMatchObject({
      scope: { target: copy },
    });
  });

  test('says beforehand that it switches the feed on, and refuses what needs a feed or a password that it lacks', async () => {
    const noticesOf = async (input) =>
      (await heddle.service.previewJob('tenant-export', { name, file, overwrite: true, ...input })).notices;
    expect(await noticesOf({})).toEqual([expect.stringContaining(`switches change data capture on for ${name}`)]);
    expect(await noticesOf({ stopWrites: true })).toEqual([expect.stringContaining('can be read but not written')]);
    const hold = heddle.service.previewJob('tenant-move', { name, server: 'second', hold: true, stopWrites: true });
    await expect(hold).rejects.toMatchObject({ code: 'no-change-feed', badInput: true });
    const others = heddle.file('others.env', loginEnvText({ ...login, user: 'other' }));
    await expect(
      heddle.service.previewJob('tenant-move', { name, server: 'second', loginsFile: others }),
    ).rejects.toMatchObject({ code: 'logins-incomplete' });
  });
});

describe('a move', () => {
  const input = { name, server: 'second', ...UNHURRIED };

  test('holds, copies anew when its cursor expires, follows the schema, and can be reversed', async () => {
    const result = await ledger.during(async () => {
      const move = await inBackground(heddle, 'tenant-move', {
        ...input,
        loginsFile,
        hold: true,
        reversibleSeconds: 600,
      });
      await move.offers('switch');
      await expect(call('jobs/reverse', { id: move.id })).rejects.toMatchObject({ code: 'job-not-waiting' });
      await setMode('OFF');
      await move.says('The copy begins again');
      await (await heddle.database(name)).run('CREATE INDEX item_size FOR (n:Item) ON n.size');
      await call('jobs/switch', { id: move.id });
      expect((await call('tenants/show', { name })).server).toBe('second');
      expect(await indexesOn('second')).toEqual(await indexesOn('local'));
      expect(await tryAs(heddle, login, 'CREATE (:Stale)')).toBe('Forbidden');

      await move.offers('reverse');
      await ledger.goesOn(30);
      await call('jobs/reverse', { id: move.id });
      return move.result();
    });
    expect(result).toMatchObject({ server: 'local', reversed: true, lateWrites: undefined });
    expect(await stored()).toEqual(ledger.lines());
    expect([await traces(heddle, name, 'second'), await modeOn('local')]).toEqual([[`tenant ${name}`], undefined]);
  });

  test('opens writes again for a transaction that stays open, and reports a write that no fence can stop', async () => {
    const old = await heddle.database(name);
    const { database } = await ledger.placeOf('c0');
    const result = await ledger.during(() =>
      database.session('WRITE', async (session) => {
        const open = session.beginTransaction();
        await open.run('CREATE (:Slow)');
        const stopAt = (event) => event.type === 'step' && event.step === 'switch' && event.state === 'done';
        const move = await inBackground(
          heddle,
          'tenant-move',
          { ...input, loginsFile, dropSource: true, maxPauseMs: 3000 },
          stopAt,
        );
        await move.says('A transaction stayed open, so writes are open again');
        await open.commit();
        await expect(move.result()).rejects.toThrow('Injected failure');
        await old.run("CREATE (:Late {by: 'an administrator'})");
        return (await heddle.service.resumeJob(move.id)).result;
      }),
    );
    expect(result).toMatchObject({ server: 'second', keptPasswords: true, lateWrites: { count: 1 } });
    expect(JSON.parse(fs.readFileSync(result.lateWrites.file, 'utf8')).after).toEqual({
      labels: ['Late'],
      properties: { by: 'an administrator' },
    });
    expect((await call('leftovers/list', { name })).leftovers.map(({ kind }) => kind).sort()).toEqual([
      'late-writes',
      'old-copy',
    ]);
    await expect(old.run('CREATE (:Later)')).rejects.toThrow(/read.only/i);

    expect(await stored()).toEqual(ledger.lines());
    const [{ labels, keys }] = await (
      await heddle.database(name, 'second')
    ).read(
      'MATCH (n) UNWIND labels(n) AS label UNWIND keys(n) + [null] AS key RETURN collect(DISTINCT label) AS labels, collect(DISTINCT key) AS keys',
    );
    expect(labels).toContain('Slow');
    expect([...labels, ...keys].filter((one) => /^_heddle/i.test(one))).toEqual([]);
  });
});
