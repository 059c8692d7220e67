import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import AxeBuilder from '@axe-core/playwright';
import { _electron, expect as playwrightExpect, type ElectronApplication, type Page } from '@playwright/test';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { packageRoot } from '@main/platform/installation';
import { ensureElectron, findElectron } from '../../build/setup/electron.mjs';
import { RECORDER } from './recording';

// Only ends a wait that would never be over.
const PATIENCE_MS = 90_000;

/** Playwright's assertions, which wait for the page. */
export const expect = playwrightExpect.configure({ timeout: PATIENCE_MS });

/** The real app, on a test home. */
export class AppWindow {
  app: ElectronApplication;
  page: Page;
  /** Uncaught errors and console errors of the page. */
  errors: string[] = [];

  constructor(private readonly env: Record<string, string>) {}

  async launch() {
    await promisify(execFile)(process.execPath, [path.join(packageRoot(), 'build', 'build.mjs')]);
    const { executable } = findElectron() ?? (await ensureElectron());
    this.app = await _electron.launch({
      executablePath: executable,
      args: [packageRoot(), '--disable-gpu', ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])],
      env: { ...process.env, ...this.env },
      timeout: PATIENCE_MS,
    });
    await this.app.evaluate((_electron, recorder) => {
      process.getBuiltinModule('node:module').createRequire(recorder)(recorder);
      process.env.NODE_OPTIONS = `--require=${JSON.stringify(recorder)}`;
    }, RECORDER);
    this.page = await this.app.firstWindow({ timeout: PATIENCE_MS });
    this.page.setDefaultTimeout(PATIENCE_MS);
    this.page.on('pageerror', (error) => this.errors.push(error.message));
    this.page.on('console', (message) => message.type() === 'error' && this.errors.push(message.text()));
    await this.page.emulateMedia({ colorScheme: 'light', reducedMotion: 'reduce' });
    await this.page.getByRole('navigation', { name: 'Pages' }).waitFor();
    return this;
  }

  /** Goes to a page, such as `/tenants?new`, and waits until it has loaded. */
  async open(route: string) {
    // The page holds the outcome: Chromium may collect a promise that only the debugger waits for.
    await this.page.evaluate((to) => {
      const { $router } = document.querySelector('#app').__vue_app__.config.globalProperties;
      globalThis.hasNavigated = false;
      void $router.push(to).finally(() => (globalThis.hasNavigated = true));
    }, route);
    await this.page.waitForFunction(() => globalThis.hasNavigated, undefined, { polling: 20 });
    await this.settled();
  }

  /** Waits until nothing on the page is loading. */
  async settled() {
    await this.page.locator('h1').first().waitFor();
    await expect(this.page.locator('[data-loading]:visible')).toHaveCount(0);
  }

  /** Picks an option of the select with this label. */
  async choose(label: string, option: string | RegExp) {
    const select = this.page.getByRole('combobox', { name: label, exact: true }).last();
    await select.locator('xpath=ancestor::*[contains(@class, "n-select")][1]').click();
    const options = this.page.locator('.n-base-select-option:visible');
    const wanted = options.getByText(option, { exact: true }).last();
    // A long list draws only the options in view.
    if (typeof option === 'string' && !(await wanted.isVisible())) await this.page.keyboard.type(option);
    await wanted.click();
    if (await this.page.locator('.n-base-selection--multiple.n-base-selection--active').count()) {
      await this.page.keyboard.press('Escape');
    }
    await expect(options).toHaveCount(0);
  }

  /** Says what the operator picks in the next native file dialog, for opening or for saving. */
  async answerDialog(...paths: string[]) {
    await this.app.evaluate(({ dialog }, filePaths) => {
      dialog.showOpenDialog = async () => ({ canceled: filePaths.length === 0, filePaths });
      dialog.showSaveDialog = async () => ({ canceled: filePaths.length === 0, filePath: filePaths[0] ?? '' });
    }, paths);
  }

  /** Clicks a job panel's button, first typing the name where it asks for one, and waits for the job to be done. */
  async runJob(action: string, { confirm }: { confirm?: string } = {}) {
    if (confirm) await this.page.getByLabel(`Type ${confirm} to confirm`).fill(confirm);
    const panels = this.page.locator('.job-panel');
    const button = panels.getByRole('button', { name: action, exact: true }).last();
    const panel = await button.locator('xpath=ancestor::*[contains(@class, "job-panel")][1]').elementHandle();
    await button.click();
    await this.page.waitForFunction(
      (shown) => !shown.isConnected || ![undefined, 'running'].includes(shown.dataset.jobState),
      panel,
      { polling: 50, timeout: 3 * PATIENCE_MS },
    );
    // A page may put the panel away once its job is done.
    const failure = await panel.evaluate(
      (shown) => shown.isConnected && shown.dataset.jobState !== 'done' && shown.innerText,
    );
    if (failure) throw new Error(`${action} did not end as done: ${failure}`);
  }

  clipboard() {
    return this.app.evaluate(({ clipboard }) => clipboard.readText());
  }

  async inBothSchemes(work: (scheme: string) => Promise<unknown>) {
    for (const colorScheme of ['dark', 'light'] as const) {
      await this.page.emulateMedia({ colorScheme });
      await this.page.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn))));
      await work(colorScheme);
    }
  }

  /** Writes .cache/screenshots/NAME-light.png and NAME-dark.png, unless only failures are to be pictured. */
  async screenshot(name: string) {
    const folder = path.join(packageRoot(), '.cache', 'screenshots');
    await this.settled();
    await this.inBothSchemes(async (scheme) => {
      if (process.env.HEDDLE_TEST_SCREENSHOTS === 'failures') return;
      await this.page.screenshot({ path: path.join(folder, `${name}-${scheme}.png`) });
    });
  }

  /** What axe finds on the page as it is, in light and in dark. */
  async accessibilityProblems() {
    const problems: string[] = [];
    await this.settled();
    await this.inBothSchemes(async (scheme) => {
      // Electron cannot open the extra page that axe's default mode needs.
      const axe = new AxeBuilder({ page: this.page }).setLegacyMode().options({ resultTypes: ['violations'] });
      const { violations } = await (scheme === 'dark' ? axe.withRules('color-contrast') : axe).analyze();
      for (const { id, nodes } of violations) {
        problems.push(...nodes.map((node) => `${scheme}: ${id}: ${node.html.slice(0, 200)}`));
      }
    });
    return problems;
  }

  /** Quits, also while a job runs. */
  async close() {
    if (!this.page || this.page.isClosed()) return;
    await this.app.evaluate(({ dialog }) => void (dialog.showMessageBox = async () => ({ response: 1 })));
    await this.app.close();
  }
}

/** One window for a test file. A test that fails leaves a picture of it in .cache/screenshots. */
export function useWindow(home: { env: Record<string, string> }) {
  const window = new AppWindow(home.env);
  beforeAll(async () => void (await window.launch()));
  beforeEach(({ onTestFailed, task }) =>
    onTestFailed(async () => {
      const file = path.join(
        packageRoot(),
        '.cache',
        'screenshots',
        `failed-${task.name.replace(/\W+/g, '-').slice(0, 60)}.png`,
      );
      await window.page.screenshot({ path: file, timeout: 10_000 }).catch(() => undefined);
      if (window.errors.length > 0) console.error(window.errors.join('\n'));
    }),
  );
  afterAll(() => window.close());
  return window;
}
