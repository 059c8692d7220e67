import type { ErrorInfo } from '../errors';
import type { Skipped } from '../skipped';
import type { NamedDatabase } from './drift';

export type MigrationState = 'current' | 'pending' | 'failed';

/** `edited`: applied, and the file has changed since. `skipped`: its assumptions do not hold there. `unknown`: the history could not be read. */
export type VersionState = 'applied' | 'pending' | 'failed' | 'edited' | 'skipped' | 'unknown';

export interface MigrationSummary {
  version: string;
  description: string;
  source: string;
  repeatable: boolean;
}

export interface MigrationStatus extends NamedDatabase {
  state: MigrationState;
  /** The newest version in its history. */
  version: string | null;
  /** The versions that a rollout would apply. */
  pending: string[];
  /** The state of each of the folder's migrations, in their order. */
  cells: VersionState[];
  /** Why a rollout passes it over for now. */
  skipped?: 'suspended' | 'offline';
  error?: ErrorInfo;
  /** Who holds its migration lock. */
  lockedBy?: string;
}

export interface MigrationMatrix {
  migrations: MigrationSummary[];
  databases: MigrationStatus[];
  notices: string[];
}

export interface RolloutResult {
  databases: (Omit<MigrationStatus, 'cells'> & {
    /** How many migrations this job has applied to it. */
    applied: number;
  })[];
  skipped: Skipped[];
}

/** Such as `28 current, 1 pending, 1 failed`. */
export function stateCounts(databases: Pick<MigrationStatus, 'state'>[]): string {
  const counts = (['current', 'pending', 'failed'] as const).map(
    (wanted) => `${databases.filter(({ state }) => state === wanted).length} ${wanted}`,
  );
  return counts.filter((count) => !count.startsWith('0 ')).join(', ');
}
