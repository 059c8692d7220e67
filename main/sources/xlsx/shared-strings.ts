import fs from 'node:fs';
import type { Access } from '../files/access';
import { scratchPath } from '../files/download';
import type { ZipArchive } from '../files/zip';
import { parsePart, unescaped } from './xml';

const PAGE_STRINGS = 32;
const CACHED_BYTES = 8 * 1024 * 1024;

/** The texts that a workbook's cells refer to by number. They may be most of it, so they are kept on disk in pages. */
export class SharedStrings {
  private readonly offsets = [0];
  private readonly cache = new Map<number, string[]>();
  private cachedBytes = 0;

  private constructor(
    private readonly path: string,
    private readonly file: number,
  ) {}

  static async read(archive: ZipArchive, part: string | undefined, access: Access): Promise<SharedStrings> {
    const path = await scratchPath(access);
    const strings = new SharedStrings(path, fs.openSync(path, 'wx+', 0o600));
    try {
      if (part !== undefined) await strings.load(archive, part, access.signal);
      return strings;
    } catch (error) {
      strings.close();
      throw error;
    }
  }

  get(index: number): string {
    const number = Math.floor(index / PAGE_STRINGS);
    const text = (this.cache.get(number) ?? this.fetch(number))[index % PAGE_STRINGS];
    if (text === undefined) throw new Error('a cell refers to a text that is missing');
    return text;
  }

  close(): void {
    fs.closeSync(this.file);
    fs.rmSync(this.path);
  }

  private async load(archive: ZipArchive, part: string, signal?: AbortSignal): Promise<void> {
    const page: string[] = [];
    const flush = (): void => {
      const bytes = Buffer.from(JSON.stringify(page.splice(0)));
      fs.appendFileSync(this.file, bytes);
      this.offsets.push(this.offsets.at(-1)! + bytes.length);
    };
    let [text, isText, isPhonetic] = ['', false, false];
    const handlers = {
      open(name: string): void {
        isPhonetic ||= name === 'rPh';
        isText = name === 't' && !isPhonetic;
      },
      text: (piece: string): void => void (isText && (text += piece)),
      close(name: string): void {
        isText = false;
        isPhonetic &&= name !== 'rPh';
        if (name !== 'si') return;
        if (page.push(unescaped(text)) === PAGE_STRINGS) flush();
        text = '';
      },
    };
    await parsePart(archive, part, handlers, signal);
    flush();
  }

  private fetch(number: number): string[] {
    const [start, end] = [this.offsets[number], this.offsets[number + 1]];
    if (start === undefined || end === undefined) return [];
    if ((this.cachedBytes += end - start) > CACHED_BYTES) {
      this.cache.clear();
      this.cachedBytes = end - start;
    }
    const bytes = Buffer.allocUnsafe(end - start);
    fs.readSync(this.file, bytes, 0, bytes.length, start);
    const page = JSON.parse(bytes.toString()) as string[];
    this.cache.set(number, page);
    return page;
  }
}
