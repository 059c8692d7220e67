import type { jobCalls } from '@shared/contract/jobs';
import { listJobs, showJob, waitForJob } from '@main/jobs/history';
import { giveOrder } from '@main/jobs/orders';
import type { Handlers } from '../bindings';

export const calls: Handlers<typeof jobCalls> = {
  'jobs/list': listJobs,
  'jobs/show': (context, { id }) => showJob(context, id),
  'jobs/cancel': (_context, { id }, { engine, signal }) => engine.cancel(id, signal),
  'jobs/switch': (context, { id }, { signal }) => giveOrder(context, id, 'switch', signal),
  'jobs/reverse': (context, { id }, { signal }) => giveOrder(context, id, 'reverse', signal),
  'jobs/release': (_context, _input, { engine }) => engine.releaseStoppedJobs().then(() => null),
  'jobs/abandon': (_context, { id }, { engine }) => engine.abandon(id),
  'jobs/wait': (context, { id, seconds }, { signal }) => waitForJob(context, id, seconds, signal),
};
