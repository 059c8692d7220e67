import { expect } from 'vitest';
import { toJson } from '@main/neo4j/values';

/** Every node and relationship of every shard as sorted text, markers included. */
export async function dump(heddle, name) {
  const { shards } = await heddle.service.call('shards/show', { name });
  const node = ({ labels, properties }) => `(${labels.toSorted().join(':')} ${map(properties)})`;
  const map = (properties) =>
    JSON.stringify(
      Object.entries(properties)
        .sort()
        .map(([key, value]) => [key, typeof value, toJson(value)]),
    );
  const contents = {};
  for (const shard of shards) {
    const database = await heddle.context.servers.database(shard);
    const nodes = await database.read('MATCH (n) RETURN n');
    const relationships = await database.read('MATCH (a)-[r]->(b) RETURN a, r, b');
    contents[shard.name] = [
      ...nodes.map(({ n }) => node(n)),
      ...relationships.map(({ a, r, b }) => `${node(a)}-[${r.type} ${map(r.properties)}]->${node(b)}`),
    ].sort();
  }
  return contents;
}

export async function shardOf(heddle, name, shard) {
  const { shards } = await heddle.service.call('shards/show', { name });
  return heddle.context.servers.database(shards.find((one) => one.name === shard));
}

export async function expectSound(heddle, name) {
  expect((await heddle.service.call('shards/check', { name })).findings).toEqual([]);
}

/** Everything on a server that a job on this set could leave behind. */
export async function traces(heddle, name, server = 'local') {
  const { system } = await heddle.context.servers.connect(server);
  const rows = await Promise.all(
    [
      'DATABASES YIELD name',
      'ALIASES FOR DATABASE YIELD name, database',
      'USERS YIELD user',
      'PRIVILEGES AS COMMANDS',
    ].map((listing) => system.read(`SHOW ${listing}`)),
  );
  const lines = rows.flat().map((row) => Object.values(row).join(' '));
  return lines.filter((line) => line.includes(name)).sort();
}

const ORDERS = 240;

/** Orders of customers by day. Each has a product, a currency that every shard has, and the order before it. */
export function shopMapping(heddle, shardBy, moreProperties = {}) {
  const day = (index) => `2013-0${1 + (index % 4)}-${String(1 + ((index * 7) % 9)).padStart(2, '0')}`;
  const id = (index) => 9007199254740990n + BigInt(index);
  const lines = (header, count, line) =>
    [header, ...Array.from({ length: count }, (_, index) => line(index))].join('\n');
  heddle.file(
    'products.csv',
    lines('sku,name', 5, (index) => `p${index},Product ${index}`),
  );
  heddle.file('currencies.csv', 'code,rate\nEUR,1.0\nUSD,1.1');
  heddle.file(
    'orders.csv',
    lines('id,day,customer,total,sku,currency,previous', ORDERS, (index) =>
      [
        id(index),
        day(index),
        index % 60,
        `${index}.0`,
        `p${index % 6}`,
        index % 2 ? 'EUR' : 'USD',
        id((index * 13 + 1) % ORDERS),
      ].join(),
    ),
  );
  const integer = (column) => ({ column, type: 'integer' });
  const to = (label, key) => ({ source: 'orders', from: 'order', to: { label, key, missing: 'create' } });
  const keys = { customer: integer('customer'), day: { column: 'day', type: 'date' } };
  return heddle.file(`shop-${shardBy}.json`, {
    sources: {
      products: { file: 'products.csv', place: 'reference' },
      currencies: { file: 'currencies.csv', place: 'all' },
      orders: { file: 'orders.csv', shardBy: keys[shardBy] },
    },
    nodes: {
      product: { source: 'products', label: 'Product', key: { sku: 'sku' }, properties: { name: 'name' } },
      currency: {
        source: 'currencies',
        label: 'Currency',
        key: { code: 'code' },
        properties: { rate: { column: 'rate', type: 'float' } },
      },
      // The customer is no property, so an import by customer has to store the shard key.
      order: {
        source: 'orders',
        label: 'Order',
        key: { id: integer('id') },
        properties: { day: keys.day, total: { column: 'total', type: 'float' }, ...moreProperties },
      },
    },
    relationships: {
      holds: { ...to('Product', { sku: 'sku' }), type: 'HOLDS' },
      paidIn: { ...to('Currency', { code: 'currency' }), type: 'PAID_IN' },
      follows: { ...to('Order', { id: integer('previous') }), type: 'FOLLOWS' },
    },
  });
}
