import { app, clipboard, dialog, type BrowserWindow, type Event } from 'electron';
import type { HomePaths } from '@main/platform/home';
import type { Log } from '@main/platform/log';
import { serveRenderer } from './window/app-scheme';
import { Backend } from './backend';
import { diagnostics } from './diagnostics';
import { FileDialogs } from './window/file-dialogs';
import { hardenSession } from './window/hardening';
import { answerWindow, tellWindow } from './ipc';
import { installMenus } from './window/menu';
import { PickedPaths } from './window/picked-paths';
import { Remembered } from './window/remembered';
import { bringForward, openWindow, rememberPlace } from './window/window';

/** The one window and what stands behind it, from the start to a clean end. */
export class Application {
  private readonly window: BrowserWindow;
  private readonly backend: Backend;
  private phase: 'open' | 'asking' | 'closing' | 'closed' = 'open';
  private reopen = false;

  static async start(home: HomePaths, log: Log): Promise<Application> {
    log.info(`Heddle ${app.getVersion()} opens on Electron ${process.versions.electron}`);
    hardenSession();
    serveRenderer();
    return new Application(home, log, await Remembered.load(home.desktop));
  }

  private constructor(
    home: HomePaths,
    private readonly log: Log,
    private readonly remembered: Remembered,
  ) {
    this.window = openWindow(remembered, log);
    this.backend = new Backend(home.root, this.window, remembered);
    this.answerRequests(new PickedPaths(home.jobs));
    installMenus(this.window, home, () => void this.copyDiagnostics());

    this.window.on('close', (event) => this.interceptQuit(event));
    app.on('before-quit', (event) => this.interceptQuit(event));
    app.on('second-instance', () => {
      if (this.phase === 'closing') this.reopen = true;
      else bringForward(this.window);
    });
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => void this.quit());
  }

  private answerRequests(picked: PickedPaths): void {
    const { backend } = this;
    const files = new FileDialogs(this.window, picked, this.remembered);
    answerWindow(this.window, {
      useService: ({ id, request }) => {
        // A late call could start the local server again while it is being stopped.
        if (this.phase === 'closing') return new Promise(() => undefined);
        picked.checkRequest(request);
        return backend.perform(id, request);
      },
      abortRequest: ({ id }) => backend.abort(id),
      answerPassword: ({ id, password }) => backend.answerPassword(id, password),
      pickFiles: (options) => files.pickFiles(options),
      pickSavePath: (options) => files.pickSavePath(options),
      admitDroppedFiles: ({ paths }) => picked.admit(paths),
      saveText: (options) => files.saveText(options),
      saveCopy: ({ path }) => files.saveCopy(path),
      showInFolder: ({ path }) => files.showInFolder(path),
      copyText: ({ text }) => clipboard.writeText(text),
      copyDiagnostics: () => this.copyDiagnostics(),
    });
  }

  private async copyDiagnostics(): Promise<void> {
    await clipboard.writeText(await diagnostics(this.backend.service, app.getVersion()));
    tellWindow(this.window, { type: 'notice', message: 'Diagnostics are on the clipboard. They hold no passwords.' });
  }

  private interceptQuit(event: Event): void {
    if (this.phase === 'closed') return;
    event.preventDefault();
    if (this.phase === 'open') void this.askThenQuit();
  }

  private async askThenQuit(): Promise<void> {
    const { titles } = this.backend.jobs;
    if (titles.length > 0) {
      this.phase = 'asking';
      const { response } = await dialog.showMessageBox(this.window, {
        type: 'warning',
        message: titles.length === 1 ? 'A job is running.' : `${titles.length} jobs are running.`,
        detail: `${titles.join('\n')}\n\nQuitting interrupts the work. You can resume it later on the Jobs page.`,
        buttons: ['Keep running', 'Quit'],
        defaultId: 0,
        cancelId: 0,
      });
      if (this.phase === 'asking') this.phase = 'open';
      if (response === 0) return;
    }
    await this.quit();
  }

  private async quit(): Promise<void> {
    if (this.phase === 'closing' || this.phase === 'closed') return;
    this.phase = 'closing';
    await rememberPlace(this.window, this.remembered);
    this.window.hide();
    await this.backend.close().catch((error: unknown) => this.log.error('Closing failed', error));
    this.phase = 'closed';
    // The operator opened Heddle again while the local server was still stopping.
    if (this.reopen) app.relaunch();
    app.quit();
  }
}
