import { CHECKPOINT_LABEL } from '@shared/bookkeeping';
import { Checkpoint } from '@main/jobs/checkpoint';
import type { RunningJob } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { explainStop, faultOf, refusalReason } from '../batches/faults';
import { slices } from '../by-id';
import { UNDO_ORDER, type UndoChange, type UndoEntry } from './entries';
import { describeChange, Reversal, type Conflict, type Earlier } from './reversal';

const CHANGES_A_TRANSACTION = 5000;
/** The checkpoint counts entries in these units, and the changes of an entry in ones. */
const ENTRY = 2 ** 24;
const LEDGER = `(ledger:${CHECKPOINT_LABEL} {job: $job, name: 'findings of the roll-back'})`;

/** What a transaction of the roll-back found. It commits with that transaction, so a resume knows it too. */
type Findings = Pick<Reversal, 'conflicts' | 'newIds'>;

/** Undoes the entries of one database, the last first and each change exactly once. */
export class DatabaseRollBack implements Earlier {
  readonly ids = new Map<string, string>();
  /** The first for each entity and property. */
  readonly conflicts = new Map<string, Conflict>();
  private readonly checkpoint: Checkpoint;
  private position = 0;

  constructor(
    private readonly job: RunningJob,
    private readonly database: Database,
  ) {
    this.checkpoint = new Checkpoint(database, job, 'roll-back');
  }

  isLeft(identity: string, property?: string): boolean {
    return this.conflicts.has(JSON.stringify([identity, property]));
  }

  async run(count: number, read: (number: number) => Promise<UndoEntry>, onEntry: () => void): Promise<void> {
    const { job, database } = this;
    this.position = await this.checkpoint.claim();
    const stored = database.stream<{ findings: string }>(`MATCH ${LEDGER} RETURN ledger.findings AS findings`, {
      job: job.id,
    });
    for await (const { findings } of stored) this.learn(JSON.parse(findings));
    for (let done = 0; done < count; done++, onEntry()) {
      if (this.position >= (done + 1) * ENTRY) continue;
      const { nodes, changes } = await read(count - done);
      changes.sort((one, other) => UNDO_ORDER.indexOf(one.did) - UNDO_ORDER.indexOf(other.did));
      let next = Math.max(this.position, done * ENTRY);
      for (const some of slices(changes.slice(next % ENTRY), CHANGES_A_TRANSACTION)) {
        await this.undo(some, nodes, next).catch((error: unknown) => Promise.reject(explainStop(error, database.name)));
        next += some.length;
      }
    }
  }

  /** Changes that the server refuses, as for a unique value that is in use again, are halved until the one is found. */
  private async undo(changes: UndoChange[], nodes: UndoEntry['nodes'], start: number): Promise<void> {
    const end = start + changes.length;
    try {
      return await this.commit(end, async (reversal) => reversal.undo(changes), nodes);
    } catch (error) {
      const fault = faultOf(error);
      if (fault !== 'row' && (fault !== 'too-large' || changes.length === 1)) throw error;
      if (changes.length === 1) {
        const conflict = { ...describeChange(changes[0], nodes), reason: refusalReason(error as Error) };
        return this.commit(end, async ({ conflicts }) => conflicts.push(conflict), nodes);
      }
    }
    const half = Math.ceil(changes.length / 2);
    await this.undo(changes.slice(0, half), nodes, start);
    await this.undo(changes.slice(half), nodes, start + half);
  }

  private async commit(
    to: number,
    work: (reversal: Reversal) => Promise<unknown>,
    nodes: UndoEntry['nodes'],
  ): Promise<void> {
    this.job.signal.throwIfAborted();
    // After a commit whose answer was lost, this is what that attempt found.
    let findings!: Findings;
    await this.database.transaction(async (transaction) => {
      if (!(await this.checkpoint.advance(transaction, this.position, to))) return;
      const reversal = new Reversal(transaction, nodes, this);
      await work(reversal);
      findings = { conflicts: reversal.conflicts, newIds: reversal.newIds };
      if (findings.conflicts.length + findings.newIds.length === 0) return;
      const parameters = { job: this.job.id, findings: JSON.stringify(findings) };
      await transaction.run(`CREATE ${LEDGER} SET ledger.findings = $findings`, parameters);
    });
    this.position = to;
    this.learn(findings);
  }

  private learn({ conflicts, newIds }: Findings): void {
    for (const [old, id] of newIds) this.ids.set(old, id);
    for (const conflict of conflicts) {
      const key = JSON.stringify([conflict.identity, conflict.property]);
      if (!this.conflicts.has(key)) this.conflicts.set(key, conflict);
    }
  }
}
