import fs from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { getTenant } from '@main/fleet/tenants';
import { until } from '../../support/agent';
import { databasesOf, LEDGER_KEYS, ledgerOf, linesIn } from '../../support/ledger';
import { administer } from '../../support/tenants';
import { failAfterStep, useTestHome } from '../../support/test-home';
import { dump, expectSound, shardOf, shopMapping } from '../shards/graph';
import { inBackground, UNHURRIED } from './support';

const heddle = useTestHome();
const call = (...args) => heddle.service.call(...args);

describe('a tenant that is being written to', () => {
  const name = heddle.name('busy');
  const input = (shards) => ({ name, route: { kind: 'hash', shards }, shardKeys: LEDGER_KEYS, ...UNHURRIED });
  let ledger;

  async function expectAsLedger() {
    expect(await linesIn(await databasesOf(heddle, name))).toEqual(ledger.lines());
    expect(JSON.stringify(await dump(heddle, name))).not.toMatch(
      /_heddle(Arriving|Added|Copy|Checkpoint|Id)|ShardCopy|ShardStandIn/i,
    );
  }

  beforeAll(async () => {
    await call('plans/save', { plan: { name: 'bare', title: 'Bare', price: 0, termDays: 1, scripts: [] } });
    const route = heddle.file('two.json', { kind: 'hash', shards: 2 });
    ledger = await ledgerOf(heddle, await heddle.run('tenant-create', { name, plan: 'bare', route }), {
      customers: 12,
    });
  });
  afterAll(() => ledger.close());

  test('a node that is attached to two keys is named', async () => {
    const shard = await shardOf(heddle, name, 's00');
    await shard.run(
      "MATCH (c:Customer) WITH collect(c) AS all CREATE (n:Note {_heddleId: 'odd'}) FOREACH (c IN all | CREATE (n)-[:ON]->(c))",
    );
    await expect(heddle.service.previewJob('shards-change', input(3))).rejects.toMatchObject({
      code: 'unknown-data',
      message: expect.stringContaining('Note {_heddleId: odd}'),
    });
    await shard.run("MATCH (n:Note {_heddleId: 'odd'}) DETACH DELETE n");
  });

  test('grows without losing a write, and its new shard gets an index that was made meanwhile', async () => {
    const result = await ledger.during(async () => {
      const change = await inBackground(heddle, 'shards-change', { ...input(3), hold: true });
      await change.offers('switch');
      await (await shardOf(heddle, name, 's00')).run('CREATE INDEX item_size FOR (n:Item) ON n.size');
      await ledger.goesOn(60);
      await call('jobs/switch', { id: change.id });
      return change.result();
    });
    expect(result).toMatchObject({ routeVersion: 2, stranded: 0, lateWrites: undefined });
    expect(result.moved).toBeGreaterThan(0);
    await expectAsLedger();
    expect(await (await shardOf(heddle, name, 's02')).read("SHOW INDEXES WHERE name = 'item_size'")).toHaveLength(1);
  });

  test('shrinks into shards that are in use, though it fails in its pause and after its switch', async () => {
    const result = await ledger.during(async () => {
      const { job } = await heddle.service.runJob(
        'shards-change',
        input(2),
        failAfterStep((id) => id === 'pause'),
      );
      await ledger.goesOn(30);
      expect(
        (
          await heddle.service.resumeJob(
            job,
            failAfterStep((id) => id === 'switch'),
          )
        ).actions,
      ).toEqual(['resume']);
      await ledger.goesOn(30);
      return (await heddle.service.resumeJob(job)).result;
    });
    expect(result).toMatchObject({ routeVersion: 3, stranded: 0, lateWrites: undefined });
    await expectAsLedger();
  });

  test('goes back to a shard that it had retired, with all that was written since the switch', async () => {
    const result = await ledger.during(async () => {
      const change = await inBackground(heddle, 'shards-change', { ...input(1), reversibleSeconds: 600 });
      await change.offers('reverse');
      expect((await getTenant(heddle.context, name)).databases).toHaveLength(1);
      await ledger.goesOn(30);
      await call('jobs/reverse', { id: change.id });
      return change.result();
    });
    expect(result).toMatchObject({ reversed: true, routeVersion: 5, stranded: 0, lateWrites: undefined });
    expect(await databasesOf(heddle, name)).toHaveLength(2);
    await expectAsLedger();
  });

  test("is repaired with only a pause, and the application never finds a misplaced node's copy", async () => {
    const [home, other] = await Promise.all(['s00', 's01'].map((shard) => shardOf(heddle, name, shard)));
    const [{ id }] = await home.read('MATCH (c:Customer) RETURN c.id AS id LIMIT 1');
    await other.run("CREATE (:Item {id: 'stray', code: 'stray', customer: $id})", { id });
    const strays = async (shard) => (await shard.read("MATCH (n:Item {id: 'stray'}) RETURN n")).length;
    const [early, stopAt] = [[], (step) => step === 'catch-up'];
    const result = await ledger.during(async () => {
      const { job } = await heddle.service.runJob('shards-repair', { name }, failAfterStep(stopAt));
      early.push(await strays(home), await strays(other));
      await heddle.service.rollBackJob(job);
      return (await heddle.service.previewJob('shards-repair', { name })).notices;
    });
    expect([early, result]).toEqual([
      [0, 1],
      expect.arrayContaining([expect.stringContaining('can be written to while')]),
    ]);
    await ledger.during(() => ledger.goesOn(40));
    expect((await heddle.run('shards-repair', { name })).remaining).toEqual([]);
    expect([await strays(home), await strays(other)]).toEqual([1, 0]);
    await home.run("MATCH (n:Item {id: 'stray'}) DELETE n");
    await expectAsLedger();
  });

  test('refuses a way back that could not restore a shard key', async () => {
    const rekeyed = { ...input(3), shardKeys: { Item: 'code' }, reversibleSeconds: 60 };
    for (const wanted of [rekeyed, { ...input(2), reversibleSeconds: 60 }])
      await expect(heddle.service.previewJob('shards-change', wanted)).rejects.toMatchObject({
        code: 'not-reversible',
      });
  });

  test('refuses to hold a change that would take effect at once', async () => {
    await expect(heddle.service.previewJob('shards-change', { ...input(2), hold: true })).rejects.toMatchObject({
      code: 'nothing-to-hold',
      badInput: true,
    });
  });

  test('says that no backup is taken while there is a way back', async () => {
    const { notices } = await heddle.service.previewJob('shards-change', { ...input(1), reversibleSeconds: 60 });
    expect(notices).toContainEqual(expect.stringContaining('no backup is taken'));
  });

  test('leaves nothing of a way back that was not taken', async () => {
    const change = await inBackground(heddle, 'shards-change', { ...input(1), reversibleSeconds: 600 });
    const isHeld = async ({ id, actions }) => id !== change.id && actions.includes('switch');
    await until(async () => (await Promise.all((await call('jobs/list', {})).jobs.map(isHeld))).includes(true));
    await call('jobs/switch', { id: change.id });
    expect(await change.result()).toEqual(expect.not.objectContaining({ reversed: true }));
    expect((await call('shards/show', { name })).notice).toBeUndefined();
    expect(await administer(heddle, 'SHOW DATABASE $name', { name: `${name}-s01` })).toEqual([]);
    await expectAsLedger();
  });
});

describe('a set with overlap copies and stand-ins', () => {
  const [name, twin] = [heddle.name('days'), heddle.name('twin')];
  const halves = (until) => ({
    kind: 'range',
    type: 'date',
    overlap: 'P3D',
    shards: { early: { until }, late: {} },
    reference: 'products',
  });
  const MARCH =
    "MATCH (one:Order&!ShardCopy&!ShardStandIn) WHERE one.day >= date('2013-03-05') WITH one ORDER BY one.id";
  const EDITS = [
    `${MARCH} LIMIT 3 SET one.day = date('2013-02-05')`,
    `${MARCH} LIMIT 2 SET one.total = -1.0, one:Urgent`,
    `${MARCH} SKIP 2 LIMIT 2 MATCH (one)-[holds:HOLDS]->(product) CREATE (one)-[:HOLDS]->(product) SET holds.count = 2`,
    `${MARCH} SKIP 4 LIMIT 2 DETACH DELETE one`,
    `${MARCH} SKIP 6 LIMIT 1 SET one.id = -one.id`,
    "MATCH (one:Order&!ShardStandIn {day: date('2013-02-08')}) WITH one ORDER BY one.id LIMIT 2 SET one.day = date('2013-03-02')",
    "MATCH (euro:Currency {code: 'EUR'}) CREATE (:Order {id: 1, day: date('2013-03-01')})-[:PAID_IN]->(euro)",
  ];
  const edit = async (set) => {
    for (const cypher of EDITS) await (await shardOf(heddle, set, 'early')).run(cypher);
  };

  test('comes out as with writes stopped, whatever was edited during the copy', async () => {
    const mapping = shopMapping(heddle, 'day');
    for (const set of [name, twin]) {
      await heddle.run('shards-create', { name: set, route: halves('2013-04-01') });
      await heddle.run('import', { mapping, target: set });
    }
    await edit(twin);
    await heddle.run('shards-change', { name: twin, route: halves('2013-03-01'), stopWrites: true });

    const change = await inBackground(heddle, 'shards-change', {
      name,
      route: halves('2013-03-01'),
      hold: true,
      ...UNHURRIED,
    });
    await change.offers('switch');
    await edit(name);
    await call('jobs/switch', { id: change.id });
    expect(await change.result()).toMatchObject({ stranded: 0, lateWrites: undefined });
    expect(await dump(heddle, name)).toEqual(await dump(heddle, twin));
    await expectSound(heddle, name);
  });

  test('is as it was after a roll-back from the pause', async () => {
    const input = { name, route: halves('2013-02-01'), ...UNHURRIED };
    const { job } = await heddle.service.runJob(
      'shards-change',
      input,
      failAfterStep((id) => id === 'pause'),
    );
    expect((await call('shards/show', { name })).total).toEqual((await call('shards/show', { name: twin })).total);
    await heddle.service.rollBackJob(job);
    expect(await dump(heddle, name)).toEqual(await dump(heddle, twin));
  });

  test('keeps and reports what is written to an old home that stays a shard', async () => {
    const input = { name, route: halves('2013-02-01'), ...UNHURRIED };
    const { job } = await heddle.service.runJob(
      'shards-change',
      input,
      failAfterStep((id) => id === 'switch'),
    );
    const [early, late] = [await shardOf(heddle, name, 'early'), await shardOf(heddle, name, 'late')];
    const february = "MATCH (one:Order&!ShardStandIn {day: date('2013-02-09')}) WITH one ORDER BY one.id";
    await early.run(`${february} LIMIT 1 SET one.total = -2.0`);
    await late.run(`${february} SKIP 1 LIMIT 1 SET one.total = -3.0`);
    const { result } = await heddle.service.resumeJob(job);
    expect(result).toMatchObject({ stranded: 1, lateWrites: { count: 1 } });
    expect(JSON.parse(fs.readFileSync(result.lateWrites.file, 'utf8')).after.properties.total).toEqual({ float: -2 });
    expect(await early.read(`${february} RETURN one.total AS total`)).toEqual([{ total: -2 }]);
  });
});

test('an entity whose key changes during the copy leaves a shard from which nothing else moves', async () => {
  const name = heddle.name('lists');
  const route = (shards) => ({ kind: 'list', shards });
  const first = { name, route: route({ calm: ['a'], busy: ['b', 'c'] }) };
  await heddle.run('shards-create', first);
  const create = 'UNWIND $keys AS customer CREATE (:Item {id: customer + $suffix, customer: customer})';
  for (const [shard, keys] of Object.entries({ calm: ['a'], busy: ['b', 'c'] })) {
    const database = await shardOf(heddle, name, shard);
    await database.run('CREATE CONSTRAINT FOR (n:Item) REQUIRE n.id IS UNIQUE');
    for (const suffix of ['1', '2']) await database.run(create, { keys, suffix });
  }
  await heddle.run('shards-change', { ...first, shardKeys: { Item: 'customer' }, stopWrites: true });
  const change = await inBackground(heddle, 'shards-change', {
    name,
    route: route({ calm: ['a'], busy: ['b'], fresh: ['c'] }),
    hold: true,
    ...UNHURRIED,
  });
  await change.offers('switch');
  await (await shardOf(heddle, name, 'calm')).run("MATCH (n:Item {id: 'a1'}) SET n.customer = 'c'");
  await call('jobs/switch', { id: change.id });
  expect(await change.result()).toMatchObject({ stranded: 0 });
  const idsIn = async (shard) =>
    (await (await shardOf(heddle, name, shard)).read('MATCH (n:Item) RETURN n.id AS id ORDER BY id')).map(
      ({ id }) => id,
    );
  expect([await idsIn('calm'), await idsIn('fresh')]).toEqual([['a2'], ['a1', 'c1', 'c2']]);
});
