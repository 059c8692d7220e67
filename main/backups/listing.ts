import type { ParsedCallInput } from '@shared/contract';
import type { BackupList } from '@shared/contract/backups';
import { errorInfo } from '@shared/errors';
import { storeRecords } from '@main/catalog/backups';
import type { Context } from '@main/catalog/context';
import { mapConcurrently } from '@main/platform/concurrently';
import {
  CATALOG_FOLDER,
  readFolder,
  summarise,
  tenantFolder,
  TENANTS_FOLDER,
  type Contents,
  type Manifest,
} from './files/manifest';
import type { OpenStore } from './store/objects';
import { getStore, openStore, requirePresent } from './store/stores';

export async function tenantFolders({ objects }: OpenStore): Promise<string[]> {
  return (await objects.list(TENANTS_FOLDER)).filter((name) => name.endsWith('/')).map((name) => TENANTS_FOLDER + name);
}

/** It reads the stores alone, so it knows the backups of tenants that this catalog does not. */
export async function listBackups(
  context: Context,
  { name, store: wanted }: ParsedCallInput<'backups/list'>,
  { signal }: { signal: AbortSignal },
): Promise<BackupList> {
  const list: BackupList = { backups: [], catalogs: [], faults: [] };
  const sound = <M extends Manifest>({ backups, unread }: Contents<M>): Contents<M>['backups'] => {
    list.faults.push(...unread.map(({ error }) => error));
    return backups;
  };
  for (const record of wanted
    ? [await getStore(context, wanted)]
    : await context.catalog.records(storeRecords).list()) {
    try {
      const store = await requirePresent(await openStore(record, signal));
      const folders = name === undefined ? await tenantFolders(store) : [tenantFolder(name)];
      for (const contents of await mapConcurrently(folders, 4, (folder) => readFolder(store, folder)))
        list.backups.push(...sound(contents).map((backup) => summarise(store, backup)));
      if (name !== undefined) continue;
      for (const { id, from, full } of sound(await readFolder<Manifest>(store, CATALOG_FOLDER)))
        list.catalogs.push({ id, store: store.name, from, bytes: full.bytes });
    } catch (error) {
      if (wanted || signal.aborted) throw error;
      list.faults.push(errorInfo(error));
    }
  }
  list.backups.sort((one, other) => one.tenant.localeCompare(other.tenant) || other.from.localeCompare(one.from));
  return list;
}
