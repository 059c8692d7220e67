import { createHash } from 'node:crypto';
import { newestFirst, type BackupSummary, type Drill } from '@shared/backups';
import { errorInfo, type ErrorInfo } from '@shared/errors';
import { requireKnownVersion } from '@shared/formats';
import type { GraphSize } from '@shared/tenant';
import { databaseNameFor, tenantKey } from '@shared/tenant-names';
import { mapConcurrently } from '@main/platform/concurrently';
import { damagedError } from '../store/errors';
import { getJson, locationOf, putJson, type OpenStore } from '../store/objects';
import { isEncrypted, type Part, type Shelf } from './parts';

export const BACKUP_VERSION = 1;
export const CATALOG_FOLDER = 'catalog/';
export const TENANTS_FOLDER = 'tenants/';

/**
 * Names the parts of one backup. It is written after them and no part is ever replaced, so whichever of two writers
 * comes last leaves a whole backup. It is not encrypted: the computer that writes backups must be able to read it.
 */
export interface Manifest {
  id: string;
  from: string;
  until: string;
  full: Part;
  /** Absent for the catalog. */
  tenant?: string;
}

/** The changes that were committed after `from`, up to `until`. */
export interface ChangesPart extends Part {
  from: string;
  until: string;
  changes: number;
}

export interface TenantManifest extends Manifest, GraphSize {
  tenant: string;
  /** When its subscription began, which tells it from an earlier tenant of its name. */
  since: string;
  server: string;
  placement: string;
  /** The element ids of the relationships in `full`, in their order. Changes go by these. */
  ids?: Part;
  changes: ChangesPart[];
  /** Where the feed of each database goes on. Absent where no changes can be added. */
  cursors?: string[];
  /** Of the latest schema and account, so that a part is also written where only those have changed. */
  stateDigest: string;
  ended?: BackupSummary['ended'];
}

export type Found<M extends Manifest = TenantManifest> = M & { drill?: Drill };

export const digestOf = (value: unknown): string => createHash('sha256').update(JSON.stringify(value)).digest('hex');

export function tenantFolder(name: string): string {
  const [key, plain] = [tenantKey(name), databaseNameFor(tenantKey(name))];
  return `${TENANTS_FOLDER}${plain === key ? key : `${plain}_${digestOf(key).slice(0, 8)}`}/`;
}

const folderOf = ({ tenant }: Pick<Manifest, 'tenant'>): string =>
  tenant === undefined ? CATALOG_FOLDER : tenantFolder(tenant);

export function shelfOf(store: OpenStore, backup: Pick<Manifest, 'id' | 'tenant'>): Shelf {
  return { store, folder: `${folderOf(backup)}${backup.id}/` };
}

export function writeManifest(store: OpenStore, backup: Manifest): Promise<void> {
  const stored = { format: 'heddle-backup', version: BACKUP_VERSION, sha256: digestOf(backup), backup };
  return putJson(store, `${folderOf(backup)}${backup.id}.json`, stored);
}

export async function readManifest<M extends Manifest = TenantManifest>(
  store: OpenStore,
  folder: string,
  id: string,
): Promise<M> {
  const [key, location] = [`${folder}${id}.json`, locationOf(store, `${folder}${id}.json`)];
  const { version, sha256, backup } =
    (await getJson<{ version?: number; sha256?: string; backup?: M }>(store, key)) ?? {};
  requireKnownVersion(location, version, BACKUP_VERSION);
  if (!backup || sha256 !== digestOf(backup)) throw damagedError(location, 'is damaged');
  if (backup.id !== id || folderOf(backup) !== folder) throw damagedError(location, 'belongs to another backup');
  return backup;
}

export function writeDrill(store: OpenStore, backup: Manifest, drill: Drill): Promise<void> {
  return putJson(store, `${folderOf(backup)}${backup.id}.drill.json`, drill);
}

/** What a folder of a store holds. */
export interface Contents<M extends Manifest = TenantManifest> {
  /** The newest first. */
  backups: Found<M>[];
  /** Backups whose manifest cannot be read. Ids sort by time. */
  unread: { id: string; error: ErrorInfo }[];
  /** The ids of parts without a manifest: a backup that is being written, was never finished, or has lost it. */
  unfinished: string[];
}

export async function readFolder<M extends Manifest = TenantManifest>(
  store: OpenStore,
  folder: string,
): Promise<Contents<M>> {
  const names = await store.objects.list(folder);
  const idsOf = (pattern: RegExp): string[] => names.flatMap((name) => pattern.exec(name)?.[1] ?? []);
  const [ids, unread] = [idsOf(/^([a-z0-9]+)\.json$/), [] as Contents['unread']];
  const backups = await mapConcurrently(ids, 8, async (id): Promise<Found<M>[]> => {
    try {
      const backup = await readManifest<M>(store, folder, id);
      const drill = names.includes(`${id}.drill.json`) && (await getJson<Drill>(store, `${folder}${id}.drill.json`));
      return [drill ? { ...backup, drill } : backup];
    } catch (error) {
      unread.push({ id, error: errorInfo(error) });
      return [];
    }
  });
  const unfinished = idsOf(/^([a-z0-9]+)\/$/).filter((id) => !ids.includes(id));
  return { backups: newestFirst(backups.flat()), unread, unfinished };
}

/** The manifest goes first, so that nothing is listed that is no longer whole. */
export async function removeBackup({ objects }: OpenStore, folder: string, id: string): Promise<void> {
  for (const end of ['.json', '.drill.json', '/']) await objects.remove(folder + id + end);
}

export const partsOf = ({ full, ids, changes }: TenantManifest): Part[] => [full, ...(ids ? [ids] : []), ...changes];

export function summarise(store: OpenStore, backup: Found): BackupSummary {
  const { id, tenant, from, until, nodes, relationships, ended, drill } = backup;
  const bytes = partsOf(backup).reduce((sum, part) => sum + part.bytes, 0);
  return {
    id,
    tenant,
    store: store.name,
    from,
    until,
    nodes,
    relationships,
    bytes,
    encrypted: isEncrypted(backup.full),
    ended,
    drill,
  };
}
