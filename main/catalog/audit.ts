import { randomBytes } from 'node:crypto';
import type { AuditEvent } from '@shared/audit';
import { errorInfo } from '@shared/errors';
import { tenantKey } from '@shared/tenant-names';
import type { RecordStore } from './catalog';
import { defineCollection } from './records';

export const auditRecords = defineCollection<AuditEvent, 'target' | 'outcome'>(
  'AuditEvent',
  { target: ({ targets }) => targets?.map(tenantKey), outcome: ({ outcome }) => outcome },
  {
    text: ({ who, action, what, job, targets = [], details, reason }) => [
      who,
      action,
      what,
      job,
      ...targets,
      details,
      reason,
    ],
    counted: true,
  },
);

type Change = Pick<AuditEvent, 'action' | 'what' | 'targets' | 'details'>;

export async function recordEvent(store: RecordStore, event: Omit<AuditEvent, 'name' | 'at' | 'who'>): Promise<void> {
  const at = new Date().toISOString();
  const name = `${at}-${randomBytes(4).toString('hex')}`;
  await store
    .records(auditRecords)
    .put({ name, at, ...store.author, ...event, reason: event.reason ?? store.author.reason });
}

/** Records a change that is not a job, such as an edit of the catalog, with its outcome. */
export async function audited<T>(store: RecordStore, change: Change, work: () => Promise<T>): Promise<T> {
  let result: T;
  try {
    result = await work();
  } catch (error) {
    const { badInput, message } = errorInfo(error);
    if (!badInput) await recordEvent(store, { ...change, outcome: 'failed', error: message }).catch(() => undefined);
    throw error;
  }
  await recordEvent(store, { ...change, outcome: 'done' });
  return result;
}
