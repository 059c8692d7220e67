import { COPY_LABEL, ID_PROPERTY, STAND_IN_LABEL } from '@shared/bookkeeping';
import type { Shard } from '@shared/shard-set';
import { anyOf } from '@main/graph/read';
import { changeAll } from '@main/graph/write';
import type { RunningJob, Statement, Step } from '@main/jobs/definition';
import { placeOf } from '@main/fleet/targets';
import type { Reshard } from '../data/walk';
import { besideWriters } from '../online/witness';

const LENT = 'lent:';
/** The Cypher for an id that a node without a key has only while it is moved. The ids that imports give stay. */
export const LENT_ID = `'${LENT}' + randomUUID()`;

const isLent = `node.${ID_PROPERTY} STARTS WITH '${LENT}'`;
const IN_USE = `MATCH (node:${anyOf([COPY_LABEL, STAND_IN_LABEL])}) WHERE ${isLent} RETURN DISTINCT node.${ID_PROPERTY} AS id`;

function unnaming(shards: Shard[], keyless: string[]): Statement[] {
  const match = `(node:${anyOf(keyless)}) WHERE ${isLent} AND $inUse[node.${ID_PROPERTY}] IS NULL`;
  const cypher = changeAll('node', match, `REMOVE node.${ID_PROPERTY}`);
  return shards.map((shard) => ({ ...placeOf(shard), cypher, parameters: { inUse: {} } }));
}

/** Takes the lent ids back, but for those by which a copy or a stand-in knows its node. */
export async function unname(job: RunningJob, shards: Shard[], keyless: string[]): Promise<void> {
  if (keyless.length === 0) return;
  const inUse: Record<string, true> = {};
  for (const shard of shards) {
    for await (const { id } of (await job.context.servers.database(shard)).stream<{ id: string }>(IN_USE))
      inUse[id] = true;
  }
  for (const statement of unnaming(shards, keyless))
    await besideWriters(() => job.execute({ ...statement, parameters: { inUse } }));
}

export function unnameSteps({ after: { shards } }: Reshard, { keyless }: { keyless: string[] }): Step[] {
  const title = 'Take back the ids that nodes without a key were lent';
  const run = (job: RunningJob): Promise<void> => unname(job, shards, keyless);
  return keyless.length === 0 ? [] : [{ id: 'unname', title, statements: unnaming(shards, keyless), run }];
}
