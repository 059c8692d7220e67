import { unique } from '@shared/collections';
import type { ServerSettings } from '@shared/placement';
import type { SavedServer } from '@shared/servers';
import type { ShardSet } from '@shared/shard-set';
import { databaseKey } from '@shared/targets';
import type { Tenant } from '@shared/tenant';
import { tenantKey } from '@shared/tenant-names';
import { defineCollection } from './records';

export const tenantRecords = defineCollection<
  Tenant,
  'name' | 'database' | 'databaseName' | 'server' | 'plan' | 'expiresAt' | 'lapse'
>(
  'Tenant',
  {
    name: ({ name }) => tenantKey(name),
    database: databaseKey,
    databaseName: ({ database }) => database,
    server: ({ server }) => server,
    plan: ({ plan }) => plan,
    expiresAt: ({ subscription }) => subscription.expiresAt,
    lapse: ({ lapse }) => lapse?.stage,
  },
  {
    text: ({ name, plan, state, server, database, fields = {} }) => [
      name,
      plan,
      state,
      server,
      database,
      ...Object.entries(fields).map(([key, value]) => `${key}=${value}`),
    ],
    counted: true,
  },
);

/** A set that belongs to no tenant is filed under the tenant ''. */
export const shardSetRecords = defineCollection<ShardSet, 'database' | 'databaseName' | 'server' | 'tenant'>(
  'ShardSet',
  {
    database: ({ server, name, shards }) => [{ server, database: name }, ...shards].map(databaseKey),
    databaseName: ({ name, shards }) => unique([name, ...shards.map(({ database }) => database)]),
    server: ({ server, shards }) => [...new Set([server, ...shards.map((shard) => shard.server)])],
    tenant: ({ tenant }) => tenant ?? '',
  },
  { text: ({ name, tenant }) => [name, tenant] },
);

/** Addresses only. Each operator brings the password and the CA file. */
export const serverRecords = defineCollection<SavedServer>('Server');

/** Apart from the addresses, since the local server has none. */
export const serverSettingRecords = defineCollection<ServerSettings>('ServerSettings');
