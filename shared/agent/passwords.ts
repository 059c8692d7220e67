import type { JobKind } from '../contract';

/** Jobs whose result holds passwords that are shown once, so whoever wants them must run the job. */
export const ENDS_IN_PASSWORDS: JobKind[] = [
  'tenant-create',
  'tenant-create-many',
  'tenant-adopt',
  'tenant-add-user',
  'tenant-rotate-password',
  'tenant-restore',
  'tenant-clone',
  'tenant-move',
  'fleet-apply',
  'backup-restore',
  'backup-recover',
  'server-drain',
  'fleet-rebalance',
];
