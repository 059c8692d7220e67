import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, test } from 'vitest';
import { PAGE_TITLES, pagePath } from '@shared/pages';
import { tenantRecords } from '@main/catalog/collections';
import { packageRoot } from '@main/platform/installation';
import { createService } from '@main/service';
import { testServer } from '../support/test-server';
import { AppWindow, expect } from '../support/window';

/** The pictures of the README and the manual. */
const PICTURES = { shards: '/shards/acme', tenant: '/tenants/acme' };
const TENANT_TABS = ['health', 'backups', 'access', 'connect'].map((tab) => `/tenants/acme?tab=${tab}`);
const PAGES = [...PAGE_TITLES.map(pagePath), ...Object.values(PICTURES), ...TENANT_TABS];

// A home and a server of its own, so that no name has a test's suffix.
const home = fs.mkdtempSync(path.join(os.tmpdir(), 'heddle-'));
const service = createService({ home });
const window = new AppWindow({ HEDDLE_HOME: home });

async function run(kind, input) {
  expect(await service.runJob(kind, input)).toMatchObject({ state: 'done' });
}

/** Every page at the smallest size that is supported, in .cache/screenshots/, for looking through. */
async function tour(state, pages) {
  for (const page of pages) {
    await window.open(page);
    await window.screenshot(`tour/${state}${page.replace(/\W+/g, '-')}`);
  }
}

beforeAll(async () => {
  await window.launch();
  await window.app.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].setContentSize(1280, 720));
});

afterAll(async () => {
  await window.close();
  await service.context.servers.local.stop();
  await service.close();
  fs.rmSync(home, { recursive: true, force: true });
});

test('every page, empty and on the demo data', async () => {
  await tour('empty', PAGE_TITLES.map(pagePath));
  await run('demo', {});
  await run('tenant-create', { name: 'acme', plan: 'gold', route: path.join(home, 'sample', 'route.yaml') });
  await run('import', { mapping: path.join(home, 'sample', 'mapping.yaml'), target: 'acme' });
  await tour('demo', PAGES);
  for (const [name, page] of Object.entries(PICTURES)) {
    await window.open(page);
    await window.page.screenshot({ path: path.join(packageRoot(), 'docs', 'images', `${name}.png`) });
  }
  // A tenant on a server that has since gone down.
  const east = await testServer(path.join(home, 'east'));
  const { uri, username, password } = await east.start();
  fs.writeFileSync(path.join(home, 'passwords.env'), `HEDDLE_SERVER_EAST_PASSWORD='${password}'`, { mode: 0o600 });
  await service.call('servers/add', { name: 'east', uri, username });
  await run('tenant-create', { name: 'globex', plan: 'silver', server: 'east' }).finally(() => east.stop());
  await tour('down', [
    '/overview',
    '/tenants',
    '/tenants/globex',
    '/tenants/globex?tab=health',
    '/explore?target=globex',
    '/servers',
  ]);

  // Records without databases, so each has an alert too.
  const records = service.context.catalog.records(tenantRecords);
  const model = await records.get('demo-meadow');
  await records.putAll(
    Array.from({ length: 1000 }, (_, at) => ({ ...model, name: `shop-${at}`, database: `shop-${at}` })),
  );
  await window.app.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].setContentSize(1440, 880));
  await tour('many', ['/overview', '/tenants', '/plans', '/schema', '/servers']);
  expect(window.errors).toEqual([]);
});
