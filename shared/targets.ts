export const LOCAL_SERVER = 'local';

/** One database on one saved server. */
export interface DatabaseRef {
  server: string;
  database: string;
}

export function databaseKey({ server, database }: DatabaseRef): string {
  return `${server}/${database}`;
}

/** A database that holds data. In a shard set it carries its shard's name. */
export interface TargetDatabase extends DatabaseRef {
  shard?: string;
}

export type TargetKind = 'tenant' | 'shard-set' | 'shard' | 'database';

export interface TargetSummary {
  name: string;
  kind: TargetKind;
  server: string;
  /** The shards' names, for a shard set or a sharded tenant. */
  shards: string[];
}

/** What a tenant or a shard set resolves to. */
export interface Placement {
  name: string;
  /** Grows with each change of a set's route. Absent for one database. */
  revision?: number;
  databases: (DatabaseRef & {
    /** Whether it is the one that Heddle made or adopted. */
    standing: 'own' | 'missing' | 'foreign';
    serverId?: string;
    id?: string;
    createdAt?: string;
  })[];
}
