import { HeddleError } from '@shared/errors';
import { Checkpoint } from '@main/jobs/checkpoint';
import type { RunningJob } from '@main/jobs/definition';
import { ENDS_FOUND } from '../rows/judge';
import { describeEntity } from '../rows/keys';
import type { Row } from '../rows/shapes';
import { shardName } from '../spec';
import { explainStop, faultOf, refusalReason } from './faults';
import { addEntries, readEntries, type Entries } from './ledger';
import type { ShardWriter } from './shard-writer';

const LEDGER_ENTRIES = 20_000;
const BATCH_ROWS = 5000;
export const BATCH_CHARACTERS = 2_000_000;

/** `home` decides a row's fate. A `copy` or an `everywhere` lane repeats what a home has taken. */
export type LaneRole = 'home' | 'copy' | 'everywhere';

export interface LaneEvents {
  /** The row is in the lane's database, by this run or an earlier one. */
  written(row: Row): void;
  refused(row: Row, reason: string): void;
}

/** Rows of one source on their way to one database, in the order of the file, with a checkpoint of their own. */
export class Lane {
  readonly rows: Row[] = [];
  characters = 0;
  /** How much of the source had been read when its oldest row came. */
  waitingSince = 0;
  private limit = BATCH_ROWS;
  /** Rows before it are settled. */
  private position = 0;
  private checkpoint?: Checkpoint;
  private earlier?: Entries & { position: number };
  /** Not yet in the ledger: a row's position, then which of its ends is unknown, and so on. */
  private readonly unknownEnds: number[] = [];

  constructor(
    readonly writer: ShardWriter,
    private readonly job: RunningJob,
    private readonly name: string,
    private readonly role: LaneRole,
    private readonly events: LaneEvents,
  ) {}

  /** Shuts out earlier runs, and reads how far they came. */
  async open(): Promise<void> {
    if (this.checkpoint) return;
    await this.writer.persistently(async (database) => {
      const checkpoint = new Checkpoint(database, this.job, this.name);
      const position = await checkpoint.claim();
      if (position > 0) this.earlier = { ...(await readEntries(database, this.job.id, this.name)), position };
      [this.checkpoint, this.position] = [checkpoint, position];
    });
  }

  /** What an earlier run found of the row's ends, if it got past the row. */
  history({ position }: Row): number | undefined {
    const { earlier } = this;
    return earlier && position < earlier.position ? (earlier.unknownEnds.get(position) ?? ENDS_FOUND) : undefined;
  }

  add(row: Row): void {
    this.rows.push(row);
    this.characters += row.size;
  }

  addUnknownEnd({ position }: Row, end: number): void {
    if (position >= this.position) this.unknownEnds.push(position, end);
  }

  takeBatch(): Row[] {
    let [count, characters] = [0, 0];
    while (count < Math.min(this.rows.length, this.limit) && characters < BATCH_CHARACTERS) {
      characters += this.rows[count++].size;
    }
    this.characters -= characters;
    return this.rows.splice(0, count);
  }

  async write(batch: Row[]): Promise<void> {
    try {
      await this.open();
      const settled = batch.filter(({ position }) => position < this.position);
      for (const row of settled) {
        const reason = this.earlier?.refusals.get(row.position);
        if (reason === undefined) this.events.written(row);
        else this.events.refused(row, reason);
      }
      if (settled.length < batch.length) await this.send(batch.slice(settled.length), true);
    } catch (error) {
      throw explainStop(error, this.writer.place.database);
    }
  }

  /** A batch that fails through its size or one of its rows is halved, until it passes or that row is found. */
  private async send(rows: Row[], hopeful: boolean): Promise<void> {
    try {
      if (rows.length <= this.limit) return await this.commit(rows, hopeful);
    } catch (error) {
      const fault = faultOf(error);
      if (fault === 'row' && hopeful) return this.send(rows, false);
      if (fault === 'row' && rows.length === 1) return this.refuse(rows[0], refusalReason(error as Error));
      if (fault === 'too-large' && rows.length > 1) this.limit = Math.ceil(rows.length / 2);
      else if (fault !== 'row') throw error;
    }
    const half = Math.ceil(rows.length / 2);
    await this.send(rows.slice(0, half), hopeful);
    await this.send(rows.slice(half), hopeful);
  }

  private async commit(rows: Row[], hopeful: boolean): Promise<void> {
    // A long stretch of rejects is passed in steps of its own, so that no transaction must record them all.
    while (this.unknownEnds[LEDGER_ENTRIES * 2] < rows[0].position) {
      await this.advance(this.unknownEnds[LEDGER_ENTRIES * 2], [], hopeful, new Map());
    }
    await this.advance(rows.at(-1)!.position + 1, rows, hopeful, new Map());
    for (const row of rows) this.events.written(row);
  }

  private async refuse(row: Row, reason: string): Promise<void> {
    if (this.role !== 'home') {
      const entity = describeEntity(row.shape.nodes[0] ?? row.shape.relationships[0], row.values);
      const shard = shardName(this.writer.place);
      throw new HeddleError(
        'copy-refused',
        `${entity} is on its home shard, and ${shard} must hold it too. ${reason}.`,
        {
          remedy: `Remove what is in its way on ${shard}, and resume.`,
        },
      );
    }
    await this.advance(row.position + 1, [], false, new Map([[row.position, reason]]));
    this.events.refused(row, reason);
  }

  private async advance(to: number, rows: Row[], hopeful: boolean, refusals: Entries['refusals']): Promise<void> {
    const unknownEnds = new Map<number, number>();
    for (let index = 0; this.unknownEnds[index] < to; index += 2) {
      unknownEnds.set(this.unknownEnds[index], this.unknownEnds[index + 1]);
    }
    await this.writer.transaction(async (transaction, recording) => {
      if (!(await this.checkpoint!.advance(transaction, this.position, to))) return;
      await addEntries(transaction, this.job.id, this.name, { unknownEnds, refusals });
      await this.writer.write(transaction, rows, this.role === 'copy', hopeful, recording);
    });
    this.position = to;
    this.unknownEnds.splice(0, unknownEnds.size * 2);
  }
}
