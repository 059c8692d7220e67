import type { JobDetail } from '@shared/jobs';
import { hashOf } from '@main/automation/hashing';
import { requestRecords } from '@main/catalog/automation';
import type { RecordStore } from '@main/catalog/catalog';
import type { Acting } from '@main/catalog/context';
import { jobRecords } from '@main/jobs/records';
import { refusal } from './problems';
import type { Exchange } from './route';

export type Earlier = { job?: JobDetail['id'] };

const sorted = (_key: string, value: unknown): unknown =>
  value && typeof value === 'object' && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)))
    : value;

/**
 * Does `work` unless the request's `Idempotency-Key` has been seen, and `replay` if it has. The key is stored in the
 * transaction that records the change, so neither a crash nor a second agent can come between the two.
 */
export async function once<T>(
  { api, token, request, reply }: Exchange<unknown>,
  content: unknown,
  work: (admit?: Acting['admit']) => Promise<T>,
  replay: (earlier: Earlier) => Promise<T>,
): Promise<T> {
  const key = request.headers['idempotency-key'];
  if (key === undefined) return work();
  if (typeof key !== 'string' || !/^[\x20-\x7e]{1,255}$/.test(key)) {
    throw refusal(400, 'invalid-input', 'The Idempotency-Key is not valid.', 'Give 1 to 255 ASCII characters.');
  }
  const { catalog } = api.service.context;
  const name = hashOf(JSON.stringify([token.name, key]));
  const fingerprint = hashOf(JSON.stringify([request.method, request.routeOptions.url, content], sorted));
  let own: Earlier | undefined;

  /** A job that was rolled back has done nothing, so its key is free again. */
  const find = async (store: RecordStore): Promise<(Earlier & { fingerprint: string }) | undefined> => {
    const found = await store.records(requestRecords).find(name);
    const job = found?.job ? await store.records(jobRecords).find(found.job) : undefined;
    return job?.state === 'rolled-back' ? undefined : found;
  };

  let earlier = await find(catalog);
  if (!earlier) {
    try {
      return await work(async (store, job) => {
        const found = await find(store);
        if (found && (!job || found.job !== job))
          throw refusal(409, 'request-repeated', 'This request is under way.', 'Send it again.');
        await store.records(requestRecords).put({ name, fingerprint, job, at: (await catalog.now()).toISOString() });
        own = { job };
      });
    } catch (error) {
      // The refusal may be the work of this request's twin.
      earlier = await find(catalog).catch(() => undefined);
      if (!earlier || (own && own.job === earlier.job)) throw error;
    }
  }
  if (earlier.fingerprint !== fingerprint) {
    const message = 'This Idempotency-Key was used for a different request.';
    throw refusal(422, 'idempotency-key-reused', message, 'Use a new key for each new request.');
  }
  void reply.header('idempotency-replayed', 'true');
  return replay(earlier);
}
