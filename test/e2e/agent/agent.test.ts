import fs from 'node:fs';
import path from 'node:path';
import { _electron } from '@playwright/test';
import { afterAll, test } from 'vitest';
import { parseEnvFile } from '@shared/env-file';
import { findElectron } from '../../../build/setup/electron.mjs';
import { until } from '../../support/agent';
import { administer, tryAs } from '../../support/tenants';
import { useTestHome } from '../../support/test-home';
import { AppWindow, expect, useWindow } from '../../support/window';

const heddle = useTestHome();
const window = useWindow(heddle);
const [acme, guest] = [heddle.name('acme'), heddle.name('guest')];

const click = (label) => window.page.getByRole('button', { name: label, exact: true }).last().click();
const fill = (label, text) => window.page.getByLabel(label, { exact: true }).last().fill(text);
const dialog = () => window.page.getByRole('dialog');
const row = (text) => window.page.getByRole('row').filter({ hasText: text });
const agents = async () => (await heddle.service.call('agents/list', {})).agents;

async function look(picture, shown = window) {
  await shown.screenshot(picture);
  expect(await shown.accessibilityProblems()).toEqual([]);
}

async function close() {
  await click('Close');
  await expect(dialog()).toHaveCount(0);
}

// The agent that the window starts outlives it.
afterAll(async () => {
  for (const { pid, state } of await agents()) if (state !== 'lost') process.kill(pid, 'SIGKILL');
});

test("a plan's fields are declared, and asked for", async () => {
  await window.open('/plans');
  await click('New plan');
  await fill('Name', 'team');
  for (const [key, label, type] of [
    ['contact', 'Contact <b>', 'email'],
    ['region', 'Region', 'choice'],
  ]) {
    await click('Add a field');
    await fill('Key', key);
    await fill('Label', label);
    await window.choose('Type', type);
  }
  await fill('Choices, one a line', 'eu\nus');
  await window.page.getByRole('checkbox', { name: 'Required' }).first().click();
  await fill('Suspend, days after', '14');
  await look('plan-fields');
  await click('Save');
  await expect(window.page.getByRole('heading', { name: 'Plans' })).toBeVisible();
  expect((await heddle.service.call('plans/show', { name: 'team' })).expiry).toEqual({ suspendDaysAfter: 14 });

  await window.open('/tenants?new');
  await fill('Name', acme);
  await window.choose('Plan', 'team');
  await fill('Contact <b>', 'ada');
  await expect(dialog()).toContainText('Give an email address');
  await window.screenshot('tenant-fields');
  await fill('Contact <b>', 'ada@example.com');
  await window.runJob('Create tenant');
  await close();
  await expect(row(acme)).toContainText('ada@example.com');
});

test('a schedule without an agent says so, and runs once the window has started one', async () => {
  await window.open('/jobs/automation');
  await window.screenshot('schedules-empty');
  await click('New schedule');
  await fill('Schedule name', 'proof');
  await expect(dialog()).toContainText('Next, in your time');
  await look('schedule-new');
  await click('Add schedule');
  await row('proof').click();
  await click('Run now');
  await expect(window.page.getByText('These schedules do not run until one does.')).toBeVisible();
  await look('schedules');
  await click('Start one on this computer');
  // Another test's privileges on the shared server can fail the proof.
  await expect(row('proof')).toContainText(/done|failed/);
  await window.open('/jobs/automation?view=agents');
  await expect(row('running')).toHaveCount(1);
  await look('agents');
});

test('a job is handed to the agent', async () => {
  await window.open(`/tenants/${acme}`);
  await click('Suspend');
  await click('Hand to an agent');
  await expect(window.page.getByRole('heading', { level: 1 })).toContainText('Suspend tenant');
  await until(async () => (await heddle.service.call('tenants/show', { name: acme })).state === 'suspended');
});

test('a token and a webhook are made', async () => {
  const [{ url }] = await agents();
  await window.open('/jobs/automation?view=tokens');
  await click('New token');
  await fill('Name', 'portal');
  await look('token-new');
  await click('Create token');
  const headers = { authorization: `Bearer ${await dialog().locator('pre', { hasText: 'heddle_' }).innerText()}` };
  expect((await fetch(`${url}/v1/tenants`, { headers })).status).toBe(200);
  await close();
  await click('Revoke portal');
  await click('Revoke token');
  await expect(row('portal')).toContainText('revoked');
  expect((await fetch(`${url}/v1/tenants`, { headers })).status).toBe(401);

  await window.open('/jobs/automation?view=webhooks');
  await click('New webhook');
  await fill('Name', 'crm');
  await fill('Address', `${url}/nothing`);
  await click('Add webhook');
  await close();
  await click('Test crm');
  await expect(row('crm')).toContainText('status 401');
  await look('webhooks');
});

test('a customer onboards by an invite, in a browser, once', async () => {
  await window.open('/tenants?invite');
  await window.choose('Plan', 'team');
  await window.screenshot('invite-new');
  await click('Create invite');
  const link = await dialog().locator('pre', { hasText: '/invite/' }).innerText();
  await close();

  // Electron without Heddle is a plain Chromium.
  const manifest = heddle.file('browser/package.json', {
    name: 'browser',
    productName: 'Browser',
    version: '1.0.0',
    main: 'main.cjs',
  });
  heddle.file(
    'browser/main.cjs',
    `const { app, BrowserWindow } = require('electron');
     app.setPath('userData', ${JSON.stringify(path.join(heddle.folder, 'browser-data'))});
     app.whenReady().then(() => new BrowserWindow({ width: 900, height: 800 }).loadURL('about:blank'));`,
  );
  const args = [path.dirname(manifest), '--disable-gpu', ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])];
  const browser = await _electron.launch({ executablePath: findElectron().executable, args, timeout: 90_000 });
  try {
    const page = await browser.firstWindow({ timeout: 90_000 });
    const shown = Object.assign(new AppWindow({}), { page });
    page.setDefaultTimeout(90_000);
    await page.goto(link);
    await page.getByLabel('Name of your organisation').fill(acme);
    await page.getByLabel('Contact <b>').fill('grace@example.com');
    await page.getByLabel('Region').selectOption('us');
    await page.getByRole('button', { name: 'Create database' }).click();
    await expect(page.getByRole('alert')).toContainText('That name is not available');
    await look('invite-form', shown);
    await page.getByLabel('Name of your organisation').fill(`${guest} <i>"&`);
    await page.keyboard.press('Enter');
    await expect(page.getByRole('main')).toContainText(`This is the login of ${guest} <i>"&.`);
    await look('invite-ready', shown);
    const {
      NEO4J_USERNAME: user,
      NEO4J_PASSWORD: password,
      NEO4J_DATABASE: database,
    } = parseEnvFile(await page.locator('#env').innerText());
    expect(await tryAs(heddle, { server: 'local', user, password, database }, 'CREATE (:Hello)')).toBe('ok');
    await page.goto(link);
    await expect(page.getByRole('main')).toContainText('This invite has been used');
  } finally {
    await browser.close();
  }
  expect((await heddle.service.call('tenants/list', { text: 'region=us' })).tenants).toHaveLength(1);
});

test('the fleet is exported and applied, and a server is adopted', async () => {
  const file = path.join(heddle.folder, 'fleet.yaml');
  await window.open('/overview');
  await window.answerDialog(file);
  await click('Export fleet');
  await until(() => fs.existsSync(file));
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('- verify\n      - --all', `- verify\n      - ${acme}`));
  await click('Apply a file');
  await click('Choose Fleet file');
  await expect(row('proof')).toContainText('command');
  await window.screenshot('fleet-apply');
  await window.runJob('Apply');
  await close();

  const old = heddle.name('old');
  await administer(heddle, 'CREATE DATABASE $old WAIT', { old });
  await window.open('/tenants?server');
  await window.choose('Only these databases', old);
  await window.choose('Plan', 'Bronze');
  await expect(dialog().getByRole('row').filter({ hasText: old })).toContainText('Tenant');
  await window.screenshot('server-adopt');
  await window.runJob('Adopt', { confirm: 'local' });
  await close();
  await expect(row(old)).toContainText('active');
  expect(window.errors).toEqual([]);
});
