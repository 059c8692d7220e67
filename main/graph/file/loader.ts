import type { RunningJob } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { forEachRow } from '../entities';
import { changeAll, GraphWriter } from '../write';
import { creationsOf } from './creations';
import { RESTORING_ID, RESTORING_LABEL } from './lines';
import type { Page } from './reader';

const BATCH_LINES = 4000;
const BATCH_CHARACTERS = 4 * 1024 * 1024;
const CONSTRAINT = '_heddle_restoring';
const SCAFFOLD = `CREATE CONSTRAINT ${CONSTRAINT} IF NOT EXISTS FOR (n:${RESTORING_LABEL}) REQUIRE n.${RESTORING_ID} IS UNIQUE`;

export const REMOVE_SCAFFOLD = [
  `DROP CONSTRAINT ${CONSTRAINT} IF EXISTS`,
  changeAll('n', `(n:${RESTORING_LABEL})`, `REMOVE n:${RESTORING_LABEL}, n.${RESTORING_ID}`),
];

/** For a preview. */
export const LOAD_EXAMPLES = [
  SCAFFOLD,
  ...creationsOf([
    ['node', '', ['Label'], {}],
    ['relationship', '', '', 'TYPE', {}],
  ]).map(([cypher]) => forEachRow(cypher)),
];

/** Writes a file's graphs in batches, each exactly once. The databases hold the ids, so memory stays flat. */
export async function loadPages(
  job: RunningJob,
  pages: AsyncIterable<Page>,
  databases: Database[],
  total: number,
): Promise<void> {
  let writer: GraphWriter | undefined;
  let batch: string[] = [];
  let [position, size, done] = [0, 0, 0];
  // The next batch is read and prepared while the server writes this one.
  let writing: Promise<unknown> = Promise.resolve();
  try {
    for await (const { graph, texts, parse, end } of pages) {
      if (!writer) await databases[graph].write(SCAFFOLD);
      writer ??= await GraphWriter.open(job, databases[graph], 'restore');
      for (const text of texts) {
        if (++position <= writer.position) continue;
        size += text.length;
        batch.push(text);
      }
      job.progress({ unit: 'nodes and relationships', done: (done += texts.length), total });
      if (batch.length >= BATCH_LINES || size >= BATCH_CHARACTERS || (end && batch.length > 0)) {
        const changes = creationsOf(batch.map(parse));
        await writing;
        (writing = writer.write(changes, position)).catch(() => undefined);
        [batch, size] = [[], 0];
      }
      if (end) [writer, position] = [undefined, 0];
    }
  } finally {
    await writing;
  }
}
