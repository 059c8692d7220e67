import type { ManagedTransaction, Session } from 'neo4j-driver';

export type TransactionConfig = Parameters<Session['beginTransaction']>[0];

/** A tenant or a shard set by name, or the shard that takes a key. A `Date` is a moment: give a day as text. */
export type FleetTarget = string | { target: string; key: string | bigint | number | boolean | Date };

/** A transaction function. It can run several times, so it must change nothing outside its transaction. */
export type Work<T> = (tx: ManagedTransaction) => Promise<T> | T;

export interface Fleet {
  read<T>(target: FleetTarget, work: Work<T>, config?: TransactionConfig): Promise<T>;
  /** Commits once at most. An error with the code `commit-unknown` says that it may have. */
  write<T>(target: FleetTarget, work: Work<T>, config?: TransactionConfig): Promise<T>;
  close(): Promise<void>;
}
