import type { Shard, ShardSet } from '@shared/shard-set';
import { shardSetRecords } from '@main/catalog/collections';
import type { Step } from '@main/jobs/definition';
import { forgetEmbeddings } from '../carried/embedding-records';
import { forgetSchema } from '../carried/forget';
import { ownedBy, releaseClaims, setDatabases } from '../placements/claims';
import { dropStep } from '../placements/database-steps';
import { dropLoginStatements, executeAll } from './links';
import { forgetRoutes } from './route-history';

export function dropShardStep(set: ShardSet, shard: Shard): Step {
  const title = `${shard.wholeServer ? 'Empty' : 'Drop'} shard ${shard.name} on ${shard.server}`;
  const drop = dropStep(`drop-shard/${shard.name}`, title, setDatabases(set, [shard])[0]);
  return {
    ...drop,
    statements: [...drop.statements, ...dropLoginStatements(shard)],
    async run(job) {
      await drop.run(job);
      await executeAll(job, dropLoginStatements(shard));
    },
  };
}

/** Removes a set from its servers, and leaves the catalog's record of it alone. */
export function dismantleSetSteps(set: ShardSet): Step[] {
  const composite = { ...ownedBy({ shardSet: set })[0], composite: true };
  return [
    {
      ...dropStep('drop-composite', `Drop the composite ${set.name} and its aliases`, composite),
      pointOfNoReturn: true,
    },
    ...set.shards.map((shard) => dropShardStep(set, shard)),
  ];
}

/** It goes last, so that a set that is half gone can still be found. */
export function forgetSetStep(set: ShardSet): Step {
  return {
    id: 'forget-set',
    title: 'Remove the set from the catalog',
    statements: [],
    pointOfNoReturn: true,
    async run({ context }) {
      await forgetSchema(context, { shardSet: set.name });
      await forgetEmbeddings(context, { shardSet: set.name });
      await forgetRoutes(context, set.name);
      await releaseClaims(context, ownedBy({ shardSet: set }));
      await context.catalog.records(shardSetRecords).remove(set.name);
    },
  };
}
