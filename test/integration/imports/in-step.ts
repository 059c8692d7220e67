import { expect } from 'vitest';
import { countDifferences } from '@shared/imports';
import { shardSetRecords } from '@main/catalog/collections';
import { csvWriter, graphLines, integer } from './support';

export const ROUTE = {
  kind: 'time',
  every: 'month',
  from: '2024-01-01',
  until: '2024-04-01',
  overlap: 'P2D',
  reference: 'shared',
};

export const CUSTOMERS = ['I,ann,Ann', 'I,bob,Bob', 'I,cy,Cy'];
export const ORDERS = [
  'I,1,2024-01-10,ann,10',
  'I,2,2024-02-01,bob,20',
  'I,3,2024-02-20,cy,30',
  'I,4,2024-03-10,ann,40',
];
export const START = { customers: CUSTOMERS, orders: ORDERS, returns: ['I,4,2,2024-03-10'] };

const day = { column: 'day', type: 'date' };

/** Customers on the reference shard, and their orders by day. Each text is the rows of a source, without its header. */
export function shop(heddle) {
  const csv = csvWriter(heddle);
  const deleteWhen = { column: 'op', equals: 'D' };
  const order = (column) => ({ label: 'Order', key: { id: integer(column) } });
  return ({ customers = [], orders = [], returns = [] }, { storesDay = true, deletes = true } = {}) => {
    const source = (header, rows, place) => ({
      file: csv([header, ...rows, ''].join('\n')),
      ...place,
      ...(deletes && { deleteWhen }),
    });
    return {
      sources: {
        customers: source('op,id,name', customers, { place: 'reference' }),
        orders: source('op,id,day,customer,total', orders, { shardBy: day }),
        returns: source('op,from,to,day', returns, { shardBy: day }),
      },
      nodes: {
        customer: { source: 'customers', label: 'Customer', key: { id: 'id' }, properties: { name: 'name' } },
        order: { source: 'orders', ...order('id'), properties: { ...(storesDay && { day }), total: integer('total') } },
      },
      relationships: {
        by: {
          ...{ source: 'orders', type: 'BY', from: 'order', to: { label: 'Customer', key: { id: 'customer' } } },
          ...{ only: 'from', optional: true },
        },
        undoes: { source: 'returns', type: 'UNDOES', from: order('from'), to: order('to') },
      },
    };
  };
}

/** A plain database or a shard set that several tests use, one after another. */
export class Target {
  constructor(heddle, stem, route?) {
    Object.assign(this, { heddle, stem, route, name: heddle.name(stem), shards: {} });
  }

  async create() {
    const { heddle, name, route } = this;
    if (!route) return void (this.shards[name] = await heddle.createDatabase(this.stem));
    for (const shard of (await heddle.run('shards-create', { name, route })).shards) {
      this.shards[shard.name] = await heddle.database(shard.database);
    }
  }

  async empty() {
    for (const database of Object.values(this.shards)) await database.write('MATCH (node) DETACH DELETE node');
    if (!this.route) return;
    const records = this.heddle.context.catalog.records(shardSetRecords);
    await records.update(this.name, (set) => ({ ...set, placements: undefined }));
  }

  lines() {
    return Promise.all(Object.values(this.shards).map(graphLines));
  }

  async column(cypher, shard = this.name) {
    return (await this.shards[shard].write(cypher)).map((row) => Object.values(row)[0]);
  }

  /** Gives the result with the job's id. */
  async import(mapping, options = {}) {
    const { job, state, result, error } = await this.heddle.service.runJob('import', {
      mapping,
      target: this.name,
      ...options,
    });
    expect([state, error]).toEqual(['done', undefined]);
    return { job, ...result };
  }

  preview(mapping, options = {}) {
    return this.heddle.service.previewJob('import', { mapping, target: this.name, ...options });
  }

  async rollBack(job) {
    const { state, result, error } = await this.heddle.service.rollBackJob(job);
    expect([state, error]).toEqual(['rolled-back', undefined]);
    return result.rollBack;
  }

  async expectVerified(mapping) {
    const result = await this.heddle.service.call('imports/verify', { mapping, target: this.name });
    expect([countDifferences(result), result.examples]).toEqual([0, []]);
  }

  async expectSound() {
    expect((await this.heddle.service.call('shards/check', { name: this.name })).findings).toEqual([]);
  }
}
