import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';
import { ownerKeys, schemaRecords, type Owners } from './schemas';
import { lensPrefix, lensRecords } from './lenses';

/** GraphQL type definitions that the operator edited, under their owner's key. */
export const typeDefinitionRecords = defineCollection<{ name: string; version: number; text: string }>(
  'TypeDefinitions',
);

/** Removes what a dropped tenant, shard set or plan carried, so that a later one of its name starts clean. */
export async function forgetSchema({ catalog }: Context, owners: Owners): Promise<void> {
  const keys = ownerKeys(owners);
  await catalog.records(schemaRecords).remove(...keys);
  for (const key of keys) {
    for (const records of [catalog.records(lensRecords), catalog.records(typeDefinitionRecords)]) {
      await records.removeAll({ prefix: lensPrefix(key) });
    }
  }
}
