import { CHECKPOINT_LABEL } from '@shared/bookkeeping';
import { HeddleError } from '@shared/errors';
import type { Database, Transaction } from '@main/neo4j/database';
import type { RunningJob } from './definition';
import { lockLostError } from './lease';
import type { JobRecord } from './records';

// Writing first takes the node's lock, so the values that are read next cannot change before the commit.
const LOCK_CHECKPOINT = `MATCH (checkpoint:${CHECKPOINT_LABEL} {job: $job, name: $name}) SET checkpoint.at = timestamp()`;

// The growing counts of a load would have it planned again and again, to the same plan.
export const ADVANCE_CHECKPOINT = `CYPHER replan=skip
${LOCK_CHECKPOINT}
WITH checkpoint, checkpoint.position AS position, checkpoint.generation AS generation
SET checkpoint.position = CASE WHEN position = $from AND generation = $generation THEN $to ELSE position END
RETURN position, generation`;

interface Stored {
  position: bigint;
  generation: bigint;
}

/** How far a job has come in one database. It moves in the same transaction as the batch that it counts. */
export class Checkpoint {
  private readonly identity: { job: string; name: string; generation: bigint };

  constructor(
    private readonly database: Database,
    job: Pick<RunningJob, 'id' | 'generation'>,
    name: string,
  ) {
    this.identity = { job: job.id, name, generation: BigInt(job.generation) };
  }

  /** Shuts out earlier runs of the job, and gives the position to go on from: 0 at first. */
  async claim(): Promise<number> {
    const [{ position, generation }] = await this.database.write<Stored>(
      `MERGE (checkpoint:${CHECKPOINT_LABEL} {job: $job, name: $name})
         ON CREATE SET checkpoint.position = 0, checkpoint.generation = $generation
       SET checkpoint.at = timestamp()
       WITH checkpoint
       SET checkpoint.generation = CASE WHEN checkpoint.generation > $generation THEN checkpoint.generation ELSE $generation END
       RETURN checkpoint.position AS position, checkpoint.generation AS generation`,
      this.identity,
    );
    if (generation !== this.identity.generation) throw lockLostError(this.identity.job);
    return Number(position);
  }

  /** Call it first in a batch's transaction. False means that the batch has landed before and must be skipped. */
  async advance(transaction: Transaction, from: number, to: number): Promise<boolean> {
    const parameters = { ...this.identity, from: BigInt(from), to: BigInt(to) };
    const [stored] = await transaction.run<Stored>(ADVANCE_CHECKPOINT, parameters);
    if (stored?.generation !== this.identity.generation) throw lockLostError(this.identity.job);
    if (stored.position === parameters.from) return true;
    if (stored.position >= parameters.to) return false;
    throw new HeddleError(
      'checkpoint-moved',
      `Database ${this.database.name} is at position ${stored.position} of this job, not at ${from}.`,
      { remedy: 'Resume the job to go on from there.' },
    );
  }
}

/** Refuses the present run of each of these jobs. A later one has a greater generation, and goes on. */
export async function shutCheckpoints(database: Database, jobs: JobRecord[]): Promise<void> {
  await database.write(
    `UNWIND $jobs AS job MATCH (checkpoint:${CHECKPOINT_LABEL} {job: job.name}) SET checkpoint.generation = job.generation + 1`,
    { jobs: jobs.map(({ name, generation }) => ({ name, generation: BigInt(generation) })) },
  );
}

/** For a plan's `cleanUp`. */
export async function removeCheckpoints(database: Database, job: string): Promise<void> {
  await database.write(`MATCH (checkpoint:${CHECKPOINT_LABEL} {job: $job}) DELETE checkpoint`, { job });
}
