import { z } from 'zod';
import type { TargetSummary } from '../targets';
import { call, noInput } from './define';

/** The fields that name a target. `server` says where a plain database is, and is refused for a target that is elsewhere. */
export const targetFields = { target: z.string().min(1), server: z.string().min(1).optional() };

export const targetCalls = {
  'targets/list': call(noInput).returns<{ targets: TargetSummary[] }>(),
  'targets/show': call(z.object(targetFields)).returns<TargetSummary>(),
};
