import { z } from 'zod';
import { topologySchema, type Topology } from '../route/schema';
import type { ServerCheck } from '../server-check';
import type { Capabilities, LocalServerStatus, SavedServer, ServerHealth, ServerSaved } from '../servers';
import type { DatabaseRef } from '../targets';
import { call, filePath, job, noInput } from './define';

const named = z.object({ name: z.string().min(1) });

/** What is left out comes from `envFile`, and then from the saved server of that name. */
const connection = z.object({
  name: z.string(),
  uri: z.string().optional(),
  username: z.string().optional(),
  password: z.string().optional(),
  envFile: filePath.optional(),
  /** Null removes it. */
  caFile: filePath.nullish(),
  colour: z
    .string()
    .regex(/^#[0-9a-f]{6}$/i, 'Give a colour as #rrggbb')
    .optional(),
  readOnly: z.boolean().optional(),
});

const saving = connection.extend({ test: z.boolean().default(true) });

export type ConnectionInput = z.output<typeof connection>;

export const serverCalls = {
  /** The local server first. */
  'servers/list': call(noInput).returns<{ servers: SavedServer[] }>(),
  'servers/add': call(saving).returns<ServerSaved>(),
  'servers/change': call(saving).returns<ServerSaved>(),
  'servers/remove': call(named).returns<{ name: string }>(),
  'servers/test': call(connection).returns<{ capabilities: Capabilities }>(),
  /** A server that does not answer is a result, not a failure. */
  'servers/health': call(named).returns<ServerHealth>(),
  /** The password stays in the file. */
  'servers/read-env-file': call(z.object({ file: filePath })).returns<{
    name?: string;
    uri: string;
    username: string;
  }>(),
  'local/status': call(noInput).returns<LocalServerStatus>(),
  'local/start': call(noInput).returns<LocalServerStatus>(),
  'local/stop': call(noInput).returns<LocalServerStatus>(),
  'local/env': call(noInput).returns<{ NEO4J_URI: string; NEO4J_USERNAME: string; NEO4J_PASSWORD: string }>(),
};

export const serverJobs = {
  /** Runs what Heddle relies on, in scratch databases. */
  'server-check': job(
    named.extend({
      /** Where the report goes, in place of the job's folder. */
      reportFile: filePath.optional(),
      /** As for an import with `load-csv`. */
      stagingFolder: filePath.optional(),
      stagingUrl: z.url().optional(),
    }),
  ).returns<ServerCheck>(),
  'topology-set': job(
    z.object({ target: z.string().min(1), server: z.string().min(1).optional(), ...topologySchema.shape }),
  ).returns<DatabaseRef & Topology>(),
};
