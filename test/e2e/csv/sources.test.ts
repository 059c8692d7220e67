import fs from 'node:fs';
import path from 'node:path';
import { onTestFinished, test } from 'vitest';
import { packageRoot } from '@main/platform/installation';
import { northwind } from '../../support/sources/northwind';
import { needsPostgres, startPostgres } from '../../support/sources/servers';
import { useTestHome } from '../../support/test-home';
import { expect, useWindow } from '../../support/window';

const heddle = useTestHome();
const window = useWindow(heddle);

const button = (name) => window.page.getByRole('button', { name, exact: true });
const table = (name) => window.page.getByRole('table', { name });

async function savedMapping() {
  const file = path.join(heddle.folder, 'saved.json');
  fs.rmSync(file, { force: true });
  await window.answerDialog(file);
  await button('Save mapping').click();
  await expect.poll(() => fs.existsSync(file)).toBe(true);
  return fs.readFileSync(file, 'utf8');
}

test('a workbook and JSON are shown with their guesses, and get rules for their rows', async () => {
  const { page } = window;
  await window.open('/import');
  const changes = heddle.file(
    'changes.json',
    '[{"id": 1, "op": "U", "on": "03.04.2025"}, {"id": 2, "op": "D"}, {"id": 3, "op": "X"}]',
  );
  await window.answerDialog(path.join(packageRoot(), 'test', 'fixtures', 'sources', 'shop.xlsx'), changes);
  await button('Choose files').click();
  await expect(table('First rows of Orders')).toContainText('01067');
  await page.getByText('Read as Excel workbook, sheet Orders').click();
  await window.screenshot('import-workbook');
  await window.choose('Rows of totals', 'Read as data');
  await expect(table('First rows of Orders')).toContainText('Total');
  await button('changes').click();
  await button('Month first').click();
  await expect(table('First rows of changes')).toContainText('2025-03-04');

  await button('Next: mapping').click();
  const parts = page.getByRole('group', { name: 'Nodes and relationships' });
  await parts.getByRole('button', { name: 'CUSTOMER Orders' }).click();
  await window.choose('How many of this type', /One for each "To" node/);
  await window.screenshot('import-only');
  await parts.getByRole('button', { name: 'Change changes' }).click();
  await window.choose('Column that marks deletions', 'op');
  await window.choose('Values that delete', 'D');
  await window.choose('Column to filter by', 'op');
  await window.choose('Values to read', 'D');
  await window.screenshot('import-row-rules');
  expect(await window.accessibilityProblems()).toEqual([]);
  const rule = { column: 'op', equals: 'D' };
  expect(JSON.parse(await savedMapping())).toMatchObject({
    sources: { changes: { where: rule, deleteWhen: rule } },
    relationships: { customer: { only: 'to' } },
  });
  await button('New import').click();
});

test('a PostgreSQL database becomes a mapping that holds no password', await needsPostgres(), async () => {
  const server = await startPostgres();
  onTestFinished(server.stop);
  await server.run(northwind());
  const { page } = window;
  await button('Add a database').click();
  await page.getByLabel('URL', { exact: true }).fill(server.url());
  await page.getByLabel('Password', { exact: true }).fill(server.password);
  await window.screenshot('import-add-database');
  await button('Add').click();
  await button('order_details').click();
  await expect(table('First rows of order_details')).toContainText('10248');
  await window.screenshot('import-database');
  await button('Next: mapping').click();
  await expect(page.getByRole('button', { name: 'HAS_TERRITORY employee_territories' })).toBeVisible();
  await window.screenshot('import-database-mapping');
  expect(await savedMapping()).toMatch(/^(?![^]*hush)[^]*postgresql:\/\/ann@/);
});
