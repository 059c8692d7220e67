import { setTimeout as sleep } from 'node:timers/promises';
import type { TargetDatabase } from '@shared/targets';
import type { RunningJob } from '@main/jobs/definition';
import type { Database, Transaction } from '@main/neo4j/database';
import type { KeyIndexes } from '../key-indexes';
import type { Row } from '../rows/shapes';
import type { ImportSpec } from '../spec';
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
  /** The database may have held some of the import's entities before. */
  metData = false;
  private typesInUse?: string[];

  constructor(
    readonly place: TargetDatabase,
    private readonly job: RunningJob,
    private readonly spec: ImportSpec,
    private readonly indexes: KeyIndexes,
    private readonly supply: RowSupply,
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
  transaction(work: (transaction: Transaction) => Promise<void>): Promise<void> {
    const { signal } = this.job;
    return this.persistently((database) =>
      database.session(
        'WRITE',
        async (session) => {
          const open = session.beginTransaction();
          await work({
            run: async (cypher, parameters) => {
              signal.throwIfAborted();
              return (await open.run(cypher, parameters)).records.map((record) => record.toObject() as never);
            },
          });
          await open.commit();
        },
        signal,
      ),
    );
  }

  /** With `hopeful`, nodes that the import has not met are created, and the key's constraint stops it if one exists. */
  async write(transaction: Transaction, rows: Row[], isCopy: boolean, hopeful: boolean): Promise<void> {
    const { spec, place, supply } = this;
    const types = (this.typesInUse ??= await readTypes(transaction));
    this.metData ||= types.length > 0;
    const mode: WriteMode = {
      database: databaseRole(spec, place),
      isCopy,
      looksAhead: spec.looksAhead,
      triesCreating: ({ space }) => {
        const creates = hopeful && this.indexes.isUnique(place, space);
        this.metData ||= !creates;
        return creates;
      },
      lacksType: (type) => !types.includes(type),
    };
    for (const group of groupRows(rows)) {
      const { cypher, rows: text, lookups } = new StatementBuilder(group, mode, supply).build();
      const [{ written }] = await supply.provide(text, (parameters) =>
        transaction.run<{ written: bigint }>(cypher, { batch: { ...parameters, ...lookups } }),
      );
      if (written < group.rows.length) throw new EndGone();
    }
  }
}

async function readTypes(transaction: Transaction): Promise<string[]> {
  const rows = await transaction.run<{ relationshipType: string }>('CALL db.relationshipTypes()');
  return rows.map(({ relationshipType }) => relationshipType);
}
