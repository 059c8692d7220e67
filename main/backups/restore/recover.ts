import path from 'node:path';
import type { BackupStore } from '@shared/backups';
import type { JobResult, ParsedJobInput } from '@shared/contract';
import type { RecoveredTenant } from '@shared/contract/backups';
import { errorInfo, errorText, HeddleError, inputError } from '@shared/errors';
import type { TenantLogin } from '@shared/tenant';
import { storeRecords } from '@main/catalog/backups';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { CatalogFileReader, writeCatalogFile, type StoredRecord } from '@main/catalog/file/catalog-file';
import { forgetBackups } from '@main/fleet/carried/backups';
import { forgetEmbeddings } from '@main/fleet/carried/embedding-records';
import { forgetSchema } from '@main/fleet/carried/forget';
import { isOnAnotherServer, ownedBy, releaseClaims, sight, standingOf } from '@main/fleet/placements/claims';
import { tenantTargets, type TenantTarget } from '@main/fleet/targets';
import type { JobDefinition, RunningJob } from '@main/jobs/definition';
import { cleanUpRecords, holdRecords, isFinished, jobRecords, type JobRecord } from '@main/jobs/records';
import { writeFileAtomically } from '@main/platform/files';
import {
  CATALOG_FOLDER,
  readFolder,
  shelfOf,
  tenantFolder,
  type Manifest,
  type TenantManifest,
} from '../files/manifest';
import { partText, verifyPart } from '../files/parts';
import { tenantFolders } from '../listing';
import { cleanUp, scratchOf } from '../scratch';
import { placementOf } from '../status';
import type { OpenStore } from '../store/objects';
import { getStore, openStore, requirePresent } from '../store/stores';
import { checkChoice, chooseBackup } from './choice';

type Result = JobResult<'backup-recover'>;

interface RecoverSpec {
  store: BackupStore;
  catalog: Manifest;
  server?: string;
}

/** What is done about a tenant. It is recorded first, since doing it changes what it was decided from. */
type Fate = { kind: 'intact' | 'dropped' | 'in-place' } | { kind: 'anew'; server?: string };

type Latest = Pick<TenantManifest, 'until' | 'placement'>;

const OUTCOMES = 'recover/outcomes';

/** Jobs that were under way belong to processes and files that are gone, so no agent may resume them. */
async function* withoutWork(file: string, store: BackupStore): AsyncGenerator<StoredRecord> {
  for await (const { kind, records } of new CatalogFileReader(file)) {
    if (kind === holdRecords.kind || kind === cleanUpRecords.kind) continue;
    for (const record of records) {
      const isWork = kind === jobRecords.kind && !isFinished((record as JobRecord).state);
      // The store is where this computer has found it, and keeps its old recipients unless it was given new ones.
      const isStore = kind === storeRecords.kind && record.name === store.name;
      const change = isWork ? { state: 'abandoned' } : isStore ? (store.readOnly ? { url: store.url } : store) : {};
      yield { id: `${kind}/${record.name}`, document: JSON.stringify({ ...record, ...change }) };
    }
  }
}

async function restoreCatalog(job: RunningJob, { store, catalog }: RecoverSpec): Promise<void> {
  const [fetched, file] = ['fetched.json', 'catalog.json'].map((name) => path.join(scratchOf(job), name));
  if (!job.recall('recover/fetched')) {
    await writeFileAtomically(
      fetched,
      partText(shelfOf(await openStore(store, job.signal), catalog), catalog.full),
      0o600,
    );
    await writeCatalogFile(file, withoutWork(fetched, store));
    await job.remember('recover/fetched', true);
  }
  await job.runJob('catalog-restore', { file });
}

async function findTenant(context: Context, name: string): Promise<TenantTarget | undefined> {
  return (await tenantTargets(context, await context.catalog.records(tenantRecords).findAll([name])))[0];
}

async function decide(
  context: Context,
  { catalog, server }: RecoverSpec,
  name: string,
  latest?: Latest,
): Promise<Fate> {
  const target = await findTenant(context, name);
  // One that was backed up after the catalog was is newer than the catalog's backup.
  const isNewer = latest !== undefined && latest.until > catalog.from;
  if (!target) return isNewer ? { kind: 'anew', server } : { kind: 'dropped' };
  if (target.tenant.state === 'dropping') return { kind: 'dropped' };
  const sightings = await sight(context, ownedBy(target)).catch((error: unknown) => {
    if (server) return undefined;
    throw HeddleError.from({
      ...errorInfo(error),
      remedy: 'If that server is gone for good, name another with --server.',
    });
  });
  if (!sightings) return { kind: 'anew', server };
  const isNewServer = isOnAnotherServer(sightings[0]) || target.tenant.state === 'onboarding';
  if (isNewServer) return { kind: 'anew', server: server ?? target.tenant.server };
  if (isNewer && latest.placement !== placementOf(target)) {
    const message = `${name} was moved, resharded or restored after the catalog's backup, which names its old place.`;
    throw inputError(
      'tenant-elsewhere',
      message,
      'Forget it with "heddle tenant drop --keep-data", then adopt or restore it.',
    );
  }
  return { kind: sightings.every((one) => standingOf(one) === 'own') ? 'intact' : 'in-place' };
}

/** Takes a tenant whose databases are gone off the record, so that it can be made again under its name. */
async function forget(context: Context, target: TenantTarget): Promise<void> {
  const owners = { tenant: target.name, shardSet: target.shardSet?.name };
  await forgetSchema(context, owners);
  await forgetEmbeddings(context, owners);
  await forgetBackups(context, target);
  await releaseClaims(context, ownedBy(target));
  await context.catalog.transaction(async (store) => {
    if (target.shardSet) await store.records(shardSetRecords).remove(target.shardSet.name);
    await store.records(tenantRecords).remove(target.name);
  });
}

async function recoverTenant(
  job: RunningJob,
  spec: RecoverSpec,
  name: string,
  latest: Latest | undefined,
  users: TenantLogin[],
): Promise<RecoveredTenant> {
  const [{ context, signal }, wanted] = [job, { name, store: spec.store.name }];
  let fate = job.recall<Fate>(`fate/${name}`);
  if (!fate) {
    fate = await decide(context, spec, name, latest);
    const lost = fate.kind === 'anew' && (await findTenant(context, name));
    // One that cannot be restored stays in the catalog, where it shows as missing.
    if (lost) await checkChoice(await chooseBackup(context, wanted, signal), signal);
    await job.remember(`fate/${name}`, fate);
  }
  const stale = fate.kind === 'anew' && !job.hasChild('backup-restore', name) && (await findTenant(context, name));
  if (stale) await forget(context, stale);
  if (fate.kind === 'in-place')
    return { name, outcome: 'restored', asOf: (await job.runJob('backup-restore-in-place', wanted, name)).asOf };
  if (fate.kind !== 'anew') return { name, outcome: fate.kind };
  const restored = await job.runJob('backup-restore', { ...wanted, as: name, server: fate.server }, name);
  users.push(...restored.users);
  return { name, outcome: 'restored', asOf: restored.asOf };
}

/** The tenants of the store, each with its latest moment, and those of the catalog. A folder that cannot be read has its error. */
async function survey(
  { catalog }: Context,
  store: OpenStore,
): Promise<{ name: string; latest?: Latest; error?: string }[]> {
  const known = new Map((await catalog.records(tenantRecords).list()).map(({ name }) => [tenantFolder(name), name]));
  const tenants: { name: string; latest?: Latest; error?: string }[] = [];
  for (const folder of new Set([...known.keys(), ...(await tenantFolders(store))])) {
    const {
      backups: [latest],
      unread: [fault],
    } = await readFolder(store, folder);
    const name = known.get(folder) ?? latest?.tenant;
    if (name) tenants.push({ name, latest: latest && { until: latest.until, placement: latest.placement } });
    else if (fault) tenants.push({ name: folder, error: errorText(fault.error) });
  }
  return tenants;
}

/** One tenant that fails does not hold up the others. */
async function recoverTenants(job: RunningJob, spec: RecoverSpec, users: TenantLogin[]): Promise<void> {
  const tenants = await survey(job.context, await openStore(spec.store, job.signal));
  const outcomes: RecoveredTenant[] = [];
  for (const { name, latest, error } of tenants) {
    const failed = (text: string): RecoveredTenant => ({ name, outcome: 'failed', error: text });
    outcomes.push(
      error
        ? failed(error)
        : await recoverTenant(job, spec, name, latest, users).catch((thrown: unknown) =>
            failed(errorText(errorInfo(thrown))),
          ),
    );
    job.signal.throwIfAborted();
    job.progress({ unit: 'tenants', done: outcomes.length, total: tenants.length });
  }
  await job.remember(OUTCOMES, outcomes);
}

export const recoverJob: JobDefinition<ParsedJobInput<'backup-recover'>, Result, undefined, RecoverSpec> = {
  async prepare(context, { store: name, server, backup }, { signal }) {
    const store = await getStore(context, name);
    const opened = await requirePresent(await openStore(store, signal));
    if (server) await context.servers.connect(server);
    const { backups, unread } = await readFolder<Manifest>(opened, CATALOG_FOLDER);
    const catalog = backups.find(({ id }) => id === (backup ?? id));
    const later = unread.find(({ id }) => (backup ? id === backup : id > (catalog?.id ?? '')));
    if (later) throw HeddleError.from(later.error);
    if (!catalog) {
      const message = `Store ${name} has no backup ${backup ? `${backup} ` : ''}of the catalog.`;
      throw inputError(
        'backup-not-found',
        message,
        'Restore each tenant with "heddle backup restore TENANT --as TENANT".',
      );
    }
    await verifyPart(shelfOf(opened, catalog), catalog.full);
    // A wrong key shows in the first piece.
    for await (const text of partText(shelfOf(opened, catalog), catalog.full)) if (text) break;
    return { store, catalog, server };
  },

  async plan(context, spec) {
    const users: TenantLogin[] = [];
    const { store, catalog } = spec;
    const loses = `The catalog's records are replaced by those of ${catalog.from}, and each tenant whose databases are gone is restored, with new passwords where its users are gone too.`;
    return {
      title: `Recover the fleet from store ${store.name}`,
      particulars: `The catalog of ${catalog.from}`,
      locks: ['catalog'],
      basis: catalog.id,
      confirmation:
        (await context.catalog.records(tenantRecords).count()) > 0 ? { name: store.name, loses } : undefined,
      steps: [
        {
          id: 'catalog',
          title: `Restore the catalog of ${catalog.from}`,
          statements: [],
          run: (job) => restoreCatalog(job, spec),
        },
        {
          id: 'tenants',
          title: 'Restore each tenant whose databases are gone',
          statements: [],
          run: (job) => recoverTenants(job, spec, users),
        },
      ],
      result: (job) => ({ catalog: catalog.id, tenants: job.recall<RecoveredTenant[]>(OUTCOMES) ?? [], users }),
      cleanUp,
    };
  },
};
