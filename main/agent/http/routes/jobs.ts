import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { calls } from '@shared/contract';
import type { JobDetail, JobOrder } from '@shared/jobs';
import { findToken } from '@main/automation/tokens';
import { maySeeJob } from '../access';
import * as outputs from '../outputs';
import { refusal } from '../problems';
import { route, type Exchange, type Route } from '../route';
import { limit } from './paging';

const POLL_MS = 500;
const KEEP_ALIVE_MS = 15_000;

const one = {
  subject: 'job',
  bound: 'narrowed',
  input: calls['jobs/show'].input.pick({ id: true }),
} satisfies Partial<Route>;

/** A job that the token may not see is answered as one that does not exist. */
export async function visibleJob({ api, token, service, input: { id } }: Exchange<{ id: string }>): Promise<JobDetail> {
  const job = await service.call('jobs/show', { id });
  if (await maySeeJob(api.service.context, token, job)) return job;
  throw refusal(404, 'job-not-found', `There is no job named ${id}.`, 'Check the name against the list of jobs.');
}

/** Read from the catalog, so that any agent can report on a job that another runs. */
async function streamEvents(exchange: Exchange<{ id: string }>, first: JobDetail): Promise<undefined> {
  const { api, service, request, reply } = exchange;
  const { raw } = reply.hijack();
  const closed = new AbortController();
  raw.on('close', () => closed.abort());
  raw.writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store', connection: 'close' });
  const sent = new Map<string, string>();
  let sentAt = Date.now();
  const send = (event: string, data: unknown, key = event): void => {
    const text = JSON.stringify(data);
    if (text === undefined || sent.get(key) === text) return;
    sent.set(key, text);
    sentAt = Date.now();
    raw.write(`event: ${event}\ndata: ${text}\n\n`);
  };
  try {
    for (let job = first; !api.signal.aborted; job = await service.call('jobs/show', { id: job.id })) {
      send('state', { job: job.id, state: job.state });
      for (const step of job.steps) send('step', step, `step ${step.id}`);
      send('progress', job.progress);
      // An agent resumes one that is interrupted.
      if (job.state !== 'running' && job.state !== 'interrupted') return void send('end', job);
      if (Date.now() - sentAt > KEEP_ALIVE_MS) [sentAt] = [Date.now(), raw.write(':\n\n')];
      if (raw.writableNeedDrain) await once(raw, 'drain', { signal: closed.signal });
      await sleep(POLL_MS, undefined, { signal: closed.signal });
      if (!(await findToken(api.service.context, request.headers.authorization!.split(/ +/)[1]))) return;
    }
  } catch (error) {
    if (!closed.signal.aborted) api.log.error('events-failed', error, { job: first.id });
  } finally {
    raw.end();
  }
}

function order(action: 'cancel' | JobOrder, summary: string): Route {
  return route({
    ...one,
    bound: undefined,
    id: `${action}Job`,
    method: 'POST',
    path: `/v1/jobs/{id}/${action}`,
    summary,
    scopes: ['operate'],
    output: outputs.job,
    handle: ({ service, input, api }) => service.call(`jobs/${action}`, input, { signal: api.signal }),
  });
}

export const jobRoutes = [
  route({
    id: 'listJobs',
    method: 'GET',
    path: '/v1/jobs',
    summary: 'List jobs, newest first',
    scopes: ['read'],
    input: calls['jobs/list'].input.pick({ cursor: true, text: true, state: true }).extend({ limit }),
    output: outputs.jobList,
    handle: ({ service, input }) => service.call('jobs/list', input),
  }),
  route({
    ...one,
    id: 'getJob',
    method: 'GET',
    path: '/v1/jobs/{id}',
    summary: "Show a job's steps and result",
    scopes: ['read', 'onboard'],
    output: outputs.jobDetail,
    handle: visibleJob,
  }),
  route({
    ...one,
    id: 'followJob',
    method: 'GET',
    path: '/v1/jobs/{id}/events',
    summary: 'Follow a job by server-sent events: state, step, progress, and at last end',
    scopes: ['read', 'onboard'],
    media: 'events',
    output: z.string(),
    handle: (exchange) => exchange.api.streamSlots.hold(async () => streamEvents(exchange, await visibleJob(exchange))),
  }),
  order('cancel', 'Stop a job, and wait until it has stopped'),
  order('switch', 'Let a job that holds switch, or one that can be reversed finish, and wait until it has'),
  order('reverse', 'Take back a reversible move or change of route, and wait until that is done'),
];
