import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { vi } from 'vitest';

/** Waits until `check` stops throwing, or with `until`, gives something. The limit only ends a wait that would never be over. */
export const eventually = (check) => vi.waitFor(check, { timeout: 240_000, interval: 150 });
export const until = (find) => vi.waitUntil(find, { timeout: 240_000, interval: 150 });

/** The built CLI's agent on a test home. */
export async function startAgent(heddle, flags = [], options = {}) {
  const { child, output, finished } = heddle.spawnCli(
    ['agent', '--listen', '127.0.0.1:0', '--json', ...flags],
    options,
  );
  while (!output.stdout.includes('\n')) {
    if (child.exitCode !== null) throw new Error(`The agent ended: ${output.stderr}`);
    await sleep(50);
  }
  const { url, name } = JSON.parse(output.stdout);
  return {
    url,
    name,
    child,
    output,
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return finished;
    },
    async request(token, method, path, body = undefined, headers = {}) {
      const isJson = body !== undefined && !(body instanceof FormData);
      const response = await fetch(url + path, {
        method,
        headers: {
          ...(token && { authorization: `Bearer ${token}` }),
          ...(isJson && { 'content-type': 'application/json' }),
          ...headers,
        },
        body: isJson && typeof body !== 'string' ? JSON.stringify(body) : body,
      });
      const text = await response.text();
      const json = response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : undefined;
      return { status: response.status, headers: response.headers, text, json };
    },
  };
}

/** A server on loopback that keeps what it is sent. `status` decides each answer. */
export async function startReceiver(status = (_request) => 200) {
  const requests = [];
  const server = http.createServer(async (request, response) => {
    const got = { headers: request.headers, body: Buffer.concat(await request.toArray()).toString() };
    requests.push(got);
    response.writeHead(status(got)).end();
  });
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    close: () => server.close().closeAllConnections(),
  };
}
