import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

/** A request that is turned away before GraphQL sees it. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** A web page can make a browser call loopback, by its own origin or by pointing its host name here. */
export function requireLocal({ headers: { host = '', origin }, socket }: IncomingMessage, origins: string[]): void {
  const hosts = ['127.0.0.1', 'localhost'].map((name) => new URL(`http://${name}:${socket.localPort}`).host);
  if (!hosts.includes(host.toLowerCase())) throw new Refusal(403, `The Host header must be ${hosts.join(' or ')}.`);
  if (origin !== undefined && !origins.includes(origin) && !hosts.some((known) => origin === `http://${known}`)) {
    throw new Refusal(
      403,
      'Requests from other web pages are not accepted. Call this API from your own server, or allow the page with --origin.',
    );
  }
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

export const isToken = (given: string, token: string): boolean => timingSafeEqual(digest(given), digest(token));

export const bearerOf = ({ headers }: IncomingMessage): string =>
  /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? '';

/** What lets a page of an allowed origin send its request and read the answer. */
export function corsHeaders({ headers }: IncomingMessage, origins: string[]): Record<string, string> {
  if (!headers.origin || !origins.includes(headers.origin)) return {};
  return {
    'access-control-allow-origin': headers.origin,
    'access-control-allow-methods': 'GET, POST',
    'access-control-allow-headers': headers['access-control-request-headers'] ?? 'authorization, content-type',
    'access-control-max-age': '600',
    vary: 'origin',
  };
}

/** Past the limit the rest is read and dropped, so that the client gets to hear the answer. */
export async function readBody(request: IncomingMessage, limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    if ((size += chunk.length) <= limit) chunks.push(chunk);
  }
  if (size > limit)
    throw new Refusal(413, `The request is larger than ${limit.toLocaleString('en-US')} bytes. Send less at a time.`);
  return Buffer.concat(chunks);
}
