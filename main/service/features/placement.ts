import type { placementCalls, placementJobs } from '@shared/contract/placement';
import { readLoads } from '@main/fleet/provisioning/placer';
import { drainJob, rebalanceJob } from '@main/placement/jobs';
import { changeServerSettings } from '@main/placement/settings';
import type { Definitions, Handlers } from '../bindings';

export const calls: Handlers<typeof placementCalls> = {
  'placement/loads': async (context, { name }) => ({ servers: await readLoads(context, name) }),
  'placement/set': changeServerSettings,
};

export const jobs: Definitions<typeof placementJobs> = { 'server-drain': drainJob, 'fleet-rebalance': rebalanceJob };
