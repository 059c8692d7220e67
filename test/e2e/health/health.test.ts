import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, test } from 'vitest';
import { tenantRecords } from '@main/catalog/collections';
import { pointRecords } from '@main/catalog/health';
import { extraServer } from '../../support/extra-servers';
import { administer, asLogin } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';
import { expect, useWindow } from '../../support/window';

const heddle = useTestHome();
const [acme, globex] = [heddle.name('acme'), heddle.name('globex')];
let login;

beforeAll(async () => {
  heddle.addServer('second', await extraServer('second'));
  await heddle.service.call('plans/save', {
    plan: { name: 'small', title: 'Small', price: 1, termDays: 90, scripts: [] },
  });
  [login] = (
    await heddle.run('tenant-create-many', { tenants: [acme, globex].map((name) => ({ name, plan: 'small' })) })
  ).tenants;
  await (await heddle.database(acme)).write('UNWIND range(1, 900) AS id CREATE (:Item {id: id})');
});
const window = useWindow(heddle);

const click = (name) => window.page.getByRole('button', { name, exact: true }).last().click();
const dialog = () => window.page.getByRole('dialog');

async function look(picture) {
  await window.screenshot(picture);
  expect(await window.accessibilityProblems()).toEqual([]);
}

test("the Overview opens on what needs attention, and an alert's button mends it", async () => {
  await expect(window.page.getByText('Nothing needs attention.')).toBeVisible();
  await window.screenshot('health-calm');
  await window.open('/plans/small');
  await window.page.getByLabel('Most nodes').fill('1000');
  await window.page.getByLabel('Required server labels').click();
  await window.screenshot('health-plan');
  await click('Save');
  await expect(window.page.getByText('Plan Small is saved.')).toBeVisible();
  await administer(heddle, 'STOP DATABASE $globex WAIT', { globex });
  await window.open('/overview');
  const alerts = window.page.getByRole('list', { name: 'Alerts' }).getByRole('listitem');
  await expect(alerts).toHaveText([/is stopped/, /900 of 1,000 nodes/]);
  await look('health-alerts');
  await click(`Start: ${globex}`);
  await window.runJob('Start');
  await click('Close');
  await expect(alerts).toHaveCount(1);

  const file = path.join(heddle.folder, 'usage.csv');
  await click('Export usage');
  await window.answerDialog(file);
  await click('Choose CSV file');
  await click('Export');
  await expect(dialog()).toHaveCount(0);
  expect(fs.readFileSync(file, 'utf8')).toContain(`${acme},small,1,900`);
  await click(`Change plan: ${acme}`);
  await expect(dialog()).toContainText('plan');
  await click('Cancel');
});

test("a tenant's page has its charts, and ends a query", () =>
  asLogin(heddle, login, async ({ driver }) => {
    const { catalog } = heddle.context;
    const ago = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString();
    const points = Array.from({ length: 40 }, (_, at) => ({
      at: ago(40 - at),
      nodes: 100 + 20 * at,
      relationships: 0,
      running: at % 5,
      slow: 0,
      up: 1,
    }));
    await catalog
      .records(tenantRecords)
      .update(acme, (tenant) => ({ ...tenant, subscription: { ...tenant.subscription, startsAt: ago(41) } }));
    await catalog.records(pointRecords).put({ name: acme, points });
    const session = driver.session({ database: acme });
    const transaction = await session.beginTransaction();
    await transaction.run('CREATE (:Unfinished)');
    await window.open('/tenants');
    await window.open(`/tenants/${acme}?tab=health`);
    await expect(window.page.getByText('It grows by 480 nodes')).toBeVisible();
    const end = window.page.getByRole('button', { name: /^End .*transaction/ });
    await end.scrollIntoViewIfNeeded();
    await look('health-tenant');
    await end.click();
    await window.runJob('End the query');
    await click('Close');
    await expect(transaction.commit()).rejects.toThrow(/terminated/);
    await session.close();
  }));

test('a server gets a capacity and labels, and a rebalance and a drain show their moves', async () => {
  await window.open('/servers');
  await click('Capacity and labels');
  await dialog().getByLabel('Capacity').fill('4');
  await dialog().getByLabel('Labels').fill('region=eu');
  await click('Save');
  await expect(window.page.getByText('It holds 2 of 4 databases.')).toBeVisible();
  await look('placement-server');
  await click('Drain');
  await expect(dialog().getByRole('table', { name: 'Moves' })).toContainText(globex);
  await look('placement-drain');
  await click('Cancel');
  await click('Rebalance');
  await expect(dialog()).toContainText('Afterwards local holds 0 of 4 databases');
  await click('Cancel');
  expect(window.errors).toEqual([]);
});
