import type { BackupStatus } from '@shared/backup-status';
import { defineCollection } from './records';

export const backupStatusRecords = defineCollection<BackupStatus>('BackupStatus');
