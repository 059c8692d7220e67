import fs from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { auditRecords } from '@main/catalog/audit';
import { serverRecords, tenantRecords } from '@main/catalog/collections';
import { defineCollection } from '@main/catalog/records';
import { leftoverRecords } from '@main/fleet/placements/leftovers';
import { entryRecords } from '@main/jobs/journal';
import { cleanUpRecords, holdRecords, jobRecords } from '@main/jobs/records';
import { createService } from '@main/service';
import { fillCatalog } from '../../support/made-up-records';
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

describe('with a history', () => {
  const day = (number) => `2020-01-${String(number).padStart(2, '0')}T00:00:00.000Z`;
  const records = (collection) => other.context.catalog.records(collection);
  const event = (number, more = {}) => {
    const fixed = { who: 'ann', action: 'import', what: `Event ${number}`, outcome: 'done' };
    return { name: `${day(number)}-0`, at: day(number), ...fixed, ...more };
  };
  const job = (name, state, more = {}) => {
    const times = { startedAt: day(1), endedAt: day(2), heartbeatAt: day(1) };
    return { name, version: 1, kind: 'import', title: `Old ${name}`, state, owner: { run: name }, ...times, ...more };
  };

  /** Every page of a list, as the names on each. */
  async function pagesOf(call, field, input, nameOf = ({ name }) => name) {
    const pages = [];
    for (let cursor; pages.length === 0 || cursor;) {
      const page = await other.service.call(call, { ...input, cursor });
      pages.push(page[field].map(nameOf).join(' '));
      cursor = page.next;
    }
    return pages;
  }

  beforeAll(async () => {
    await records(auditRecords).putAll([
      event(1, { targets: ['Acme', 'acme-eu'], details: '=DROP DATABASE x', reason: 'Ticket Ärger' }),
      event(2, { targets: ['acme-eu'], outcome: 'failed' }),
      event(3, { targets: ['acme'], outcome: 'failed' }),
      event(4),
      event(20, { targets: ['acme'] }),
    ]);
    await records(jobRecords).putAll([
      job('a1', 'done'),
      job('a2', 'failed'),
      job('a3', 'done', { parent: 'a2' }),
      job('a4', 'done', { parent: 'a3' }),
      job('a5', 'rolled-back'),
      job('a6', 'done'),
      job('a7', 'running', { parent: 'a6' }),
      job('a8', 'done', { endedAt: day(20) }),
    ]);
    await records(entryRecords).putAll(['a1', 'a2', 'a5'].map((id) => ({ name: `${id}/result`, value: id })));
  });

  it('pages and filters the audit trail', async () => {
    const days = (filter) =>
      pagesOf('audit/list', 'events', { until: '2021-01-01', limit: 2, ...filter }, ({ what }) => what.slice(6));
    expect(await days({})).toEqual(['20 4', '3 2', '1']);
    expect(await days({ from: day(2), until: day(4) })).toEqual(['3 2']);
    expect(await days({ tenant: 'ACME' })).toEqual(['20 3', '1']);
    expect(await days({ tenant: 'acme', outcome: 'failed' })).toEqual(['3']);
    expect(await days({ outcome: 'failed', text: 'acme-EU' })).toEqual(['2']);
    for (const text of ['drop database', 'ärger']) expect(await days({ text })).toEqual(['1']);
    expect(await days({ text: 'targets' })).toEqual(['']);

    const total = async (filter) => (await other.service.call('audit/list', { ...filter, limit: 1 })).total;
    expect(await total({})).toBe((await records(auditRecords).list()).length);
    expect([await total({ text: 'acme', until: '2021-01-01' }), await total({ tenant: 'acme-eu' })]).toEqual([4, 2]);

    const file = path.join(other.folder, 'audit.csv');
    expect((await other.cli(['audit', '--tenant', 'acme-eu', '--csv', file])).json.events).toBe(2);
    expect(fs.readFileSync(file, 'utf8').split('\r\n')).toEqual([
      '\uFEFFat,who,action,what,outcome,job,error,targets,details,reason',
      `${day(2)},ann,import,Event 2,failed,,,acme-eu,,`,
      `${day(1)},ann,import,Event 1,done,,,"Acme, acme-eu",'=DROP DATABASE x,Ticket Ärger`,
      '',
    ]);
  });

  it('pages and filters jobs, tenants and targets, and sums them up', async () => {
    const ids = (filter) => pagesOf('jobs/list', 'jobs', { text: 'old a', limit: 3, ...filter }, ({ id }) => id);
    expect(await ids({})).toEqual(['a8 a7 a6', 'a5 a4 a3', 'a2 a1']);
    expect([await ids({ state: 'stopped' }), await ids({ state: 'running' })]).toEqual([['a7 a2'], ['']]);

    const model = await records(tenantRecords).get('first-harbour');
    const subscription = { ...model.subscription, expiresAt: day(1) };
    const made = ['Zeta', 'zeta2', 'zeta3'].map((name) => ({ ...model, name, database: `gone-${name}`, subscription }));
    await records(tenantRecords).putAll(made);
    const names = (filter) => pagesOf('tenants/list', 'tenants', { limit: 2, ...filter });
    expect(await names({ text: 'ZETA missing' })).toEqual(['Zeta zeta2', 'zeta3']);
    expect(await names({ text: 'online' })).toEqual([heddle.name('acme')]);
    expect((await names({})).join(' ')).toBe((await tenantsOf(other)).join(' '));

    const targets = (input) => other.service.call('targets/list', input);
    expect(await targets({ text: 'ETA', limit: 1 })).toMatchObject({ targets: [{ name: 'Zeta' }], more: true });
    expect((await targets({ name: 'first' })).targets).toMatchObject([{ kind: 'shard-set' }]);
    expect((await targets({ text: heddle.suffix })).targets).toContainEqual(
      expect.objectContaining({ name: heddle.name('catalog'), kind: 'database' }),
    );
    expect((await targets({ name: heddle.name('acme') })).targets).toMatchObject([{ kind: 'tenant' }]);

    const overview = await other.service.call('overview/show', { limit: 1 });
    expect(overview).toMatchObject({ tenants: 5, shardSets: 1, shards: 5, databases: 11, ending: [{ name: 'Zeta' }] });
    expect(overview.totals).toEqual({ ending: 3, unhealthy: 10 });
    await records(tenantRecords).remove(...made.map(({ name }) => name));
  });

  it('prunes only what is finished and in a verified file, wherever it stops, and a restore brings it back', async () => {
    const exportTo = path.join(other.folder, 'pruned.json');
    const history = async () => ({
      jobs: (await records(jobRecords).list({ prefix: 'a' })).map(({ name }) => name).join(' '),
      entries: (await records(entryRecords).list({ prefix: 'a' })).map(({ value }) => value).join(' '),
      events: (await other.service.call('audit/list', { tenant: 'acme' })).events.map(({ what }) => what),
    });
    const before = await history();
    const input = { before: day(10), exportTo };
    const prunable = async () => (await other.service.previewJob('catalog-prune', input)).details.jobs;
    expect(await prunable()).toBe(2);
    const rejects = { name: 'rejects', kind: 'rejects', job: 'a5', file: '/elsewhere/rejects.csv', host: 'elsewhere' };
    for (const [collection, record] of [
      [cleanUpRecords, { name: 'a5' }],
      [holdRecords, { name: 'a5' }],
      [leftoverRecords, rejects],
    ]) {
      await records(collection).put(record);
      expect(await prunable()).toBe(1);
      await records(collection).remove(record.name);
    }
    await records(jobRecords).put(job('a9', 'done', { kind: 'tenant-drop' }));
    expect(await prunable()).toBe(2);
    await records(jobRecords).remove('a9');
    other.file('home/jobs/a1/rejects.csv', 'row');

    const stopAfter = (id) => failAfterStep((step) => step === id);
    const { job: id } = await other.service.runJob('catalog-prune', input, stopAfter('export'));
    const written = fs.readFileSync(exportTo, 'utf8');
    fs.writeFileSync(exportTo, written.replace('Event 3', 'Event 9'));
    expect((await other.service.resumeJob(id)).error.code).toBe('export-differs');
    expect(await history()).toEqual(before);
    fs.writeFileSync(exportTo, written);
    expect((await other.service.resumeJob(id, stopAfter('remove'))).state).toBe('failed');
    const { result } = await other.service.resumeJob(id);
    expect(result).toMatchObject({ jobs: 2, events: 4 });
    expect(await history()).toEqual({ jobs: 'a2 a3 a4 a6 a7 a8', entries: 'a2', events: ['Event 20'] });
    expect(fs.readFileSync(path.join(result.folders, 'a1/rejects.csv'), 'utf8')).toBe('row');
    expect(fs.existsSync(path.join(other.home, 'jobs/a1'))).toBe(false);

    await expect(other.service.previewJob('catalog-prune', input)).rejects.toMatchObject({ code: 'file-exists' });
    await other.run('catalog-restore', { file: exportTo });
    expect(await history()).toEqual(before);
    const again = await other.cli([
      'catalog',
      'prune',
      '--older-than',
      '30d',
      '--export-to',
      'again.json',
      '--dry-run',
    ]);
    expect(again.json.confirmation.loses).toContain('leave the catalog');
  });
});

it('reads no more of a large catalog than of a small one for a first page or for one tenant', async () => {
  const { catalog } = heddle.context;
  const [name, limit] = [heddle.name('acme'), 5];
  const asked = [
    ['tenants/list', { limit }],
    ['jobs/list', { limit }],
    ['jobs/list', { limit, state: 'done' }],
    ['audit/list', { limit }],
    ['audit/page', { limit, outcome: 'done', text: 'orders' }],
    ['audit/list', { tenant: name }],
    ['targets/list', { limit }],
    ['targets/list', { name }],
    ['tenants/show', { name }],
    ['targets/show', { target: name.toUpperCase() }],
    ['tenants/names', { name: 'newcomer' }],
  ];
  /** The server's own count of what each call reads from the catalog's store. */
  async function storeHits() {
    const database = await catalog.database();
    const hitsOf = ({ dbHits, children }) => children.reduce((sum, child) => sum + hitsOf(child), dbHits);
    const hits = [];
    database.read = async (cypher, parameters) => {
      const { records, summary } = await database.session('READ', (session) =>
        session.run(`PROFILE ${cypher}`, parameters),
      );
      hits[hits.length - 1] += hitsOf(summary.profile);
      return records.map((record) => record.toObject());
    };
    const profiling = vi.spyOn(catalog, 'database').mockResolvedValue(database);
    for (const [call, input] of asked) {
      hits.push(0);
      await heddle.service.call(call, input);
    }
    profiling.mockRestore();
    return hits;
  }
  const model = await catalog.records(tenantRecords).get(name);
  await fillCatalog(heddle.context, model, { tenants: 10, jobs: 10, events: 10 });
  const few = await storeHits();
  await catalog.records(tenantRecords).removeAll({ prefix: 'customer' });
  await fillCatalog(heddle.context, model, { tenants: 1000, jobs: 1000, events: 1000 });
  const many = await storeHits();
  expect(Math.min(...few)).toBeGreaterThan(0);
  expect(asked.filter((_, index) => many[index] > 2 * few[index])).toEqual([]);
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
