import type { jobCalls } from '@shared/contract/jobs';
import { listJobs, showJob } from '@main/jobs/history';
import type { Handlers } from '../bindings';

export const calls: Handlers<typeof jobCalls> = {
  'jobs/list': listJobs,
  'jobs/show': (context, { id }) => showJob(context, id),
  'jobs/cancel': (_context, { id }, { engine, signal }) => engine.cancel(id, signal),
};
