import { describe, it } from 'vitest';
import { flightsFor } from '../support/data/flights';
import { useTestHome } from '../support/test-home';
import { expect, useWindow } from '../support/window';

describe('the main job in the window', () => {
  const heddle = useTestHome();
  const flights = flightsFor(heddle);
  const [january, february] = flights.own.map((count) => count.toLocaleString('en-US'));
  const window = useWindow(heddle);
  const [tenant, set] = [heddle.name('airline'), heddle.name('flights')];
  const click = (name) => window.page.getByRole('button', { name, exact: true }).last().click();

  it('onboards a tenant', async () => {
    await window.open('/tenants?new');
    await window.page.getByRole('dialog').getByLabel('Name', { exact: true }).fill(tenant);
    await window.choose('Plan', 'Gold');
    await window.runJob('Create tenant');
    await click('Close');
    await expect(window.page.getByRole('row').filter({ hasText: tenant })).toContainText('active');
  });

  it('creates the shard set from its route file', async () => {
    await window.open('/shards');
    await click('New shard set');
    await window.page.getByLabel('Name', { exact: true }).fill(set);
    await window.answerDialog(flights.route);
    await click('Open a route file');
    await expect(window.page.getByText(`Create shard ${flights.months.at(-1)} on local`)).toBeVisible();
    await window.runJob('Create shard set');
  });

  it('previews and imports the flights', async () => {
    const { page } = window;
    await window.open('/import');
    await window.answerDialog(flights.mapping);
    await click('Open a mapping');
    await page.getByRole('tab', { name: 'Preview and run' }).click();
    await window.choose('Target', set);
    await expect(
      page.getByRole('img', { name: new RegExp(`^Rows per shard: .*m201301 ${january.replace(',', ',?')} rows`) }),
    ).toBeVisible();
    await window.screenshot('flights-preview');
    await window.runJob('Import');
    await window.screenshot('flights-imported');
    await window.open(`/shards/${set}`);
    await expect(page.getByRole('row').filter({ hasText: 'm201302' }).first()).toContainText(february);
    await window.screenshot('flights-shards');
  });

  it('queries across the shards', async () => {
    await window.open(`/explore?target=${set}`);
    await window.page.getByRole('textbox', { name: 'Cypher' }).fill(`UNWIND graph.names() AS shard
      CALL (shard) { USE graph.byName(shard) MATCH (f:Flight) WHERE NOT f:ShardCopy RETURN count(f) AS flights, sum(f.distance) AS miles }
      RETURN sum(flights), sum(miles)`);
    await click('Run');
    await expect(window.page.getByRole('table', { name: 'Result' }).getByRole('cell')).toHaveText([
      String(flights.count),
      String(flights.distance),
    ]);
    expect(window.errors).toEqual([]);
  });
});
