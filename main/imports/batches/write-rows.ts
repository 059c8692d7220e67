import { setMaxListeners } from 'node:events';
import { unique } from '@shared/collections';
import type { PreparedSource } from '@shared/csv/source';
import { ADVANCE_CHECKPOINT } from '@main/jobs/checkpoint';
import type { RunningJob, Statement } from '@main/jobs/definition';
import { Accounts } from '../accounts';
import { inEachDatabase } from '../each-database';
import { KeyIndexes } from '../key-indexes';
import { Judge, type Verdicts } from '../rows/judge';
import { Screen } from '../rows/screen';
import { ShapeBook } from '../rows/shape-book';
import { recordPlacements } from '../set-record';
import type { ImportSpec } from '../spec';
import { groupRows } from './groups';
import { Lanes } from './lanes';
import { databaseRole, ShardWriter } from './shard-writer';
import { dropStaleCopies } from './stale-copies';
import { StatementBuilder, type RowSupply, type WriteMode } from './statements';

/** One run of an import that writes checkpointed batches. A resume reads every row again, and sends only the rest. */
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
    this.writers = spec.databases.map((place) => new ShardWriter(place, job, spec, this.indexes, supply));
  }

  async run(): Promise<void> {
    const { job, spec, judge, accounts } = this;
    setMaxListeners(0, job.signal); // Each transaction that is open listens for a cancel.
    await this.prepareShapes();
    for (const source of spec.sources) await accounts.forSource(source, () => this.write(source));
    const hasOverlap = spec.set && 'overlap' in spec.set.route;
    if (hasOverlap && (judge.copiesChanged || job.repeating || this.writers.some(({ metData }) => metData))) {
      await inEachDatabase(job.context, spec.databases, (database, _place, position) =>
        dropStaleCopies(database, position, judge, job.signal),
      );
    }
    await accounts.record();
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
