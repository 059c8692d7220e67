import { isDeepStrictEqual } from 'node:util';
import type { TargetDatabase } from '@shared/targets';
import type { RunningJob } from '@main/jobs/definition';
import type { GraphSchema } from '../file/format';
import { sizeOfLines } from '../file/size';
import type { Snapshot } from '../file/writer';
import { describeGraph } from '../schema/whole';
import { Mirror, removeMirrors } from './mirror';
import type { Throttle } from './throttle';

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
        size: await sizeOfLines(mirror.store.pages(job.signal)),
        lines: mirror.store.pages(job.signal),
      });
    }
    return await use({ asOf: new Date(moment).toISOString(), graphs });
  } finally {
    for (const { store } of mirrors) store.close();
    await removeMirrors(job);
  }
}
