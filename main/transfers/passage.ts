import fs from 'node:fs/promises';
import path from 'node:path';
import type { Context } from '@main/catalog/context';
import type { Header } from '@main/graph/file/format';
import { describeGraph } from '@main/graph/schema/whole';
import type { RunningJob, Step } from '@main/jobs/definition';
import { exportedEnds, exportStep, removeScratch, type TenantSource } from './export';
import { prepareReceiver, type Destination, type Receiver } from '@main/fleet/copies/receiver';

export interface CopySpec {
  source: TenantSource;
  receiver: Receiver;
}

/** A clone and a move go through an export in the job's folder. */
export const PASSAGE = {
  fileOf: ({ folder }: RunningJob): string => path.join(folder, 'tenant.heddle'),
  idOf: ({ id }: RunningJob): string => id,
  endsOf: exportedEnds,
  remedy: 'Resume the job on the computer that began it, which has that file, or roll it back.',
};

export async function removePassage(job: RunningJob): Promise<void> {
  await fs.rm(PASSAGE.fileOf(job), { force: true });
  await removeScratch(job, PASSAGE.fileOf(job));
}

export const passageStep = (source: TenantSource): Step =>
  exportStep(`Export ${source.tenant.name} to a temporary file`, source, (job) => ({ file: PASSAGE.fileOf(job) }));

export async function prepareCopy(context: Context, source: TenantSource, to: Destination): Promise<CopySpec> {
  const graphs: Header['graphs'] = [];
  for (const place of source.databases) {
    graphs.push(await describeGraph(await context.servers.database(place), place.shard));
  }
  return { source, receiver: await prepareReceiver(context, { about: source.about, graphs }, to) };
}
