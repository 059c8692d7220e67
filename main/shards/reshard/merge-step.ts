import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { groupBy } from '@shared/collections';
import type { Tenant } from '@shared/tenant';
import { leftoverOf, leftoverRecords } from '@main/fleet/placements/leftovers';
import { BATCH_SIZE } from '@main/graph/read';
import type { RunningJob, Step } from '@main/jobs/definition';
import { mapToJson } from '@main/neo4j/values';
import { explainFileError } from '@main/platform/files';
import { fencedWriter } from '../data/copy';
import { HomeKeys, mergeOf, type Merge } from '../data/two-homes';
import type { Reshard } from '../data/walk';
import { walkOf } from './growth';

/** The values that lose are in no database afterwards. */
async function saveRivals(job: RunningJob, merges: Merge[], { before }: Reshard, tenant?: Tenant): Promise<void> {
  const file = path.join(job.folder, 'merged-nodes.jsonl');
  const lines = merges
    .flatMap(({ rivals }) => rivals)
    .map(({ shard, node }) => ({ shard: shard.name, labels: node.labels, properties: mapToJson(node.properties) }));
  try {
    await fs.mkdir(job.folder, { recursive: true });
    await fs.appendFile(file, lines.map((line) => `${JSON.stringify(line)}\n`).join(''), { flush: true, mode: 0o600 });
  } catch (error) {
    throw explainFileError(error, file);
  }
  const what = { kind: 'merged-nodes-file', job: job.id, file, host: os.hostname() } as const;
  await job.context.catalog.records(leftoverRecords).put(leftoverOf({ tenant, shardSet: before }, what));
  await job.remember('merged-file', file);
}

/** It looks for them again, since customers could write until the fence was raised. */
export function mergeStep(reshard: Reshard, keep: string[], tenant?: Tenant): Step {
  return {
    id: 'merge',
    title: 'Merge the nodes that have one key and several homes',
    statements: [],
    repeatOnResume: 'until-no-return',
    async run(job) {
      const [walk, writerOf] = [walkOf(job, reshard), fencedWriter(job)];
      const keys = new HomeKeys(walk);
      await walk.through(reshard.before.shards, [walk.nodes], (nodes) => nodes.forEach((node) => keys.note(node)));
      const all = (await keys.rivals()).flatMap((rivals) => mergeOf(rivals, keep) ?? []);
      for (let start = 0; start < all.length; start += BATCH_SIZE) {
        const merges = all.slice(start, start + BATCH_SIZE);
        await saveRivals(job, merges, reshard, tenant);
        for (const wave of [merges.flatMap(({ first }) => first), merges.flatMap(({ second }) => second)]) {
          for (const [shard, changes] of groupBy(wave, ([shard]) => shard)) {
            await (await writerOf(shard)).write(changes.map(([, change]) => change));
          }
        }
      }
    },
  };
}
