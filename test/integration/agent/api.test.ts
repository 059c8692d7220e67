import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import https from 'node:https';
import path from 'node:path';
import openapiTS, { astToString } from 'openapi-typescript';
import { Webhook } from 'standardwebhooks';
import ts from 'typescript';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ROUTES } from '@main/agent/http/routes';
import { packageRoot } from '@main/platform/installation';
import { hasProgram } from '../../../build/setup/tools.mjs';
import { skipUnless } from '../../support/skips';
import { eventually, startAgent, startReceiver, until } from '../../support/agent';
import { traces, tryAs } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const call = (name, input = {}) => heddle.service.call(name, input);
const [acme, beta] = [heddle.name('acme'), heddle.name('beta')];
const fields = { contact: 'ada@example.com', seats: 5 };
const signUp = (name, more = {}) => ({ name, plan: 'team', fields, ...more });
const tokens = {};
let [agent, twin, receiver, secret, login] = [];

beforeAll(async () => {
  await call('plans/save', {
    plan: {
      ...{ name: 'team', title: 'Team', price: 5, termDays: 30 },
      scripts: [{ name: 'Seats', cypher: 'CREATE (:Account {seats: $fields.seats, share: 10 / $fields.seats})' }],
      fields: { contact: { type: 'email', required: true }, seats: { type: 'integer', required: true } },
    },
  });
  for (const scope of ['read', 'onboard', 'operate', 'admin']) {
    tokens[scope] = (await call('tokens/create', { name: scope, scopes: [scope] })).token;
  }
  receiver = await startReceiver(() => (receiver.requests.length === 1 ? 500 : 200));
  ({ secret } = await call('webhooks/add', { name: 'crm', url: receiver.url, events: ['tenant.created'] }));
  [agent, twin] = await Promise.all([startAgent(heddle), startAgent(heddle, ['--max-upload', '1'])]);
});

afterAll(async () => {
  await Promise.all([agent?.stop(), twin?.stop()]);
  receiver.close();
});

function expectProblem(response, status, code) {
  expect(response.json).toMatchObject({ status, code, title: expect.any(String), detail: expect.any(String) });
  expect([response.status, response.headers.get('content-type')]).toEqual([
    status,
    expect.stringContaining('application/problem+json'),
  ]);
}

test('one key makes one tenant, on two agents at once, and a replay has no password', async () => {
  const send = (to, body = signUp(acme)) =>
    to.request(tokens.onboard, 'POST', '/v1/tenants', body, { 'idempotency-key': 'k1' });
  const answers = await Promise.all([agent, twin, agent, twin].map((to) => send(to)));
  expect(answers.map(({ status }) => status)).toEqual([201, 201, 201, 201]);
  const [first, ...none] = answers.filter(({ json }) => json.password);
  expect(none).toEqual([]);
  login = first.json;
  expect(await tryAs(heddle, login, 'MATCH (a:Account) RETURN a')).toBe('ok');
  expect(await (await heddle.database(acme)).read('MATCH (a:Account) RETURN a.seats AS seats')).toEqual([
    { seats: 5n },
  ]);

  const replay = await send(twin);
  expect(replay.json).toEqual({
    ...login,
    password: undefined,
    replayed: true,
    passwordPath: `/v1/tenants/${acme}/password`,
  });
  expectProblem(await send(agent, signUp(beta)), 422, 'idempotency-key-reused');
  expectProblem(await agent.request(tokens.onboard, 'POST', '/v1/tenants', signUp(acme)), 409, 'tenant-exists');
  login = (await agent.request(tokens.onboard, 'POST', replay.json.passwordPath)).json;
  expect(await tryAs(heddle, login, 'RETURN 1')).toBe('ok');
  const { events } = await call('audit/list', { tenant: acme });
  expect(events.every(({ who }) => who.startsWith('token onboard via '))).toBe(true);
});

test('a webhook is signed, and sent again after a failure', async () => {
  await until(() => receiver.requests.length >= 2);
  const [failed, again] = receiver.requests;
  expect(again.headers['webhook-id']).toBe(failed.headers['webhook-id']);
  expect(new Webhook(secret).verify(again.body, again.headers)).toMatchObject({
    type: 'tenant.created',
    data: { tenant: acme },
  });
  await eventually(async () => expect((await call('webhooks/list')).webhooks).toMatchObject([{ pending: 0 }]));
});

test("a sign-up that fails leaves nothing, and is not its neighbours' failure", async () => {
  const broken = heddle.name('broken');
  const bodies = [signUp(beta), signUp(broken, { fields: { ...fields, seats: 0 } }), signUp(acme)];
  const answers = await Promise.all(bodies.map((body) => agent.request(tokens.admin, 'POST', '/v1/tenants', body)));
  expect(answers.map(({ status, json }) => [status, json.code])).toEqual([
    [201, undefined],
    [500, 'script-failed'],
    [409, 'tenant-exists'],
  ]);
  expect(await traces(heddle, broken)).toEqual([]);
});

test('a bad request gets a problem document and changes nothing', async () => {
  const before = (await call('audit/list')).total;
  const post = (body, headers = {}) => agent.request(tokens.admin, 'POST', '/v1/tenants', body, headers);
  const name = heddle.name('never');
  expectProblem(await post('{"name":'), 400, 'invalid-request');
  expectProblem(await post([]), 400, 'invalid-input');
  expectProblem(
    await post(signUp(name, { route: heddle.file('route.json', { kind: 'hash', shards: 2 }) })),
    400,
    'invalid-input',
  );
  expectProblem(await post(signUp(name, { fields: { contact: 'ada' } })), 400, 'invalid-fields');
  expectProblem(await post(signUp(name, { plan: 'none' })), 400, 'plan-not-found');
  expectProblem(await post(signUp('...')), 400, 'invalid-name');
  expectProblem(await post('name=a', { 'content-type': 'text/plain' }), 415, 'unsupported-media-type');
  expectProblem(await post(signUp('x'.repeat(2 ** 20))), 413, 'too-large');
  expectProblem(await agent.request(tokens.read, 'GET', '/v1/tenants?limit=5000'), 400, 'invalid-input');
  expectProblem(await agent.request(tokens.read, 'GET', '/v1/tenants/%E0%A4%A'), 400, 'invalid-request');
  expectProblem(await agent.request(tokens.read, 'GET', `/v1/tenants/${name}`), 404, 'tenant-not-found');
  expectProblem(await agent.request(tokens.read, 'GET', '/v1/nothing'), 404, 'not-found');
  expectProblem(await agent.request(tokens.admin, 'DELETE', `/v1/tenants/${acme}?confirm=yes`), 400, 'not-confirmed');
  expect((await call('audit/list')).total).toBe(before);
});

test('every operation needs a token with its scope', async () => {
  for (const { method, path, scopes } of ROUTES) {
    const at = path.replace(/\{\w+\}/, acme);
    expectProblem(await agent.request(undefined, method, at), 401, 'unauthorized');
    if (!scopes.includes('read')) expectProblem(await agent.request(tokens.read, method, at), 403, 'forbidden');
  }
  expectProblem(await agent.request(undefined, 'GET', '/metrics'), 401, 'unauthorized');
  expectProblem(await agent.request(tokens.onboard, 'GET', '/v1/tenants'), 403, 'forbidden');
  expectProblem(await agent.request(tokens.onboard, 'POST', `/v1/tenants/${beta}/password`), 403, 'forbidden');
  expect((await agent.request(undefined, 'GET', '/healthz')).status).toBe(200);
});

test('a bound token reaches its tenant alone, until it is revoked, and no restore brings it back', async () => {
  const { json } = await heddle.cli(['token', 'create', 'own', '--scope', 'read', 'operate', '--tenant', acme]);
  const get = (at) => twin.request(json.token, 'GET', at);
  expect((await get('/v1/tenants')).json.tenants.map(({ name }) => name)).toEqual([acme]);
  expect((await get(`/v1/tenants/${acme}`)).json.fields).toEqual(fields);
  expect((await get(`/v1/jobs/${login.job}`)).json.state).toBe('done');
  for (const at of [`/v1/tenants/${beta}`, '/v1/jobs', '/v1/plans']) expectProblem(await get(at), 403, 'forbidden');
  expectProblem(await get(`/v1/jobs/${(await call('tenants/show', { name: beta })).job}`), 404, 'job-not-found');
  expectProblem(await twin.request(json.token, 'POST', `/v1/tenants/${acme}/renew`), 403, 'forbidden');

  const file = heddle.file('catalog.json', '');
  await call('catalog/export', { file });
  for (const kept of [json.token, secret, login.password]) expect(fs.readFileSync(file, 'utf8')).not.toContain(kept);
  await call('tokens/revoke', { name: 'own' });
  await call('webhooks/remove', { name: 'crm' });
  expectProblem(await get('/v1/tenants'), 401, 'unauthorized');
  await heddle.run('catalog-restore', { file });
  expectProblem(await get('/v1/tenants'), 401, 'unauthorized');
  expect((await call('webhooks/list')).webhooks).toMatchObject([{ name: 'crm' }]);
});

test('a repeated renewal renews once', async () => {
  const renew = () =>
    agent.request(tokens.operate, 'POST', `/v1/tenants/${beta}/renew`, {}, { 'idempotency-key': 'invoice 7' });
  const { subscription } = await call('tenants/show', { name: beta });
  const ends = (await Promise.all([renew(), renew()])).map(
    ({ json }) => Date.parse(json.expiresAt) - Date.parse(subscription.expiresAt),
  );
  expect(ends).toEqual([30 * 86_400_000, 30 * 86_400_000]);
});

function upload(source, text = 'id\n1\nx\n') {
  const form = new FormData();
  const nodes = { person: { source: 'people', label: 'Person', key: { id: { column: 'id', type: 'integer' } } } };
  form.set('mapping', JSON.stringify({ sources: { people: source }, nodes }));
  form.append('files', new Blob([text]), 'people.csv');
  return form;
}

test('an upload is imported and followed by events, and can name nothing but its own files', async () => {
  const at = `/v1/tenants/${acme}/imports`;
  const started = await agent.request(tokens.operate, 'POST', at, upload({ file: 'people.csv', header: true }), {
    prefer: 'respond-async',
  });
  expect(started.status).toBe(202);
  const { text } = await twin.request(tokens.read, 'GET', `/v1/jobs/${started.json.job}/events`);
  expect(text).toContain('event: step');
  expect(JSON.parse(text.split('event: end\ndata: ')[1]).result.sources.people).toMatchObject({
    written: 1,
    rejected: 1,
  });
  expect(
    (await agent.request(tokens.operate, 'GET', `/v1/jobs/${started.json.job}/rejects`)).json.sources[0].rows,
  ).toMatchObject([{ line: 3 }]);

  const [elsewhere, onDisk] = [await startReceiver(), heddle.file('own.csv', 'id\n2\n')];
  for (const source of [
    { file: onDisk },
    { file: '../people.csv' },
    { file: '*.csv' },
    { file: ['people.csv', `${elsewhere.url}/a.csv`] },
    { file: 'people.csv', headerFile: onDisk },
    { sql: { url: `sqlite:${onDisk}`, table: 'people' } },
  ]) {
    expectProblem(await agent.request(tokens.operate, 'POST', at, upload(source)), 400, 'source-not-allowed');
  }
  elsewhere.close();
  expect(elsewhere.requests).toEqual([]);
  expectProblem(
    await twin.request(tokens.operate, 'POST', at, upload({ file: 'people.csv' }, '1\n'.repeat(2 ** 19))),
    413,
    'too-large',
  );
  await eventually(() => expect(fs.readdirSync(path.join(heddle.home, 'uploads'))).toEqual([]));
});

test('a client that is generated from the OpenAPI document compiles and works', async () => {
  const { json: document } = await agent.request(undefined, 'GET', '/openapi.json');
  const folder = path.join(packageRoot(), '.cache', heddle.name('client'));
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, 'api.ts'), astToString(await openapiTS(document)));
  const file = path.join(folder, 'use.ts');
  fs.writeFileSync(
    file,
    `import createClient from 'openapi-fetch';
     import type { paths } from './api';
     export async function use(baseUrl: string, token: string, name: string) {
       const api = createClient<paths>({ baseUrl, headers: { authorization: 'Bearer ' + token } });
       const params = { path: { name } };
       const page = await api.GET('/v1/tenants', { params: { query: { limit: 1 } } });
       const rest = await api.GET('/v1/tenants', { params: { query: { cursor: page.data?.next } } });
       const changed = await api.PATCH('/v1/tenants/{name}', { params, body: { fields: { seats: 9 } } });
       const taken = await api.POST('/v1/tenants', { body: { name, plan: 'bronze' } });
       // @ts-expect-error A tenant needs a plan.
       const refused = await api.POST('/v1/tenants', { body: { name } });
       const unbound = await api.POST('/v1/tenants/{name}/graphql', { params, body: { query: '{ __typename }' } });
       const dropped = await api.DELETE('/v1/tenants/{name}', { params: { ...params, query: { confirm: name } } });
       return [rest.data?.tenants[0].name, changed.data?.fields.seats, taken.error?.code, refused.error?.status, unbound.error?.status, dropped.response.status];
     }`,
  );
  try {
    const options = {
      strict: true,
      skipLibCheck: true,
      types: [],
      lib: ['lib.es2022.d.ts', 'lib.dom.d.ts'],
      module: ts.ModuleKind.Preserve,
    };
    const program = ts.createProgram([file], options);
    expect(program.getSemanticDiagnostics(program.getSourceFile(file)).map(({ messageText }) => messageText)).toEqual(
      [],
    );
    expect(await (await import(file)).use(agent.url, tokens.admin, beta)).toEqual([
      beta,
      9,
      'tenant-exists',
      400,
      403,
      200,
    ]);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
});

test('a key outlives the crash of its agent, and the other finishes the tenant', async () => {
  const name = heddle.name('crash');
  const hook = new URL('../../support/die-before-sending.mjs', import.meta.url);
  const doomed = await startAgent(heddle, [], {
    env: { NODE_OPTIONS: `--import=${hook}`, DIE_BEFORE: 'CREATE ROLE $role', DIE_AT: '1' },
  });
  const send = (to) => to.request(tokens.onboard, 'POST', '/v1/tenants', signUp(name), { 'idempotency-key': 'k2' });
  await expect(send(doomed)).rejects.toThrow();
  const replay = await until(async () => {
    const answer = await send(twin);
    return answer.json.code !== 'request-in-progress' && answer;
  });
  expect([replay.status, replay.json.replayed, replay.json.name]).toEqual([201, true, name]);
  expect((await call('tenants/show', { name })).state).toBe('active');
});

test('an invite is refused once it is withdrawn or has expired', async () => {
  const [withdrawn, brief] = [
    await call('invites/create', { plan: 'team' }),
    await call('invites/create', { plan: 'team', expiresIn: '1s' }),
  ];
  expect((await agent.request(undefined, 'GET', withdrawn.path)).status).toBe(200);
  await call('invites/revoke', { id: withdrawn.id });
  await until(async () => (await call('invites/list')).invites.some(({ state }) => state === 'expired'));
  for (const [at, status] of [
    [withdrawn.path, 410],
    [brief.path, 410],
    ['/invite/guess', 404],
  ]) {
    const body = new URLSearchParams({ name: heddle.name('late'), contact: fields.contact, seats: '1' });
    expect((await fetch(agent.url + at, { method: 'POST', body })).status).toBe(status);
  }
});

test('an invite that is sent twice at once makes one tenant', async () => {
  const invite = await call('invites/create', { plan: 'team' });
  const send = (to, stem) =>
    fetch(to.url + invite.path, {
      method: 'POST',
      body: new URLSearchParams({ name: heddle.name(stem), contact: fields.contact, seats: '1' }),
    });
  const answers = await Promise.all([send(agent, 'guesta'), send(twin, 'guestb')]);
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 410]);
  expect((await call('tenants/list', { text: 'guest' })).tenants).toHaveLength(1);
  expect(agent.output.stderr).not.toContain(invite.path);
});

test(
  'it serves TLS, and refuses what is over a rate',
  skipUnless(hasProgram('openssl'), 'openssl makes the certificate'),
  async () => {
    const [cert, key] = [heddle.file('cert.pem', ''), heddle.file('key.pem', '')];
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=agent -addext subjectAltName=IP:127.0.0.1';
    execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
    const secure = await startAgent(heddle, ['--tls-cert', cert, '--tls-key', key, '--rate-limit', '1']);
    const options = { ca: fs.readFileSync(cert), headers: { authorization: `Bearer ${tokens.read}` } };
    const get = () =>
      new Promise((answered, failed) =>
        https.get(`${secure.url}/v1/plans`, options, (got) => answered(got.resume())).on('error', failed),
      );
    try {
      expect((await get()).statusCode).toBe(200);
      // The minute may end between two requests.
      const refused = await until(() => get().then((got) => got.statusCode === 429 && got));
      expect(Number(refused.headers['retry-after'])).toBeGreaterThan(0);
    } finally {
      await secure.stop();
    }
  },
);

test('the log is JSON lines without secrets, and plain HTTP stays on loopback', async () => {
  const { status, stderr } = await agent.stop();
  expect(status).toBe(0);
  expect(
    stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).event)
      .at(-1),
  ).toBe('agent-stopped');
  for (const kept of [...Object.values(tokens), secret, login.password]) expect(stderr).not.toContain(kept);
  expect(await heddle.cli(['agent', '--listen', 'agent.invalid:0'])).toMatchObject({
    status: 2,
    json: { error: { code: 'tls-needed' } },
  });
});
