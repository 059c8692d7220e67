import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, test } from 'vitest';
import { newKey } from '../../support/age';
import { administer } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';
import { expect, useWindow } from '../../support/window';

const heddle = useTestHome();
const key = await newKey();
heddle.env.HEDDLE_AGE_IDENTITY_FILE = heddle.file('key.txt', key.identity);
const window = useWindow(heddle);
const name = heddle.name('acme');

const click = (label) => window.page.getByRole('button', { name: label, exact: true }).last().click();
const dialog = () => window.page.getByRole('dialog');
const card = () =>
  window.page.locator('section', { has: window.page.getByRole('heading', { name: 'Backups', exact: true }) });

async function look(picture) {
  if ((await dialog().count()) === 0 && (await card().count()) > 0) await card().scrollIntoViewIfNeeded();
  await window.screenshot(picture);
  expect(await window.accessibilityProblems()).toEqual([]);
}

beforeAll(() => heddle.run('tenant-create', { name, plan: 'bronze' }));

test('a store is added, and a plan gets a policy that a later edit keeps', async () => {
  const { page } = window;
  await window.open(`/tenants/${name}?tab=backups`);
  await expect(card()).toContainText('Nothing can be restored yet');
  await look('backups-none');
  await card().getByRole('link', { name: 'Add a store' }).click();
  await expect(page.getByText('No stores yet')).toBeVisible();
  await look('stores-empty');
  await click('Add a store');
  await dialog().getByLabel('Name', { exact: true }).fill('vault');
  fs.mkdirSync(path.join(heddle.folder, 'vault'));
  await window.answerDialog(path.join(heddle.folder, 'vault'));
  await click('Choose Folder');
  await dialog().getByLabel('Encrypt to').fill(key.recipient);
  await click('Add');
  await expect(page.getByText('To 1 key')).toBeVisible();

  await window.open('/plans/bronze');
  await window.choose('Store', 'vault');
  await page.getByLabel('Full backup every').fill('PT6H');
  await look('backup-policy');
  await click('Save');
  await click('Edit Bronze');
  await page.getByLabel('Title', { exact: true }).fill('Copper');
  await click('Save');
  await expect(page.getByRole('heading', { name: 'Copper' })).toBeVisible();
  const { backup } = await heddle.service.call('plans/show', { name: 'bronze' });
  expect(backup).toEqual({
    store: 'vault',
    every: 'PT6H',
    keep: { daily: 7, weekly: 4, monthly: 6 },
    continuous: true,
    drill: 'P1W',
  });
});

test('a tenant is backed up, drilled, and restored in place to a moment', async () => {
  await window.open(`/tenants/${name}?tab=backups`);
  await click('Back up');
  await window.runJob('Back up');
  await click('Close');
  const database = await heddle.database(name);
  await database.run('CREATE (:Order)');
  const { until } = await heddle.run('backup-run', { name, changes: true });
  await database.run('MATCH (order:Order) DELETE order');
  await click('Drill');
  await window.runJob('Start the drill');
  await expect(dialog()).toContainText('Restored and compared');
  await heddle.run('backup-run', { name });
  await click('Close');
  await window.open('/plans/+stores');
  await expect(card()).toContainText(name);
  await look('stores');
  await window.open(`/tenants/${name}?tab=backups`);
  await expect(card()).toContainText('A drill last proved a restore');
  await look('backups');

  await click('Restore');
  await dialog().getByLabel('Moment').fill(until);
  await dialog().getByRole('checkbox').click();
  await click('Preview');
  await expect(dialog()).toContainText('goes back to');
  await look('backup-restore');
  await window.runJob('Restore', { confirm: name });
  await expect(dialog()).toContainText(`in database ${name}-r1`);
  expect(await (await heddle.database(`${name}-r1`)).read('MATCH (order:Order) RETURN 1')).toHaveLength(1);
});

test('a tenant whose database is gone is recovered from the store', async () => {
  await heddle.run('backup-run', { name });
  await window.open('/plans/+stores');
  await click('Back up the catalog');
  await window.runJob('Back up');
  await click('Close');
  await administer(heddle, 'DROP DATABASE $name WAIT', { name: `${name}-r1` });
  await click('Recover the fleet');
  await look('backup-recover');
  await window.runJob('Recover', { confirm: 'vault' });
  await expect(dialog().getByRole('row', { name: new RegExp(name) })).toContainText('restored');
  await look('backup-recovered');
  expect(await (await heddle.database(`${name}-r2`)).read('MATCH (order:Order) RETURN 1')).toHaveLength(1);
});
