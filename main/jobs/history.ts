import { setTimeout as sleep } from 'node:timers/promises';
import type { CallOutput, ParsedCallInput } from '@shared/contract';
import type { JobDetail } from '@shared/jobs';
import type { Context } from '@main/catalog/context';
import { firstOf } from '@main/catalog/records';
import { Journal } from './journal';
import { isFinished, jobRecords, stateOf, summarise, type JobRecord } from './records';

export async function listJobs(
  { catalog }: Context,
  { limit, cursor, text = '', state }: ParsedCallInput<'jobs/list'>,
): Promise<CallOutput<'jobs/list'>> {
  const now = await catalog.now();
  const pages = catalog.records(jobRecords).pages(
    {
      by: state && ['state', state === 'stopped' ? 'unfinished' : state],
      words: [text.trim()].filter(Boolean),
      after: cursor,
      descending: true,
    },
    limit,
  );
  // A job whose process has died is still filed as running.
  const isWanted = (job: JobRecord): boolean => {
    const actual = stateOf(job, now);
    return !state || state === (actual === 'running' || isFinished(actual) ? actual : 'stopped');
  };
  const { items, ...more } = await firstOf(pages, limit, (page) => page.filter(isWanted));
  return { jobs: items.map((record) => summarise(record, now)), ...more };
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

export async function waitForJob(
  context: Context,
  id: string,
  seconds: number = Infinity,
  signal?: AbortSignal,
): Promise<JobDetail> {
  const { catalog } = context;
  const deadline = Date.now() + seconds * 1000;
  const runs = async (): Promise<boolean> =>
    stateOf(await catalog.records(jobRecords).get(id), await catalog.now()) === 'running';
  while ((await runs()) && Date.now() < deadline) await sleep(500, undefined, { signal });
  return showJob(context, id);
}
