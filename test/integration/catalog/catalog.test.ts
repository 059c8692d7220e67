import fs from 'node:fs';
import path from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { serverRecords, tenantRecords } from '@main/catalog/collections';
import { defineCollection } from '@main/catalog/records';
import { createService } from '@main/service';
import { failAfterStep, TestHome, useTestHome } from '../../support/test-home';

const heddle = useTestHome();
const other = new TestHome();
afterAll(() => other.close());

const fixture = (name) => path.join(import.meta.dirname, '../../fixtures/formats', name);
const tenantsOf = async (home) => (await home.service.call('tenants/list', {})).tenants.map(({ name }) => name);

it('lets only one of two operators create a tenant', async () => {
  const second = createService({ home: heddle.home });
  const input = { name: heddle.name('acme'), plan: 'bronze' };
  const outcomes = await Promise.allSettled(
    [heddle.service, second].map((service) => service.runJob('tenant-create', input)),
  );
  await second.close();
  expect(outcomes.map((outcome) => outcome.value?.state ?? 'refused').sort()).toEqual(['done', 'refused']);
});

it('restores an export into an empty catalog, and asks before it replaces a record', async () => {
  const [name, file] = [heddle.name('acme'), path.join(heddle.folder, 'catalog.json')];
  expect(await heddle.service.call('catalog/export', { file })).toMatchObject({ tenants: 1 });
  expect((await other.service.previewJob('catalog-restore', { file })).confirmation).toBeUndefined();
  await other.run('catalog-restore', { file });
  expect(await other.service.call('tenants/show', { name })).toEqual(
    await heddle.service.call('tenants/show', { name }),
  );

  await other.context.catalog.records(tenantRecords).update(name, (tenant) => ({ ...tenant, plan: 'gold' }));
  expect(await other.cli(['catalog', 'restore', file])).toMatchObject({
    status: 2,
    json: { error: { code: 'confirmation-needed' } },
  });
  const { json } = await other.cli(['catalog', 'restore', file, '--yes']);
  expect((await other.service.call('tenants/show', { name })).plan).toBe('bronze');
  expect(JSON.parse(fs.readFileSync(json.replaced, 'utf8')).records[`Tenant/${name}`].plan).toBe('gold');
});

it('refuses a restore while a job has stopped half-way', async () => {
  const input = { name: heddle.name('half'), plan: 'bronze' };
  const { job } = await heddle.service.runJob(
    'tenant-create',
    input,
    failAfterStep(() => true),
  );
  const restoring = heddle.service.runJob('catalog-restore', { file: path.join(heddle.folder, 'catalog.json') });
  await expect(restoring).rejects.toThrow(`unfinished job ${job}`);
});

it("refuses to give another address to a server that the catalog's other operators use", async () => {
  await heddle.context.catalog.records(serverRecords).put({ name: 'prod', uri: 'neo4j://127.0.0.1:1' });
  const adding = heddle.service.call('servers/add', { name: 'prod', uri: 'neo4j://127.0.0.1:2', test: false });
  await expect(adding).rejects.toMatchObject({ code: 'server-exists' });
});

it('opens the catalog, the job records and the settings of format version 1', async () => {
  await other.run('catalog-restore', { file: fixture('catalog-1.json') });
  expect(await tenantsOf(other)).toContain('first-harbour');
  expect(await other.service.call('shards/locate', { name: 'first', key: '2025-02-01' })).toMatchObject({
    shard: 'm202502',
    copies: ['m202501'],
  });
  const imported = (await other.service.call('jobs/list', {})).jobs.find(({ kind }) => kind === 'import');
  expect((await other.service.resumeJob(imported.id)).result.sources.parcels.written).toBe(6000);

  const service = createService({
    home: path.dirname(other.file('old/settings.json', fs.readFileSync(fixture('settings-1.json')))),
  });
  expect((await service.call('servers/list', {})).servers[1]).toMatchObject({ name: 'prod', readOnly: true });
  await service.close();
});

it('files the records of a version 1 catalog under their keys, also when two processes open it at once', async () => {
  const catalog = await other.context.catalog.database();
  const filing = () => catalog.read('MATCH (n) RETURN n.id, n.of, n.keys, n.text, size(labels(n)) ORDER BY n.id');
  const before = await filing();
  expect(await other.context.catalog.records(tenantRecords).findBy('database', ['local/first-harbour'])).toHaveLength(
    1,
  );
  // The tenants' keys stay, as after an upgrade that was cut short.
  await catalog.write(`MATCH (n) WHERE NOT n.id =~ '~?Tenant[./].*' REMOVE n.keys, n.text, n:_HeddleRecordAuditEvent
    WITH n WHERE n.of IS NOT NULL DELETE n`);
  await catalog.write(`MATCH (header {id: 'Catalog/header'}) SET header.document = '{"name":"header","version":1}'`);
  expect(await filing()).not.toEqual(before);

  const services = [createService({ home: other.home }), createService({ home: other.home })];
  await Promise.all(services.map((service) => service.context.catalog.location().finally(() => service.close())));
  expect(await filing()).toEqual(before);
  const [{ document }] = await catalog.read(`MATCH (header {id: 'Catalog/header'}) RETURN header.document AS document`);
  expect(JSON.parse(document).version).toBe(2);
});

it('passes unknown kinds through a file, only adds claims, and restores no lock and no fence', async () => {
  const records = (kind) => other.context.catalog.records(defineCollection(kind));
  const [made, file] = [(name, more = {}) => ({ name, ...more }), path.join(other.folder, 'kinds.json')];
  const kinds = ['Novel', 'Claim', 'Fence', 'JobLock'];
  for (const kind of kinds) await records(kind).putAll([made('~gone'), made('~changed', { was: '"}, ' })]);
  await other.service.call('catalog/export', { file });
  expect(Object.keys(JSON.parse(fs.readFileSync(file, 'utf8')).records).filter((id) => id[0] === '~')).toEqual([]);
  for (const kind of kinds) {
    await records(kind).remove('~gone');
    await records(kind).put(made('~changed'));
  }
  await other.run('catalog-restore', { file });
  expect(await Promise.all(kinds.map((kind) => records(kind).list({ prefix: '~' })))).toEqual([
    [made('~changed', { was: '"}, ' }), made('~gone')],
    [made('~changed'), made('~gone')],
    [made('~changed')],
    [made('~changed')],
  ]);
  for (const kind of kinds) await records(kind).removeAll({ prefix: '~' });
});

it('refuses a newer export, home and catalog, and leaves them untouched', async () => {
  const newer = { code: 'newer-format' };
  const file = other.file('newer.json', { format: 'heddle-catalog', version: 2, records: {} });
  await expect(other.service.runJob('catalog-restore', { file })).rejects.toMatchObject(newer);

  const home = path.dirname(other.file('newer/settings.json', { version: 2 }));
  const ofNewerHome = createService({ home });
  await expect(ofNewerHome.call('local/start', {})).rejects.toMatchObject(newer);
  expect(fs.readdirSync(home)).toEqual(['settings.json']);

  const catalog = await other.context.catalog.database();
  await catalog.write(`MATCH (header {id: 'Catalog/header'}) SET header.document = '{"version": 99}'`);
  const ofNewerCatalog = createService({ home: other.home });
  await expect(ofNewerCatalog.call('tenants/list', {})).rejects.toMatchObject(newer);
  await Promise.all([ofNewerHome.close(), ofNewerCatalog.close()]);
});
