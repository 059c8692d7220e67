import type { backupCalls, backupJobs } from '@shared/contract/backups';
import { listBackups } from '@main/backups/listing';
import { restoreAsNewJob } from '@main/backups/restore/as-new';
import { drillJob } from '@main/backups/restore/drill';
import { restoreInPlaceJob } from '@main/backups/restore/in-place';
import { recoverJob } from '@main/backups/restore/recover';
import { showStatus } from '@main/backups/status';
import { addStore, listStores, removeStore } from '@main/backups/store/stores';
import { catalogBackupJob } from '@main/backups/take/catalog';
import { addLatestChanges } from '@main/backups/take/changes';
import { backupJob } from '@main/backups/take/job';
import type { Definitions, Handlers } from '../bindings';

export const calls: Handlers<typeof backupCalls> = {
  'stores/list': listStores,
  'stores/add': addStore,
  'stores/remove': removeStore,
  'backups/list': listBackups,
  'backups/status': showStatus,
  'backups/add-changes': addLatestChanges,
};

export const jobs: Definitions<typeof backupJobs> = {
  'backup-run': backupJob,
  'backup-catalog': catalogBackupJob,
  'backup-restore': restoreAsNewJob,
  'backup-restore-in-place': restoreInPlaceJob,
  'backup-drill': drillJob,
  'backup-recover': recoverJob,
};
