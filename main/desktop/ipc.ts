import { ipcMain, type BrowserWindow, type IpcMainInvokeEvent } from 'electron';
import type { z } from 'zod';
import {
  desktopRequests,
  type DesktopAnswer,
  type DesktopEvent,
  type DesktopInput,
  type DesktopRequest,
} from '@shared/desktop';
import { HeddleError } from '@shared/errors';
import { parseInput } from '@shared/formats';
import { isAppUrl } from './window/app-scheme';
import { replyTo } from './requests';

export type DesktopHandlers = {
  [Name in DesktopRequest]: (input: DesktopInput<Name>) => DesktopAnswer<Name> | Promise<DesktopAnswer<Name>>;
};

function checkSender(window: BrowserWindow, { sender, senderFrame }: IpcMainInvokeEvent): void {
  if (sender === window.webContents && senderFrame === sender.mainFrame && isAppUrl(senderFrame?.url)) return;
  throw new HeddleError('untrusted-sender', "Only Heddle's own window may ask this.");
}

/** The one way in from the window: each message has its sender checked and its input validated. */
export function answerWindow(window: BrowserWindow, handlers: DesktopHandlers): void {
  for (const [name, schema] of Object.entries<z.ZodType>(desktopRequests)) {
    ipcMain.handle(name, (event, input: unknown) =>
      replyTo(() => {
        checkSender(window, event);
        return handlers[name as DesktopRequest](parseInput('The request', schema, input) as never);
      }),
    );
  }
}

export function tellWindow(window: BrowserWindow, event: DesktopEvent): void {
  if (!window.isDestroyed()) window.webContents.send('event', event);
}
