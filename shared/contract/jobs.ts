import { z } from 'zod';
import { JOB_LIST_STATES, type JobDetail, type JobSummary } from '../jobs';
import { call, pageFields, type Paged } from './define';

const jobId = z.object({ id: z.string().min(1) });

export const jobCalls = {
  /** Newest first. `text` is looked for in the title, the kind, the id and who started it. */
  'jobs/list': call(
    z.object({ ...pageFields, limit: z.int().positive().default(1000), state: z.enum(JOB_LIST_STATES).optional() }),
  ).returns<Paged & { jobs: JobSummary[] }>(),
  'jobs/show': call(jobId).returns<JobDetail>(),
  /** Stops a job in whichever process runs it, and waits until it has stopped. */
  'jobs/cancel': call(jobId).returns<JobSummary>(),
  /** Lets a job that holds switch, or one that can still be reversed finish. It answers once the job has acted on that. */
  'jobs/switch': call(jobId).returns<JobSummary>(),
  /** Sends a tenant back to its old place, and answers once it is there. */
  'jobs/reverse': call(jobId).returns<JobSummary>(),
  /** Opens the fences of jobs whose process has died, as the start of any job does. They can still be resumed. */
  'jobs/release': call(z.object({})).returns<null>(),
  /** Ends a job that has stopped, as it is. Its locks and its fence go, and it cannot be resumed. */
  'jobs/abandon': call(jobId).returns<JobSummary>(),
  /** Answers once the job no longer runs, or when the time is up. */
  'jobs/wait': call(jobId.extend({ seconds: z.int().nonnegative().optional() })).returns<JobDetail>(),
};
