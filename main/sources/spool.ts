import { createHash } from 'node:crypto';
import fs from 'node:fs/promises';
import type { SourceFile, Spool } from '@shared/csv/source';
import { explainFileError } from '@main/platform/files';
import type { Access } from './files/access';
import { scratchPath, shownLocation } from './files/download';
import { damaged, type Piece, type Records } from './format';

// A spool is a file of frames: four bytes of length, then that much JSON.

const LENGTH_BYTES = 4;

export class FrameWriter {
  private readonly hash = createHash('sha256');
  private bytes = 0;

  private constructor(
    private readonly path: string,
    private readonly file: fs.FileHandle,
  ) {}

  static async create(access: Access): Promise<FrameWriter> {
    const path = await scratchPath(access);
    return new FrameWriter(path, await fs.open(path, 'ax', 0o600));
  }

  async add(value: unknown): Promise<void> {
    const frame = Buffer.from(' '.repeat(LENGTH_BYTES) + JSON.stringify(value));
    frame.writeUInt32LE(frame.length - LENGTH_BYTES);
    this.hash.update(frame);
    this.bytes += frame.length;
    await this.file.appendFile(frame).catch((error: unknown) => Promise.reject(explainFileError(error, this.path)));
  }

  /** Makes it durable, since a job resumes from it. */
  async finish(): Promise<Spool> {
    await this.file.sync();
    return { path: this.path, bytes: this.bytes, fingerprint: this.hash.digest('hex') };
  }

  close(): Promise<void> {
    return this.file.close();
  }
}

export async function* readFrames<Frame>({ path, bytes }: Spool): AsyncGenerator<[frame: Frame, share: number]> {
  const file = await fs.open(path);
  let position = 0;
  const take = async (length: number): Promise<Buffer> => {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
    if (bytesRead < length) throw new Error('it ends early');
    position += length;
    return buffer;
  };
  try {
    while (position < bytes) {
      const text = (await take((await take(LENGTH_BYTES)).readUInt32LE())).toString();
      yield [JSON.parse(text) as Frame, position / bytes];
    }
  } finally {
    await file.close();
  }
}

type RowFrame = [rows: (string | null)[][], lines: number[], faults: [number, string][]];

/** Reads rows once and keeps them. A row may have holes or be short, as when columns turn up later. */
export async function spoolRows(access: Access, content: AsyncIterable<Records> | Iterable<Records>): Promise<Spool> {
  const writer = await FrameWriter.create(access);
  try {
    for await (const { rows, lines, faults } of content) {
      access.signal?.throwIfAborted();
      if (rows.length > 0) await writer.add([rows, lines, [...faults]] satisfies RowFrame);
    }
    return await writer.finish();
  } finally {
    await writer.close();
  }
}

export async function* readSpool(file: SourceFile, signal?: AbortSignal): AsyncGenerator<Piece> {
  const kept = file.spool!.kept ?? [...Array(file.width).keys()];
  try {
    for await (const [[stored, lines, faulty], share] of readFrames<RowFrame>(file.spool!)) {
      signal?.throwIfAborted();
      const rows = stored.map((cells) => kept.map((position) => cells[position] ?? ''));
      yield { rows, lines, faults: new Map(faulty), position: Math.ceil(share * file.bytes) };
    }
  } catch (error) {
    throw signal?.aborted
      ? error
      : damaged(error, `The copy of ${shownLocation(file.location)}`, 'the one that was made');
  }
}

const FRAME_CHARACTERS = 64 * 1024;

/** Gathers rows into pieces of a modest size. */
export class RowBuffer {
  private records: Records = { rows: [], lines: [], faults: new Map() };
  private size = 0;

  add(cells: string[], line: number, fault?: string): void {
    if (fault !== undefined) this.records.faults.set(this.records.rows.length, fault);
    this.records.rows.push(cells);
    this.records.lines.push(line);
    for (const cell of cells) this.size += (cell?.length ?? 0) + 1;
  }

  get isFull(): boolean {
    return this.size >= FRAME_CHARACTERS;
  }

  take(): Records {
    const { records } = this;
    [this.records, this.size] = [{ rows: [], lines: [], faults: new Map() }, 0];
    return records;
  }
}
