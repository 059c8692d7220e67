import type { BackupStatus } from '@shared/backup-status';
import type { BackupStore } from '@shared/backups';
import { defineCollection } from './records';

export const backupStatusRecords = defineCollection<BackupStatus>('BackupStatus');

export const storeRecords = defineCollection<BackupStore>('BackupStore');

/** A database whose change feed backups rely on, under `server/database`. No job switches such a feed off. */
export const backupFeedRecords = defineCollection<{
  name: string;
  /** Tells the database from a later one of its name. */
  createdAt?: string;
  /** It was off before. */
  switched: boolean;
}>('BackupFeed');

/** When an agent last began one kind of backup work, under `kind/subject`. */
export interface BackupTurn {
  name: string;
  at: string;
  /** What the work started from. A turn from another basis holds nothing back. */
  basis?: string;
  /** The agent that is at it now. */
  agent?: string;
}

export const turnRecords = defineCollection<BackupTurn>('BackupTurn');

export const TURN_KINDS = ['full', 'changes', 'drill'] as const;

/** The latest backup of the catalog in a store, under the store's name. */
export const catalogBackupRecords = defineCollection<{ name: string; at: string }>('BackupOfCatalog');
