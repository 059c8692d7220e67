import path from 'node:path';
import { z } from 'zod';
import { readDataFile, writeFileAtomically } from '@main/platform/files';

const VERSION = 1;

const stored = z.object({
  version: z.number(),
  bounds: z.object({ x: z.int(), y: z.int(), width: z.int(), height: z.int() }).optional(),
  maximized: z.boolean().optional(),
  /** Where the last file dialog was. */
  folder: z.string().optional(),
  /** The local server that the app started, so that the run after a crash still stops it. */
  serverPid: z.int().optional(),
});

type Values = Omit<z.infer<typeof stored>, 'version'>;

/** What the app remembers between runs. It does without a damaged file, and leaves a newer Heddle's untouched. */
export class Remembered {
  private saving = Promise.resolve();

  private constructor(
    private readonly file: string | undefined,
    public values: Values,
  ) {}

  static async load(folder: string): Promise<Remembered> {
    const file = path.join(folder, 'window.json');
    const content = (await readDataFile(file).catch(() => undefined)) as { version?: number } | undefined;
    if ((content?.version ?? VERSION) > VERSION) return new Remembered(undefined, {});
    return new Remembered(file, stored.safeParse(content).data ?? {});
  }

  update(changes: Values): Promise<void> {
    const { file } = this;
    this.values = { ...this.values, ...changes };
    const text = JSON.stringify({ version: VERSION, ...this.values }, null, 2);
    if (file) this.saving = this.saving.then(() => writeFileAtomically(file, text)).catch(() => undefined);
    return this.saving;
  }
}
