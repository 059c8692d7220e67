import type { targetCalls } from '@shared/contract/targets';
import { listTargets } from '@main/fleet/targets';
import type { Handlers } from '../bindings';

export const calls: Handlers<typeof targetCalls> = {
  'targets/list': async (context) => ({ targets: await listTargets(context) }),
};
