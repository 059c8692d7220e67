import path from 'node:path';
import { beforeAll, test } from 'vitest';
import { useTestHome } from '../../support/test-home';
import { expect, useWindow } from '../../support/window';

const heddle = useTestHome();
const window = useWindow(heddle);
const tenants = Array.from({ length: 30 }, (_, index) => heddle.name(`t${String(index).padStart(2, '0')}x`));
const folder = path.join(heddle.folder, 'migrations');

const write = (name, content) => heddle.file(`migrations/${name}.cypher`, content);
const run = async (tenant, cypher) => (await heddle.database(tenant)).run(cypher);
const states = (databases) => databases.map(({ state }) => state[0]).join('');

async function expectEachAppliedOnce(label) {
  for (const tenant of tenants) expect(await run(tenant, `MATCH (n:${label}) RETURN 1`), tenant).toHaveLength(1);
}

beforeAll(async () => {
  const file = heddle.file('tenants.csv', `name,plan\n${tenants.map((name) => `${name},bronze`).join('\n')}`);
  await heddle.run('tenant-create-many', { file });
});

test('in the CLI, a rollout over 30 tenants stops at the poisoned one, resumes after the repair and leaves no drift', async () => {
  write('V1__unique_sku', 'CREATE (:First);\nCREATE CONSTRAINT sku FOR (n:Product) REQUIRE n.sku IS UNIQUE;\n');
  await run(tenants[4], 'CREATE (:Product {sku: 1}), (:Product {sku: 1, spare: true})');
  await heddle.run('tenant-suspend', { name: tenants[1] });

  const stopped = await heddle.cli(['migrate', folder, '--all-tenants', '--canary', '5']);
  expect([stopped.status, states(stopped.json.databases)]).toEqual([1, `cpccf${'p'.repeat(25)}`]);
  expect(stopped.json.databases[1]).toMatchObject({ name: tenants[1], applied: 0, skipped: 'suspended' });
  expect(stopped.json.error.message).toContain(`V1__unique_sku.cypher failed in ${tenants[4]}`);
  expect(await run(tenants[5], 'MATCH (n:First|__Neo4jMigration) RETURN n')).toEqual([]);

  await run(tenants[4], 'MATCH (n:Product {spare: true}) DELETE n');
  const resumed = await heddle.cli(['job', 'resume', stopped.json.job]);
  expect([resumed.status, states(resumed.json.databases)]).toEqual([3, `cp${'c'.repeat(28)}`]);

  await heddle.run('tenant-resume', { name: tenants[1] });
  const caughtUp = await heddle.cli(['migrate', folder, '--all-tenants']);
  expect([caughtUp.status, caughtUp.json.databases.filter(({ applied }) => applied > 0)]).toMatchObject([
    0,
    [{ name: tenants[1] }],
  ]);
  expect(await heddle.cli(['schema', 'diff', '--all-tenants'])).toMatchObject({
    status: 0,
    json: { differences: [], unread: [] },
  });
  await expectEachAppliedOnce('First');
}, 900_000);

test('in the window, it does the same', async () => {
  const { page } = window;
  write('V2__unit_prices', 'MATCH (n:Product) SET n.unitPrice = 100 / n.units;\nCREATE (:Second);\n');
  await run(tenants[7], 'CREATE (:Product {sku: 2, units: 0})');

  await window.open('/schema?tab=migrations');
  await window.answerDialog(folder);
  await page.getByRole('button', { name: 'Choose a folder' }).click();
  await expect(page.getByText('30 pending')).toBeVisible();
  await page.getByRole('button', { name: 'Roll out', exact: true }).click();
  const dialog = page.getByRole('dialog', { name: 'Roll out migrations' });
  await dialog.getByLabel('Then at once').fill('3');
  await window.choose('Leave out', tenants[2]);
  await dialog.getByRole('checkbox', { name: 'Skip those that another job holds' }).click();
  await expect(dialog.getByText('Migrate 28 databases, up to 3 at a time')).toBeVisible();
  await dialog.getByRole('button', { name: 'CLI command' }).click();
  await expect(dialog).toContainText(`--except ${tenants[2]} --skip-busy`);
  await window.screenshot('schema-rollout-except');
  await window.choose('Leave out', tenants[2]);
  await expect(dialog.getByText('Migrate 29 databases, up to 3 at a time')).toBeVisible();
  await window.screenshot('schema-rollout-preview');
  await expect(window.runJob('Start the rollout')).rejects.toThrow(`failed in ${tenants[7]}`);
  await window.screenshot('schema-rollout-failed');
  const { databases } = await heddle.service.call('migrations/status', { allTenants: true, folder });
  // Those that were under way beside it are finished, and no other is begun.
  expect(states(databases)).toMatch(/^c{7}fc*p+$/);

  await run(tenants[7], 'MATCH (n:Product) SET n.units = 4');
  await dialog.getByRole('button', { name: 'Resume' }).click();
  await expect(dialog.getByText('30 current')).toBeVisible();
  await dialog.getByRole('button', { name: 'Close', exact: true }).click();
  await expect(
    page.getByRole('table', { name: 'Migrations matrix' }).getByRole('img', { name: 'pending' }),
  ).toHaveCount(0);
  await window.screenshot('schema-migrations');
  expect(await window.accessibilityProblems()).toEqual([]);
  await expectEachAppliedOnce('Second');

  await page.getByRole('tab', { name: 'Drift' }).click();
  await expect(page.getByText('No drift in 30 databases.')).toBeVisible();
});

test('the drift matrix shows what differs, and fixes it after a preview', async () => {
  const { page } = window;
  await run(tenants[1], 'DROP CONSTRAINT sku');
  await run(tenants[2], 'CREATE INDEX stray FOR (n:Product) ON (n.colour)');
  await window.open('/schema?tab=drift');
  await page.getByRole('button', { name: 'Compare again' }).click();
  await expect(page.getByText('2 differences in 2 of 30 databases.')).toBeVisible();
  await window.screenshot('schema-drift');
  expect(await window.accessibilityProblems()).toEqual([]);

  await page.getByRole('button', { name: 'Fix the drift' }).click();
  await page.getByRole('checkbox', { name: 'Drop what is extra' }).click();
  await window.runJob('Apply the fix', { confirm: 'stray' });
  await page.getByRole('button', { name: 'Close', exact: true }).click();
  await expect(page.getByText('No drift in 30 databases.')).toBeVisible();
});

test('a constraint is refused with its duplicates, an index is created, and a pulled file is attached to a plan', async () => {
  const { page } = window;
  const [tenant] = tenants;
  await run(
    tenant,
    "CREATE (:Product {sku: 1, name: 'Reed'})-[:MADE_BY {since: date()}]->(m:Maker {name: 'Looms'}), (:Product {sku: 2, name: 'Reed'})",
  );
  await window.open(`/schema?tab=indexes&target=${tenant}`);
  await page.getByRole('button', { name: 'New index or constraint' }).click();
  await window.choose('Kind', 'Uniqueness constraint');
  await page.getByRole('textbox', { name: 'Label', exact: true }).fill('Product');
  await page.getByRole('textbox', { name: 'Properties' }).fill('name');
  await expect(page.getByRole('dialog').getByRole('alert')).toContainText('Product(name) = "Reed" occurs 2 times');
  await window.screenshot('schema-duplicates');
  await window.choose('Kind', 'Text index');
  await window.runJob('Create');
  await page.getByRole('button', { name: 'Close', exact: true }).click();
  await expect(page.getByRole('row', { name: /Product_name_text/ })).toContainText('online');
  await window.screenshot('schema-indexes');
  expect(await window.accessibilityProblems()).toEqual([]);

  await page.getByRole('tab', { name: 'Schema file' }).click();
  await page.getByRole('button', { name: 'Pull', exact: true }).click();
  await expect(page.getByRole('textbox', { name: 'Schema file' })).toHaveValue(/Product_name_text/);
  await window.choose('Work on', 'Plan gold');
  await page.getByRole('button', { name: 'Attach this text' }).click();
  await expect(page.getByText(/plan gold carries \d+ constraints?/)).toBeVisible();
  await window.screenshot('schema-file');
  expect(await window.accessibilityProblems()).toEqual([]);
});

test('a model is inferred, edited and checked, and a lens is made of it', async () => {
  const { page } = window;
  const [target] = tenants;
  await window.open(`/schema?tab=model&target=${target}`);
  await window.screenshot('schema-model-empty');
  await page.getByRole('button', { name: 'Infer from the data' }).click();
  await page.getByRole('group', { name: 'Labels' }).getByRole('button', { name: 'Product', exact: true }).click();
  await page.getByRole('button', { name: 'Add a property' }).click();
  await page.getByRole('textbox', { name: 'Property name' }).last().fill('price');
  await page.keyboard.press('Enter');
  await window.choose('Type of price', 'float');
  await page.getByRole('group', { name: 'Property price' }).getByRole('checkbox').click();
  await page.getByRole('button', { name: 'Save the model' }).click();
  await expect(page.getByText(`This is the model of tenant ${target}.`)).toBeVisible();
  const { model } = await heddle.service.call('schema/carried', { target });
  expect(model.nodes.Product.properties.price).toEqual({ type: 'float', required: true });
  await window.screenshot('schema-model');
  expect(await window.accessibilityProblems()).toEqual([]);
  await page.getByRole('button', { name: 'Check stored data' }).click();
  await expect(page.getByRole('row', { name: /Product.price is required/ })).toBeVisible();
  await page.getByRole('button', { name: 'Close the dialog' }).click();

  await page.getByRole('tab', { name: 'Lenses' }).click();
  await page.getByRole('button', { name: 'New lens' }).click();
  await page.getByRole('textbox', { name: 'Name', exact: true }).fill('shop');
  for (const name of ['Product', 'price']) await page.getByRole('checkbox', { name, exact: true }).click();
  await window.screenshot('schema-lens');
  await page.getByRole('button', { name: 'Save the lens' }).click();
  await expect(page.getByRole('row', { name: /shop/ })).toBeVisible();
  expect((await heddle.service.call('lenses/list', { target })).lenses[0].nodes).toEqual({ Product: ['name', 'sku'] });
});

test('the switch serves GraphQL, and GraphiQL works without loading anything from elsewhere', async () => {
  const { page, app } = window;
  await window.open(`/tenants/${tenants[0]}?tab=connect`);
  await expect(page.getByText(`NEO4J_DATABASE=${tenants[0]}`)).toBeVisible();
  await expect(page.getByText('"mcpServers"')).toBeVisible();
  await window.choose('GraphQL lens', 'Lens shop');
  await page.getByRole('switch', { name: 'Serve GraphQL' }).click();
  await page.getByRole('button', { name: 'Copy the GraphiQL link' }).click();
  await expect(page.getByText('Copied the link')).toBeVisible();
  const link = new URL(await window.clipboard());
  await window.screenshot('schema-apis');
  expect(await window.accessibilityProblems()).toEqual([]);
  expect(window.errors).toEqual([]);

  link.searchParams.set('query', '{ products(where: {sku: {eq: 1}}) { name } }');
  const opened = app.waitForEvent('window', { timeout: 120_000 });
  await app.evaluate(
    ({ BrowserWindow }) =>
      void new BrowserWindow({ width: 1100, webPreferences: { partition: 'browser' } }).loadURL('about:blank'),
  );
  const browser = await opened;
  const requested = [];
  browser.on('request', (request) => requested.push(request.url()));
  await browser.goto(link.href, { timeout: 120_000 });
  await expect(browser.locator('.graphiql-query-editor')).toContainText('products');
  await browser.getByRole('button', { name: /Execute query/ }).click({ timeout: 120_000 });
  await expect(browser.locator('.graphiql-response')).toContainText('Reed');
  await browser.screenshot({ path: '.cache/screenshots/graphiql.png' });
  expect(requested.filter((url) => /^https?:/.test(url) && !url.startsWith(link.origin))).toEqual([]);
  await browser.close();

  await page.getByRole('switch', { name: 'Serve GraphQL' }).click();
  await expect(page.getByRole('button', { name: 'Copy the token' })).toBeHidden();
  await expect(fetch(link)).rejects.toThrow();
});
