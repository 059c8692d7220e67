import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { administer } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';
import { dump, shardOf, shopMapping } from '../shards/graph';

const heddle = useTestHome();
const name = heddle.name('shop');
const CHANGES = `CALL db.cdc.query($id) YIELD event WHERE NOT '_HeddleCheckpoint' IN coalesce(event.labels, [])
  RETURN event.operation + ' ' + coalesce(event.type, event.state.after.properties.total) AS change ORDER BY change`;

test('a second import writes only what differs from the graph, whether the file or a person changed it', async () => {
  const route = { kind: 'range', type: 'date', overlap: 'P3D', shards: { early: { until: '2013-03-01' }, late: {} } };
  await heddle.run('shards-create', { name, route: { ...route, reference: 'products' } });
  const input = { mapping: shopMapping(heddle, 'day'), target: name };
  await heddle.run('import', input);
  const [imported, early] = [await dump(heddle, name), await shardOf(heddle, name, 'early')];
  await administer(heddle, "ALTER DATABASE $name SET OPTION txLogEnrichment 'FULL' WAIT", { name: early.name });
  async function changesOfAnImport() {
    const [{ id }] = await early.read('CALL db.cdc.current()');
    await heddle.run('import', input);
    return (await early.read(CHANGES, { id })).map(({ change }) => change);
  }

  await early.run('MATCH (one:Order {total: 4.0}) SET one.total = 4');
  await early.run('MATCH (:Order {total: 8.0})-[holds:HOLDS]->() DELETE holds');
  expect(await changesOfAnImport()).toEqual(['c HOLDS', 'u 4.0']);
  expect(await dump(heddle, name)).toEqual(imported);

  const file = path.join(heddle.folder, 'orders.csv');
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(',12.0,', ',12.5,'));
  expect(await changesOfAnImport()).toEqual(['u 12.5']);
});
