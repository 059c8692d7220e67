import fs from 'node:fs/promises';
import path from 'node:path';
import type { Context } from '@main/catalog/context';
import type { RunningJob } from '@main/jobs/definition';
import { databasesOf, type Holding } from '@main/fleet/lookup';
import { exportedEnds, exportStep, requireReadable, tenantSource, type TenantSource } from './export';
import type { Header } from '@main/graph/file/format';
import { prepareReceiver, type Destination, type Receiver } from './restore';
import { exportedSchema } from '@main/graph/file/writer';

export interface CopySpec {
  source: TenantSource;
  receiver: Receiver;
}

/** A clone and a move go through an export in the job's folder. */
export const PASSAGE = {
  fileOf: ({ folder }: RunningJob): string => path.join(folder, 'tenant.heddle'),
  idOf: ({ id }: RunningJob): string => id,
  endsOf: exportedEnds,
};

export const removePassage = ({ folder }: RunningJob): Promise<void> => fs.rm(folder, { recursive: true, force: true });
export const passageStep = (source: TenantSource): ReturnType<typeof exportStep> =>
  exportStep(`Export ${source.tenant.name} to a temporary file`, source, PASSAGE.fileOf);

export async function prepareCopy(context: Context, holding: Holding, to: Destination): Promise<CopySpec> {
  await requireReadable(context, databasesOf(holding));
  const source = await tenantSource(context, holding);
  const graphs: Header['graphs'] = [];
  for (const place of source.databases) {
    graphs.push({ shard: place.shard, schema: await exportedSchema(await context.servers.database(place)) });
  }
  return { source, receiver: await prepareReceiver(context, { about: source.about, graphs }, to) };
}
