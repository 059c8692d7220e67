import { z } from 'zod';
import { recordOf } from '../dictionaries';
import { MAX_SHARDS, ROUTE_FORMAT_VERSION } from './limits';
export const KEY_TYPES = ['string', 'integer', 'float', 'date', 'datetime', 'localdatetime'] as const;

const shardName = z
  .string()
  .regex(
    /^[A-Za-z0-9](?:[\w-]*[A-Za-z0-9])?$/,
    'a shard name has letters and digits, with dashes or underscores inside',
  );
const key = z.union([z.string(), z.number(), z.boolean()]);
const keyType = z.enum(KEY_TYPES);
const day = z.union([z.string(), z.int()]);
const pinned = recordOf(shardName, z.array(key).min(1))
  .optional()
  .describe('Keys that have a shard of their own, by shard.');

export const topologySchema = z.strictObject({
  primaries: z.int().min(1).max(11),
  secondaries: z.int().min(0).max(20).optional(),
});

const common = {
  $schema: z.string().optional(),
  version: z.literal(ROUTE_FORMAT_VERSION).default(ROUTE_FORMAT_VERSION).describe('The version of this file format.'),
};

const placement = {
  reference: shardName.optional().describe('A further shard, for shared data.'),
  servers: recordOf(shardName, z.string().min(1))
    .optional()
    .describe('The saved server of each shard that is elsewhere.'),
  topology: recordOf(shardName, topologySchema).optional().describe('How many cluster members host each shard.'),
};

const timeRoute = z.strictObject({
  ...common,
  kind: z.literal('time'),
  every: z.enum(['day', 'month', 'year']),
  from: day.describe('The first day, such as 2013-01-01.'),
  until: day.describe('The first day that no shard takes.'),
  overlap: z.string().optional().describe('An ISO 8601 duration. Each shard holds copies for this long after its end.'),
  zone: z.string().optional().describe('Where the days begin: Europe/Berlin or +02:00. The default is UTC.'),
  ...placement,
});

const hashRoute = z.strictObject({
  ...common,
  kind: z.literal('hash'),
  shards: z.int().min(1).max(MAX_SHARDS),
  type: keyType.optional().describe('Keys are converted to this type before they are hashed.'),
  slots: recordOf(shardName, z.array(z.tuple([z.int().min(0), z.int().min(0)])))
    .optional()
    .describe("Each shard's slots, as [first, last] pairs. Heddle writes this when the number of shards changes."),
  pinned,
  ...placement,
});

const bounds = z.strictObject({
  from: key.optional().describe('The lowest key. The default is the end of the range below.'),
  until: key.optional().describe('The first key that is too high.'),
});

const rangeRoute = z.strictObject({
  ...common,
  kind: z.literal('range'),
  type: keyType,
  shards: recordOf(shardName, bounds.nullable()),
  overlap: z
    .union([z.string(), z.number()])
    .optional()
    .describe('A number, or an ISO 8601 duration. Each shard holds copies this far beyond its end.'),
  pinned,
  ...placement,
});

const listRoute = z.strictObject({
  ...common,
  kind: z.literal('list'),
  type: keyType.optional().describe('Keys are converted to this type before they are compared.'),
  shards: recordOf(shardName, z.array(key)),
  otherwise: shardName.optional().describe('The shard for every other key.'),
  ...placement,
});

/** The shape of a route file. `parseRoute` also checks that it makes sense. */
export const routeSchema = z.discriminatedUnion('kind', [timeRoute, hashRoute, rangeRoute, listRoute]);

export type Route = z.output<typeof routeSchema>;
export type TimeRoute = z.output<typeof timeRoute>;
export type HashRoute = z.output<typeof hashRoute>;
export type RangeRoute = z.output<typeof rangeRoute>;
export type ListRoute = z.output<typeof listRoute>;
export type Topology = z.output<typeof topologySchema>;
export type KeyType = (typeof KEY_TYPES)[number];
export type WrittenKey = z.output<typeof key>;
