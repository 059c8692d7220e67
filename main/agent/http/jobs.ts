import { setTimeout as sleep } from 'node:timers/promises';
import type { JobInput, JobKind, JobResult } from '@shared/contract';
import type { JobOutcome } from '@shared/jobs';
import { taskRecords } from '@main/catalog/automation';
import type { DirectJob } from '../runner';
import { actorOf } from './access';
import { once } from './idempotency';
import { Refusal } from './problems';
import { Accepted, type Exchange } from './route';

const REPLAY_WAIT_MS = 60_000;
const POLL_MS = 250;

export type Done<Result> = Result & { job: string; replayed?: boolean };

export const prefersAsync = ({ request }: Exchange<unknown>): boolean =>
  /(^|,)\s*respond-async\s*($|[,;])/i.test(String(request.headers.prefer ?? ''));

export function resultOf<Result>(
  { job, state, result, error }: Pick<JobOutcome, 'job' | 'state' | 'result' | 'error'>,
  isStopping = false,
): Done<Result> {
  if (state === 'done') return { job, ...(result as Result) };
  if (isStopping && state === 'cancelled') {
    const cause = { code: 'agent-stopping', message: `This agent is stopping, and has handed job ${job} over.` };
    throw new Refusal(503, { ...cause, remedy: 'Follow the job on another agent.' }, { job, retryAfter: 1 });
  }
  throw new Refusal(
    error ? 500 : 409,
    error ?? { code: state, message: `Job ${job} was ${state.replace('-', ' ')}.` },
    { job },
  );
}

/** Answers when the job has ended, or for a caller who prefers it, when it has started. */
export function answer<Result>(
  exchange: Exchange<unknown>,
  run: (onStarted: (job: string) => void) => Promise<Done<Result>>,
): Promise<Done<Result> | Accepted> {
  return new Promise((resolve, reject) => {
    run((job) => prefersAsync(exchange) && resolve(new Accepted(job))).then(resolve, reject);
  });
}

/** The recorded result, which has no password. A job that an agent will still finish is waited for. */
export async function replayJob<Result>(exchange: Exchange<unknown>, id: string): Promise<Done<Result> | Accepted> {
  const { service, api } = exchange;
  if (prefersAsync(exchange)) return new Accepted(id);
  const isHandedOver = async (): Promise<boolean> =>
    (await api.service.context.catalog.records(taskRecords).list()).some(({ job }) => job === id);
  for (
    const deadline = Date.now() + REPLAY_WAIT_MS;
    Date.now() < deadline && !api.signal.aborted;
    await sleep(POLL_MS)
  ) {
    const { state, result, error } = await service.call('jobs/show', { id });
    if (state === 'running' || state === 'interrupted' || (state === 'cancelled' && (await isHandedOver()))) continue;
    return { ...resultOf<Result>({ job: id, state, result, error }), replayed: true };
  }
  const cause = { code: 'request-in-progress', message: `Job ${id} of the first request has not ended.` };
  throw new Refusal(409, { ...cause, remedy: 'Send the request again later.' }, { job: id, retryAfter: 5 });
}

export function runJob<Kind extends JobKind>(
  exchange: Exchange<unknown>,
  kind: Kind,
  input: JobInput<Kind>,
  {
    content = input,
    onEnded,
    ...more
  }: Pick<DirectJob, 'isLocal' | 'isBrief' | 'onStarted'> & {
    content?: unknown;
    onEnded?(outcome: JobOutcome): Promise<unknown>;
  } = {},
): Promise<Done<JobResult<Kind>> | Accepted> {
  const { api, token } = exchange;
  return once(
    exchange,
    content,
    (admit) =>
      answer(exchange, (onStarted) =>
        api.jobSlots.hold(async () => {
          const outcome = await api.runner.run({
            ...more,
            work: { kind, input },
            actor: actorOf(token),
            admit,
            onStarted: (job) => [more.onStarted, onStarted].forEach((hear) => hear?.(job)),
          });
          await onEnded?.(outcome);
          return resultOf<JobResult<Kind>>(outcome, api.signal.aborted);
        }),
      ),
    ({ job }) => replayJob(exchange, job!),
  );
}
