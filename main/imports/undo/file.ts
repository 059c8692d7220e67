import { createReadStream } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { HeddleError } from '@shared/errors';
import { requireKnownVersion } from '@shared/formats';
import { explainFileError } from '@main/platform/files';
import type { UndoEntry } from './entries';

const VERSION = 1;
const NEWLINE = 10;
const HEAD = /^(\d+) (\d+) (\d+) (\d+) (\d+) /;
const LONGEST_HEAD = 64;

interface Location {
  generation: number;
  offset: number;
  length: number;
}

/** Where each database's entries are, by their numbers from 1. */
export type UndoIndex = Map<string, Location>;

/**
 * A line for each transaction: the version, the database's position, the entry's number there, the job's generation, the
 * length of the rest, and the entry as JSON, compressed and in base 64. A line is on the disk before its transaction
 * commits, so some lines belong to none that did. The database knows how many did, and of one number the last counts.
 */
export class UndoFile {
  readonly path: string;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(jobFolder: string) {
    this.path = path.join(jobFolder, 'undo.log');
  }

  create(): Promise<void> {
    return this.write('');
  }

  async append(database: number, number: number, generation: number, entry: UndoEntry): Promise<void> {
    const body = (await promisify(zlib.gzip)(JSON.stringify(entry), { level: 1 })).toString('base64');
    // It begins with a line break too, which ends a line that a crash cut short.
    await this.write(`\n${VERSION} ${database} ${number} ${generation} ${body.length} ${body}\n`);
  }

  async index(): Promise<UndoIndex> {
    const index: UndoIndex = new Map();
    const note = (head: string, start: number, end: number): void => {
      const [text, ...numbers] = HEAD.exec(head) ?? [];
      const [version, database, number, generation, length] = numbers.map(Number);
      if (text === undefined || start + text.length + length !== end) return;
      requireKnownVersion(this.path, version, VERSION);
      const key = `${database} ${number}`;
      if (generation >= (index.get(key)?.generation ?? 0)) index.set(key, { generation, offset: end - length, length });
    };
    let [head, start, offset] = ['', 0, 0];
    for await (const piece of createReadStream(this.path) as AsyncIterable<Buffer>) {
      for (let from = 0; from < piece.length;) {
        const end = piece.indexOf(NEWLINE, from);
        if (head.length < LONGEST_HEAD) head += piece.toString('latin1', from, from + LONGEST_HEAD);
        if (end < 0) break;
        note(head, start, offset + end);
        [head, start, from] = ['', offset + end + 1, end + 1];
      }
      offset += piece.length;
    }
    return index;
  }

  /** Refuses before anything is undone. */
  requireEntries(index: UndoIndex, counts: number[]): void {
    counts.forEach((count, database) => {
      for (let number = 1; number <= count; number++) if (!index.has(`${database} ${number}`)) throw this.damaged();
    });
  }

  async read(index: UndoIndex, database: number, number: number): Promise<UndoEntry> {
    const { offset, length } = index.get(`${database} ${number}`)!;
    const file = await fs.open(this.path);
    try {
      const { buffer } = await file.read(Buffer.alloc(length), 0, length, offset);
      return JSON.parse((await promisify(zlib.gunzip)(Buffer.from(buffer.toString('latin1'), 'base64'))).toString());
    } catch {
      throw this.damaged();
    } finally {
      await file.close();
    }
  }

  private damaged(): Error {
    return new HeddleError('undo-damaged', `${this.path} lacks some of what the import overwrote.`, {
      remedy: 'Put back a whole copy of that file, or restore the data from an export.',
    });
  }

  private write(text: string): Promise<void> {
    const writing = this.queue.then(async () => {
      await fs.mkdir(path.dirname(this.path), { recursive: true });
      await fs.appendFile(this.path, text, { flush: true, mode: 0o600 });
    });
    this.queue = writing.catch(() => undefined);
    return writing.catch((error: unknown) => Promise.reject(explainFileError(error, this.path)));
  }
}
