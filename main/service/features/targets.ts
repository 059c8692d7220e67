import type { targetCalls } from '@shared/contract/targets';
import { listTargets, resolveTarget, summariseTarget } from '@main/fleet/targets';
import type { Handlers } from '../bindings';

export const calls: Handlers<typeof targetCalls> = {
  'targets/list': async (context) => ({ targets: await listTargets(context) }),
  'targets/show': async (context, { target, server }) => summariseTarget(await resolveTarget(context, target, server)),
};
