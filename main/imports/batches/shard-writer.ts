import { setTimeout as sleep } from 'node:timers/promises';
import type { TargetDatabase } from '@shared/targets';
import { readNames } from '@main/graph/read';
import type { RunningJob } from '@main/jobs/definition';
import type { Database, Transaction } from '@main/neo4j/database';
import type { KeyIndexes } from '../key-indexes';
import type { Row } from '../rows/shapes';
import type { ImportSpec, Names } from '../spec';
import type { Recorder, Recording } from '../undo/recording';
import { watchRows } from '../undo/watch-rows';
import { EndGone, faultOf } from './faults';
import { groupRows } from './groups';
import { StatementBuilder, type RowSupply, type WriteMode } from './statements';

const RETRY_FOR_MS = 15_000;
const MIN_ATTEMPTS = 5;
const LONGEST_PAUSE_MS = 2000;

export function databaseRole({ set }: ImportSpec, { shard }: TargetDatabase): WriteMode['database'] {
  if (set) return 'routed';
  return shard === undefined ? 'plain' : 'shard';
}

/** The one writer of a database. With one transaction at a time, batches cannot deadlock each other. */
export class ShardWriter {
  isBusy = false;
  /** What the database held before this run wrote to it. Neo4j also lists a label that only has a constraint. */
  inUse?: Names;
  /** By label: whether the latest batch that looked for its nodes had to create them all. */
  private readonly wereNew = new Map<string, boolean>();
  private nodesCreated = 0;

  constructor(
    readonly place: TargetDatabase,
    private readonly job: RunningJob,
    private readonly spec: ImportSpec,
    private readonly indexes: KeyIndexes,
    private readonly supply: RowSupply,
    /** Present where the import can be rolled back. */
    private readonly recorder?: Recorder,
  ) {}

  /** Repeats `work` after a deadlock or a lost connection, for a while. */
  async persistently<T>(work: (database: Database) => Promise<T>): Promise<T> {
    const { context, signal } = this.job;
    let deadline: number | undefined;
    for (let attempt = 1; ; attempt++) {
      signal.throwIfAborted();
      try {
        return await work(await context.servers.database(this.place));
      } catch (error) {
        signal.throwIfAborted();
        deadline ??= Date.now() + RETRY_FOR_MS;
        if (faultOf(error) !== 'passing' || (attempt >= MIN_ATTEMPTS && Date.now() > deadline)) throw error;
        await sleep(Math.min(25 * 2 ** attempt, LONGEST_PAUSE_MS) * (0.5 + Math.random()), undefined, { signal });
      }
    }
  }

  /** The driver's own retries would resend a batch that is too large, and would not hear a cancel. */
  transaction(work: (transaction: Transaction, recording?: Recording) => Promise<void>): Promise<void> {
    const { signal } = this.job;
    return this.persistently(async (database) => {
      const record = await this.recorder?.(database);
      return database.session(
        'WRITE',
        async (session) => {
          const open = session.beginTransaction();
          const transaction: Transaction = {
            run: async (cypher, parameters) => {
              signal.throwIfAborted();
              const { records, summary } = await open.run(cypher, parameters);
              this.nodesCreated = summary.counters.updates().nodesCreated;
              return records.map((record) => record.toObject() as never);
            },
          };
          const recording = record?.(transaction);
          await work(transaction, recording);
          await recording?.keep();
          await open.commit();
        },
        signal,
      );
    });
  }

  /** With `hopeful`, nodes that are likely to be new are created unseen, and the key's constraint stops it if one exists. */
  async write(
    transaction: Transaction,
    rows: Row[],
    isCopy: boolean,
    hopeful: boolean,
    recording?: Recording,
  ): Promise<void> {
    const { spec, place, supply } = this;
    const { labels, types } = (this.inUse ??= await readNames(transaction));
    const wereNew = new Map(this.wereNew);
    const mode: WriteMode = {
      database: databaseRole(spec, place),
      isCopy,
      looksAhead: spec.looksAhead,
      triesCreating: ({ space }) =>
        hopeful && this.indexes.isUnique(place, space) && (wereNew.get(space.label) ?? !labels.includes(space.label)),
      returnsIds: recording !== undefined,
      lacksType: (type) => !types.includes(type),
    };
    const groups = groupRows(rows);
    if (recording) await watchRows(recording, groups, mode);
    for (const group of groups) {
      const { cypher, rows: text, lookups } = new StatementBuilder(group, mode, supply).build();
      const [{ written, appended = [] }] = await supply.provide(text, (parameters) =>
        transaction.run<{ written: bigint; appended?: string[] }>(cypher, { batch: { ...parameters, ...lookups } }),
      );
      if (written < group.rows.length) throw new EndGone();
      if (group.node && group.isFirst) this.wereNew.set(group.node.space.label, this.nodesCreated >= written);
      recording?.noteAppended(appended);
    }
  }
}
