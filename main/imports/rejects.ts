import type { Reading } from './spec';
import { createReadStream, existsSync } from 'node:fs';
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import type { PreparedSource } from '@shared/csv/source';
import type { RejectedRows } from '@shared/imports';
import { BYTE_ORDER_MARK, unguardCell } from '@shared/spreadsheet';
import type { Context } from '@main/catalog/context';
import { leftoverOf, leftoverRecords } from '@main/fleet/placements/leftovers';
import { isSameDatabase, targetsAt } from '@main/fleet/targets';
import type { RunningJob } from '@main/jobs/definition';
import { jobRecords } from '@main/jobs/records';
import { explainFileError } from '@main/platform/files';
import { RecordReader } from '@main/sources/csv/records';
import { REJECTS_COLUMNS, rejectsHeader, rejectsLine, type RejectedRow } from '@main/sources/csv/rejects-format';
import { readRows } from '@main/sources/rows';

const SUFFIX = '.rejects.csv';

export function rejectsPath(jobFolder: string, source: string): string {
  return path.join(jobFolder, encodeURIComponent(source).replaceAll('*', '%2A') + SUFFIX);
}

/** The rejected rows of one source. Each run of a job writes it anew, so no row is in it twice. */
export class RejectsFile {
  readonly path: string;
  private unwritten = '';
  private isStarted = false;

  constructor(
    jobFolder: string,
    private readonly source: PreparedSource,
  ) {
    this.path = rejectsPath(jobFolder, source.name);
  }

  clear(): Promise<void> {
    return fs.rm(this.path, { force: true });
  }

  add(row: RejectedRow): void {
    this.unwritten += rejectsLine(this.source, row);
  }

  /** Rows in batches do not keep their cells, so those that the server refuses are read again. */
  async addByPosition(reasons: Map<number, string>, signal: AbortSignal): Promise<void> {
    let [position, left] = [0, reasons.size];
    if (left === 0) return;
    for await (const { file, rows, lines } of readRows(this.source, signal)) {
      rows.forEach((cells, index) => {
        const reason = reasons.get(position++);
        if (reason === undefined) return;
        this.add({ file, line: lines[index], reason, cells });
        left--;
      });
      await this.flush();
      if (left === 0) return;
    }
  }

  async flush(): Promise<void> {
    if (this.unwritten === '') return;
    const text = this.isStarted ? this.unwritten : rejectsHeader(this.source) + this.unwritten;
    [this.unwritten, this.isStarted] = ['', true];
    await this.append(text, false);
  }

  /** Makes it durable, since a job that is recorded as done never writes it again. */
  async close(): Promise<void> {
    await this.flush();
    if (this.isStarted) await this.append('', true);
  }

  private async append(text: string, flush: boolean): Promise<void> {
    try {
      await fs.mkdir(path.dirname(this.path), { recursive: true });
      await fs.appendFile(this.path, text, { flush });
    } catch (error) {
      throw explainFileError(error, this.path);
    }
  }
}

async function readFirstRows(file: string, count: number): Promise<string[][]> {
  const rows: string[][] = [];
  let reader: RecordReader | undefined;
  for await (const piece of createReadStream(file, 'utf8') as AsyncIterable<string>) {
    const text = reader ? piece : piece.replace(BYTE_ORDER_MARK, '');
    const delimiter = /[,;]/.exec(text)?.[0] ?? ',';
    reader ??= new RecordReader(
      { delimiter, quote: '"', escape: 'double', lineEnd: 'crlf', skip: 0, trim: false },
      file,
    );
    rows.push(...reader.read(text).rows);
    if (rows.length >= count) return rows;
  }
  return [...rows, ...(reader?.read('', true).rows ?? [])].filter((cells) => cells.length > 1);
}

export async function readRejects(context: Context, job: string, limit: number): Promise<RejectedRows[]> {
  const folder = path.join(context.home.jobs, (await context.catalog.records(jobRecords).get(job)).name);
  const names = (await fs.readdir(folder).catch(() => [])).filter((name) => name.endsWith(SUFFIX));
  return Promise.all(
    names.sort().map(async (name) => {
      const rejectsFile = path.join(folder, name);
      const [header = [], ...rows] = (await readFirstRows(rejectsFile, limit + 2)).map((row) => row.map(unguardCell));
      return {
        source: decodeURIComponent(name.slice(0, -SUFFIX.length)),
        rejectsFile,
        columns: header.slice(REJECTS_COLUMNS.length),
        rows: rows.slice(0, limit).map(([line, reason, ...cells]) => ({ line: Number(line), reason, cells })),
        more: rows.length > limit,
      };
    }),
  );
}

/** They hold a customer's data, so they go on the record of the tenant or the set. */
export async function recordRejects(
  { context, folder, id }: RunningJob,
  { sources, databases: [place] }: Reading,
): Promise<void> {
  const files = sources.map(({ name }) => rejectsPath(folder, name)).filter((file) => existsSync(file));
  if (files.length === 0) return;
  const owner = (await targetsAt(context, [place.database])).find(({ databases }) =>
    databases.some((own) => isSameDatabase(own, place)),
  );
  const leftovers = owner
    ? files.map((file) => leftoverOf(owner, { kind: 'rejects-file', job: id, file, host: os.hostname() }))
    : [];
  await context.catalog.records(leftoverRecords).putAll(leftovers);
}
