import type { DatabaseRef } from '@shared/targets';
import { tenantKey } from '@shared/tenant-names';

// The catalog stores these names, and messages show them.

export function databaseLock({ server, database }: DatabaseRef): string {
  return `database ${database} on ${server}`;
}

export function targetLocks({ databases }: { databases: DatabaseRef[] }): string[] {
  return databases.map(databaseLock);
}

/** For a job that changes the tenant's record or its users, and leaves its data to others. */
export function tenantLock({ name }: { name: string }): string {
  return `tenant ${tenantKey(name)}`;
}

/** Keeps two backups apart where they share the tenant's other locks with a move. */
export function backupLock({ name }: { name: string }): string {
  return `backups of ${tenantKey(name)}`;
}

export function setLock({ name }: { name: string }): string {
  return `shard set ${name}`;
}

export function lockedDatabases(locks: string[]): DatabaseRef[] {
  return locks.flatMap((lock) => {
    const [, database, server] = /^database (\S+) on (.+)$/.exec(lock) ?? [];
    return database ? [{ server, database }] : [];
  });
}

export function lockedTenants(locks: string[]): string[] {
  return locks.flatMap((lock) => /^tenant (.+)$/s.exec(lock)?.[1] ?? []);
}
