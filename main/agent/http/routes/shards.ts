import { calls } from '@shared/contract';
import { getSet } from '@main/fleet/sets/sets';
import * as outputs from '../outputs';
import { route } from '../route';
import { limit } from './paging';

const one = { method: 'GET', scopes: ['read'], subject: 'shard-set', bound: 'own-name' } satisfies Partial<
  Parameters<typeof route>[0]
>;

export const shardRoutes = [
  route({
    id: 'listRoutes',
    method: 'GET',
    path: '/v1/routes',
    summary: 'List the shard sets',
    scopes: ['read'],
    input: calls['shards/list'].input.pick({ cursor: true, text: true }).extend({ limit }),
    output: outputs.routeList,
    handle: ({ service, input }) => service.call('shards/list', input),
  }),
  route({
    ...one,
    id: 'getRoute',
    path: '/v1/routes/{name}',
    summary: 'The route and the shards of a shard set or a sharded tenant',
    input: calls['shards/show'].input.pick({ name: true }),
    output: outputs.routeDetail,
    async handle({ api, input }) {
      const { name, routeVersion, route: rule, shards } = await getSet(api.service.context, input.name);
      return {
        name,
        routeVersion,
        route: rule,
        shards: shards.map(({ name, server, database }) => ({ name, server, database })),
      };
    },
  }),
  route({
    ...one,
    id: 'locateKey',
    path: '/v1/routes/{name}/locate',
    summary: 'The shard that takes a key',
    input: calls['shards/locate'].input.pick({ name: true, key: true }),
    output: outputs.location,
    handle: ({ service, input }) => service.call('shards/locate', input),
  }),
  route({
    ...one,
    subject: 'target',
    id: 'getAddress',
    path: '/v1/addresses/{name}',
    summary: 'The Bolt address of a tenant or a shard set, with its route and the addresses of its shards',
    input: calls['connect/address'].input.pick({ name: true }),
    output: outputs.address,
    handle: ({ service, input }) => service.call('connect/address', input),
  }),
];
