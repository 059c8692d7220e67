import { setTimeout as sleep } from 'node:timers/promises';
import { inputError } from '@shared/errors';
import type { JobOrder, JobSummary } from '@shared/jobs';
import { recordEvent } from '@main/catalog/audit';
import type { Context } from '@main/catalog/context';
import type { RunningJob } from './definition';
import { jobRecords, stateOf, summarise } from './records';

/** Offers these orders, in place of any before. None tells the operator that the last one has been carried out. */
export async function offerOrders({ context, id }: RunningJob, awaits: JobOrder[]): Promise<void> {
  await context.catalog.records(jobRecords).update(id, (record) => ({ ...record, awaits, order: undefined }));
}

export async function orderOf({ context, id }: RunningJob): Promise<JobOrder | undefined> {
  return (await context.catalog.records(jobRecords).get(id)).order;
}

/** Takes no more orders, and gives the one that came before that. */
export async function lastOrder({ context, id }: RunningJob): Promise<JobOrder | undefined> {
  return (await context.catalog.records(jobRecords).update(id, (record) => ({ ...record, awaits: [] }))).order;
}

/** Gives one of its own jobs an order, if that waits for it. */
export async function passOrder({ context }: RunningJob, child: string, order: JobOrder): Promise<void> {
  await context.catalog
    .records(jobRecords)
    .update(child, (record) => (record.awaits?.includes(order) ? { ...record, order } : record));
}

/** Answers once the job has carried the order out, or has stopped. */
export async function giveOrder(
  context: Context,
  id: string,
  order: JobOrder,
  signal?: AbortSignal,
): Promise<JobSummary> {
  const { catalog } = context;
  const records = catalog.records(jobRecords);
  const now = await catalog.now();
  const { title } = await records.update(id, (record) => {
    const state = stateOf(record, now);
    if (state === 'running' && record.awaits?.includes(order) && (record.order ?? order) === order)
      return { ...record, order };
    const option = order === 'switch' ? '--hold' : '--reversible';
    throw inputError(
      'job-not-waiting',
      `Job ${id} is ${state}, and does not wait to be told to ${order}.`,
      `That needs a running job that was started with ${option}, and has caught up. See "heddle job show ${id}".`,
    );
  });
  await recordEvent(catalog, { action: `job-${order}`, what: `Told to ${order}: ${title}`, job: id, outcome: 'done' });
  for (;;) {
    const [record, now] = [await records.get(id), await catalog.now()];
    if (!record.order || stateOf(record, now) !== 'running') return summarise(record, now);
    await sleep(100, undefined, { signal });
  }
}
