// The client's rules, against an agent on loopback and a driver that only keeps a log. integration/client has the real ones.
import http from 'node:http';
import { Neo4jError } from 'neo4j-driver';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { openFleet } from '@main/client';
import { RoutedFleet } from '@main/client/fleet';

const addressAt = (shard, changing = false) => ({
  ...{ name: 'shop', version: `at ${shard}`, changing, uri: 'bolt://one', database: 'shop' },
  route: { version: 1, kind: 'list', shards: { [shard]: ['7'] } },
  keyType: 'integer',
  shards: [{ name: shard, uri: 'bolt://one', database: shard }],
});
const target = { target: 'shop', key: '007' };
const failure = (code) => new Neo4jError('Refused.', code, '50N42', '');
let [agent, server, fleet, committed, commits, now] = [];

function open(retryMs = 60_000) {
  const session = ({ database }) => ({
    beginTransaction: async () => ({
      commit: async () => {
        if (commits.length > 0) throw commits.shift();
        committed.push(database);
      },
    }),
    close: async () => undefined,
  });
  const url = `http://127.0.0.1:${server.address().port}`;
  return new RoutedFleet({ url, token: 'secret' }, () => ({ session, close: async () => undefined }), retryMs);
}

beforeEach(async () => {
  [agent, committed, commits, now] = [{ status: 200, body: addressAt('old'), asked: 0 }, [], [], 0];
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  server = http.createServer(async (request, response) => {
    const { status, body, held } = agent;
    agent.asked++;
    await held;
    if (status) response.writeHead(status).end(JSON.stringify(body));
    else request.socket.destroy();
  });
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  fleet = open();
});

afterEach(() => {
  vi.restoreAllMocks();
  server.close().closeAllConnections();
});

const write = (work = () => undefined) => fleet.write(target, work);

test('an address is trusted for two seconds', async () => {
  await Promise.all([write(), write()]);
  await write();
  expect(agent.asked).toBe(1);
  [agent.body, now] = [addressAt('new'), 2000];
  await write();
  expect(committed).toEqual(['old', 'old', 'old', 'new']);
});

test.each([
  ['is changing', true, 0],
  ['grows old meanwhile', false, 2000],
])('a write by a route that %s is rolled back if that was replaced', async (_, changing, takesMs) => {
  agent.body = addressAt('old', changing);
  const work = vi.fn(() => void ([agent.body, now] = [addressAt('new'), takesMs]));
  await write(work);
  expect([committed, work.mock.calls.length]).toEqual([['new'], 2]);
});

test('writes share a request, but none that was sent before they began', async () => {
  agent.body = addressAt('old', true);
  await write();
  let answer;
  Object.assign(agent, { asked: 0, held: new Promise((resolve) => (answer = resolve)) });
  const early = write();
  await vi.waitUntil(() => agent.asked === 1, { timeout: 60_000 });
  agent.body = addressAt('new');
  const work = vi.fn();
  const late = [write(work), write(work), write(work)];
  await vi.waitUntil(() => work.mock.calls.length === 3, { timeout: 60_000 });
  answer();
  await early;
  await Promise.all(late);
  expect(committed).toEqual(['old', 'old', 'new', 'new', 'new']);
  // One for the early write, one for the three, and at most one for each retry.
  expect(agent.asked).toBeLessThanOrEqual(5);
});

test('work that fails on the old shard runs again on the new one', async () => {
  agent.body = addressAt('old', true);
  const work = vi.fn().mockImplementationOnce(() => {
    agent.body = addressAt('new');
    throw new Error('No such order');
  });
  await fleet.read(target, work);
  expect(committed).toEqual(['new']);
  await expect(write(() => Promise.reject(new Error('Its own')))).rejects.toThrow('Its own');
});

test.each([0, 502, 503])(
  'an agent that gives %i is down: work goes on, and it is asked again later',
  async (status) => {
    await write();
    Object.assign(agent, { status, body: {} });
    now = 5000;
    await write();
    const { asked } = agent;
    await write();
    expect(agent.asked).toBe(asked);
    Object.assign(agent, { status: 200, body: addressAt('new') });
    now = 60_000;
    await write();
    expect(committed).toEqual(['old', 'old', 'old', 'new']);
  },
);

test('a changing route takes no write without the agent, and is still read', async () => {
  [fleet, agent.body] = [open(0), addressAt('old', true)];
  await expect(write(() => void (agent.status = 0))).rejects.toMatchObject({ code: 'route-unconfirmed' });
  expect(committed).toEqual([]);
  expect(await fleet.read(target, () => 'rows')).toBe('rows');
});

test.each([
  [429, 'rate-limited', 'route-unconfirmed'],
  [401, 'unauthorized', 'unauthorized'],
])('an agent that gives %i is not down, so an old route takes no write', async (status, code, thrown) => {
  fleet = open(0);
  const work = () => {
    Object.assign(agent, { status, body: { code, detail: 'No.' } });
    now = 2000;
  };
  await expect(write(work)).rejects.toMatchObject({ code: thrown });
  expect(committed).toEqual([]);
});

test.each([
  'Neo.ClientError.Security.Forbidden',
  'Neo.ClientError.General.ForbiddenOnReadOnlyDatabase',
  'Neo.ClientError.General.WriteOnReadOnlyAccessDatabase',
  'Neo.ClientError.Transaction.Terminated',
  'Neo.ClientError.Database.DatabaseNotFound',
  'Neo.TransientError.General.DatabaseUnavailable',
  'Neo.ClientError.Security.Unauthorized',
  'ServiceUnavailable',
])('after %s the route is read anew', async (code) => {
  await write(
    vi.fn().mockImplementationOnce(() => {
      agent.body = addressAt('new');
      throw failure(code);
    }),
  );
  expect(committed).toEqual(['new']);
});

test('retries end, and a wrong statement has none', async () => {
  const failing = (code) =>
    vi.fn(() => {
      now += 25_000;
      throw failure(code);
    });
  for (const [code, runs] of [
    ['Neo.ClientError.Security.Forbidden', 4],
    ['Neo.ClientError.Statement.SyntaxError', 1],
  ]) {
    const work = failing(code);
    await expect(write(work)).rejects.toMatchObject({ code });
    expect(work).toHaveBeenCalledTimes(runs);
  }
});

test.each(['ServiceUnavailable', 'SessionExpired', 'Neo.TransientError.General.DatabaseUnavailable'])(
  'a commit that ends in %s is not repeated, although the route has changed',
  async (code) => {
    commits.push(failure(code));
    const work = vi.fn(() => void (agent.body = addressAt('new')));
    await expect(write(work)).rejects.toMatchObject({ code: 'commit-unknown', cause: { code } });
    expect(work).toHaveBeenCalledTimes(1);
  },
);

test('a commit that the server refused is repeated', async () => {
  commits.push(failure('Neo.ClientError.Transaction.Terminated'));
  await write();
  expect(committed).toEqual(['old']);
});

test('bad input is named', async () => {
  await expect(fleet.write({ target: 'shop', key: 8 }, vi.fn())).rejects.toMatchObject({ code: 'no-shard' });
  await expect(fleet.write({ target: 'shop' }, vi.fn())).rejects.toMatchObject({ code: 'invalid-input' });
  await expect(openFleet({ url: 'agent:7480', token: 't', login: {} })).rejects.toThrow("the agent's url");
  await fleet.close();
  await expect(write()).rejects.toMatchObject({ code: 'fleet-closed' });
});
