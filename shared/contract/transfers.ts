import { z } from 'zod';
import { copyFields, switchFields, type LateWrites, type Paused } from '../online';
import { LOCAL_SERVER } from '../targets';
import type { GraphSize, TenantLogin } from '../tenant';
import { call, filePath, job } from './define';

const name = z.string().trim().min(1);
const destination = { file: filePath, overwrite: z.boolean().default(false) };

/** The counts leave out copies, stand-ins and bookkeeping, which the file holds too. */
export interface ExportResult extends GraphSize, Paused {
  name: string;
  file: string;
  bytes: number;
  /** The moment whose state the file holds. */
  asOf: string;
}

export interface MoveResult extends GraphSize, Paused {
  name: string;
  server: string;
  database: string;
  users: TenantLogin[];
  /** The passwords are those of `loginsFile`, so `users` has none. */
  keptPasswords?: boolean;
  /** It went back to its old server, where its old logins hold. */
  reversed?: boolean;
  lateWrites?: LateWrites;
}

export interface ExportSummary {
  name: string;
  plan?: string;
  createdAt: string;
  asOf: string;
  shards: string[];
}

export const transferCalls = {
  /** Reads the file's first line only. */
  'exports/inspect': call(z.object({ file: filePath })).returns<ExportSummary>(),
};

export const transferJobs = {
  /** With `recipients`, the file is encrypted to these age keys. */
  'tenant-export': job(
    z.object({ name, ...destination, ...copyFields, recipients: z.array(name).optional() }),
  ).returns<ExportResult>(),
  /** One database or shard, whose writers the caller has stopped. It restores as a tenant with one database. */
  'database-export': job(z.object({ server: name, database: name, ...destination })).returns<ExportResult>(),
  /** Without a plan, the one that the file names. */
  'tenant-restore': job(
    z.object({ name, file: filePath, plan: name.optional(), server: name.default(LOCAL_SERVER) }),
  ).returns<TenantLogin & GraphSize>(),
  /** Without a server, on the original's. */
  'tenant-clone': job(z.object({ name, to: name, server: name.optional(), ...copyFields })).returns<
    TenantLogin & GraphSize & Paused
  >(),
  'tenant-move': job(
    z.object({
      name,
      server: name,
      dropSource: z.boolean().default(false),
      ...switchFields,
      /** The passwords that its users are to have on the new server, as `--save-login` writes them. */
      loginsFile: filePath.optional(),
    }),
  ).returns<MoveResult>(),
};
