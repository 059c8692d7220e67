import os from 'node:os';
import { taskRecords } from '@main/catalog/automation';
import type { RecordStore } from '@main/catalog/catalog';
import { entryRecords } from '@main/jobs/journal';
import { jobRecords, stateOf, type JobRecord } from '@main/jobs/records';
import type { AgentParts, Duty } from '../duty';

/** These end by replacing passwords that are in use, and an agent has nobody to give the new ones to. */
const NEEDS_A_PERSON = ['tenant-move', 'tenant-rotate-password'];
const FILE_PATH = /"(\/|[A-Za-z]:\\\\|\\\\\\\\|sqlite:)/;

async function namesFiles(store: RecordStore, { name }: JobRecord): Promise<boolean> {
  return FILE_PATH.test(JSON.stringify((await store.records(entryRecords).find(`${name}/spec`))?.value ?? null));
}

/** Queues the jobs whose process has died, whoever started them. Failed and cancelled ones wait for an operator. */
export function interruptedJobs({ service }: AgentParts): Duty {
  const { catalog } = service.context;
  return {
    name: 'interrupted-jobs',
    everyMs: 2000,
    async round() {
      const [open, now] = [
        await catalog.records(jobRecords).findBy('state', ['running', 'interrupted']),
        await catalog.now(),
      ];
      const lost = open.filter(
        (job) => !job.parent && stateOf(job, now) === 'interrupted' && !NEEDS_A_PERSON.includes(job.kind),
      );
      const isQueued = async (store: RecordStore, { name }: JobRecord): Promise<boolean> =>
        (await store.records(taskRecords).list()).some(({ job }) => job === name);
      for (const job of lost) {
        const host = (await namesFiles(catalog, job)) ? job.owner.host : undefined;
        if ((host ?? os.hostname()) !== os.hostname() || (await isQueued(catalog, job))) continue;
        await catalog.transaction(async (store) => {
          const task = { name: `resume/${job.name}`, job: job.name, actor: 'agent', host };
          if (!(await isQueued(store, job))) await store.records(taskRecords).put(task);
        });
      }
    },
  };
}
