import { createReadStream } from 'node:fs';
import path from 'node:path';
import type { BackupPolicy } from '@shared/backup-policy';
import type { JobResult } from '@shared/contract';
import { catalogBackupRecords } from '@main/catalog/backups';
import { exportCatalog } from '@main/catalog/file/catalog-file';
import { loadPlans } from '@main/fleet/plans';
import type { JobDefinition, RunningJob } from '@main/jobs/definition';
import { CATALOG_FOLDER, shelfOf, writeManifest } from '../files/manifest';
import { gzipped, putPart } from '../files/parts';
import { cleanUp, scratchOf } from '../scratch';
import { openForWriting } from '../store/stores';
import { applyRetention } from './retention';

type Result = JobResult<'backup-catalog'>;

interface CatalogSpec {
  store: string;
  keep?: BackupPolicy['keep'];
}

/** As much as the most careful of them keeps. */
function mostKept(policies: BackupPolicy[]): BackupPolicy['keep'] {
  if (policies.length === 0 || policies.some(({ keep }) => !keep)) return undefined;
  const most = (period: 'daily' | 'weekly' | 'monthly'): number =>
    Math.max(...policies.map(({ keep }) => keep![period] ?? 0));
  return { daily: most('daily'), weekly: most('weekly'), monthly: most('monthly') };
}

async function storeCatalog(job: RunningJob, { store: name, keep }: CatalogSpec): Promise<Result> {
  const { context, id, signal } = job;
  const [store, file] = [await openForWriting(context, name, signal), path.join(scratchOf(job), 'catalog.json')];
  const at = (await context.catalog.now()).toISOString();
  const { records } = await exportCatalog(context, file);
  const full = await putPart(shelfOf(store, { id }), 'catalog.json.gz', gzipped(createReadStream(file)));
  await writeManifest(store, { id, from: at, until: at, full });
  await context.catalog.records(catalogBackupRecords).put({ name, at });
  return { backup: id, store: name, records, removed: await applyRetention(store, CATALOG_FOLDER, keep) };
}

export const catalogBackupJob: JobDefinition<{ store: string }, Result, undefined, CatalogSpec> = {
  async prepare(context, { store }, { signal }) {
    await openForWriting(context, store, signal);
    return {
      store,
      keep: mostKept((await loadPlans(context)).flatMap(({ backup }) => (backup?.store === store ? backup : []))),
    };
  },
  plan: (_context, spec) => ({
    title: `Back up the catalog to store ${spec.store}`,
    locks: [`catalog in store ${spec.store}`],
    basis: spec.keep,
    steps: [
      {
        id: 'store',
        title: 'Write the catalog to the store, and read it back',
        statements: [],
        run: async (job) =>
          job.recall('stored') ?? job.remember('stored', await storeCatalog(job, spec).finally(() => cleanUp(job))),
      },
    ],
    result: (job) => job.recall<Result>('stored')!,
    cleanUp,
  }),
};
