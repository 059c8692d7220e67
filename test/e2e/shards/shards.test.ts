import { test } from 'vitest';
import { pointRecords } from '@main/catalog/health';
import { useTestHome } from '../../support/test-home';
import { expect, useWindow } from '../../support/window';

const heddle = useTestHome();
const window = useWindow(heddle);
const button = (name) => window.page.getByRole('button', { name, exact: true }).last();
const tab = (name) => window.page.getByRole('tab', { name, exact: true });
const name = heddle.name('visits');

async function look(picture) {
  await window.screenshot(picture);
  expect(await window.accessibilityProblems()).toEqual([]);
}

test('a set is created from a route file, and shows where a key lives', async () => {
  const { page } = window;
  await window.open('/shards');
  await expect(page.getByText('No shard sets yet')).toBeVisible();
  await window.screenshot('shards-empty');
  await button('New shard set').click();
  await page.getByLabel('Name', { exact: true }).fill(name);
  await window.answerDialog(
    heddle.file('route.yaml', 'kind: time\nevery: month\nfrom: 2013-01-01\nuntil: 2013-01-01\n'),
  );
  await button('Open a route file').click();
  await expect(page.getByText('must be later than from')).toBeVisible();
  await window.answerDialog(
    heddle.file('route.yaml', 'kind: time\nevery: month\nfrom: 2013-01-01\nuntil: 2013-03-01\noverlap: P2D\n'),
  );
  await button('Open a route file').click();
  await expect(page.getByText('Create shard m201302 on local')).toBeVisible();
  await button('Servers and cluster topology').click();
  await look('shards-new');
  await window.runJob('Create shard set');

  await (
    await heddle.database(`${name}-m201301`)
  ).run("UNWIND range(1, 40) AS id CREATE (:Visit {id: id, day: date('2013-01-01') + duration({days: id})})");
  await page.getByRole('link', { name: `Open ${name}` }).click();
  await page.getByLabel('Find the shard of a key').fill('2013-02-02');
  await expect(page.getByText('Lives in m201302 on local, with a copy in m201301.')).toBeVisible();
});

test('a check finds what is misplaced, and the repair moves it', async () => {
  const { page } = window;
  await tab('Check').click();
  await button('Data that no import wrote').click();
  await page.getByLabel('Shard keys').fill('Visit=day');
  await button('Run the check').click();
  await expect(page.getByRole('list', { name: 'Findings' })).toContainText('misplacedm20130110');
  await window.screenshot('shards-check');
  await button('Repair the data').click();
  await window.runJob('Repair');
  await button('Close').click();
  await expect(page.getByText(`${name} is sound.`)).toBeVisible();
});

test('it rolls, and a dead shard is marked while the rest is counted', async () => {
  const { page } = window;
  await tab('Shards').click();
  await button('Roll').click();
  await window.screenshot('shards-roll');
  await window.runJob('Roll');
  await button('Close').click();
  const system = await heddle.database('system');
  await system.run('STOP DATABASE $name WAIT', { name: `${name}-m201303` });
  await button('Refresh').click();
  await expect(page.getByText('The counts lack m201303.')).toBeVisible();
  await expect(page.getByRole('row', { name: /m201301/ })).toContainText('30');
  await look('shards-down');
  await system.run('START DATABASE $name WAIT', { name: `${name}-m201303` });
});

test('its load is shown for all shards together, or for one', async () => {
  const { page } = window;
  const points = [24, 12].map((hours) => ({
    at: new Date(Date.now() - hours * 3_600_000).toISOString(),
    ...{ nodes: 30 - hours, relationships: 0, running: 0, slow: 0, up: 1 },
  }));
  await heddle.context.catalog.records(pointRecords).put({ name: `${name}.m201301`, points });
  await heddle.service.call('health/check', {});
  await tab('Load').click();
  await window.screenshot('shards-load');
  await window.choose('History of', `${name}.m201301`);
  await expect(page.getByText('It grows by 24 nodes')).toBeVisible();
  await look('shards-load-one');
});

test('its route is changed in the form, after a preview of the moves, and switches when told', async () => {
  const { page } = window;
  await button('Change the route').click();
  await tab('Hash').click();
  await page.getByRole('dialog').getByLabel('Shards', { exact: true }).fill('2');
  await page.keyboard.press('Tab');
  await button('Writes and the switch').click();
  await page.getByRole('checkbox', { name: /switch when I say so/ }).click();
  await page.getByLabel('Longest pause (ms)').fill('30000');
  await page.keyboard.press('Tab');
  await look('shards-change-form');
  await button('Preview').click();
  await expect(page.getByText('40 of 40 (100%)')).toBeVisible();
  await window.screenshot('shards-change');
  await button('Change route').click();
  await expect(page.getByText('waits to be told to switch')).toBeVisible({ timeout: 300_000 });
  await expect(page.getByText(/\d m?s behind/)).toBeVisible();
  await look('shards-change-held');
  await window.runJob('Switch now');
  await expect(page.getByText(/Moved 40 nodes.* Writes were stopped for/)).toBeVisible();
  await window.screenshot('shards-change-done');
  await button('Close').click();
  await tab('Route versions').click();
  await expect(page.getByText('Version 3', { exact: true })).toBeVisible();
  await window.screenshot('shards-routes');
  await tab('Export').click();
  await expect(page.getByText('CRC-32')).toBeVisible();
  await window.screenshot('shards-export');
});

test('a reversible change is reversed from its dialog', async () => {
  const { page } = window;
  await button('Change the route').click();
  await page.getByRole('dialog').getByLabel('Shards', { exact: true }).fill('1');
  await button('Writes and the switch').click();
  await page.getByLabel('Longest pause (ms)').fill('30000');
  await page.getByLabel('Reversible for (minutes)').fill('10');
  await page.keyboard.press('Tab');
  await button('Preview').click();
  await button('Change route').click();
  await expect(page.getByText('so that it can be reversed')).toBeVisible({ timeout: 300_000 });
  await look('shards-change-reversible');
  await window.runJob('Reverse');
  await window.screenshot('shards-change-reversed');
  await button('Close').click();
  await expect(page.getByText('2 of 2', { exact: true })).toBeVisible();
});

test('it is dropped once its name is typed', async () => {
  await window.open('/shards');
  await window.screenshot('shards-list');
  await window.page.getByRole('row', { name: new RegExp(name) }).click();
  await button('Drop').click();
  await expect(window.page.getByText('deletes its 2 shards, with 40 nodes')).toBeVisible();
  await window.runJob('Drop shard set', { confirm: name });
  await expect(window.page.getByText('No shard sets yet')).toBeVisible();
  expect(window.errors).toEqual([]);
});
