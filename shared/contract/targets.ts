import { z } from 'zod';
import type { Leftover } from '../leftovers';
import type { TargetSummary } from '../targets';
import type { DatabaseRef, Placement } from '../targets';
import { call, pageFields } from './define';
import { job } from './define';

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
  'targets/placement': call(z.object(targetFields)).returns<Placement>(),
  /** Of one tenant or shard set, or all. */
  'leftovers/list': call(z.object({ name: z.string().min(1).optional() })).returns<{ leftovers: Leftover[] }>(),
};

export const targetJobs = {
  claim: job(z.object(targetFields)).returns<{ name: string; claimed: DatabaseRef[] }>(),
  /** `only` is a database, `server/database` or a file. With `keepData` they are only taken off the record. */
  'leftovers-remove': job(
    z.object({ name: z.string().min(1), only: z.string().min(1).optional(), keepData: z.boolean().default(false) }),
  ).returns<{ name: string; leftovers: Leftover[] }>(),
};
