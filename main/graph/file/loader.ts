import type { RunningJob } from '@main/jobs/definition';
import type { Database } from '@main/neo4j/database';
import { forEachRow, type Identity } from '../entities';
import { BATCH_SIZE } from '../read';
import { decodeProperties } from '../values';
import { changeAll, createNode, createRelationship, GraphWriter, type Change } from '../write';
import type { NodeLine, RelationshipLine } from './format';
import { RESTORING_ID, RESTORING_LABEL } from './lines';
import type { Entry } from './reader';

const BATCH_CHARACTERS = 4 * 1024 * 1024;
const CONSTRAINT = '_heddle_restoring';
const SCAFFOLD = `CREATE CONSTRAINT ${CONSTRAINT} IF NOT EXISTS FOR (n:${RESTORING_LABEL}) REQUIRE n.${RESTORING_ID} IS UNIQUE`;

export const REMOVE_SCAFFOLD = [
  `DROP CONSTRAINT ${CONSTRAINT} IF EXISTS`,
  changeAll('n', `(n:${RESTORING_LABEL})`, `REMOVE n:${RESTORING_LABEL}, n.${RESTORING_ID}`),
];

const restored = (id: string): Identity => ({ label: RESTORING_LABEL, key: [RESTORING_ID], values: [id] });

function changeOf(line: NodeLine | RelationshipLine): Change {
  if (line[0] === 'node') {
    const properties = { ...decodeProperties(line[3]), [RESTORING_ID]: line[1] };
    return createNode({ labels: [RESTORING_LABEL, ...line[2]], properties });
  }
  const [, from, to, type, properties] = line;
  return createRelationship({ type, from: restored(from), to: restored(to), properties: decodeProperties(properties) });
}

/** For a preview. */
export const LOAD_EXAMPLES = [
  SCAFFOLD,
  forEachRow(changeOf(['node', '', ['Label'], {}])[0]),
  forEachRow(changeOf(['relationship', '', '', 'TYPE', {}])[0]),
];

/** Writes a file's graphs in batches, each exactly once. The databases hold the ids, so memory stays flat. */
export async function loadEntries(
  job: RunningJob,
  entries: AsyncIterable<Entry>,
  databases: Database[],
  total: number,
): Promise<void> {
  let writer: GraphWriter | undefined;
  let batch: Change[] = [];
  let [position, size, done] = [0, 0, 0];
  for await (const { graph, line, characters } of entries) {
    if (!writer) await databases[graph].write(SCAFFOLD);
    writer ??= await GraphWriter.open(job, databases[graph], 'restore');
    if (line[0] !== 'end') {
      if (++done % 1000 === 0 || done === total) job.progress({ unit: 'nodes and relationships', done, total });
      if (++position <= writer.position) continue;
      size += characters;
      if (batch.push(changeOf(line)) < BATCH_SIZE && size < BATCH_CHARACTERS) continue;
    }
    if (batch.length > 0) await writer.write(batch, position);
    [batch, size] = [[], 0];
    if (line[0] === 'end') [writer, position] = [undefined, 0];
  }
}
