import path from 'node:path';
import { app, BrowserWindow, nativeTheme, screen, type Rectangle } from 'electron';
import { packageRoot } from '@main/platform/installation';
import type { Log } from '@main/platform/log';
import { APP_URL } from './app-scheme';
import type { Remembered } from './remembered';

const FIRST_SIZE = { width: 1280, height: 820 };

/** A window that was on a monitor which has since been unplugged would open out of reach. */
function isOnScreen(bounds: Rectangle): boolean {
  const { x, y, width, height } = screen.getDisplayMatching(bounds).workArea;
  return (
    bounds.x + bounds.width > x + 100 && bounds.x < x + width - 100 && bounds.y >= y - 10 && bounds.y < y + height - 100
  );
}

export function openWindow(remembered: Remembered, log: Log): BrowserWindow {
  const { bounds, maximized } = remembered.values;
  const window = new BrowserWindow({
    ...(bounds && isOnScreen(bounds) ? bounds : FIRST_SIZE),
    minWidth: 900,
    minHeight: 560,
    title: 'Heddle',
    icon: path.join(packageRoot(), 'build', 'icon.png'),
    backgroundColor: nativeTheme.shouldUseDarkColors ? '#12141a' : '#f6f7f9',
    webPreferences: {
      preload: path.join(packageRoot(), 'out', 'preload', 'preload.cjs'),
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
      spellcheck: false,
      devTools: !app.isPackaged,
    },
  });
  if (maximized) window.maximize();

  window.webContents.on('render-process-gone', (_event, { reason }) => {
    log.error(`The window's process ended: ${reason}`);
    if (['crashed', 'oom', 'killed'].includes(reason)) setTimeout(() => window.isDestroyed() || window.reload(), 1000);
  });
  void window.loadURL(APP_URL);
  return window;
}

export function rememberPlace(window: BrowserWindow, remembered: Remembered): Promise<void> {
  return remembered.update({ bounds: window.getNormalBounds(), maximized: window.isMaximized() });
}

export function bringForward(window: BrowserWindow): void {
  if (window.isMinimized()) window.restore();
  window.show();
}
