import path from 'node:path';
import { beforeAll, beforeEach, describe, test } from 'vitest';
import { holdAnswers } from '../../support/held-answers';
import { useTestHome } from '../../support/test-home';
import { expect, useWindow } from '../../support/window';

const heddle = useTestHome();
const window = useWindow(heddle);
const set = heddle.name('shop');
const saved = path.join(heddle.folder, 'shop.yaml');

const button = (name) => window.page.getByRole('button', { name, exact: true });
const tab = (name) => window.page.getByRole('tab', { name }).click();
const table = (name) => window.page.getByRole('table', { name });

function orders() {
  const rows = Array.from({ length: 60 }, (_, index) => {
    const total = index === 2 ? 'NULL' : `${index + 1}.200,5`;
    const placed = `${(index % 12) + 1}/${(index % 3) + 1}/2021`;
    return `${index + 1};c${index === 4 ? 9 : (index % 2) + 1};${placed};${total};${index === 6 ? 'many' : index % 5}`;
  });
  return `Orders of the first quarter\n\norder_id;customer_id;placed;total;items\n${rows.join('\n')}\n`;
}

beforeAll(async () => {
  const route = {
    kind: 'time',
    every: 'month',
    from: '2021-01-01',
    until: '2021-04-01',
    overlap: 'P2D',
    reference: 'customers',
  };
  await heddle.run('shards-create', { name: set, route });
});

test('files are shown as they are read, and the operator settles what is open', async () => {
  const { page } = window;
  await window.open('/import');
  await window.screenshot('import-empty');
  await window.answerDialog(heddle.file('notes.csv', '<html></html>'));
  await button('Choose files').click();
  await expect(page.getByText('is a web page')).toBeVisible();

  const customers = heddle.file('customers.csv', Buffer.from('id;name;zip\nc1;Müller;01234\nc2;Zoë;20095\n', 'latin1'));
  await window.answerDialog(customers, heddle.file('orders.csv', orders()));
  await button('Choose files').click();
  await expect(table('First rows of customers')).toContainText('Müller');
  await expect(page.getByText('Read as Windows-1252, semicolon-separated')).toBeVisible();

  await button('orders').click();
  await expect(table('First rows of orders')).toContainText('Choose the date order');
  await window.screenshot('import-files');
  await button('Treat NULL as empty').click();
  await expect(table('First rows of orders')).toContainText('1200.5');
  await page.getByText(/^Read as UTF-8, semicolon-separated, LF, header on line 3/).click();
  await window.choose('Date order', 'Month first');
  await expect(table('First rows of orders')).toContainText('2021-04-01');
  await window.choose('Date order', 'Detect');
  await button('Day first').click();
  await expect(table('First rows of orders')).toContainText('2021-01-04');
  await window.settled();
  await window.choose('Type of items', 'integer');
  await expect(table('First rows of orders')).toContainText('Line 10: "many" is not an integer');
  await window.screenshot('import-settings');
  expect(await window.accessibilityProblems()).toEqual([]);
});

test('the suggested mapping is edited in forms', async () => {
  const { page } = window;
  await button('Next: mapping').click();
  const parts = page.getByRole('group', { name: 'Nodes and relationships' });
  await parts.getByRole('button', { name: 'Customer customers' }).click();
  await page.getByLabel('Label', { exact: true }).fill('');
  await expect(page.getByText('The mapping cannot run yet').first()).toBeVisible();
  await page.getByLabel('Label', { exact: true }).fill('Client');
  await page.getByLabel('Name of id').fill('code');
  await parts.getByRole('button', { name: 'Order orders' }).click();
  await window.screenshot('import-mapping');
  await parts.getByRole('button', { name: 'CUSTOMER orders' }).click();
  await page.getByLabel('Type', { exact: true }).fill('PLACED_BY');
  await expect(page.getByLabel('Name of code')).toHaveValue('code');
  await window.screenshot('import-relationship');
  expect(await window.accessibilityProblems()).toEqual([]);
});

test('the preview, the run and the check agree', async () => {
  const { page } = window;
  await tab('Preview and run');
  await window.choose('Target', set);
  await window.choose('Shards for customers', 'On the reference shard');
  await window.choose('Shards for orders', 'By the route, with the key');
  await window.choose('Value of the key of orders', 'placed');
  await expect(page.getByRole('img', { name: /^Rows per shard: .*m202101 19 rows/ })).toBeVisible();
  await expect(table('Rows of orders that will be rejected')).toContainText('"many" is not an integer');
  await window.screenshot('import-preview');
  expect(await window.accessibilityProblems()).toEqual([]);

  await button('Verify').click();
  await expect(table('Examples of differences')).toContainText('missing');
  await window.runJob('Import');
  await expect(table('Rejected rows of orders')).toContainText('c9');
  await window.screenshot('import-result');
  await button('Verify').click();
  await expect(page.getByText('The target matches the files')).toBeVisible();

  const database = await heddle.database(`${set}-m202102`);
  const rows = await database.read(
    'MATCH (o:Order {order_id: 2})-[:PLACED_BY]->(c:Client) RETURN o.total AS total, toString(o.placed) AS placed, c.code AS code',
  );
  expect(rows).toEqual([{ total: 2200.5, placed: '2021-02-02', code: 'c2' }]);
});

test('the saved mapping runs in the CLI and opens again, and the Jobs page has the rejected rows', async () => {
  const { page } = window;
  await window.answerDialog(saved);
  await button('Save mapping').click();
  await expect(page.getByText(`Saved ${saved}`)).toBeVisible();
  const { status, json } = await heddle.cli(['import', saved, '--into', set]);
  expect([status, json.sources.orders.written]).toEqual([3, 58]);

  await button('New import').click();
  await button('Open a mapping').click();
  await expect(table('First rows of customers')).toContainText('Zoë');

  await window.open(`/jobs/${json.job}`);
  await expect(table('Rejected rows of orders')).toContainText('many');
  await window.screenshot('import-job');
  expect(window.errors).toEqual([]);
});

describe('while files are being read', () => {
  const visits = heddle.file('visits.csv', 'visit_id,day,guests\n1,4/1/2021,2\n2,5/2/2021,NULL\n');
  const rooms = heddle.file('rooms.csv', 'room_id,built\nr1,6/3/2020\nr2,7/4/2020\n');
  const sources = () => window.page.getByRole('group', { name: 'Sources' }).getByRole('button');
  const typeOf = (column) => window.page.locator('.head', { hasText: column }).locator('.n-select');

  async function add(action, ...files) {
    await window.answerDialog(...files);
    await button(action).click();
  }

  beforeEach(async () => {
    await window.open('/import');
    await window.page.reload();
    await add('Choose files', rooms, visits);
    await expect(sources()).toHaveText(['rooms', 'visits']);
    await button('visits').click();
  });

  test('a late answer does not undo a newer setting', async () => {
    const suggestions = await holdAnswers(window, 'mappings/suggest');
    await button('Treat NULL as empty').click();
    await suggestions.ready();
    const previews = await holdAnswers(window, 'csv/preview');
    await button('Day first').click();
    await previews.ready();
    await suggestions.release();
    await previews.release();
    await window.settled();
    expect(await table('First rows of visits').innerText()).toContain('2021-01-04');
  });

  test('an edit and a removal outlast the suggestion that was on its way', async () => {
    const suggestions = await holdAnswers(window, 'mappings/suggest');
    await button('Day first').click();
    await suggestions.ready();
    await window.choose('Type of guests', 'float');
    await button('rooms').click();
    await button('Remove').click();
    await suggestions.release();
    await window.settled();
    expect(await sources().allInnerTexts()).toEqual(['visits']);
    await expect(typeOf('guests')).toContainText('float');
  });

  test('a new setting loses neither the reading of another file nor a file being added', async () => {
    await window.choose('Type of guests', 'float');
    const previews = await holdAnswers(window, 'csv/preview');
    await button('Day first').click();
    await previews.ready();
    await add('Add files', heddle.file('keys.csv', 'key_id\nk1\n'));
    await button('rooms').click();
    await button('Month first').click();
    await previews.release();
    await window.settled();
    expect(await sources().allInnerTexts()).toEqual(['rooms', 'visits', 'keys']);
    await button('visits').click();
    await expect(table('First rows of visits')).toBeVisible();
    await expect(button('Day first')).toHaveCount(0);
  });

  test('Stop leaves no rows on show that were read with other settings', async () => {
    const previews = await holdAnswers(window, 'csv/preview');
    await button('Day first').click();
    await previews.ready();
    await button('Stop').click();
    await previews.release();
    await expect(window.page.getByText('Reading was stopped')).toBeVisible();
    await expect(table('First rows of visits')).toHaveCount(0);
    await window.screenshot('import-stopped');
    await button('Try again').click();
    await expect(table('First rows of visits')).toContainText('2021-01-04');
    expect(window.errors).toEqual([]);
  });
});
