import { afterAll, beforeAll, test } from 'vitest';
import { Cluster } from '../../support/cluster';
import { useTestHome } from '../../support/test-home';
import { expect, useWindow } from '../../support/window';

const heddle = useTestHome();
let cluster: Cluster;

beforeAll(async () => {
  const administrator = await heddle.context.servers.local.start();
  cluster = await Cluster.before(administrator.uri);
  heddle.addServer('three', { ...administrator, uri: cluster.uri });
  heddle.servers.pop();
});
const window = useWindow(heddle);
afterAll(() => cluster.close());

const click = (name) => window.page.getByRole('button', { name, exact: true }).last().click();
const dialog = () => window.page.getByRole('dialog');

async function look(picture) {
  await window.screenshot(picture);
  expect(await window.accessibilityProblems()).toEqual([]);
}

test("a cluster's page counts the members that are up, and previews a topology", async () => {
  // The server's other databases belong to other test files, which drop them at any moment.
  const own = heddle.name('spread');
  await heddle.createDatabase('spread');
  cluster.kill(2);
  await window.open('/servers');
  await window.page.getByRole('button', { name: /^three/ }).click();
  const databases = window.page.getByRole('table', { name: 'Databases' });
  await expect(databases).toContainText('on 2 of 3 members');
  await look('server-cluster');

  await window.page.getByLabel('Filter databases').fill(own.toUpperCase());
  await expect(databases.locator('tbody tr')).toHaveText([new RegExp(`^${own}.*on 2 of 3 members`)]);
  await click(`Topology of ${own}`);
  await expect(dialog()).toContainText('Set the topology and read it back');
  await look('server-topology');
  await window.page.keyboard.press('Escape');
  await window.page.getByLabel('Filter databases').fill(`${own}x`);
  await expect(window.page.getByText('No database matches the filter.')).toBeVisible();
  await look('server-no-match');
  await cluster.mend();
});

test('a check says what failed and which features that affects', async () => {
  const refusal = { code: 'Neo.ClientError.Statement.ArgumentError', message: 'No database can be made today.' };
  cluster.rules.push(({ cypher }) => /^CREATE DATABASE \$database/.test(cypher) && { refusal });
  await click('Check server');
  await expect(dialog()).toContainText('Stop the writes to a database');
  await look('server-check-preview');
  await window.runJob('Run the checks');
  await expect(dialog().getByRole('listitem').filter({ hasText: refusal.message })).toContainText(
    'Affects: A database for each tenant',
  );
  await look('server-check');
});
