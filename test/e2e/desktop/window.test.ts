import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { beforeAll, describe, inject, test } from 'vitest';
import { PAGE_TITLES, pagePath } from '@shared/pages';
import { packageRoot } from '@main/platform/installation';
import { until } from '../../support/agent';
import { TestHome, useTestHome } from '../../support/test-home';
import { testServer } from '../../support/test-server';
import { AppWindow, expect, useWindow } from '../../support/window';

const heddle = useTestHome();
const app = useWindow(heddle);

const ask = (request) =>
  app.page.evaluate((sent) => window.heddle.useService({ id: crypto.randomUUID(), request: sent }), request);
const button = (name) => app.page.getByRole('button', { name, exact: true });
const statusBar = () => app.page.getByRole('contentinfo', { name: 'Status' });

/** Scans each page with each of its tabs. A page that asks for a target is given `target`. */
async function problemsOn(routes, target) {
  const problems = [];
  const scan = async (place) =>
    problems.push(...(await app.accessibilityProblems()).map((found) => `${place}: ${found}`));
  for (const route of routes) {
    await app.open(route);
    expect(app.page.url()).toContain(`#${route.split('?')[0]}`);
    const asksForTarget = await app.page.getByRole('combobox', { name: 'Target', exact: true }).count();
    const inDialog = await app.page.getByRole('dialog').count();
    if (target && asksForTarget && !inDialog) await app.choose('Target', target);
    await scan(route);
    if (inDialog) {
      await button('Close the dialog').click();
      await expect(app.page.getByRole('dialog')).toHaveCount(0);
    } else if (target) {
      const tabs = app.page.getByRole('tablist').first().getByRole('tab');
      for (let at = 1; at < (await tabs.count()); at++) {
        await tabs.nth(at).click();
        await scan(`${route} ${await tabs.nth(at).innerText()}`);
      }
    }
  }
  return problems;
}

describe('the shell', () => {
  test('lists every page, and each is accessible while it is empty', async () => {
    await expect(app.page.getByRole('navigation', { name: 'Pages' }).getByRole('link')).toHaveText(PAGE_TITLES);
    await expect(statusBar()).toContainText('Local server running');
    expect(await problemsOn(PAGE_TITLES.map(pagePath))).toEqual([]);
    expect(app.errors).toEqual([]);
  });

  test('the palette works by keyboard', async () => {
    await app.page.keyboard.press('Control+k');
    await expect(app.page.getByRole('combobox', { name: 'Command' })).toBeFocused();
    await app.page.keyboard.type('jobs');
    expect(await app.accessibilityProblems()).toEqual([]);
    await app.page.keyboard.press('Enter');
    await expect(app.page.getByRole('heading', { name: 'No jobs yet' })).toBeVisible();
  });

  test('a second instance hands over to the first', async () => {
    const told = app.app.evaluate(
      ({ app }) => new Promise((resolve) => app.once('second-instance', () => resolve(true))),
    );
    const executable = await app.app.evaluate(() => process.execPath);
    const second = spawn(executable, [packageRoot(), '--no-sandbox'], {
      env: { ...process.env, ...heddle.env },
      stdio: 'ignore',
    });
    expect(await once(second, 'exit')).toEqual([0, null]);
    expect(await told).toBe(true);
  });
});

describe('hardening', () => {
  test('the page has no Node, no inline scripts and no permissions', async () => {
    const found = await app.page.evaluate(async () => {
      const script = Object.assign(document.createElement('script'), { textContent: 'window.ranInline = true' });
      document.body.append(script);
      return {
        node: [typeof require, typeof process],
        ranInline: window.ranInline ?? false,
        notifications: await Notification.requestPermission(),
        scheme: location.protocol,
      };
    });
    expect(found).toEqual({
      node: ['undefined', 'undefined'],
      ranInline: false,
      notifications: 'denied',
      scheme: 'app:',
    });
    const preferences = await app.app.evaluate(({ webContents }) =>
      webContents.getAllWebContents()[0].getLastWebPreferences(),
    );
    expect(preferences).toMatchObject({
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
      webSecurity: true,
    });
  });

  test('the page cannot fetch, navigate or open a window', async () => {
    let requests = 0;
    const server = http.createServer((_request, response) => response.end(String(++requests))).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const url = `http://127.0.0.1:${server.address().port}/`;
    const outcome = await app.page.evaluate(
      async (to) => ({
        fetched: await fetch(to).then(
          () => true,
          () => false,
        ),
        opened: window.open(to) !== null,
      }),
      url,
    );
    const stopped = await app.app.evaluate(({ webContents }, to) => {
      const [contents] = webContents.getAllWebContents();
      void contents.executeJavaScript(`location.assign(${JSON.stringify(to)})`);
      return new Promise((resolve) => contents.once('will-frame-navigate', (event) => resolve(event.defaultPrevented)));
    }, url);
    server.close();
    expect({ ...outcome, stopped, requests }).toEqual({ fetched: false, opened: false, stopped: true, requests: 0 });
    await app.page.reload();
  });

  test("the app's scheme serves the window's files and no others", async () => {
    const urls = ['app://heddle/', 'app://heddle/..%2fmain%2fcli.js', 'app://other/index.html'];
    const statuses = await app.app.evaluate(
      ({ net }, all) =>
        Promise.all(
          all.map((url) =>
            net.fetch(url).then(
              ({ status }) => status === 200,
              () => false,
            ),
          ),
        ),
      urls,
    );
    expect(statuses).toEqual([true, false, false]);
  });

  test('a message that breaks the contract, or comes from another page, is refused', async () => {
    expect((await ask({ method: 'close' })).error.code).toBe('invalid-input');
    expect((await ask({ method: 'call', name: 'constructor', input: {} })).error.code).toBe('unknown-request');
    const reply = await app.app.evaluate(
      async ({ BrowserWindow }, preload) => {
        const other = new BrowserWindow({ show: false, webPreferences: { preload } });
        await other.loadURL('data:text/html,');
        return other.webContents.executeJavaScript('heddle.copyText({ text: "" })').finally(() => other.destroy());
      },
      path.join(packageRoot(), 'out', 'preload', 'preload.cjs'),
    );
    expect(reply.error.code).toBe('untrusted-sender');
  });

  test('a file is written only where the operator said', async () => {
    const file = path.join(heddle.folder, 'audit é.csv');
    const request = { method: 'call', name: 'audit/export', input: { file } };
    expect((await ask(request)).error.code).toBe('path-not-picked');
    expect(fs.existsSync(file)).toBe(false);
    await app.answerDialog(file);
    await app.page.evaluate(() => window.heddle.pickSavePath({ name: 'audit.csv' }));
    expect((await ask(request)).ok).toBe(true);
    expect(fs.existsSync(file)).toBe(true);
  });
});

describe('jobs', () => {
  /** An import that cannot end until `release`, because the test holds a lock on one of its nodes. */
  async function heldImport(stem) {
    const database = await heddle.createDatabase(stem);
    await database.run('CREATE CONSTRAINT FOR (p:Person) REQUIRE p.id IS UNIQUE');
    await database.run("CREATE (:Person {id: '1'})");
    heddle.file(`${stem}.csv`, 'id,name\n1,Ann\n2,Bo\n');
    const mapping = heddle.file(`${stem}.json`, {
      sources: { people: { file: `${stem}.csv` } },
      nodes: { person: { source: 'people', label: 'Person', key: { id: 'id' }, properties: { name: 'name' } } },
    });
    const release = await new Promise((locked) => {
      const ended = database.transaction(async (transaction) => {
        await transaction.run('MATCH (p:Person) SET p.held = true REMOVE p.held');
        await new Promise((letGo) => locked(() => (letGo(), ended)));
      });
    });
    const names = async () =>
      (await database.read('MATCH (p:Person) RETURN p.name AS name ORDER BY name')).map((row) => row.name);
    return { mapping, target: database.name, release, names };
  }

  test('a job of the CLI shows in the status bar, and can be cancelled and resumed here', async () => {
    const { mapping, target, release, names } = await heldImport('cli');
    const command = heddle.cli(['import', mapping, '--into', target]);
    await statusBar().getByRole('link', { name: target }).click();
    await button('Cancel job').waitFor();
    await app.screenshot('job-running');
    await button('Cancel job').click();
    expect((await command).status).toBe(1);
    await release();

    await button('Resume').click();
    await expect(app.page.getByRole('heading', { name: 'Result' })).toBeVisible();
    expect(await names()).toEqual(['Ann', 'Bo']);
    await app.screenshot('job-done');
    expect(await app.accessibilityProblems()).toEqual([]);
  });

  test('quitting asks first, and a crash of the job process leaves a job that resumes', async () => {
    const { mapping, target, release, names } = await heldImport('crash');
    await app.answerDialog(mapping);
    await app.page.evaluate(() => window.heddle.pickFiles({}));
    const reply = ask({ method: 'runJob', name: 'import', input: { mapping, target } });
    await statusBar().getByRole('link', { name: target }).click();

    const question = await app.app.evaluate(
      ({ app, dialog }) =>
        new Promise((asked) => {
          dialog.showMessageBox = async (_window, options) => (asked(options), { response: options.cancelId });
          app.quit();
        }),
    );
    expect(question).toMatchObject({ message: 'A job is running.', detail: expect.stringContaining(target) });

    const processes = await app.app.evaluate(({ app }) => app.getAppMetrics());
    process.kill(processes.find(({ name }) => name === 'Heddle jobs').pid, 'SIGKILL');
    expect((await reply).error.code).toBe('job-process-ended');
    await expect(app.page.getByText('interrupted', { exact: true })).toBeVisible();
    await release();
    await button('Resume').click();
    await expect(app.page.getByRole('heading', { name: 'Result' })).toBeVisible();
    expect(await names()).toEqual(['Ann', 'Bo']);
  });

  test('the history can be filtered, and a row opens by keyboard', async () => {
    await app.open('/jobs');
    const rows = app.page.getByRole('table', { name: 'Jobs' }).locator('tbody tr');
    await expect(rows).toHaveCount(2);
    await app.page.getByLabel('Filter jobs').fill(heddle.name('cli'));
    await expect(rows).toHaveCount(1);
    await rows.press('Enter');
    await expect(app.page.getByRole('heading', { level: 1 })).toContainText(heddle.name('cli'));
  });
});

describe('with data', () => {
  const demo = heddle.name('demo');
  let tenant;
  beforeAll(async () => {
    [tenant] = (await heddle.run('demo', { name: demo })).tenants;
    await app.page.reload();
    await app.open(`/schema?target=${demo}`);
  });

  const details = ['/tenants/TENANT', '/plans/gold', '/shards/SET'];
  const forms = ['/tenants?new', '/shards?new', '/embeddings?new', '/servers?new'];
  test.each([...PAGE_TITLES.map(pagePath), ...details, ...forms])('%s is accessible', async (route) => {
    app.errors.length = 0;
    expect(await problemsOn([route.replace('TENANT', tenant.name).replace('SET', demo)], demo)).toEqual([]);
    expect(app.errors).toEqual([]);
  });
});

test('a password for this session is asked for once, reaches the job process, and stays out of diagnostics', async () => {
  const {
    NEO4J_URI: uri,
    NEO4J_USERNAME: username,
    NEO4J_PASSWORD: password,
  } = await heddle.service.call('local/env', {});
  await app.open('/jobs');
  heddle.addServer('other', { uri, username, password });
  const health = ask({ method: 'call', name: 'servers/health', input: { name: 'other' } });
  await app.page.getByLabel('Password of neo4j on other').fill(password);
  await button('Continue').click();
  expect((await health).value.error).toBeUndefined();
  const input = { mapping: path.join(heddle.folder, 'crash.json'), target: heddle.name('crash'), server: 'other' };
  expect((await ask({ method: 'call', name: 'imports/verify', input })).ok).toBe(true);

  heddle.context.log.error(`An error that echoes ${password}`);
  await app.app.evaluate(({ Menu }) => Menu.getApplicationMenu().getMenuItemById('copy-diagnostics').click());
  await expect(app.page.getByText('Diagnostics are on the clipboard')).toBeVisible();
  expect(await app.clipboard()).toMatch(/^Heddle \d[^]*Local server: running[^]*An error that echoes \*\*\*/);
  expect(await app.clipboard()).not.toContain(password);
});

test('the next run has the same size and folder, and opens without Java', async () => {
  await app.app.evaluate(({ BrowserWindow }) =>
    BrowserWindow.getAllWindows()[0].setBounds({ x: 10, y: 10, width: 1010, height: 640 }),
  );
  await app.close();
  // The app did not start the shared server, so it has left it running.
  expect((await heddle.service.call('local/status', {})).state).toBe('running');

  const home = path.join(heddle.folder, 'without java');
  fs.cpSync(path.join(heddle.home, 'desktop', 'window.json'), path.join(home, 'desktop', 'window.json'));
  const next = await new AppWindow({ HEDDLE_HOME: home, PATH: home, JAVA_HOME: '' }).launch();
  try {
    await next.page.getByRole('button', { name: 'Local server could not start' }).click();
    await expect(next.page.getByRole('dialog')).toContainText('needs Java 17 or 21');
    await next.screenshot('without-java');
    expect(await next.app.evaluate(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].getSize())).toEqual([
      1010, 640,
    ]);
    await next.app.evaluate(({ dialog }) => {
      dialog.showOpenDialog = async (_window, { defaultPath }) => ({ filePaths: [defaultPath] });
    });
    expect((await next.page.evaluate(() => window.heddle.pickFiles({}))).value).toEqual([heddle.folder]);
  } finally {
    await next.close();
  }
});

test('an app that is killed leaves no local server of its own running', async () => {
  const server = await testServer(fs.mkdtempSync(path.join(inject('serversRoot'), 'own-')), true);
  const own = new TestHome(server.folder);
  try {
    const next = await new AppWindow(own.env).launch();
    await until(async () => (await server.status()).pid);
    next.app.process().kill('SIGKILL');
    await until(async () => (await server.status()).state === 'stopped');
  } finally {
    await own.service.close();
    fs.rmSync(own.folder, { recursive: true, force: true });
  }
});
