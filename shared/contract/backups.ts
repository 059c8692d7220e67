import { z } from 'zod';
import type { BackupPolicy } from '../backup-policy';
import type { BackupStatus } from '../backup-status';
import type { BackupStore, BackupSummary, Drill } from '../backups';
import type { ErrorInfo } from '../errors';
import { copyFields, type Paused } from '../online';
import type { GraphSize, TenantLogin } from '../tenant';
import { call, filePath, job, noInput } from './define';

const name = z.string().trim().min(1);
const storeName = name.regex(/^[a-z0-9][\w-]{0,62}$/i, 'Use letters, digits, dashes and underscores');

/** Without a store, the one that the tenant's backups go to, or else all. Without a moment or a backup, the latest. */
const choice = {
  name,
  store: name.optional(),
  at: z.iso.datetime({ offset: true, error: 'Give a moment with its zone, such as 2026-03-01T14:05:00Z' }).optional(),
  backup: name.optional(),
};

export interface BackupList {
  /** By tenant, the newest first. */
  backups: BackupSummary[];
  /** The catalog's, where no tenant is named. */
  catalogs: Pick<BackupSummary, 'id' | 'store' | 'from' | 'bytes'>[];
  /** Stores and backups that could not be read. */
  faults: ErrorInfo[];
}

export interface BackupResult extends GraphSize, Paused {
  name: string;
  backup: string;
  store: string;
  /** With `changes`, the counts are those of the full backup that they were added to. */
  kind: 'full' | 'changes';
  changes?: number;
  from: string;
  until: string;
  /** The backups that retention removed. */
  removed: string[];
}

export interface Restored extends GraphSize {
  backup: string;
  /** The moment whose state the tenant has. */
  asOf: string;
}

export interface RecoveredTenant {
  name: string;
  /** `intact`: its databases were still there. `dropped`: it has backups, and had left the catalog. */
  outcome: 'restored' | 'intact' | 'dropped' | 'failed';
  asOf?: string;
  error?: string;
}

export const backupCalls = {
  'stores/list': call(noInput).returns<{ stores: (BackupStore & { plans: string[] })[] }>(),
  /** Takes a `folder` or an S3 `url`. */
  'stores/add': call(
    z.object({
      name: storeName,
      folder: filePath.optional(),
      url: z
        .string()
        .trim()
        .regex(/^s3:\/\/[\w.-]+(\/[^?#]*)?$/, 'Write s3://BUCKET/PREFIX, without keys')
        .optional(),
      recipients: z.array(name).default([]),
      replace: z.boolean().default(false),
    }),
  ).returns<BackupStore>(),
  /** The backups in it stay. */
  'stores/remove': call(z.object({ name })).returns<{ name: string }>(),
  'backups/list': call(z.object({ name: name.optional(), store: name.optional() })).returns<BackupList>(),
  'backups/status': call(z.object({ name })).returns<{ policy?: BackupPolicy; status?: BackupStatus }>(),
  /** Adds the changes to a tenant's latest backup. It only reads the server, and agents do it too often for a job. */
  'backups/add-changes': call(z.object({ name }), { heavy: true }).returns<{ changes: number }>(),
};

export const backupJobs = {
  /** Without a store, that of the plan. Unless `follow` is false, the change feed stays on so that `changes` can follow. */
  'backup-run': job(
    z.object({
      name,
      store: name.optional(),
      changes: z.boolean().default(false),
      follow: z.boolean().default(true),
      ...copyFields,
    }),
  ).returns<BackupResult>(),
  'backup-catalog': job(z.object({ store: name })).returns<{
    backup: string;
    store: string;
    records: number;
    removed: string[];
  }>(),
  /** Without a server, the one that the backup was taken on if it is saved here, or else the local one. */
  'backup-restore': job(z.object({ ...choice, as: name, server: name.optional(), plan: name.optional() })).returns<
    TenantLogin & Restored & { users: TenantLogin[] }
  >(),
  /** The tenant keeps its users and their passwords, and gets a new database. The old one stays as a leftover. */
  'backup-restore-in-place': job(z.object(choice)).returns<
    Omit<TenantLogin, 'user' | 'password'> & Restored & { kept: string[] }
  >(),
  'backup-drill': job(z.object({ ...choice, server: name.optional() })).returns<
    Drill & Partial<Restored> & { name: string }
  >(),
  /** Brings back the catalog, and each tenant whose databases are gone. `server` takes those whose own does not answer. */
  'backup-recover': job(z.object({ store: name, server: name.optional(), backup: name.optional() })).returns<{
    catalog: string;
    tenants: RecoveredTenant[];
    users: TenantLogin[];
  }>(),
};
