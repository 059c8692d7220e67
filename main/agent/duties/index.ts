import type { AgentParts, Duty } from '../duty';
import { backupChanges, backups } from './backups';
import { inspections, sampling } from './health';
import { freshVectors } from './fresh-vectors';
import { housekeeping } from './housekeeping';
import { interruptedJobs } from './interrupted-jobs';
import { schedules } from './schedules';
import { subscriptions } from './subscriptions';
import { webhooks } from './webhooks';

/** A new duty is one more line here. One that changes a server queues a task, and does not run the job itself. */
export const DUTIES: ((parts: AgentParts) => Duty)[] = [
  schedules,
  ({ runner }) => ({ name: 'tasks', everyMs: 400, round: () => runner.takeTasks() }),
  interruptedJobs,
  backups,
  backupChanges,
  subscriptions,
  sampling,
  inspections,
  webhooks,
  freshVectors,
  housekeeping,
];
