import { z } from 'zod';
import type { TargetSummary } from '../targets';
import { call, pageFields } from './define';

/** The fields that name a target. `server` says where a plain database is, and is refused for a target that is elsewhere. */
export const targetFields = { target: z.string().min(1), server: z.string().min(1).optional() };

export const targetCalls = {
  /** `limit` holds for each kind, and `more` says that it left some out. `text` is a part of a name, `name` all of it. */
  'targets/list': call(
    z.object({
      limit: pageFields.limit,
      text: pageFields.text,
      name: z.string().min(1).optional(),
      kinds: z.array(z.enum(['tenant', 'shard-set', 'shard', 'database'])).optional(),
    }),
  ).returns<{ targets: TargetSummary[]; more?: boolean }>(),
  'targets/show': call(z.object(targetFields)).returns<TargetSummary>(),
};
