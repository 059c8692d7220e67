import { beforeAll, describe, expect, test } from 'vitest';
import { countDifferences } from '@shared/imports';
import { failAfterStep, useTestHome } from '../../support/test-home';
import { csvWriter, graphLines, integer, reasonsOf } from './support';

const heddle = useTestHome();
const csv = csvWriter(heddle);

describe('into a shard set', () => {
  const route = {
    kind: 'time',
    every: 'month',
    from: '2024-01-01',
    until: '2024-03-01',
    overlap: 'P2D',
    reference: 'shared',
  };
  const ORDERS = `id,day,shop,note
1,2024-01-15,north,plain
2,2024-02-01,north,copied
3,2024-02-02,south,leaves the overlap
3,2024-02-20,north,left the overlap
1,2024-02-10,north,another home
4,2024-03-01,north,no shard
5,,north,no key
6,2024-01-20,nowhere,unknown end
`;
  const day = { column: 'day', type: 'date' };
  const order = (name) => ({ label: 'Order', key: { id: integer(name) } });
  const mappingOf = (orders) => ({
    sources: {
      orders: { file: csv(orders), shardBy: day },
      returns: { file: csv('from,to,day\n2,1,2024-02-01\n2,6,2024-02-01\n'), shardBy: day },
      shops: { file: csv('name,city\nnorth,Oslo\nsouth,Rome\n'), place: 'reference' },
      units: { file: csv('name\nkg\n'), place: 'all' },
    },
    nodes: {
      order: { source: 'orders', ...order('id'), properties: { day, note: 'note' } },
      shop: { source: 'shops', label: 'Shop', key: { name: 'name' }, properties: { city: 'city' } },
      unit: { source: 'units', label: 'Unit', key: { name: 'name' } },
    },
    relationships: {
      at: { source: 'orders', type: 'AT', from: 'order', to: { label: 'Shop', key: { name: 'shop' } } },
      undoes: { source: 'returns', type: 'UNDOES', from: order('from'), to: order('to') },
    },
  });
  const mapping = mappingOf(ORDERS);
  const createSet = async (stem) => (await heddle.run('shards-create', { name: heddle.name(stem), route })).name;
  const shardOf = async (set, shard) => {
    const { shards } = await heddle.context.catalog.records({ kind: 'ShardSet' }).get(set);
    return heddle.database(shards.find(({ name }) => name === shard).database);
  };
  const linesOf = (set) =>
    Promise.all(['m202401', 'm202402', 'shared'].map(async (shard) => graphLines(await shardOf(set, shard))));
  const sketchOf = async (shard) => {
    const text = (node) =>
      `apoc.text.join(apoc.coll.sort(labels(${node})) + toString(coalesce(${node}.id, ${node}.name)), ' ')`;
    const rows = await (
      await shardOf(target, shard)
    ).read(`MATCH (node) RETURN ${text('node')} AS line UNION ALL
      MATCH (node)-[link]->(other) RETURN node.id + ' ' + type(link) + ' ' + coalesce(other.id, other.name) + CASE WHEN link._heddleCopy THEN ' copy' ELSE '' END AS line`);
    return rows.map(({ line }) => line).sort();
  };
  let target;
  let result;

  beforeAll(async () => {
    target = await createSet('orders');
    result = await heddle.run('import', { mapping, target });
  });

  test('rows, copies and stand-ins are where the route and the places say', async () => {
    expect(await sketchOf('m202401')).toEqual([
      ...[
        '1 AT north',
        '2 AT north copy',
        '2 UNDOES 1 copy',
        'Order 1',
        'Order ShardCopy 2',
        'ShardStandIn Shop north',
        'Unit kg',
      ],
    ]);
    expect(await sketchOf('m202402')).toEqual([
      ...['2 AT north', '2 UNDOES 1', '3 AT north', '3 AT south', 'Order 2', 'Order 3', 'Order ShardStandIn 1'],
      ...['ShardStandIn Shop north', 'ShardStandIn Shop south', 'Unit kg'],
    ]);
    expect(await sketchOf('shared')).toEqual(['Shop north', 'Shop south', 'Unit kg']);
    expect(result.shards).toEqual({
      m202401: { rows: 2, copies: 3 },
      m202402: { rows: 5, copies: 0 },
      shared: { rows: 3, copies: 0 },
    });
    expect(countDifferences(await heddle.service.call('imports/verify', { mapping, target }))).toBe(0);
  });

  test('a row is rejected for another home, for no shard, and for an end that lives nowhere', () => {
    expect(reasonsOf(result.sources.orders)).toEqual([
      '6 An earlier row put (:Order {id: 1}) on shard m202401, and this row belongs on shard m202402',
      expect.stringMatching(/^7 Column day: .*no shard takes/),
      '8 Column day: the shard key is empty',
      expect.stringMatching(/^9 AT leads to \(:Shop {name: "nowhere"}\)/),
    ]);
    expect(result.sources.returns).toMatchObject({ written: 1, rejected: 1 });
  });

  test('the shard key is stored where no property holds it', async () => {
    const [{ key }] = await (
      await shardOf(target, 'm202402')
    ).read('MATCH ()-[link:UNDOES]->() RETURN toString(link._heddleShardKey) AS key');
    expect(key).toBe('2024-02-01');
  });

  test('APOC gives the same shards', async () => {
    const other = await createSet('apoc');
    expect((await heddle.run('import', { mapping, target: other, engine: 'apoc' })).shards).toEqual(result.shards);
    expect(await linesOf(other)).toEqual(await linesOf(target));
  });

  test('APOC clears no shard that it had not begun to load, and a resume loads the rest', async () => {
    const other = await createSet('stopped');
    const afterConstraints = failAfterStep((step) => step === 'constraints');
    const { job } = await heddle.service.runJob('import', { mapping, target: other, engine: 'apoc' }, afterConstraints);
    const shard = await shardOf(other, 'm202402');
    await shard.write("CREATE (:Order {id: 99, __csv_id: '99'})");
    for (let attempt = 0; attempt < 2; attempt++) {
      expect((await heddle.service.resumeJob(job)).error.message).toMatch(/only makes a first load/);
    }
    expect(await shard.write('MATCH (mine:Order {id: 99}) DELETE mine RETURN count(*) AS kept')).toEqual([
      { kept: 1n },
    ]);
    expect((await heddle.service.resumeJob(job)).result.shards).toEqual(result.shards);
    expect(await linesOf(other)).toEqual(await linesOf(target));
  });

  test('a later import finds ends on other shards, fills a stand-in, and takes a copy back', async () => {
    const links = { ...mapping.relationships.undoes, to: { ...order('to'), missing: 'create' } };
    const returns = { file: csv('from,to,day\n3,7,2024-01-05\n8,7,2024-01-05\n'), shardBy: day };
    const { sources } = await heddle.run('import', {
      mapping: { sources: { returns }, relationships: { links } },
      target,
    });
    expect(sources.returns).toMatchObject({ written: 1, rejected: 1 });
    expect(await sketchOf('m202401')).toEqual(expect.arrayContaining(['Order ShardStandIn 3', 'Order ShardStandIn 7']));

    await heddle.run('import', {
      mapping: mappingOf('id,day,shop,note\n7,2024-01-06,north,\n2,2024-02-25,north,\n'),
      target,
    });
    const orders = (await sketchOf('m202401')).filter((line) => line.startsWith('Order') || line.startsWith('2'));
    expect(orders).toEqual(['2 UNDOES 1 copy', 'Order 1', 'Order 7', 'Order ShardStandIn 2', 'Order ShardStandIn 3']);
  });

  test('a range route takes a copy back too', async () => {
    const ranges = { kind: 'range', type: 'integer', overlap: 5, shards: { low: { until: 100 }, high: {} } };
    const { name } = await heddle.run('shards-create', { name: heddle.name('ranges'), route: ranges });
    const mapping = {
      sources: { rows: { file: csv('id,size\n1,101\n2,102\n1,200\n'), shardBy: integer('size') } },
      nodes: { row: { source: 'rows', ...order('id') } },
    };
    await heddle.run('import', { mapping, target: name });
    expect(await (await shardOf(name, 'low')).read('MATCH (order) RETURN order.id AS id')).toEqual([{ id: 2n }]);
  });

  test('a source with no place, and a label in a second place, are refused beforehand', async () => {
    const shops = (source) => ({
      sources: { shops: { file: mapping.sources.shops.file, ...source } },
      nodes: { shop: mapping.nodes.shop },
    });
    await expect(heddle.run('import', { mapping: shops({}), target })).rejects.toMatchObject({
      code: 'shard-key-needed',
      badInput: true,
    });
    await expect(heddle.run('import', { mapping: shops({ place: 'all' }), target })).rejects.toMatchObject({
      code: 'place-conflict',
    });
  });
});
