import type { SavedServer } from '@shared/servers';
import type { ShardSet } from '@shared/shard-set';
import { databaseKey } from '@shared/targets';
import type { Tenant } from '@shared/tenant';
import { tenantKey } from '@shared/tenant-names';
import { defineCollection } from './records';

export const tenantRecords = defineCollection<Tenant, 'name' | 'database' | 'server' | 'plan'>('Tenant', {
  name: ({ name }) => tenantKey(name),
  database: databaseKey,
  server: ({ server }) => server,
  plan: ({ plan }) => plan,
});

export const shardSetRecords = defineCollection<ShardSet, 'database' | 'server'>('ShardSet', {
  database: ({ server, name, shards }) => [{ server, database: name }, ...shards].map(databaseKey),
  server: ({ server, shards }) => [...new Set([server, ...shards.map((shard) => shard.server)])],
});

/** Addresses only. Each operator brings the password and the CA file. */
export const serverRecords = defineCollection<SavedServer>('Server');
