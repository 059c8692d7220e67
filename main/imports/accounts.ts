import type { PreparedSource } from '@shared/csv/source';
import { errorInfo, HeddleError } from '@shared/errors';
import type { ImportResult, Removals, SourceCounts } from '@shared/imports';
import type { RejectedRow } from '@main/sources/csv/rejects-format';
import type { RunningJob } from '@main/jobs/definition';
import { RejectsFile, rejectsPath } from './rejects';
import { noRemovals } from './removal/remover';
import type { ImportSpec } from './spec';
import { Tally } from './tally';

const COUNTS = 'counts';
const STOPPED_AT_LIMIT = 'stopped-at-reject-limit';

export type ImportCounts = Pick<ImportResult, 'sources' | 'shards' | 'deleted' | 'moved'>;

/** A job that is rolled back may not have come far enough to have any. */
export function recallCounts(job: RunningJob): ImportCounts {
  return { sources: {}, shards: {}, ...noRemovals(), ...job.recall<ImportCounts>(COUNTS) };
}

/** Accounts for every row of one run: it counts them, files the rejected ones and reports progress. */
export class Accounts {
  readonly tally: Tally;
  private readonly maxRejects: number;
  private counts!: SourceCounts;
  private rejects!: RejectsFile;
  private refusals = new Map<number, string>();

  constructor(
    private readonly job: RunningJob,
    spec: ImportSpec,
    /** Nothing is written yet, so the limit waits for the last row, and the operator learns of all rejects at once. */
    private readonly isGate = false,
  ) {
    this.tally = new Tally(spec);
    // The limit asks the operator once. To resume after that is to accept the rejects.
    this.maxRejects = job.recall(STOPPED_AT_LIMIT) ? Infinity : (spec.maxRejects ?? Infinity);
  }

  get hasLimit(): boolean {
    return this.maxRejects < Infinity;
  }

  /** Runs `work`, which reads one source. Whatever was rejected until it ends or fails is in the file afterwards. */
  async forSource(source: PreparedSource, work: () => Promise<void>): Promise<void> {
    this.counts = this.tally.begin(source);
    this.rejects = new RejectsFile(this.job.folder, source);
    this.refusals = new Map();
    await this.rejects.clear();
    const close = async (): Promise<void> => {
      await this.rejects.flush();
      await this.rejects.addByPosition(this.refusals, this.job.signal);
      await this.rejects.close();
    };
    try {
      await work();
      this.check();
    } catch (error) {
      await close().catch(() => undefined);
      if (errorInfo(error).code === 'too-many-rejects') await this.job.remember(STOPPED_AT_LIMIT, true);
      throw error;
    }
    await close();
    const { read, written, rejected } = this.counts;
    if (read !== written + rejected) {
      throw new Error(`Of ${read} rows of ${source.name}, ${written} were written and ${rejected} rejected.`);
    }
  }

  /** A row that is on its way. `tally.landed` or `refuse` settles it. */
  accept(): void {
    this.counts.read++;
  }

  reject(row: RejectedRow): void {
    this.counts.read++;
    this.counts.rejected++;
    this.rejects.add(row);
  }

  refuse(position: number, reason: string): void {
    this.counts.rejected++;
    this.refusals.set(position, reason);
  }

  async afterChunk(bytesRead: number): Promise<void> {
    this.tally.readUpTo(bytesRead);
    await this.rejects.flush();
    this.check();
  }

  /** Reports progress, and stops the job if more rows are rejected than it allows. */
  check(): void {
    const { maxRejects } = this;
    this.job.progress(this.tally.progress());
    if (this.isGate || this.tally.rejected <= maxRejects) return;
    const message = `More than ${maxRejects} rows were rejected, so the import stopped. They are in ${this.rejects.path}.`;
    throw new HeddleError('too-many-rejects', message, {
      remedy:
        'Resume the job to load the rest with no limit, or correct the rows and import again. The rows that were written stay.',
    });
  }

  /** Call it after the last source of a reading that writes nothing. */
  async requireWithinLimit(): Promise<void> {
    const { job, maxRejects, tally } = this;
    if (tally.rejected <= maxRejects) return;
    await job.remember(STOPPED_AT_LIMIT, true);
    const files = Object.entries(tally.sources()).flatMap(([name, { rejected }]) =>
      rejected > 0 ? rejectsPath(job.folder, name) : [],
    );
    const count = tally.rejected === 1 ? '1 row is' : `${tally.rejected.toLocaleString('en-US')} rows are`;
    const message = `${count} rejected and the limit is ${maxRejects}, so nothing was written. See ${files.join(' and ')}.`;
    throw new HeddleError('too-many-rejects', message, {
      remedy: 'Resume the job to load the other rows with no limit, or correct the files and import again.',
    });
  }

  async record(removals?: Removals): Promise<void> {
    const sources = Object.entries(this.tally.sources()).map(([name, counts]) => [
      name,
      { ...counts, rejectsFile: counts.rejected > 0 ? rejectsPath(this.job.folder, name) : null },
    ]);
    await this.job.remember(COUNTS, { sources: Object.fromEntries(sources), shards: this.tally.shards(), ...removals });
  }
}
