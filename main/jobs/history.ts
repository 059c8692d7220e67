import type { JobDetail, JobSummary } from '@shared/jobs';
import type { Context } from '@main/catalog/context';
import { Journal } from './journal';
import { jobRecords, summarise } from './records';

export async function listJobs({ catalog }: Context, limit: number): Promise<JobSummary[]> {
  const records = await catalog.records(jobRecords).page(limit, { descending: true });
  const now = await catalog.now();
  return records.map((record) => summarise(record, now));
}

export async function showJob({ catalog }: Context, id: string): Promise<JobDetail> {
  const summary = summarise(await catalog.records(jobRecords).get(id), await catalog.now());
  const journal = await Journal.load(catalog, id);
  const steps = (journal.get<{ id: string; title: string }[]>('steps') ?? []).map((step) => {
    const state = journal.stepState(step.id);
    if (state !== 'running' || summary.state === 'running') return { ...step, state };
    return { ...step, state: summary.state === 'failed' ? ('failed' as const) : ('pending' as const) };
  });
  return { ...summary, steps, result: journal.get('result') };
}
