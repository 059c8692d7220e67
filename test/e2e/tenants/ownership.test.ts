import path from 'node:path';
import { beforeAll, test } from 'vitest';
import { administer, traces } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';
import { expect, useWindow } from '../../support/window';

const heddle = useTestHome();
const window = useWindow(heddle);
const name = heddle.name('acme');

const click = (label) => window.page.getByRole('button', { name: label, exact: true }).last().click();
const dialog = () => window.page.getByRole('dialog');

async function look(picture) {
  await window.screenshot(picture);
  expect(await window.accessibilityProblems()).toEqual([]);
}

beforeAll(async () => {
  await heddle.run('tenant-create', { name, plan: 'bronze' });
  const mapping = heddle.file('rows.json', {
    sources: { rows: { file: heddle.file('rows.csv', 'id\n1\nnot a number\n') } },
    nodes: { row: { source: 'rows', label: 'Row', key: { id: { column: 'id', type: 'integer' } } } },
  });
  await heddle.run('import', { mapping, target: name });
});

test("a killed job's fence is shown, and goes when the job is abandoned", async () => {
  const { page } = window;
  const file = path.join(heddle.folder, 'killed.heddle');
  const job = await heddle.killCliBefore(['tenant', 'export', name, file, '--stop-writes'], 'step/export');
  await window.open('/tenants');
  await expect(page.getByRole('row').filter({ hasText: name })).toContainText('writes stopped');
  await window.screenshot('tenants-fenced');
  await window.open(`/tenants/${name}`);
  await look('tenant-fenced');
  await page.getByRole('link', { name: `Job ${job}` }).click();
  await click('Abandon');
  await window.screenshot('job-abandon');
  await click('Abandon the job');
  await expect(page.getByText('abandoned', { exact: true })).toBeVisible();
  expect((await heddle.service.call('tenants/show', { name })).writesStoppedBy).toBeUndefined();
});

test('a leftover is removed from the page of its tenant', async () => {
  await window.open(`/tenants/${name}`);
  await window.page.getByRole('button', { name: /^Remove .*rejects\.csv/ }).click();
  await window.screenshot('leftover-remove');
  await window.runJob('Remove it', { confirm: name });
  await click('Close');
  await expect(window.page.getByText('Leftovers', { exact: true })).toHaveCount(0);
});

test('a drop whose preview has changed does nothing, and shows the new one', async () => {
  await click('Drop');
  await dialog().getByRole('checkbox', { name: 'Export it first' }).click();
  await expect(dialog()).toContainText('will lose all the data');
  const { user } = await heddle.run('tenant-add-user', { name, access: 'reader' });
  await dialog().getByLabel(`Type ${name} to confirm`).fill(name);
  await click('Drop');
  await expect(dialog()).toContainText('is no longer what was previewed');
  await expect(dialog()).toContainText('with 2 users');
  await expect(dialog().getByRole('button', { name: 'Drop', exact: true })).toBeDisabled();
  await look('preview-changed');
  await click('Cancel');
  expect(await traces(heddle, name)).toEqual(expect.arrayContaining([`database ${name}`, `user ${user}`]));
});

test('a database that was replaced by hand is pointed out, and can be claimed', async () => {
  await administer(heddle, 'DROP DATABASE $name WAIT', { name });
  await administer(heddle, 'CREATE DATABASE $name WAIT', { name });
  await window.open('/tenants');
  await window.open(`/tenants/${name}`);
  await expect(window.page.getByText(`Heddle leaves the data of ${name} alone`)).toBeVisible();
  await look('tenant-not-ours');
  await click('Claim');
  await dialog().getByLabel('Reason').fill('restored from a backup');
  await window.runJob('Claim them', { confirm: name });
  await click('Close');
  await expect(window.page.getByText(`Heddle leaves the data of ${name} alone`)).toHaveCount(0);
  const { events } = await heddle.service.call('audit/list', { text: 'restored from a backup' });
  expect([events[0].action, window.errors]).toEqual(['claim', []]);
});
