import fs from 'node:fs';
import path from 'node:path';
import { it } from 'vitest';
import { auditRecords } from '@main/catalog/audit';
import { tenantRecords } from '@main/catalog/collections';
import { extraServer } from '../support/extra-servers';
import { useTestHome } from '../support/test-home';
import { expect, useWindow } from '../support/window';

const heddle = useTestHome();
const window = useWindow(heddle);
const button = (name) => window.page.getByRole('button', { name, exact: true }).last();
const text = (words) => window.page.getByText(words).first();

async function typeQuery(cypher) {
  await window.page.getByRole('textbox', { name: 'Cypher' }).fill(cypher);
}

async function isAccessible(picture) {
  await window.screenshot(picture);
  expect(await window.accessibilityProblems()).toEqual([]);
}

it('runs the demo with one click', async () => {
  // The demo's names are fixed, and no other test uses them.
  heddle.alsoOwns('demo');
  await window.open('/overview');
  await isAccessible('overview-empty');
  await button('Run the demo').click();
  await expect(text('holds 6,012 rows')).toBeVisible({ timeout: 280_000 });
  await isAccessible('demo');
  await button('Close').click();
  await expect(text('All 9 databases are online.')).toBeVisible();
  await isAccessible('overview');
});

it('gives the same result in a second demo, from the CLI', async () => {
  const { status, json } = await heddle.cli(['demo']);
  expect({ status, written: json.written }).toEqual({ status: 0, written: 6012 });
  expect(json.query.rows.reduce((sum, [, parcels]) => sum + parcels, 0)).toBe(6000);
});

it('queries the set from a template, and draws a result', async () => {
  await window.open('/explore');
  await isAccessible('explore-empty');
  await window.open('/explore?target=demo');
  await window.choose('Templates', /count.*shard/i);
  await button('Run').click();
  await expect(window.page.getByLabel('Result', { exact: true })).toContainText('m202504');
  await isAccessible('explore-query');

  await typeQuery('USE demo.m202501 MATCH path = (:Parcel)-[:SENT_FROM]->() RETURN path LIMIT 20');
  await button('Run').click();
  await window.page.getByRole('tab', { name: 'Graph' }).click();
  await isAccessible('explore-graph');
  await button('Explain').click();
  await expect(window.page.getByLabel('Plan', { exact: true })).toBeVisible();
});

it('browses the set, and opens a node with its neighbours', async () => {
  await window.open('/explore?target=demo&tab=browse');
  await expect(text('6,012 nodes')).toBeVisible();
  await isAccessible('explore-browse');
  await window.page.getByRole('button', { name: /^Depot/ }).click();
  await window.page.getByLabel('Text in any property').fill('salmon');
  await button('Apply').click();
  await expect(text('Amsterdam')).toBeHidden();
  await text('Bergen').click();
  await expect(text('There are more neighbours')).toBeVisible();
  await isAccessible('explore-neighbours');
  await window.page.keyboard.press('Escape');
});

it('writes to a tenant only once writes are allowed, and shows its text as text', async () => {
  await window.open('/explore?target=demo-meadow&tab=query');
  await typeQuery("CREATE (n:Note {text: '<img src=x>'}) RETURN n.text");
  await button('Run').click();
  await expect(text('writes are not allowed')).toBeVisible();
  await window.page.getByRole('switch', { name: 'Allow writes' }).click();
  await button('Run with writes').click();
  await expect(window.page.getByLabel('Result', { exact: true })).toContainText('<img src=x>');

  await window.page.getByRole('tab', { name: 'Browse' }).click();
  await window.page.getByRole('button', { name: /^Note/ }).click();
  await window.page.getByLabel('Note nodes').getByText('<img src=x>').click();
  await button('Edit').click();
  await window.page.getByLabel('Value of property 1').fill('edited');
  await isAccessible('explore-edit');
  await button('Save').click();
  const notes = async () => (await heddle.database('demo-meadow')).read('MATCH (n:Note) RETURN n.text AS text');
  await expect.poll(notes).toEqual([{ text: 'edited' }]);
  await button('Edit').click();
  await button('Delete').click();
  await button('Delete for good').click();
  await expect.poll(notes).toEqual([]);
  await window.page.keyboard.press('Escape');
});

it('adds a server from a credentials file, after a test that names the fault', async () => {
  const { uri, password } = await extraServer('community');
  await window.open('/servers');
  await isAccessible('servers-local');
  await button('Add server').click();
  await window.page.getByLabel('Name', { exact: true }).fill('staging');
  await window.page.getByLabel('URI', { exact: true }).fill(uri);
  await window.page.getByLabel('User', { exact: true }).fill('nobody');
  await window.page.getByLabel('Password', { exact: true }).fill('not-the-one');
  await button('Test').click();
  await expect(text('refused the login of nobody')).toBeVisible();

  await window.page.getByLabel('Password', { exact: true }).fill('');
  await window.answerDialog(heddle.file('staging.env', `NEO4J_URI=${uri}\nNEO4J_PASSWORD=${password}\n`));
  await window.page
    .getByRole('button', { name: /Credentials file/ })
    .first()
    .click();
  await expect(window.page.getByLabel('User', { exact: true })).toHaveValue('neo4j');
  await button('Test').click();
  await expect(text('Connected to Neo4j')).toBeVisible();
  await isAccessible('servers-form');
  await button('Save server').click();
  await expect(window.page.getByRole('heading', { name: 'staging' })).toBeVisible();
  await expect(text('one tenant or one shard takes all of it')).toBeVisible();
  await isAccessible('servers');
  await button('Remove').click();
  await button('Remove server').click();
  await expect(window.page.getByRole('heading', { name: 'local' })).toBeVisible();
});

it('filters and exports the audit events', async () => {
  await window.open('/audit');
  await isAccessible('audit');
  await window.page.getByLabel('Mentions').fill('staging');
  await expect(text('Add server staging')).toBeVisible();
  const file = path.join(heddle.folder, 'audit.csv');
  await window.answerDialog(file);
  await button('Export as CSV').click();
  await expect(text('Saved 2 events')).toBeVisible();
  expect(fs.readFileSync(file, 'utf8')).toContain('server-remove,Remove server staging,done');
  expect(window.errors).toEqual([]);
});

it('shows long lists a page at a time, searches all of them, and prunes the history', async () => {
  const { catalog } = heddle.context;
  const fixture = fs.readFileSync(path.join(import.meta.dirname, '../fixtures/formats/catalog-1.json'), 'utf8');
  const model = JSON.parse(fixture).records['Tenant/first-harbour'];
  const names = Array.from({ length: 150 }, (_, index) => `many${1000 + index}`);
  await catalog.records(tenantRecords).putAll(names.map((name) => ({ ...model, name, database: name })));
  await catalog.records(auditRecords).putAll(
    names.map((name, index) => {
      const at = new Date(Date.UTC(2020, 0, 1, index)).toISOString();
      const about = { targets: [name], details: `DROP INDEX of_${name}`, reason: 'Ticket <b>7</b>' };
      return { name: `${at}-0`, at, who: 'ann', action: 'query', what: 'Run a query', outcome: 'done', ...about };
    }),
  );
  const rows = (table, count) =>
    expect(window.page.getByRole('table', { name: table })).toHaveAttribute('aria-rowcount', String(count + 1));

  await window.open('/tenants?filter=many');
  await rows('Tenants', 100);
  await window.screenshot('tenants-paged');
  await button('Show more').click();
  await rows('Tenants', 150);
  await window.page.getByLabel('Search tenants').fill('many114');
  await rows('Tenants', 10);

  await window.open('/overview');
  await window.screenshot('overview-many');
  await button('142 more').click();
  await expect(button('42 more')).toBeVisible();

  await window.open('/explore');
  await window.choose('Target', 'many1149');
  await expect(window.page.locator('.target')).toContainText('many1149');

  await window.open('/audit');
  await rows('Audit events', 100);
  await window.page.getByLabel('Tenant', { exact: true }).fill('many1000');
  await rows('Audit events', 1);
  await window.screenshot('audit-tenant');
  await text('Run a query').click();
  await expect(window.page.getByRole('dialog')).toContainText('Ticket <b>7</b>');
  await window.screenshot('audit-event');
  await button('Close').click();

  await button('Prune history').click();
  await window.answerDialog(path.join(heddle.folder, 'history.json'));
  await button('Choose Export to').click();
  await expect(text('0 jobs and 150 audit events leave the catalog')).toBeVisible();
  await isAccessible('audit-prune');
  await window.runJob('Prune', { confirm: heddle.name('catalog') });
  await button('Close').click();
  await rows('Audit events', 0);
  expect(window.errors).toEqual([]);
});
