import { beforeAll, test } from 'vitest';
import { useTestHome } from '../../support/test-home';
import { expect, useWindow } from '../../support/window';

const heddle = useTestHome();
const window = useWindow(heddle);
const set = heddle.name('crm');

const button = (name) => window.page.getByRole('button', { name, exact: true });
const table = (name) => window.page.getByRole('table', { name });
const shard = (name) => heddle.database(`${set}-${name}`);
const people = async (name) =>
  (await (await shard(name)).read('MATCH (p:Person) RETURN p.id + " " + p.name AS line ORDER BY line')).map(
    ({ line }) => line,
  );

const mappingOf = (stem, rows) =>
  heddle.file(`${stem}.json`, {
    sources: {
      people: { file: heddle.file(`${stem}.csv`, `id,name,region\n${rows.join('\n')}\n`), shardBy: 'region' },
    },
    nodes: {
      person: { source: 'people', label: 'Person', key: { id: 'id' }, properties: { name: 'name', region: 'region' } },
    },
  });

beforeAll(async () => {
  await heddle.run('shards-create', { name: set, route: { kind: 'list', shards: { eu: ['EU'], us: ['US'] } } });
  await heddle.run('import', {
    mapping: mappingOf('monday', ['a,Ann,EU', 'b,Bob,EU', 'c,Cy,US', 'd,Dee,US']),
    target: set,
  });
});

test('a sync counts its deletions and asks first, and its roll-back lists what was changed since', async () => {
  const { page } = window;
  await window.open('/import');
  await window.answerDialog(mappingOf('tuesday', ['a,Anna,EU', 'b,Bob,US']));
  await button('Open a mapping').click();
  await expect(table('First rows of people')).toContainText('Anna');
  await page.getByRole('tab', { name: 'Preview and run' }).click();
  await window.choose('Target', set);
  await expect(page.getByRole('checkbox', { name: /^Undoable/ })).toBeChecked();
  await page.getByRole('checkbox', { name: /^Sync/ }).click();
  await expect(table('What the sync deletes')).toContainText('50.0%');
  await expect(page.getByText('more than 10% of a label or a type: 2 of 4 Person nodes')).toBeVisible();
  await expect(button('Import')).toBeDisabled();
  await window.screenshot('sync-options');
  await button('Import').scrollIntoViewIfNeeded();
  await window.screenshot('sync-preview');
  expect(await window.accessibilityProblems()).toEqual([]);

  await window.runJob('Import', { confirm: set });
  await expect(page.getByText('Nodes deleted')).toBeVisible();
  expect([await people('eu'), await people('us')]).toEqual([['a Anna'], ['b Bob']]);
  await window.screenshot('sync-result');

  await (await shard('eu')).write('MATCH (p:Person {id: "a"}) SET p.name = "Annie"');
  const [{ id }] = (await heddle.service.call('jobs/list', {})).jobs;
  await window.open(`/jobs/${id}`);
  await button('Roll back').click();
  await window.screenshot('roll-back-question');
  await button('Roll back the job').click();
  await expect(table('Changed since the import')).toContainText('It was changed since: name');
  expect([await people('eu'), await people('us')]).toEqual([
    ['a Annie', 'b Bob'],
    ['c Cy', 'd Dee'],
  ]);
  await window.screenshot('roll-back-report');
});

test('a key with two homes is merged, with the values of the shard that the operator keeps', async () => {
  const { page } = window;
  await (await shard('us')).write('CREATE (:Person {id: "a", name: "Other", region: "US"})');
  await window.open(`/shards/${set}`);
  await page.getByRole('tab', { name: /Check/ }).click();
  await button('Run the check').click();
  await expect(page.getByRole('list', { name: 'Findings' })).toContainText('the values on us win');
  await window.choose('Shards to keep', 'eu');
  await window.screenshot('two-homes');
  await button('Repair the data').click();
  await expect(page.getByRole('dialog')).toContainText('the values on eu win');
  await window.screenshot('two-homes-repair');
  await window.runJob('Repair', { confirm: set });
  expect([await people('eu'), await people('us')]).toEqual([
    ['a Annie', 'b Bob'],
    ['c Cy', 'd Dee'],
  ]);
  expect(window.errors).toEqual([]);
});
