import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { eventually, startAgent, until } from '../../support/agent';
import { newKey } from '../../support/age';
import { needsS3, startS3 } from '../../support/sources/servers';
import { administer } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const name = heddle.name('acme');
const call = (...args) => heddle.service.call(...args);
const statusOf = async () => (await call('backups/status', { name })).status;
const backup = { store: 'bucket', every: 'P1D', keep: { daily: 7, weekly: 4 }, continuous: 'PT1S', drill: 'P1W' };
const plan = { name: 'kept', title: 'Kept', price: 0, termDays: 9, scripts: [], backup };

test('a policy survives plan save and the fleet file', async () => {
  expect((await heddle.cli(['plan', 'save', heddle.file('plan.json', plan)])).status).toBe(0);
  const file = path.join(heddle.folder, 'fleet.yaml');
  await call('fleet/export', { file });
  await call('plans/save', { plan: { ...plan, backup: undefined }, replace: true });
  expect((await heddle.run('fleet-apply', { file })).changes).toHaveLength(1);
  expect((await call('plans/show', { name: 'kept' })).backup).toEqual(backup);
});

test(
  'two agents follow a policy into S3, each thing once, and the API presents it',
  await needsS3(),
  async ({ onTestFinished }) => {
    const [s3, key] = [await startS3(), await newKey()];
    for (const [variable, value] of Object.entries(s3.env)) vi.stubEnv(variable, value);
    await call('stores/add', { name: 'bucket', url: 's3://drops/backups/', recipients: [key.recipient] });
    await heddle.run('tenant-create', { name, plan: 'kept' });
    const env = { HEDDLE_AGE_IDENTITY_FILE: heddle.file('key.txt', key.identity) };
    const agents = await Promise.all([startAgent(heddle), startAgent(heddle, [], { env })]);
    onTestFinished(() => Promise.all(agents.map((agent) => agent.stop())).then(s3.stop));

    const first = await until(async () => (await statusOf())?.lastDrill && statusOf());
    expect(first.lastDrill.restored).toBe(true);
    await (await heddle.database(name)).run('CREATE (:Order)-[:OF]->(:Customer)');
    const written = new Date().toISOString();
    await until(async () => (await statusOf()).until > written);
    const kinds = (await call('jobs/list', {})).jobs
      .map(({ kind }) => kind)
      .filter((kind) => kind.startsWith('backup'));
    expect(kinds.sort()).toEqual(['backup-catalog', 'backup-drill', 'backup-run']);

    const { token } = await call('tokens/create', { name: 'operator', scopes: ['read', 'operate'] });
    const request = (method, end, body = undefined) =>
      agents[1].request(token, method, `/v1/tenants/${name}/backups${end}`, body);
    expect((await request('GET', '')).json.backups).toMatchObject([{ id: first.backup, drill: { restored: true } }]);
    await eventually(async () =>
      expect((await request('POST', '/drill', {})).json).toMatchObject({ restored: true, nodes: 2, relationships: 1 }),
    );
    expect((await request('POST', '/restore-in-place', {})).status).toBe(403);

    await administer(heddle, 'ALTER DATABASE $name REMOVE OPTION txLogEnrichment WAIT', { name });
    await until(async () => (await statusOf()).backup !== first.backup);
    expect(await statusOf()).toMatchObject({ gapAt: expect.any(String), isOpen: true });
    await call('plans/save', { plan: { ...plan, backup: undefined }, replace: true });
    await heddle.run('tenant-drop', { name }, { waitSeconds: 60 });
    expect((await call('backups/list', { name })).backups).toHaveLength(2);
  },
);
