import { isDeepStrictEqual } from 'node:util';
import {
  BOOKKEEPING_LABELS,
  CHUNK_LABEL,
  CHUNK_TYPE,
  COPY_LABEL,
  COPY_PROPERTY,
  MIGRATION_LABELS,
  STAND_IN_LABEL,
} from '@shared/bookkeeping';
import type { TargetDatabase } from '@shared/targets';
import type { GraphSize } from '@shared/tenant';
import type { RunningJob } from '@main/jobs/definition';
import type { GraphSchema } from '../file/format';
import type { Snapshot } from '../file/writer';
import { describeGraph } from '../schema/whole';
import { Mirror, parseLine, removeMirrors } from './mirror';
import type { Throttle } from './throttle';

const UNCOUNTED = [COPY_LABEL, STAND_IN_LABEL, CHUNK_LABEL, ...BOOKKEEPING_LABELS];

/** What `sizeOf` would have said of the database. */
async function sizeOfMirror(mirror: Mirror, signal: AbortSignal): Promise<GraphSize> {
  const [size, migrations] = [{ nodes: 0, relationships: 0 }, new Set<string>()];
  for await (const entity of mirror.entities(signal)) {
    const line = parseLine(entity);
    if (line[0] === 'node') {
      if (line[2].includes(MIGRATION_LABELS[0])) migrations.add(line[1]);
      size.nodes += 1 - UNCOUNTED.filter((label) => line[2].includes(label)).length;
    } else if (!migrations.has(line[1]) && line[3] !== CHUNK_TYPE && line[4][COPY_PROPERTY] !== true)
      size.relationships++;
  }
  return size;
}

/** Brings all mirrors to one moment, at which their schema was not changing. */
async function settle(
  mirrors: Mirror[],
  places: TargetDatabase[],
): Promise<{ moment: number; schemas: GraphSchema[] }> {
  const describe = (): Promise<GraphSchema[]> =>
    Promise.all(mirrors.map(async ({ feed }, index) => describeGraph(await feed.database(), places[index].shard)));
  for (;;) {
    const [schemas, moment] = [await describe(), await mirrors[0].now()];
    const isSteady = isDeepStrictEqual(schemas, await describe());
    for (const mirror of mirrors) await mirror.catchUp(moment);
    if (isSteady) return { moment, schemas };
  }
}

/** Gives `use` the exact state of databases at one moment, while they are being written to. */
export async function withSnapshot<T>(
  job: RunningJob,
  places: TargetDatabase[],
  throttle: Throttle,
  use: (snapshot: Snapshot) => Promise<T>,
): Promise<T> {
  const mirrors: Mirror[] = [];
  try {
    for (const place of places) {
      mirrors.push(await Mirror.empty(job, place, throttle));
      await mirrors.at(-1)!.fill(job);
      await mirrors.at(-1)!.verify(job);
    }
    const { moment, schemas } = await settle(mirrors, places);
    const graphs: Snapshot['graphs'] = [];
    for (const [index, mirror] of mirrors.entries()) {
      graphs.push({
        schema: schemas[index],
        size: await sizeOfMirror(mirror, job.signal),
        lines: mirror.entities(job.signal),
      });
    }
    return await use({ asOf: new Date(moment).toISOString(), graphs });
  } finally {
    for (const { store } of mirrors) store.close();
    await removeMirrors(job);
  }
}
