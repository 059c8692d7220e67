import { calls as contract } from '@shared/contract';
import type { fleetCalls, fleetJobs } from '@shared/contract/fleet';
import { parseInput } from '@shared/formats';
import type { Context } from '@main/catalog/context';
import { applyJob, type Caller } from '@main/fleet-file/apply';
import { exportFleet } from '@main/fleet-file/present';
import { adoptServerJob } from '@main/tenants/adoption/server';
import { takeOverJob } from '@main/tenants/adoption/take-over';
import type { Definitions, Handlers } from '../bindings';
import { loadBinding } from '../feature-table';

/** For calls that need no engine and report no progress. */
const ask: Caller = async (context, name, input) => {
  const handler = await loadBinding<(context: Context, input: unknown) => Promise<unknown>>(name);
  return handler(context, parseInput('The request', contract[name].input, input));
};

export const calls: Handlers<typeof fleetCalls> = { 'fleet/export': (context, { file }) => exportFleet(context, file) };

export const jobs: Definitions<typeof fleetJobs> = {
  'fleet-apply': applyJob(ask),
  'server-adopt': adoptServerJob,
  'tenant-take-over': takeOverJob,
};
