import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { withKeyPinned, withRangesMerged, withRangeSplit, withShardCount, withShardMoved } from '@shared/route/edits';
import { extraServer } from '../../support/extra-servers';
import { failAfterStep, useTestHome } from '../../support/test-home';
import { dump, expectSound, shardOf, shopMapping, traces } from './graph';

const heddle = useTestHome();
const call = (name, input) => heddle.service.call(name, input);
const routeOf = async (name) => (await call('shards/routes', { name })).routes[0].route;

/** Imports the files into a set that has the same route from the start, and compares the two. */
async function expectAsImported(name, mapping) {
  const twin = heddle.name('twin');
  await heddle.run('shards-create', { name: twin, route: await routeOf(name) });
  await heddle.run('import', { mapping, target: twin });
  expect(await dump(heddle, name)).toEqual(await dump(heddle, twin));
  await heddle.run('shards-drop', { name: twin });
}

describe('a set by time', () => {
  const name = heddle.name('days');
  const mapping = shopMapping(heddle, 'day');
  const months = {
    kind: 'time',
    every: 'month',
    from: '2013-01-01',
    until: '2013-05-01',
    overlap: 'P2D',
    reference: 'products',
  };
  const ranges = {
    kind: 'range',
    type: 'date',
    overlap: 'P4D',
    shards: { m201301: { until: '2013-02-02' }, m201303: { until: '2013-03-01' }, late: {} },
    reference: 'goods',
  };

  beforeAll(async () => {
    await heddle.run('shards-create', { name, route: months });
    await heddle.run('import', { mapping, target: name });
  });

  test('a check finds missing and stale copies, and the repair restores them', async () => {
    const sound = await dump(heddle, name);
    const january = await shardOf(heddle, name, 'm201301');
    await january.run('MATCH (copy:ShardCopy) WITH copy LIMIT 1 SET copy.total = -1');
    await january.run('MATCH (:ShardCopy)-[holds:HOLDS]->() WITH holds LIMIT 2 DELETE holds');
    await january.run("CREATE (:Order:ShardCopy {id: 1, day: date('2013-02-01')})");
    const { findings } = await call('shards/check', { name });
    expect(findings.map(({ kind, shard, count }) => [kind, shard, count]).sort()).toEqual([
      ['missing-copy', 'm201301', 2],
      ['stale-copy', 'm201301', 2],
    ]);
    await heddle.run('shards-repair', { name });
    expect(await dump(heddle, name)).toEqual(sound);
  });

  test('rolling adds a period that is like the others, and exports the old one before it is dropped', async () => {
    const exportFolder = path.join(heddle.folder, 'archive');
    const rolled = await heddle.run('shards-roll', { name });
    expect(rolled).toMatchObject({ created: ['m201305'], routeVersion: 2 });
    expect(await call('shards/locate', { name, key: '2013-05-02' })).toMatchObject({
      shard: 'm201305',
      copies: ['m201304'],
    });
    const [may, april] = [await shardOf(heddle, name, 'm201305'), await shardOf(heddle, name, 'm201304')];
    for (const cypher of [
      'SHOW CONSTRAINTS YIELD name',
      'MATCH (n:Currency) RETURN labels(n), n {.*} ORDER BY n.code',
    ]) {
      expect(await may.read(cypher)).toEqual(await april.read(cypher));
    }
    expect((await heddle.run('shards-roll', { name, until: '2013-06-01' })).routeVersion).toBe(2);

    await heddle.run('shards-change', { name, route: { ...months, from: '2012-12-01' } });
    await expect(heddle.run('shards-roll', { name, detachBefore: '2013-01-01', drop: true })).rejects.toThrow(
      'only after it has been exported',
    );
    const { detached } = await heddle.run('shards-roll', {
      name,
      detachBefore: '2013-01-01',
      exportFolder,
      drop: true,
    });
    expect(detached).toEqual([{ shard: 'm201212', file: expect.any(String), dropped: true }]);
    expect([fs.existsSync(detached[0].file), await traces(heddle, `${name}-m201212`)]).toEqual([true, []]);
  });

  test('writers are stopped until a cancel, and a roll-back before the switch removes what was copied', async () => {
    const before = [await dump(heddle, name), await traces(heddle, name)];
    const server = await heddle.context.servers.connect('local');
    const login = { username: heddle.name('app'), password: 'long enough' };
    await server.system.run('CREATE USER $username SET PASSWORD $password CHANGE NOT REQUIRED', login);
    await server.system.run('GRANT ROLE publisher TO $username', login);
    const app = server.as(login);
    const write = () => app.database(`${name}-m201301`).run('CREATE (note:Note) DELETE note');

    const job = await heddle.killCliBefore(
      ['shards', 'change', name, '--route', heddle.file('ranges.json', ranges), '--stop-writes'],
      'step/verify',
    );
    await expect(write()).rejects.toMatchObject({ code: 'forbidden' });
    expect(await call('shards/show', { name })).toMatchObject({
      notice: expect.stringContaining('may appear twice'),
      total: { nodes: 255 },
    });
    await expect(heddle.run('import', { mapping, target: name })).rejects.toMatchObject({ code: 'target-busy' });

    expect((await call('jobs/cancel', { id: job })).state).toBe('cancelled');
    await write();
    expect((await heddle.service.rollBackJob(job)).state).toBe('rolled-back');
    await app.close();
    expect([await dump(heddle, name), await traces(heddle, name)]).toEqual(before);
    expect((await call('shards/show', { name })).notice).toBeUndefined();
  });

  test('a copy that differs from its source is never switched to, and a resume copies anew', async () => {
    const plant = async (shard, id) =>
      (await heddle.database(`${name}-${shard}`)).run(
        `CREATE (:Order:ShardCopy:_HeddleArriving {id: ${id}, day: date('2013-04-01')})`,
      );
    await plant('m201301', 1);
    const stopped = await heddle.service.runJob('shards-change', { name, route: ranges, stopWrites: true });
    expect(stopped.error.code).toBe('verification-failed');
    expect((await call('shards/show', { name })).route.kind).toBe('time');
    await plant('late', 2);

    const switched = await heddle.service.resumeJob(
      stopped.job,
      failAfterStep((step) => step === 'switch'),
    );
    expect(switched.actions).toEqual(['resume']);
    expect((await heddle.service.resumeJob(stopped.job)).result).toMatchObject({ stranded: 0 });
  });

  test('another kind of route, with a wider overlap and another reference shard, comes out as if imported', () =>
    expectAsImported(name, mapping));

  test('so do a split and a merge', async () => {
    const route = withRangesMerged(withRangeSplit(await routeOf(name), '2013-04-03', 'last'), 'm201303', 'late');
    await heddle.run('shards-change', { name, route });
    await expectAsImported(name, mapping);
  });

  test('what reaches an old shard after the verification is not lost', async () => {
    const route = withRangesMerged(await routeOf(name), 'last', 'late');
    const { job } = await heddle.service.runJob(
      'shards-change',
      { name, route, stopWrites: true },
      failAfterStep((step) => step === 'switch'),
    );
    const last = await heddle.database(`${name}-last`);
    await last.run("CREATE (:Order {id: 2, day: date('2013-04-20')})");
    await last.run('MATCH (order:Order&!ShardStandIn) WHERE order.total > 0 WITH order LIMIT 1 SET order.total = -1');
    expect((await heddle.service.resumeJob(job)).result.stranded).toBe(2);
    expect(await last.read('MATCH (order:Order {id: 2}) RETURN 1')).toHaveLength(1);
  });
});

describe("a tenant's set by hash", () => {
  const name = heddle.name('shop');
  const mapping = shopMapping(heddle, 'customer', { ['__proto__']: 'sku' });

  test("grows, gives a key its own shard and moves one, with the tenant's grants and seeds", async () => {
    heddle.addServer('second', await extraServer('second'));
    await heddle.run('tenant-create', {
      name,
      plan: 'gold',
      route: heddle.file('two.json', { kind: 'hash', shards: 2, reference: 'products' }),
    });
    await heddle.run('import', { mapping, target: name });
    const route = withShardMoved(withKeyPinned(withShardCount(await routeOf(name), 3), '7', 'big'), 's01', 'second');
    const { details } = await heddle.service.previewJob('shards-change', { name, route });
    expect([...new Set(details.moves.map(({ to }) => to))].sort()).toEqual(['big', 's01', 's02']);

    const { status, json } = await heddle.cli([
      'shards',
      'change',
      name,
      '--shards',
      '3',
      '--pin',
      '7=big',
      '--move',
      's01=second',
    ]);
    expect([status, json.moved]).toEqual([0, details.moved.nodes]);
    expect(await call('shards/locate', { name, key: '007' })).toMatchObject({ shard: 'big' });
    const seeds = async (shard) =>
      (await shardOf(heddle, name, shard)).read(
        'MATCH (n:!Order&!Product) RETURN labels(n) AS labels, count(*) ORDER BY labels',
      );
    expect(await seeds('big')).toEqual(await seeds('s00'));
    const { rows } = (await heddle.cli(['query', name, `USE ${name}.s01 MATCH (n:Currency) RETURN count(n)`])).json;
    expect(rows).toEqual([[2]]);
    const write = await heddle.cli(['query', name, `USE ${name}.s01 CREATE (:Note)`, '--write']);
    expect(write.json.error.message).toContain('not allowed');
    expect((await heddle.cli(['tenant', 'verify', name])).json).toMatchObject({ isolated: true, findings: [] });
    expect((await heddle.cli(['verify', mapping, '--against', name])).status).toBe(0);
  });

  test('shrinks again, and the same change twice does nothing more', async () => {
    const route = { kind: 'hash', shards: 2, reference: 'products' };
    const { routeVersion } = await heddle.run('shards-change', { name, route });
    expect(await heddle.run('shards-change', { name, route })).toMatchObject({ moved: 0, routeVersion });
    expect((await heddle.cli(['verify', mapping, '--against', name])).status).toBe(0);
    await expectSound(heddle, name);
    expect(await traces(heddle, name, 'second')).toEqual([]);
    await expect(heddle.run('shards-drop', { name })).rejects.toMatchObject({ code: 'set-has-tenant' });
  });
});
