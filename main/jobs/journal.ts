import type { AuditEvent, AuditOutcome } from '@shared/audit';
import type { StepState } from '@shared/jobs';
import { recordEvent } from '@main/catalog/audit';
import type { RecordStore } from '@main/catalog/catalog';
import { admitRequest } from '@main/catalog/context';
import { publish } from '@main/catalog/events';
import { defineCollection } from '@main/catalog/records';
import { tenantEvents } from './announcements';
import type { JobRecord } from './records';

interface JournalEntry {
  name: string;
  value: unknown;
}

export const entryRecords = defineCollection<JournalEntry>('JobEntry');

/** What a job has recorded: its spec, its steps' states, what they remembered, its result. One small record each. */
export class Journal {
  constructor(
    private readonly job: string,
    private readonly entries = new Map<string, unknown>(),
  ) {}

  static async load(store: RecordStore, job: string): Promise<Journal> {
    const entries = await store.records(entryRecords).list({ prefix: `${job}/` });
    return new Journal(job, new Map(entries.map(({ name, value }) => [name.slice(job.length + 1), value])));
  }

  get<T>(key: string): T | undefined {
    return this.entries.get(key) as T | undefined;
  }

  keys(): string[] {
    return [...this.entries.keys()];
  }

  stepState(step: string): StepState {
    return this.get<StepState>(`step/${step}`) ?? 'pending';
  }

  async write(store: RecordStore, values: Record<string, unknown>): Promise<void> {
    const entries = Object.entries(values);
    await store.records(entryRecords).putAll(entries.map(([key, value]) => ({ name: `${this.job}/${key}`, value })));
    for (const [key, value] of entries) this.entries.set(key, asRecorded(value));
  }
}

/** Each event of a job says whom it concerns and what it does, so that a filter finds its outcome too. */
export async function recordJobEvent(
  store: RecordStore,
  { name: job, kind: action, title: what, parent }: JobRecord,
  outcome: AuditOutcome,
  more: Pick<AuditEvent, 'reason' | 'error'> = {},
): Promise<void> {
  if (outcome === 'started' && !parent) await admitRequest(store, job);
  const read = async (key: string): Promise<unknown> =>
    (await store.records(entryRecords).find(`${job}/${key}`))?.value;
  const about = (await read('audit')) as Partial<AuditEvent> | undefined;
  await recordEvent(store, { action, what, outcome, job, ...about, ...more });
  await publish(store, async () => [
    [`job.${outcome}`, { job, kind: action, title: what, parent, targets: about?.targets, error: more.error }],
    ...(outcome === 'done' ? await tenantEvents(action, job, () => read('result')) : []),
  ]);
}

/** A value as a resume would read it back. */
export function asRecorded<T>(value: T): T {
  return value === undefined ? value : JSON.parse(JSON.stringify(value));
}

export function withoutPasswords(result: unknown): unknown {
  return JSON.parse(JSON.stringify(result ?? null, (key, value) => (key === 'password' ? undefined : value)));
}
