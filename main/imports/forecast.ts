import type { ImportDetails, RejectedRow, RepeatedKeys, SourceForecast } from '@shared/imports';
import type { Context } from '@main/catalog/context';
import type { WorkOptions } from '@main/jobs/definition';
import { Judge, type Verdicts } from './rows/judge';
import { describeEntity } from './rows/keys';
import { Screen } from './rows/screen';
import { remembered } from './rows/shape-book';
import type { ImportSpec } from './spec';
import { Tally } from './tally';

const SHOWN_REJECTS = 100;
const SHOWN_REPEATS = 5;

const amount = (count: number): string => count.toLocaleString('en-US');

/** Reads every row as the import would, and writes nothing. */
export async function forecast(
  context: Context,
  spec: ImportSpec,
  { signal, progress }: WorkOptions,
): Promise<ImportDetails> {
  const judge = new Judge(context, new Screen(spec, 'preview'), signal);
  const tally = new Tally(spec);
  const sources: [string, SourceForecast][] = [];
  for (const source of spec.sources) {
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
  const warnings = sources.flatMap(([source, { repeatedKeys }]) =>
    repeatedKeys.map(
      ({ name, rows, keys }) =>
        `${amount(rows)} rows of ${source} have only ${amount(keys)} keys for ${name}. Of rows with one key, the last wins.`,
    ),
  );
  if (tally.rejected > (spec.maxRejects ?? Infinity)) {
    warnings.push(
      `The import will stop: it allows ${amount(spec.maxRejects!)} rejects and meets ${amount(tally.rejected)}.`,
    );
  }
  return { engine: spec.engine, sources: Object.fromEntries(sources), shards: tally.shards(), warnings };
}
