import type { TargetAddress } from '@shared/address';
import { HeddleError } from '@shared/errors';

export interface Agent {
  url: string;
  token: string;
}

export const ANSWER_MS = 5000;

/** Fails with `agent-unreachable`, with `agent-busy`, or with the agent's own refusal. */
export async function fetchAddress({ url, token }: Agent, name: string): Promise<TargetAddress> {
  const unreachable = (cause: unknown): HeddleError =>
    new HeddleError('agent-unreachable', `The agent at ${new URL(url).origin} does not say where ${name} is.`, {
      remedy: 'Check that "heddle agent" runs there, and reaches its catalog.',
      cause,
    });
  const request = { headers: { authorization: `Bearer ${token}` }, signal: AbortSignal.timeout(ANSWER_MS) };
  const send = (): Promise<Response> =>
    fetch(`${url.replace(/\/+$/, '')}/v1/addresses/${encodeURIComponent(name)}`, request);
  // A connection that was kept alive can close just as it is used, which does not mean that the agent is down.
  const response = await send()
    .catch(send)
    .catch((error: unknown) => Promise.reject(unreachable(error)));
  const { ok, status } = response;
  const body = (await response.json().catch(() => undefined)) as
    (TargetAddress & { code?: string; detail?: string }) | undefined;
  if (ok && typeof body?.version === 'string') return body;
  if (status === 429) throw new HeddleError('agent-busy', body?.detail ?? 'The agent has too many requests.');
  // Without a code it is the answer of a proxy, whose agent is away.
  if (status < 500 && body?.code && body.detail) throw new HeddleError(body.code, body.detail);
  throw unreachable(new Error(`Status ${status}. ${body?.detail ?? ''}`.trim()));
}
