import type { transferCalls, transferJobs } from '@shared/contract/transfers';
import { cloneTenantJob } from '@main/transfers/clone';
import { exportDatabaseJob, exportTenantJob } from '@main/transfers/export';
import { moveTenantJob } from '@main/transfers/move/job';
import { inspectExport } from '@main/graph/file/reader';
import { restoreTenantJob } from '@main/transfers/restore';
import type { Definitions, Handlers } from '../bindings';

export const calls: Handlers<typeof transferCalls> = {
  'exports/inspect': (_context, { file }) => inspectExport(file),
};

export const jobs: Definitions<typeof transferJobs> = {
  'tenant-export': exportTenantJob,
  'database-export': exportDatabaseJob,
  'tenant-restore': restoreTenantJob,
  'tenant-clone': cloneTenantJob,
  'tenant-move': moveTenantJob,
};
