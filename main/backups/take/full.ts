import { createReadStream } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { errorInfo, HeddleError } from '@shared/errors';
import { totalSize } from '@shared/tenant';
import type { CaptureSwitch } from '@main/fleet/online/capture';
import type { TenantTarget } from '@main/fleet/targets';
import { withSnapshot } from '@main/graph/feed/snapshot';
import { Throttle } from '@main/graph/feed/throttle';
import type { KeyedLine } from '@main/graph/file/lines';
import { frozenSnapshot, writeExport, type Snapshot } from '@main/graph/file/writer';
import type { RunningJob } from '@main/jobs/definition';
import { explainFileError } from '@main/platform/files';
import { digestOf, shelfOf, writeManifest, type TenantManifest } from '../files/manifest';
import { gzipped, putPart } from '../files/parts';
import { removeScratch, scratchOf } from '../scratch';
import { placementOf } from '../status';
import type { OpenStore } from '../store/objects';
import { requireUndisturbed } from './beside-move';
import { currentCursor } from './changes';
import { aboutForBackup } from './state';

const TRIES_WITHOUT_FEED = 3;

export interface FullOptions {
  /** Absent where the databases are read without a feed. */
  feeds?: CaptureSwitch;
  /** Changes will be added. */
  follow: boolean;
  rate?: number;
  /** The move whose locks the backup shares. */
  beside?: string;
}

/** An export's relationships have no ids, so these are noted in a file as they pass. */
async function* notingIds(pages: AsyncIterable<KeyedLine[]>, file: string): AsyncGenerator<KeyedLine[]> {
  await fs.appendFile(file, '');
  for await (const page of pages) {
    const ids = page.flatMap(({ key }) => (key[0] === 'r' ? `${key.slice(1)}\n` : []));
    if (ids.length > 0) await fs.appendFile(file, ids.join(''));
    yield page;
  }
}

async function store(
  job: RunningJob,
  to: OpenStore,
  target: TenantTarget,
  snapshot: Snapshot,
  cursors?: string[],
): Promise<TenantManifest> {
  const [file, idsFile] = ['full.heddle', 'ids.txt'].map((name) => path.join(scratchOf(job), name));
  await removeScratch(job);
  const about = await aboutForBackup(job.context, target);
  const graphs = snapshot.graphs.map((graph) =>
    cursors ? { ...graph, lines: notingIds(graph.lines, idsFile) } : graph,
  );
  const ends = await writeExport(job, about, { ...snapshot, graphs }, file);
  const shelf = shelfOf(to, { id: job.id, tenant: target.name });
  const hasIds = cursors && (await fs.stat(idsFile)).size > 0;
  const backup: TenantManifest = {
    id: job.id,
    tenant: target.name,
    since: target.tenant.subscription.startsAt,
    server: target.tenant.server,
    placement: placementOf(target),
    from: snapshot.asOf,
    until: snapshot.asOf,
    ...totalSize(ends),
    full: await putPart(shelf, 'full.heddle', createReadStream(file)),
    ids: hasIds ? await putPart(shelf, 'ids.txt.gz', gzipped(createReadStream(idsFile))) : undefined,
    changes: [],
    cursors,
    stateDigest: digestOf({ ...about, graphs: graphs.map(({ schema }) => schema) }),
  };
  await writeManifest(to, backup);
  return backup;
}

/** Reads twice, and has an exact state only if both readings agree. */
async function storeWithoutFeed(job: RunningJob, to: OpenStore, target: TenantTarget): Promise<TenantManifest> {
  for (let tries = 1; ; tries++) {
    try {
      return await store(
        job,
        to,
        target,
        await frozenSnapshot(job, { about: { name: target.name, scriptsRun: [] }, databases: target.databases }),
      );
    } catch (error) {
      const { code, message } = errorInfo(error);
      if (code !== 'source-changed') throw error;
      const remedy = 'Without a change feed a backup needs a quiet moment, or --stop-writes.';
      if (tries === TRIES_WITHOUT_FEED) throw new HeddleError(code, message, { remedy });
    }
  }
}

export async function storeFull(
  job: RunningJob,
  to: OpenStore,
  target: TenantTarget,
  { feeds, follow, rate, beside }: FullOptions,
): Promise<TenantManifest> {
  try {
    if (!feeds) return await storeWithoutFeed(job, to, target);
    return await feeds.retrying(job, async () => {
      // From before the copy. Changes that the copy has already are applied again, which does no harm.
      const cursors = follow
        ? await Promise.all(target.databases.map((place) => currentCursor(job.context, place)))
        : undefined;
      return withSnapshot(job, target.databases, new Throttle(rate), async (snapshot) => {
        if (beside) await requireUndisturbed(job, target, beside);
        return store(job, to, target, snapshot, cursors);
      });
    });
  } catch (error) {
    throw explainFileError(error, (error as NodeJS.ErrnoException).path ?? job.folder);
  } finally {
    await removeScratch(job);
  }
}
