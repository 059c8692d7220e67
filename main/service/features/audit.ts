import type { auditCalls, auditJobs } from '@shared/contract/audit';
import { readSettings } from '@main/catalog/settings';
import { exportEvents, listEvents, pageOfEvents } from '@main/records/audit-trail';
import { exportCatalog } from '@main/catalog/file/catalog-file';
import { useCatalog } from '@main/records/catalog-location';
import { catalogPrune } from '@main/records/catalog-prune';
import { catalogRestore } from '@main/records/catalog-restore';
import type { Definitions, Handlers } from '../bindings';

export const calls: Handlers<typeof auditCalls> = {
  'audit/page': pageOfEvents,
  'audit/list': listEvents,
  'audit/export': async (context, { file, ...filter }) => ({ file, events: await exportEvents(context, filter, file) }),
  'catalog/location': async ({ home }) => (await readSettings(home.settings)).catalog,
  'catalog/use': (context, { server, database }) => useCatalog(context, server, database),
  'catalog/export': (context, { file }) => exportCatalog(context, file),
};

export const jobs: Definitions<typeof auditJobs> = { 'catalog-restore': catalogRestore, 'catalog-prune': catalogPrune };
