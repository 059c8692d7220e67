import { setTimeout as sleep } from 'node:timers/promises';
import { HeddleError, inputError } from '@shared/errors';
import type { Context } from '@main/catalog/context';
import { fetchOnNetwork, networkFault } from '@main/platform/network';
import { findKey, keyRemedy, needsKey } from './keys';

const ANSWER_WITHIN_MS = 300_000;
const LONGEST_WAIT_MS = 600_000;
/** How often each status is tried again. 0 stands for no answer at all. */
const RETRIES: Record<number, number> = { 0: 2, 408: 3, 429: 10, 500: 1, 502: 5, 503: 5, 504: 3 };
/** Statuses that one bad text in a request can cause. */
const CONTENT_STATUSES = [200, 400, 413, 422, 500];
/** Texts that are meant for a model on this computer must not go to a proxy. */
const ON_THIS_COMPUTER = /^http:\/\/(localhost|127\.0\.0\.1|\[::1\])([:/]|$)/i;

/** The endpoint would not take this request, and might take another. */
export class Refusal extends HeddleError {
  constructor(message: string) {
    super('provider-refused', message, {
      remedy: "Check the model's name and settings against the provider's manual.",
    });
  }
}

/** No wait got this request under the rate limit. It may be larger than a whole minute's allowance. */
export class OverLimit extends HeddleError {
  constructor(message: string) {
    super('provider-limit', message, { remedy: "Check the account's quota, or try again later." });
  }
}

interface Reply {
  status: number;
  text: string;
  waitMs?: number;
}

/** `Retry-After` is a number of seconds or a date. */
export function retryAfterMs(headers: Headers, now = Date.now()): number | undefined {
  const value = headers.get('retry-after');
  if (!value) return undefined;
  const milliseconds = /^[\d.]+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - now;
  return Number.isNaN(milliseconds) ? undefined : Math.max(0, milliseconds);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function statedReason(text: string): string {
  const body = parseJson(text) as { error?: string | { message?: string }; detail?: unknown } | undefined;
  const reason = typeof body?.error === 'string' ? body.error : (body?.error?.message ?? body?.detail);
  return typeof reason === 'string' ? reason : text;
}

/** A JSON API over HTTP, with its key, its retries and its rate limit. */
export class Endpoint {
  private pausedUntil = 0;

  private constructor(
    private readonly url: string,
    private readonly key: string | undefined,
  ) {}

  static async open(context: Context, url: string): Promise<Endpoint> {
    const key = await findKey(context, url);
    if (!key && needsKey(url)) throw inputError('key-missing', `There is no API key for ${url}.`, keyRemedy(url));
    if (key && !/^[\x20-\x7e]+$/.test(key)) {
      throw inputError('key-invalid', `The API key for ${url} has characters that no key has.`, keyRemedy(url));
    }
    return new Endpoint(url, key);
  }

  async post(path: string, body: object, signal: AbortSignal): Promise<unknown> {
    for (let retries = 0; ; retries++) {
      // A wait that one request was given holds for all of them.
      while (Date.now() < this.pausedUntil) await sleep(this.pausedUntil - Date.now(), undefined, { signal });
      const reply = await this.send(path, body, signal);
      const parsed = reply.status === 200 ? parseJson(reply.text) : undefined;
      if (parsed) return parsed;
      const waitMs = reply.waitMs ?? Math.min(250 * 2 ** retries, 60_000);
      const isHopeless = waitMs > LONGEST_WAIT_MS || reply.text.includes('insufficient_quota');
      if (isHopeless) throw this.explain(reply);
      if (retries >= (RETRIES[reply.status] ?? 0)) {
        throw reply.status === 429 ? new OverLimit(this.explain(reply).message) : this.explain(reply);
      }
      this.pausedUntil = Math.max(this.pausedUntil, Date.now() + waitMs);
    }
  }

  private async send(path: string, body: object, signal: AbortSignal): Promise<Reply> {
    try {
      const response = await (ON_THIS_COMPUTER.test(this.url) ? fetch : fetchOnNetwork)(this.url + path, {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...(this.key && { authorization: `Bearer ${this.key}` }) },
        body: JSON.stringify(body),
        // The operator agreed to this address and no other.
        redirect: 'manual',
        signal: AbortSignal.any([signal, AbortSignal.timeout(ANSWER_WITHIN_MS)]),
      });
      return { status: response.status, text: await response.text(), waitMs: retryAfterMs(response.headers) };
    } catch (error) {
      signal.throwIfAborted();
      return { status: 0, text: networkFault(error, ON_THIS_COMPUTER.test(this.url) ? '' : this.url) };
    }
  }

  private explain({ status, text }: Reply): HeddleError {
    const stated = this.key ? statedReason(text).replaceAll(this.key, '***') : statedReason(text);
    const reason = stated.replace(/\s+/g, ' ').trim().slice(0, 300).replace(/\.$/, '');
    const message = `${this.url} answered ${status}: ${reason || 'no reason given'}.`;
    if (status === 200) return new Refusal(`${this.url} answered with something that is not JSON.`);
    if (CONTENT_STATUSES.includes(status)) return new Refusal(message);
    if (status === 0) {
      const remedy = 'Check the address, and that the service runs.';
      return new HeddleError('provider-unreachable', `${this.url} cannot be reached: ${reason}.`, { remedy });
    }
    if (status === 401 || status === 403)
      return new HeddleError('key-refused', message, { remedy: keyRemedy(this.url) });
    if (status === 429) {
      return new HeddleError('provider-limit', message, { remedy: "Check the account's quota, or try again later." });
    }
    const remedy =
      status >= 500
        ? 'Try again later.'
        : "Check the address and the model's name. OpenAI-compatible addresses usually end in /v1.";
    return new HeddleError('provider-failed', message, { remedy });
  }
}
