import { app } from 'electron';
import { defaultHome, homePaths } from '@main/platform/home';
import { openLog } from '@main/platform/log';
import { registerScheme } from './window/app-scheme';
import { Application } from './application';
import { runCommandInstead } from './command';
import { hardenContents } from './window/hardening';

runCommandInstead();

const home = homePaths(defaultHome());
const log = openLog(home.logs);

// The lock is in this folder, so each home has its own single instance.
app.setPath('userData', home.desktop);

if (app.requestSingleInstanceLock()) {
  process.on('uncaughtException', (error) => log.error('Uncaught error in the main process', error));
  process.on('unhandledRejection', (error) => log.error('Unhandled rejection in the main process', error));
  app.setAppUserModelId('heddle.desktop');
  registerScheme();
  hardenContents();
  // A top-level await would hold back `ready`.
  void app.whenReady().then(() => Application.start(home, log));
} else {
  app.quit();
}
