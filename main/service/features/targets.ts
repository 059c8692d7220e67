import type { targetCalls } from '@shared/contract/targets';
import { targetJobs } from '@shared/contract/targets';
import { claimJob, listLeftovers, removeLeftoversJob, showPlacement } from '@main/fleet/placements/jobs';
import { listTargets } from '@main/fleet/target-list';
import { resolveTarget, summariseTarget } from '@main/fleet/targets';
import type { Handlers } from '../bindings';
import type { Definitions } from '../bindings';

export const calls: Handlers<typeof targetCalls> = {
  'targets/list': listTargets,
  'targets/show': async (context, { target, server }) => summariseTarget(await resolveTarget(context, target, server)),
  'targets/placement': (context, { target, server }) => showPlacement(context, target, server),
  'leftovers/list': async (context, { name }) => ({
    leftovers: await listLeftovers(context, name),
  }),
};

export const jobs: Definitions<typeof targetJobs> = { claim: claimJob, 'leftovers-remove': removeLeftoversJob };
