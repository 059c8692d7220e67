import { setMaxListeners } from 'node:events';
import { unique } from '@shared/collections';
import type { PreparedSource } from '@shared/csv/source';
import { ADVANCE_CHECKPOINT } from '@main/jobs/checkpoint';
import type { RunningJob, Statement } from '@main/jobs/definition';
import { Accounts } from '../accounts';
import { rehearse, requireAsConfirmed } from '../forecast';
import { KeyIndexes } from '../key-indexes';
import { readInUse, RunningRemoval } from '../removal/removal';
import { Judge, type Verdicts } from '../rows/judge';
import { Screen } from '../rows/screen';
import { ShapeBook } from '../rows/shape-book';
import { NOWHERE } from '../rows/shapes';
import { recordPlacements } from '../set-record';
import type { ImportSpec } from '../spec';
import { UndoFile } from '../undo/file';
import { noteNames } from '../undo/names';
import { recorderOf } from '../undo/recording';
import { forgetEntryCounts, recordEntryCounts } from '../undo/steps';
import { groupRows } from './groups';
import { Lanes } from './lanes';
import { databaseRole, ShardWriter } from './shard-writer';
import { StatementBuilder, type RowSupply, type WriteMode } from './statements';

/** One run of a step that writes checkpointed batches. A resume reads every row again, and sends only the rest. */
export class RowWriting {
  private readonly judge: Judge;
  private readonly accounts: Accounts;
  private readonly indexes: KeyIndexes;
  private readonly writers: ShardWriter[];
  private preparedShapes = -1;

  constructor(
    private readonly job: RunningJob,
    private readonly spec: ImportSpec,
    supply: RowSupply,
  ) {
    this.judge = new Judge(job.context, new Screen(spec, job.id), job.signal);
    this.accounts = new Accounts(job, spec);
    this.indexes = new KeyIndexes(job, spec.databases);
    const undoFile = spec.undoable ? new UndoFile(job.folder) : undefined;
    this.writers = spec.databases.map((place, position) => {
      const recorder = undoFile && recorderOf(job, undoFile, this.judge.screen.book, position);
      return new ShardWriter(place, job, spec, this.indexes, supply, recorder);
    });
    setMaxListeners(0, job.signal); // Each transaction that is open listens for a cancel.
  }

  /** Deleting comes first, which frees the unique values that rows pass on to other nodes. */
  async delete(): Promise<void> {
    const { job, spec, judge } = this;
    // A first run follows its preparation at once, so what that found is still true.
    const known = job.generation === 1 ? spec.sync?.found?.unsourced : undefined;
    const hasWork = known?.some(({ labels, types }) => labels.length + types.length > 0) ?? true;
    await judge.screen.deletions.survey(job.signal);
    if (spec.sync && hasWork) await rehearse(judge, job);
    if (spec.sync && !known) await requireAsConfirmed(job, judge);
    await this.prepareShapes();
    await new RunningRemoval(job, judge, this.writers).deleteRows(known);
  }

  async writeRows(): Promise<void> {
    const { job, spec, judge, accounts } = this;
    await forgetEntryCounts(job);
    const inUse = job.repeating ? [] : await readInUse(job.context, spec);
    inUse.forEach((names, position) => (this.writers[position].inUse = names));
    await this.prepareShapes();
    for (const source of spec.sources) await accounts.forSource(source, () => this.write(source));
    const removal = new RunningRemoval(job, judge, this.writers);
    await removal.settle(inUse);
    await accounts.record(await removal.finish());
    if (spec.undoable) await recordEntryCounts(job, spec);
  }

  private async write(source: PreparedSource): Promise<void> {
    const { job, judge, accounts } = this;
    const lanes = new Lanes(this.writers, job, source.name, {
      written: (row, database) => accounts.tally.landed(row.place, database),
      refused: (row, reason) => {
        judge.withdraw(row);
        accounts.refuse(row.position, reason);
      },
      progressed: () => accounts.check(),
    });
    const verdicts: Verdicts = {
      accept: (row) => {
        if (row.place === NOWHERE) return accounts.tally.placed(NOWHERE);
        accounts.accept();
        lanes.add(row);
      },
      reject: (rejected, unknown) => {
        accounts.reject(rejected);
        if (unknown) lanes.addUnknownEnd(unknown.row, unknown.end);
      },
      expect: () => this.prepareShapes(),
    };
    try {
      const history = job.repeating ? await lanes.readHistory() : undefined;
      for await (const bytesRead of judge.read(source, verdicts, history)) {
        await accounts.afterChunk(bytesRead);
        await lanes.flow();
      }
      await lanes.finish();
    } finally {
      await lanes.stop();
    }
  }

  /** Labels and types from a column are known only when their first row is read. */
  private async prepareShapes(): Promise<void> {
    const { book } = this.judge.screen;
    if (book.size === this.preparedShapes) return;
    this.preparedShapes = book.size;
    if (this.spec.undoable) await noteNames(this.job, book);
    await this.indexes.ensure(book.searchedSpaces());
    await recordPlacements(this.job.context, this.spec, book.placement?.placements);
  }
}

/** For the preview: what a batch of each source sends to the first database that takes it, for new and for known keys. */
export function exampleStatements(spec: ImportSpec, supply: RowSupply): Statement[] {
  const { mapping, set, databases, looksAhead } = spec;
  const book = new ShapeBook({ ...spec, set: set && { ...set, placements: undefined } });
  const statements = [...book.sources].flatMap(([name, shapes]) => {
    const isReference = mapping.sources[name].place === 'reference';
    const place = databases.find(({ shard }) => isReference && shard === set?.route.reference) ?? databases[0];
    const anywhere = { id: 0, home: 0, others: [], everywhere: false };
    const groups = groupRows([{ position: 0, values: [], shape: shapes.example(), place: anywhere, size: 0 }]);
    const texts = [true, false].flatMap((isNew) => {
      const mode: WriteMode = {
        ...{ database: databaseRole(spec, place), isCopy: false, looksAhead },
        triesCreating: () => isNew,
        lacksType: () => isNew,
      };
      return groups.map((group) => new StatementBuilder({ ...group, rows: [] }, mode, supply).build().cypher);
    });
    return unique(texts).map((cypher) => ({ server: place.server, database: place.database, cypher }));
  });
  return [{ server: databases[0].server, database: databases[0].database, cypher: ADVANCE_CHECKPOINT }, ...statements];
}
