import os from 'node:os';
import { taskRecords } from '@main/catalog/automation';
import type { RecordStore } from '@main/catalog/catalog';
import { entryRecords } from '@main/jobs/journal';
import { holdRecords, jobRecords, stateOf, type JobRecord } from '@main/jobs/records';
import type { AgentParts, Duty } from '../duty';

const FILE_PATH = /"(\/|[A-Za-z]:\\\\|\\\\\\\\|sqlite:)/;

async function specOf(store: RecordStore, { name }: JobRecord): Promise<{ loginsFile?: string } | null> {
  return (await store.records(entryRecords).find(`${name}/spec`))?.value ?? null;
}

/** These end by replacing passwords that are in use, and an agent has nobody to give the new ones to. */
function needsAPerson({ kind }: JobRecord, spec: { loginsFile?: string } | null): boolean {
  return (
    ['tenant-rotate-password', 'backup-recover', 'server-drain', 'fleet-rebalance'].includes(kind) ||
    (kind === 'tenant-move' && !spec?.loginsFile)
  );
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
      const lost = open.filter((job) => !job.parent && stateOf(job, now) === 'interrupted');
      const isQueued = async (store: RecordStore, { name }: JobRecord): Promise<boolean> =>
        (await store.records(taskRecords).list()).some(({ job }) => job === name);
      for (const job of lost) {
        const spec = await specOf(catalog, job);
        // A backup has a customer's data in its folder, which only its own computer can remove.
        const hasFiles = job.kind.startsWith('backup-') || FILE_PATH.test(JSON.stringify(spec));
        const host = hasFiles ? job.owner.host : undefined;
        if (needsAPerson(job, spec) || (host ?? os.hostname()) !== os.hostname()) {
          // Its customer must not wait behind a fence meanwhile.
          const family = open.filter(({ name, parent }) => [name, parent].includes(job.name)).map(({ name }) => name);
          if ((await catalog.records(holdRecords).findAll(family)).length > 0) await service.call('jobs/release', {});
          continue;
        }
        if (await isQueued(catalog, job)) continue;
        await catalog.transaction(async (store) => {
          const task = { name: `resume/${job.name}`, job: job.name, actor: 'agent', host };
          if (!(await isQueued(store, job))) await store.records(taskRecords).put(task);
        });
      }
    },
  };
}
