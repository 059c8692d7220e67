import type { FilesAndTarget } from '@shared/contract/imports';
import type { SourceCounts, VerifyResult } from '@shared/imports';
import type { Context } from '@main/catalog/context';
import { withTemporaryAccess } from '@main/sources/files/download';
import type { WorkOptions } from '@main/jobs/definition';
import { inEachDatabase } from '../each-database';
import { prepareReading } from '../reading';
import { FinalEntities } from '../rows/final-entities';
import { Screen } from '../rows/screen';
import type { Reading } from '../spec';
import { Tally } from '../tally';
import { Comparison } from './comparison';
import type { StoredEntity } from './subjects';

const REPORT_EVERY = 1000;

async function compare(context: Context, reading: Reading, { signal, progress }: WorkOptions): Promise<VerifyResult> {
  const screen = new Screen(reading, 'verify', true);
  const entities = new FinalEntities(context, screen, signal);
  const tally = new Tally(reading);
  let counts: SourceCounts;
  const comparison = await entities.read(() => new Comparison(screen, entities), {
    forSource: (source, work) => {
      counts = tally.begin(source);
      return work();
    },
    accept: ({ place }) => tally.placed(place),
    reject: () => {
      counts.read++;
      counts.rejected++;
    },
    afterChunk: (bytesRead) => {
      tally.readUpTo(bytesRead);
      progress(tally.progress());
    },
  });

  const subjects = comparison.close();
  const { missing, different } = comparison.counts;
  const total = missing.nodes + missing.relationships;
  let done = 0;
  await inEachDatabase(context, reading.databases, async (database, _place, position) => {
    for (const subject of subjects) {
      for await (const stored of database.stream<StoredEntity>(subject.query)) {
        comparison.tickOff(subject, stored, position);
        if (++done % REPORT_EVERY > 0) continue;
        signal.throwIfAborted();
        progress({ unit: 'entities', done, total: Math.max(done, total) });
      }
    }
  });
  const needsFiles = [missing, different].some(({ nodes, relationships }) => nodes + relationships > 0);
  if (needsFiles) await entities.readAgain(comparison.exampleFinder());
  return { target: reading.target, rejected: tally.rejected, ...comparison.result() };
}

/** Compares what an import of the files would leave with what the target holds. It changes nothing. */
export function verifyImport(context: Context, input: FilesAndTarget, options: WorkOptions): Promise<VerifyResult> {
  return withTemporaryAccess(options.signal, async (access) =>
    compare(context, await prepareReading(context, input, access, 'verify'), options),
  );
}
