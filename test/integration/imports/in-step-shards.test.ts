import fs from 'node:fs';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { useTestHome } from '../../support/test-home';
import { CUSTOMERS, ORDERS, ROUTE, shop, START, Target } from './in-step';
import { csvWriter, integer, seededNumbers } from './support';

const heddle = useTestHome();
const [csv, mappingOf, set] = [csvWriter(heddle), shop(heddle), new Target(heddle, 'set', ROUTE)];

beforeAll(() => set.create());
beforeEach(() => set.empty());

/** The shards, after a first import of this mapping. */
async function linesOfFresh(mapping) {
  await set.empty();
  await set.import(mapping);
  return set.lines();
}

test('nights of changes end as a fresh import would, and are rolled back exactly', async () => {
  const [random, storesDay] = [seededNumbers(71), false];
  const pick = (items) => items[random(items.length)];
  const DAYS = ['2024-01-10', '2024-01-31', '2024-02-01', '2024-02-20', '2024-03-02', '2024-03-20'];
  const ids = Array.from({ length: 40 }, (_, id) => id);
  const orderRow = (id) => `I,${id},${pick(DAYS)},${pick(['ann', 'bob', 'cy', ''])},${pick([1, 2, ''])}`;
  const orders = new Map(ids.slice(0, 30).map((id) => [id, orderRow(id)]));
  let returns = [];
  const link = () => {
    const known = [...orders.keys()];
    return known.flatMap((id) => [1, 2, 3].map((step) => `I,${id},${known[(id + step) % known.length]},${pick(DAYS)}`));
  };
  const full = () =>
    mappingOf({ customers: CUSTOMERS, orders: [...orders.values()], returns }, { storesDay, deletes: false });
  const states = [];
  const jobs = [];
  const night = async (mapping, options = {}) => {
    states.push(await set.lines());
    const { details } = await set.preview(mapping, options);
    const { job, deleted, moved } = await set.import(mapping, { ...options, undoable: true });
    expect({ deleted, moved }).toEqual({ deleted: details.deleted, moved: details.moved });
    await set.expectVerified(full());
    await set.expectSound();
    jobs.push(job);
    return { deleted, moved };
  };

  returns = link();
  await night(full());
  const delta = ids.flatMap((id) => {
    const [action, row] = [pick(['keep', 'write', 'write', 'delete', 'renew']), orderRow(id)];
    if (action === 'delete' || action === 'renew')
      returns = returns.filter((one) => !one.split(',').includes(String(id)));
    if (action === 'delete') orders.delete(id);
    else if (action !== 'keep') orders.set(id, row);
    return { keep: [], write: [row], delete: [row, `D,${id},,,`], renew: [`D,${id},,,`, row] }[action];
  });
  const changes = await night(mappingOf({ orders: delta }, { storesDay }));
  for (const id of ids)
    if (random(5) === 0) orders.delete(id);
    else if (random(2) === 0) orders.set(id, orderRow(id));
  returns = returns
    .map((row) => row.split(',').slice(1, 3))
    .filter((ends) => ends.every((id) => orders.has(Number(id))) && random(5) > 0)
    .map((ends) => `I,${ends},${pick(DAYS)}`);
  const synced = await night(full(), { sync: true });
  const totals = [
    changes.deleted.nodes,
    changes.moved.nodes,
    synced.deleted.nodes,
    synced.moved.nodes,
    synced.moved.relationships,
  ];
  expect(totals).not.toContain(0);

  const last = await set.lines();
  for (const job of jobs.toReversed()) {
    expect([(await set.rollBack(job)).edits, await set.lines()]).toEqual([[], states.pop()]);
  }
  expect(last).toEqual(await linesOfFresh(full()));
});

test('a key that moves takes along its other properties and labels, its chunks and its relationships', async () => {
  await set.import(mappingOf(START));
  await set.column(
    `MATCH (o:Order {id: 1}), (c:Customer {id: 'ann'}) SET o:Rush, o.note = 'mine'
      CREATE (o)<-[:_HEDDLE_CHUNK_OF]-(:_HeddleChunk {index: 0}), (o)-[:LIKE]->(c), (o)-[:LIKE]->(c)
      WITH o MATCH (o)-[by:BY]->() SET by.via = 'web'`,
    'm202401',
  );
  const before = await set.lines();
  const describe = `MATCH (o:Order {id: 1}) RETURN [apoc.coll.sort(labels(o)), o.note, o.total,
      apoc.coll.sort([(o)-[link]-() | type(link) + coalesce(link.via, '')])]`;
  const into = (day) => set.import(mappingOf({ orders: [`U,1,${day},ann,`] }), { undoable: true });
  const whole = [['Order', 'Rush'], 'mine', null, ['BYweb', 'LIKE', 'LIKE', '_HEDDLE_CHUNK_OF']];

  const first = await into('2024-02-02');
  expect([first.moved.nodes, await set.column(describe, 'm202402')]).toEqual([1, [whole]]);
  expect(await set.column(describe, 'm202401')).toEqual([
    [['Order', 'Rush', 'ShardCopy'], 'mine', null, ['BYweb', 'LIKE', 'LIKE']],
  ]);
  await set.expectSound();
  const second = await into('2024-03-20');
  expect(await Promise.all(['m202401', 'm202402', 'm202403'].map((shard) => set.column(describe, shard)))).toEqual([
    [],
    [],
    [whole],
  ]);
  await set.expectSound();

  for (const { job } of [second, first]) expect((await set.rollBack(job)).edits).toEqual([]);
  expect(await set.lines()).toEqual(before);
});

test('a move is found among more keys than are looked up one by one', async () => {
  const rows = Array.from({ length: 50_010 }, (_, id) => `${id},2024-01-10`);
  const mapping = (last) => ({
    sources: {
      rows: { file: csv(`id,day\n${rows.join('\n')}\n-1,${last}\n`), shardBy: { column: 'day', type: 'date' } },
    },
    nodes: { order: { source: 'rows', label: 'Order', key: { id: integer('id') } } },
  });
  await set.import(mappingOf({ orders: ['I,-1,2024-01-10,,'] }, { storesDay: false }));
  expect((await set.import(mapping('2024-03-10'))).moved.nodes).toBe(1);
  expect(await set.column('MATCH (o:Order) RETURN count(o)', 'm202401')).toEqual([50_010n]);
});

test('rows that delete are refused for one shard alone', async () => {
  const preview = set.preview(mappingOf(START), { target: `${set.name}.m202401` });
  await expect(preview).rejects.toMatchObject({ code: 'target-unsuitable' });
});

describe('after a kill', () => {
  const orders = ['D,2,,,', 'U,1,2024-03-01,bob,11', 'U,3,2024-01-05,cy,31', 'I,5,2024-02-01,ann,50'];
  const killBefore = (text, nth = 1) => {
    const args = ['import', heddle.file('night.json', mappingOf({ orders })), '--into', set.name, '--undoable'];
    return heddle.killCliBefore(args, text, { nth });
  };
  beforeEach(() => set.import(mappingOf(START)));

  test.each([
    ['deleting', 'DETACH DELETE node', 3],
    ['moving', 'SET node = node {', 1],
  ])('while %s, a resume ends as an undisturbed run, and so does a roll-back that is killed', async (_, text, nth) => {
    const before = await set.lines();
    const undisturbed = await set.import(mappingOf({ orders }), { undoable: true });
    const after = await set.lines();
    await set.rollBack(undisturbed.job);

    const job = await killBefore(text, nth);
    const { deleted, moved } = (await heddle.service.resumeJob(job)).result;
    expect([deleted, moved, await set.lines()]).toEqual([undisturbed.deleted, undisturbed.moved, after]);
    await heddle.killCliBefore(['job', 'roll-back', job], 'CREATE (node) SET node = row[1]', { nth });
    expect([(await set.rollBack(job)).edits, await set.lines()]).toEqual([[], before]);
  });

  test('a resume takes nothing from a later import that has moved the same keys on', async () => {
    const job = await killBefore('SET node = node {');
    const later = ['U,1,2024-02-10,cy,12', 'U,3,2024-03-10,ann,32'];
    await set.import(mappingOf({ orders: later }));
    expect((await heddle.service.resumeJob(job)).state).toBe('done');
    await set.expectVerified(mappingOf({ customers: CUSTOMERS, orders: [...later, ORDERS[3], orders[3]] }));
  });

  test('half an import is rolled back, or abandoned without a trace of Heddle', async () => {
    const before = await set.lines();
    await set.rollBack(await killBefore('SET node = node {'));
    expect(await set.lines()).toEqual(before);

    const job = await killBefore('SET node = node {');
    const checkpoints = async () => (await set.lines()).flat().filter((line) => line.includes('_HeddleCheckpoint'));
    expect(await checkpoints()).not.toEqual([]);
    await heddle.service.call('jobs/abandon', { id: job });
    expect([await checkpoints(), fs.readdirSync(`${heddle.home}/jobs/${job}`)]).toEqual([[], []]);
  });
});

test.each([
  ['a property', true],
  ['no property', false],
])(
  'a key on two shards is found by a check and by a preview, and merged by a repair, with the shard key in %s',
  async (_, storesDay) => {
    const mappingWith = (order) => mappingOf({ ...START, orders: [order, ...ORDERS.slice(1)] }, { storesDay });
    const moved = mappingWith('I,1,2024-03-02,ann,11');
    const expected = await linesOfFresh(moved);
    const key = `${storesDay ? 'day' : '_heddleShardKey'}: date('2024-01-10')`;
    const plantOld = () =>
      set.column(
        `MERGE (c:Customer:ShardStandIn {id: 'ann'}) CREATE (:Order {id: 1, total: 10, ${key}})-[:BY]->(c)`,
        'm202401',
      );
    const { name } = set;
    await plantOld();

    expect((await heddle.service.call('shards/check', { name })).findings).toEqual([
      {
        kind: 'two-homes',
        shard: 'm202403',
        count: 1,
        repair: 'data',
        message: expect.stringContaining('m202401 and m202403: node Order {id: 1}'),
      },
    ]);
    await expect(
      heddle.service.previewJob('shards-change', { name, route: { ...ROUTE, overlap: 'P3D' } }),
    ).rejects.toMatchObject({ code: 'two-homes', remedy: expect.stringContaining('shards repair') });
    expect((await heddle.service.previewJob('shards-repair', { name })).confirmation.name).toBe(name);
    const { mergedFile } = await heddle.run('shards-repair', { name });
    expect(await set.lines()).toEqual(expected);
    expect(
      fs
        .readFileSync(mergedFile, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).properties.total),
    ).toEqual([10, 11]);

    await plantOld();
    if (storesDay) await heddle.run('shards-repair', { name, keep: ['m202401'] });
    else await set.import(mappingWith(ORDERS[0]));
    await set.expectVerified(mappingWith(ORDERS[0]));
    await set.expectSound();
  },
);

test('the kept file is a leftover of the set, and a change of route ends the time for a roll-back', async () => {
  const { name } = set;
  const { job } = await set.import(mappingOf(START), { undoable: true });
  const { leftovers } = await heddle.service.call('leftovers/list', { name });
  expect(leftovers.filter((one) => one.job === job)).toMatchObject([{ kind: 'undo-file' }]);
  await heddle.run('shards-change', { name, route: { ...ROUTE, overlap: 'P3D' } });
  await expect(heddle.service.rollBackJob(job)).rejects.toMatchObject({ code: 'job-outdated' });
  expect((await heddle.service.call('jobs/show', { id: job })).state).toBe('done');
});
