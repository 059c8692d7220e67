import { CHECKPOINT_LABEL } from '@shared/bookkeeping';
import type { Removals } from '@shared/imports';
import { Checkpoint } from '@main/jobs/checkpoint';
import type { RunningJob } from '@main/jobs/definition';
import type { Database, Transaction } from '@main/neo4j/database';
import { explainStop } from '../batches/faults';
import type { ShardWriter } from '../batches/shard-writer';
import type { Recording } from '../undo/recording';
import { noRemovals } from './remover';

const NAME = 'removals';
const CHECKPOINT = `MATCH (checkpoint:${CHECKPOINT_LABEL} {job: $job, name: '${NAME}'})`;
const ADD_COUNTS = `${CHECKPOINT}
SET checkpoint.counts = [index IN range(0, 3) | coalesce(checkpoint.counts[index], 0) + $counts[index]]`;

/** One transaction of a changer. What `work` adds to `removals` is counted if, and only if, it commits. */
export interface Turn {
  transaction: Transaction;
  recording?: Recording;
  removals: Removals;
}

/** Changes one database outside the batches of rows, a transaction at a time and each exactly once. */
export class Changer {
  private checkpoint?: Checkpoint;
  private position = 0;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly writer: ShardWriter,
    private readonly job: RunningJob,
  ) {}

  get hasChanged(): boolean {
    return this.checkpoint !== undefined;
  }

  change<Result>(work: (turn: Turn) => Promise<Result>): Promise<Result> {
    const changing = this.queue.then(() =>
      this.commit(work).catch((error: unknown) => Promise.reject(explainStop(error, this.writer.place.database))),
    );
    this.queue = changing;
    return changing;
  }

  private async commit<Result>(work: (turn: Turn) => Promise<Result>): Promise<Result> {
    const { writer, job } = this;
    this.checkpoint ??= await writer.persistently(async (database) => {
      const checkpoint = new Checkpoint(database, job, NAME);
      this.position = await checkpoint.claim();
      return checkpoint;
    });
    // After a commit whose answer was lost, this is what that attempt gave.
    let result!: Result;
    await writer.transaction(async (transaction, recording) => {
      if (!(await this.checkpoint!.advance(transaction, this.position, this.position + 1))) return;
      const removals = noRemovals();
      result = await work({ transaction, recording, removals });
      const counts = [removals.deleted, removals.moved].flatMap(({ nodes, relationships }) => [nodes, relationships]);
      if (counts.some(Boolean)) await transaction.run(ADD_COUNTS, { job: job.id, counts: counts.map(BigInt) });
    });
    this.position++;
    return result;
  }
}

/** Adds what all runs of the job have deleted from a database, and moved out of it. */
export async function addRemovals(database: Database, job: string, { deleted, moved }: Removals): Promise<void> {
  // A write session, so that a cluster's leader answers.
  const [stored] = await database.write<{ counts: bigint[] | null }>(
    `${CHECKPOINT} RETURN checkpoint.counts AS counts`,
    {
      job,
    },
  );
  const [nodes, relationships, movedNodes, movedRelationships] = stored?.counts?.map(Number) ?? [0, 0, 0, 0];
  deleted.nodes += nodes;
  deleted.relationships += relationships;
  moved.nodes += movedNodes;
  moved.relationships += movedRelationships;
}
