import path from 'node:path';
import { app, Menu, shell, type BrowserWindow, type MenuItemConstructorOptions } from 'electron';
import { PAGE_TITLES, pagePath } from '@shared/pages';
import type { HomePaths } from '@main/platform/home';
import { tellWindow } from '../ipc';

const SEPARATOR = { type: 'separator' } as const;
const when = (shown: boolean, ...items: MenuItemConstructorOptions[]): MenuItemConstructorOptions[] =>
  shown ? items : [];

export function installMenus(window: BrowserWindow, home: HomePaths, copyDiagnostics: () => void): void {
  const isMac = process.platform === 'darwin';
  const open = (page: string) => () => tellWindow(window, { type: 'open-page', path: page });
  const { navigationHistory } = window.webContents;

  const template: MenuItemConstructorOptions[] = [
    ...when(isMac, { role: 'appMenu' }),
    {
      label: '&File',
      submenu: [
        { label: 'New Tenant…', accelerator: 'CmdOrCtrl+N', click: open('/tenants?new') },
        { label: 'Import…', accelerator: 'CmdOrCtrl+O', click: open('/import') },
        SEPARATOR,
        isMac ? { role: 'close' } : { role: 'quit', accelerator: 'Ctrl+Q' },
      ],
    },
    { role: 'editMenu' },
    {
      label: '&View',
      submenu: [
        { role: 'resetZoom' },
        { role: 'zoomIn' },
        { role: 'zoomOut' },
        SEPARATOR,
        { role: 'togglefullscreen' },
        ...when(!app.isPackaged, SEPARATOR, { role: 'reload' }, { role: 'toggleDevTools' }),
      ],
    },
    {
      label: '&Go',
      submenu: [
        // The page handles this key itself, so that it also closes the palette.
        {
          label: 'Commands…',
          accelerator: 'CmdOrCtrl+K',
          registerAccelerator: false,
          click: () => tellWindow(window, { type: 'open-palette' }),
        },
        { label: 'Back', accelerator: isMac ? 'Cmd+[' : 'Alt+Left', click: () => navigationHistory.goBack() },
        { label: 'Forward', accelerator: isMac ? 'Cmd+]' : 'Alt+Right', click: () => navigationHistory.goForward() },
        SEPARATOR,
        ...PAGE_TITLES.map((label, at) => ({
          label,
          accelerator: at < 10 ? `CmdOrCtrl+${(at + 1) % 10}` : undefined,
          click: open(pagePath(label)),
        })),
      ],
    },
    ...when(isMac, { role: 'windowMenu' }),
    {
      role: 'help',
      submenu: [
        { id: 'copy-diagnostics', label: 'Copy Diagnostics', click: copyDiagnostics },
        { label: 'Show Logs', click: () => void shell.openPath(home.logs) },
        ...when(app.isPackaged, {
          label: 'Show Licences',
          click: () => void shell.openPath(path.join(process.resourcesPath, 'licences')),
        }),
        ...when(!isMac, SEPARATOR, { role: 'about' }),
      ],
    },
  ];
  Menu.setApplicationMenu(Menu.buildFromTemplate(template));
  app.setAboutPanelOptions({
    applicationName: 'Heddle',
    applicationVersion: app.getVersion(),
    copyright: 'Apache-2.0. The local server is GPL-3.0.',
  });

  window.webContents.on('context-menu', (_event, { isEditable, selectionText }) => {
    if (!isEditable && !selectionText) return;
    Menu.buildFromTemplate([
      ...when(isEditable, { role: 'cut' }),
      { role: 'copy' },
      ...when(isEditable, { role: 'paste' }, { role: 'selectAll' }),
    ]).popup({ window });
  });
}
