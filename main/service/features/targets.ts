import type { targetCalls } from '@shared/contract/targets';
import { listTargets } from '@main/fleet/target-list';
import { resolveTarget, summariseTarget } from '@main/fleet/targets';
import type { Handlers } from '../bindings';

export const calls: Handlers<typeof targetCalls> = {
  'targets/list': listTargets,
  'targets/show': async (context, { target, server }) => summariseTarget(await resolveTarget(context, target, server)),
};
