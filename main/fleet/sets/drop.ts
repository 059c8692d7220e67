import type { Shard, ShardSet } from '@shared/shard-set';
import { shardSetRecords } from '@main/catalog/collections';
import type { Step } from '@main/jobs/definition';
import { forgetEmbeddings } from '../carried/embedding-records';
import { forgetSchema } from '../carried/forget';
import { dropDatabaseStatement, removeShard, removeShardStatements } from './database-steps';
import { dropLoginStatements, executeAll } from './links';
import { forgetRoutes } from './route-history';
import { compositeOf } from './sets';

export function dropShardStep(shard: Shard): Step {
  return {
    id: `drop-shard/${shard.name}`,
    title: `${shard.wholeServer ? 'Empty' : 'Drop'} shard ${shard.name} on ${shard.server}`,
    statements: [...dropLoginStatements(shard), ...removeShardStatements(shard)],
    async run(job) {
      await executeAll(job, dropLoginStatements(shard));
      await removeShard(job, shard);
    },
  };
}

/** Removes a set from its servers, and leaves the catalog alone. */
export function dismantleSetSteps(set: ShardSet): Step[] {
  return [
    {
      id: 'drop-composite',
      title: `Drop the composite ${set.name} and its aliases`,
      statements: [dropDatabaseStatement(compositeOf(set), true)],
      pointOfNoReturn: true,
    },
    ...set.shards.map(dropShardStep),
  ];
}

/** The job must hold `setLocks(set)`. The record goes last, so that a set that is half gone can still be found. */
export function dropSetSteps(set: ShardSet): Step[] {
  return [
    ...dismantleSetSteps(set),
    {
      id: 'forget-set',
      title: 'Remove the set from the catalog',
      statements: [],
      async run({ context }) {
        await forgetSchema(context, { shardSet: set.name });
        await forgetEmbeddings(context, { shardSet: set.name });
        await forgetRoutes(context, set.name);
        await context.catalog.records(shardSetRecords).remove(set.name);
      },
    },
  ];
}
