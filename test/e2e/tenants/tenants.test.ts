import fs from 'node:fs';
import { test } from 'vitest';
import { parseEnvFile } from '@shared/env-file';
import { administer, traces, tryAs } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';
import { expect, useWindow } from '../../support/window';

const heddle = useTestHome();
const window = useWindow(heddle);
const name = heddle.name('Müller & Söhne ');
const database = heddle.name('muller-sohne-');
const [north, south] = [heddle.name('north'), heddle.name('south')];

const click = (label) => window.page.getByRole('button', { name: label, exact: true }).last().click();
const dialog = () => window.page.getByRole('dialog');
const row = (text) => window.page.getByRole('row').filter({ hasText: text });

async function close() {
  await click('Close');
  await expect(dialog()).toHaveCount(0);
}

async function look(picture) {
  await window.screenshot(picture);
  expect(await window.accessibilityProblems()).toEqual([]);
}

let login;

test('a plan is written, tried and saved', async () => {
  const { page } = window;
  await window.open('/plans');
  await look('plans');
  await click('New plan');
  await page.getByLabel('Name', { exact: true }).fill('platinum');
  await page.getByLabel('Title').fill('Platinum');
  await page.getByLabel('Price').fill('49.5');
  for (const cypher of ['MATCH (a:Account) SET a.plan = $plan', 'CREATE (:Account)']) {
    await click('Add a script');
    await window.settled();
    await page.getByRole('textbox', { name: 'Cypher' }).last().fill(cypher);
  }
  await click('Move script 2 up');
  await look('plan');
  await click('Try the scripts');
  await window.runJob('Try');
  await expect(dialog()).toContainText('They made 1 node');
  await close();
  await click('Save');
  await expect(page.getByRole('heading', { name: 'Plans' })).toBeVisible();
  expect(await heddle.service.call('plans/show', { name: 'platinum' })).toMatchObject({
    price: 49.5,
    scripts: [{ cypher: 'CREATE (:Account)' }, { name: 'Script 1' }],
  });
});

test('onboarding shows the derived names and the preview, ticks off the steps, and hands out a working .env', async () => {
  await window.open('/tenants');
  await window.screenshot('tenants-empty');
  await click('Onboard the first tenant');
  await dialog().getByLabel('Name', { exact: true }).fill(heddle.name('catalog'));
  await expect(dialog()).toContainText('belongs to the catalog');
  await dialog().getByLabel('Name', { exact: true }).fill(name);
  await expect(dialog().getByRole('group', { name: 'Derived names' })).toContainText(database);
  await window.choose('Plan', 'Bronze');
  await expect(dialog()).toContainText('Nothing has changed yet');
  await look('tenant-new');
  expect(await traces(heddle, database)).toEqual([]);

  await window.runJob('Create tenant');
  await window.screenshot('tenant-created');
  const file = `${heddle.folder}/tenant.env`;
  await window.answerDialog(file);
  await click('Download .env');
  await expect.poll(() => fs.existsSync(file)).toBe(true);
  const { NEO4J_USERNAME: user, NEO4J_PASSWORD: password } = parseEnvFile(fs.readFileSync(file, 'utf8'));
  login = { server: 'local', user, password, database };
  expect(await tryAs(heddle, login, 'CREATE (:Mine)')).toBe('ok');
  await close();
  await expect(window.page.locator('body')).not.toContainText(password);
});

test('a file of tenants is onboarded, and the list is searched', async () => {
  await window.answerDialog(heddle.file('tenants.csv', `name,plan\n${north},gold\n${south},platinum\n`));
  await click('From CSV');
  await click('Choose CSV file');
  await window.runJob('Create tenants');
  await expect(dialog().getByRole('row')).toHaveCount(3);
  await close();
  await look('tenants');
  await window.page.getByLabel('Search tenants').fill('platinum');
  await expect(row(heddle.suffix)).toHaveText([new RegExp(south)]);
  await window.page.getByLabel('Search tenants').fill('');
});

test('the picture shows a breach, and its repair closes it', async () => {
  await administer(heddle, `GRANT ROLE ${south}_reader TO ${north}`);
  await window.page.getByRole('tab', { name: 'Isolation' }).click();
  const picture = window.page.getByRole('img', { name: /Tenants by databases/ });
  await expect(picture).toHaveAccessibleName(new RegExp(`${north} in ${south}: reaches another's, by real login`));
  await look('isolation');
  await click('Repair');
  await window.runJob('Apply the repair');
  await close();
  await expect(picture).toHaveAccessibleName(/Each reaches only its own/);
});

test('on its page a tenant is renewed, given a user, suspended and resumed', async () => {
  await window.open('/tenants');
  await row(name).click();
  await click('Renew');
  await dialog().getByRole('button', { name: 'Renew' }).click();
  await expect(window.page.getByText('730 days left')).toBeVisible();
  await window.page.getByRole('tab', { name: 'Users and isolation' }).click();
  await click('Add a user');
  await window.runJob('Add user');
  await close();
  await expect(row(`${database}-reader`)).toBeVisible();
  await look('tenant');
  await window.page.getByRole('tab', { name: 'Summary' }).click();
  for (const [verb, outcome] of [
    ['Suspend', 'Unauthorized'],
    ['Resume', 'ok'],
  ]) {
    await click(verb);
    await window.runJob(verb);
    await close();
    expect(await tryAs(heddle, login, 'RETURN 1')).toBe(outcome);
  }
});

test('dropping exports first and needs the typed name, and the export restores', async () => {
  await click('Drop');
  await window.answerDialog(`${heddle.folder}/last.heddle`);
  await click('Choose Export file');
  await expect(dialog()).toContainText('will lose all the data');
  await expect(dialog().getByRole('button', { name: 'Drop', exact: true })).toBeDisabled();
  await window.screenshot('tenant-drop');
  await window.runJob('Drop', { confirm: name });
  await expect(row(heddle.suffix)).toHaveCount(2);
  expect(await traces(heddle, database)).toEqual([]);

  await click('Restore');
  await click('Choose Export file');
  await dialog().getByLabel('Name', { exact: true }).fill(heddle.name('back'));
  await window.runJob('Restore');
  await expect(dialog()).toContainText('Restored and verified 4 nodes');
  expect(window.errors).toEqual([]);
});
