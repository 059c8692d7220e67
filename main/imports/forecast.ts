import type { ImportDetails, RejectedRow, RepeatedKeys, SourceForecast } from '@shared/imports';
import type { Context } from '@main/catalog/context';
import { outdatedError } from '@main/jobs/assumptions';
import type { RunningJob, WorkOptions } from '@main/jobs/definition';
import { doubtsAbout } from './removal/guard';
import { PreviewedRemoval, readInUse } from './removal/removal';
import { Judge, type Verdicts } from './rows/judge';
import { describeEntity } from './rows/keys';
import { Screen } from './rows/screen';
import { remembered } from './rows/shape-book';
import type { ImportSpec, Reading, SyncFindings } from './spec';
import { Tally } from './tally';

const SHOWN_REJECTS = 100;
const SHOWN_REPEATS = 5;

const amount = (count: number): string => count.toLocaleString('en-US');

/** Reads every row as the import would, and writes nothing. */
export async function rehearse(
  judge: Judge,
  { progress }: WorkOptions,
): Promise<{ tally: Tally; sources: [string, SourceForecast][] }> {
  const { reading } = judge.screen;
  const tally = new Tally(reading);
  const sources: [string, SourceForecast][] = [];
  for (const source of reading.sources) {
    const counts = tally.begin(source);
    const rejects: RejectedRow[] = [];
    const repeats = new Map<string, { count: number; examples: RepeatedKeys['examples'] }>();
    const verdicts: Verdicts = {
      accept: ({ place }) => tally.placed(place),
      reject: ({ line, reason, cells }) => {
        counts.read++;
        if (counts.rejected++ < SHOWN_REJECTS) rejects.push({ line, reason, cells });
      },
      repeat: (shape, { values }, line) => {
        const known = remembered(repeats, shape.name, () => ({ count: 0, examples: [] }));
        if (known.count++ < SHOWN_REPEATS) known.examples.push({ key: describeEntity(shape, values), line });
      },
    };
    for await (const bytesRead of judge.read(source, verdicts)) {
      tally.readUpTo(bytesRead);
      progress(tally.progress());
    }
    const rows = counts.written;
    const repeatedKeys = [...repeats].map(([name, { count, examples }]) => ({
      name,
      rows,
      keys: rows - count,
      examples,
    }));
    sources.push([source.name, { ...counts, columns: source.columns, rejects, repeatedKeys }]);
  }
  return { tally, sources };
}

/** The judge must have read every source. */
async function countRemovals(
  context: Context,
  judge: Judge,
  options: WorkOptions,
): Promise<Omit<SyncFindings, 'rejected'>> {
  const removal = new PreviewedRemoval(context, judge, options);
  await removal.deleteRows();
  await removal.settle(await readInUse(context, judge.screen.reading));
  return { ...removal.removals, shares: [...removal.shares.values()], unsourced: removal.unsourced };
}

export async function findSyncDeletions(
  context: Context,
  reading: Reading,
  options: WorkOptions,
): Promise<SyncFindings> {
  const judge = new Judge(context, new Screen(reading, 'preview'), options.signal);
  const { tally } = await rehearse(judge, options);
  return { ...(await countRemovals(context, judge, options)), rejected: tally.rejected };
}

/** While a sync stood still, the target may have gained much that it would now delete unasked. */
export async function requireAsConfirmed(job: RunningJob, judge: Judge): Promise<void> {
  const { maxPercent, found } = judge.screen.reading.sync!;
  const { shares } = await countRemovals(job.context, judge, job);
  const grown = shares.filter(({ unit, name, deleted }) => {
    const confirmed = found!.shares.find((share) => share.unit === unit && share.name === name);
    return deleted > (confirmed?.deleted ?? 0);
  });
  const [doubt] = doubtsAbout({ shares: grown, rejected: 0 }, maxPercent);
  if (doubt) throw outdatedError(job.id, [`the target has grown. ${doubt.slice(0, -1)}`]);
}

export async function forecast(context: Context, spec: ImportSpec, options: WorkOptions): Promise<ImportDetails> {
  const judge = new Judge(context, new Screen(spec, 'preview'), options.signal);
  const { tally, sources } = await rehearse(judge, options);
  const { deleted, moved, shares } = spec.sync?.found ?? (await countRemovals(context, judge, options));
  const warnings = sources.flatMap(([source, { repeatedKeys }]) =>
    repeatedKeys.map(
      ({ name, rows, keys }) =>
        `${amount(rows)} rows of ${source} have only ${amount(keys)} keys for ${name}. Of rows with one key, the last wins.`,
    ),
  );
  if (tally.rejected > (spec.maxRejects ?? Infinity)) {
    warnings.push(
      `The import will write nothing: it allows ${amount(spec.maxRejects!)} rejects and meets ${amount(tally.rejected)}.`,
    );
  }
  return {
    engine: spec.engine,
    sources: Object.fromEntries(sources),
    shards: tally.shards(),
    deleted,
    moved,
    sync: spec.sync && shares,
    warnings,
  };
}
