import fs from 'node:fs/promises';
import path from 'node:path';
import { app, dialog, shell, type BrowserWindow } from 'electron';
import type { DesktopInput } from '@shared/desktop';
import { explainFileError, writeFileAtomically } from '@main/platform/files';
import type { PickedPaths } from './picked-paths';
import type { Remembered } from './remembered';

const ANY_FILE = { name: 'All files', extensions: ['*'] };

/** The system's file dialogs. They open where the last one was, and what they give counts as picked. */
export class FileDialogs {
  constructor(
    private readonly window: BrowserWindow,
    private readonly picked: PickedPaths,
    private readonly remembered: Remembered,
  ) {}

  async pickFiles({ title, filters, multiple, folder }: DesktopInput<'pickFiles'>): Promise<string[]> {
    const { filePaths } = await dialog.showOpenDialog(this.window, {
      title,
      defaultPath: this.lastFolder(),
      filters: filters && [...filters, ANY_FILE],
      properties: folder
        ? ['openDirectory', 'createDirectory']
        : multiple
          ? ['openFile', 'multiSelections']
          : ['openFile'],
    });
    return this.admit(filePaths);
  }

  async pickSavePath({ title, name, filters }: DesktopInput<'pickSavePath'>): Promise<string | null> {
    const { canceled, filePath } = await dialog.showSaveDialog(this.window, {
      title,
      defaultPath: path.join(this.lastFolder(), name.replace(/[\\/:*?"<>|]/g, '_')),
      filters,
      properties: ['createDirectory', 'showOverwriteConfirmation'],
    });
    return canceled ? null : (await this.admit([filePath]))[0];
  }

  async saveText({ text, secret, ...where }: DesktopInput<'saveText'>): Promise<string | null> {
    const file = await this.pickSavePath(where);
    if (file) await writeFileAtomically(file, text, secret ? 0o600 : undefined);
    return file;
  }

  async saveCopy(original: string): Promise<string | null> {
    this.picked.check(original);
    const file = await this.pickSavePath({ name: path.basename(original) });
    if (file) await fs.copyFile(original, file).catch((error: unknown) => Promise.reject(explainFileError(error)));
    return file;
  }

  showInFolder(file: string): void {
    this.picked.check(file);
    shell.showItemInFolder(file);
  }

  private lastFolder(): string {
    return this.remembered.values.folder ?? app.getPath('home');
  }

  private async admit(paths: string[]): Promise<string[]> {
    if (paths.length > 0) await this.remembered.update({ folder: path.dirname(paths[0]) });
    return this.picked.admit(paths);
  }
}
