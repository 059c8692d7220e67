import { databaseKey, type DatabaseRef } from '@shared/targets';
import { backupFeedRecords } from '@main/catalog/backups';
import type { Context } from '@main/catalog/context';
import type { Capture } from '@main/fleet/online/capture';
import { systemStatement, type RunningJob } from '@main/jobs/definition';

async function createdAtOf({ servers }: Context, { server, database }: DatabaseRef): Promise<string | undefined> {
  return (await (await servers.connect(server)).findDatabase(database))?.createdAt;
}

/** From now on no job switches these feeds off. */
export async function relyOnFeeds({ context }: RunningJob, { databases, off }: Capture): Promise<void> {
  const records = context.catalog.records(backupFeedRecords);
  for (const place of databases) {
    const [name, createdAt] = [databaseKey(place), await createdAtOf(context, place)];
    const known = await records.find(name);
    const wasSwitched = known !== undefined && known.createdAt === createdAt && known.switched;
    await records.put({ name, createdAt, switched: wasSwitched || off.map(databaseKey).includes(name) });
  }
}

/** Puts back the feeds that backups have switched on. One that was on before is another consumer's. */
export async function releaseFeeds(job: RunningJob, { databases }: Capture): Promise<void> {
  const records = job.context.catalog.records(backupFeedRecords);
  for (const { name, createdAt, switched } of await records.findAll(databases.map(databaseKey))) {
    const { server, database } = databases.find((place) => databaseKey(place) === name)!;
    if (switched && createdAt === (await createdAtOf(job.context, { server, database })))
      await job.execute(
        systemStatement(server, 'ALTER DATABASE $database REMOVE OPTION txLogEnrichment WAIT', { database }),
      );
    await records.remove(name);
  }
}
