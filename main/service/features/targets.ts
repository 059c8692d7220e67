import type { targetCalls } from '@shared/contract/targets';
import { listTargets } from '@main/fleet/target-list';
import { resolveTarget, summariseTarget } from '@main/fleet/targets';
import type { Handlers } from '../bindings';
import { targetJobs } from '@shared/contract/targets';
import { claimJob, removeLeftoversJob, showPlacement } from '@main/fleet/placements/jobs';
import { findLeftovers, summariseLeftover } from '@main/fleet/placements/leftovers';
import {} from '@main/fleet/targets';
import type { Definitions } from '../bindings';

export const calls: Handlers<typeof targetCalls> = {
  'targets/list': listTargets,
  'targets/show': async (context, { target, server }) => summariseTarget(await resolveTarget(context, target, server)),
  'targets/placement': (context, { target, server }) => showPlacement(context, target, server),
  'leftovers/list': async (context, { name }) => ({
    leftovers: (await findLeftovers(context, name)).map(summariseLeftover),
  }),
};

export const jobs: Definitions<typeof targetJobs> = { claim: claimJob, 'leftovers-remove': removeLeftoversJob };
