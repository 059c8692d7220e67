import type { Removals } from '@shared/imports';
import type { Context } from '@main/catalog/context';
import { readerOf, readNames } from '@main/graph/read';
import type { RunningJob, WorkOptions } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import type { ShardWriter } from '../batches/shard-writer';
import { inEachDatabase } from '../each-database';
import type { Judge } from '../rows/judge';
import { hasDeleteRows, type Names, type Reading } from '../spec';
import { addRemovals, Changer } from './changer';
import { Deleter } from './deleter';
import { Counter, noRemovals, type Remover } from './remover';
import { Rules, type Shares } from './rules';
import { StoredEntities } from './stored';

/** The labels and the types that a database had before the import wrote to it. Undefined where any may be there. */
export type InUse = Names | undefined;

/** Whether rows can make something that is stored out of date, by putting it elsewhere or by replacing it. */
function mayDisplace({ set, mapping }: Reading): boolean {
  return set !== undefined || Object.values(mapping.relationships).some(({ only }) => only);
}

export function readInUse(context: Context, reading: Reading): Promise<InUse[]> {
  return inEachDatabase(context, mayDisplace(reading) ? reading.databases : [], (database) =>
    readNames(readerOf(database)),
  );
}

/** Applies the rules of removal to each database of the target. */
abstract class Removal<Taker extends Remover> {
  readonly shares: Shares = new Map();
  readonly unsourced: Names[] = [];
  protected abstract readonly isWritten: boolean;
  private readonly removers: Taker[] = [];
  private read = 0;

  constructor(
    protected readonly context: Context,
    protected readonly judge: Judge,
    private readonly options: WorkOptions,
  ) {}

  /** Before any row is written. For a sync, the judge must have read every source, and `known` spares it scans. */
  async deleteRows(known?: Names[]): Promise<void> {
    const { reading, deletions } = this.judge.screen;
    if (!reading.sync && !hasDeleteRows(reading)) return;
    await deletions.survey(this.options.signal);
    await this.apply(async (rules, position) => {
      // First, so that a share is that of all which was there.
      if (reading.sync) this.unsourced[position] = await rules.removeUnsourced(this.shares, known?.[position]);
      await rules.removeDeleted();
    });
  }

  /** After the rows are written. A first load has nothing to look for. */
  async settle(inUse: InUse[]): Promise<void> {
    const { judge } = this;
    const { reading } = judge.screen;
    if (!mayDisplace(reading)) return;
    const mayHave =
      (position: number, kind: 'labels' | 'types', isOwnDoing: boolean) =>
      (name: string): boolean =>
        isOwnDoing || (inUse[position]?.[kind].includes(name) ?? true);
    // On every shard before anything moves, so that no replaced relationship is taken along.
    const all: Rules[] = [];
    await this.apply((rules, position) =>
      (all[position] = rules).findReplaced(mayHave(position, 'types', judge.only.hasSuperseded)),
    );
    await this.inEach((_remover, _database, position) =>
      all[position].removeReplaced((end) => !this.isWritten || all.some((rules) => rules.hasSuccessor(end))),
    );
    if (!reading.set) return;
    await this.apply((rules, position) =>
      rules.removeDisplaced(
        {
          label: mayHave(position, 'labels', judge.copiesChanged),
          type: mayHave(position, 'types', judge.copiesChanged),
        },
        this.isWritten,
      ),
    );
  }

  protected abstract createRemover(database: Database, position: number): Taker;

  protected inEach(work: (remover: Taker, database: Database, position: number) => Promise<void>): Promise<unknown> {
    return inEachDatabase(this.context, this.judge.screen.reading.databases, (database, _place, position) =>
      work((this.removers[position] ??= this.createRemover(database, position)), database, position),
    );
  }

  private apply(work: (rules: Rules, position: number) => Promise<void>): Promise<unknown> {
    const { signal, progress } = this.options;
    const onRead = (entities: number): void => progress({ unit: 'entities', done: (this.read += entities) });
    return this.inEach((remover, database, position) => {
      const stored = new StoredEntities(database, this.judge.screen.book, signal, onRead);
      return work(new Rules(this.judge, stored, position, remover), position);
    });
  }
}

/** Counts, and changes nothing. */
export class PreviewedRemoval extends Removal<Counter> {
  readonly removals = noRemovals();
  protected readonly isWritten = false;

  protected createRemover(database: Database, position: number): Counter {
    return new Counter(database, position, this.judge.screen.book.placement?.placements, this.removals);
  }
}

export class RunningRemoval extends Removal<Deleter> {
  protected readonly isWritten = true;
  private readonly changers: Changer[];

  constructor(
    private readonly job: RunningJob,
    judge: Judge,
    writers: ShardWriter[],
  ) {
    super(job.context, judge, job);
    this.changers = writers.map((writer) => new Changer(writer, job));
  }

  /** Drops the stand-ins that nothing needs any more, and gives the counts of all steps and runs of the job. */
  async finish(): Promise<Removals> {
    const { job, changers } = this;
    const { reading } = this.judge.screen;
    const removals = noRemovals();
    const followsChanges = job.repeating || reading.sync || hasDeleteRows(reading);
    await this.inEach(async (deleter, database, position) => {
      if (!followsChanges && !changers[position].hasChanged) return;
      if (reading.set) await deleter.dropLoneStandIns();
      await addRemovals(database, job.id, removals);
    });
    return removals;
  }

  protected createRemover(database: Database, position: number): Deleter {
    return new Deleter(database, position, this.changers, this.judge);
  }
}
