import type { EmbeddingDefinition, Scope } from '@shared/embeddings/backfill';
import type { LinkDefinition } from '@shared/embeddings/links';
import { shardSetRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { defineCollection } from '@main/catalog/records';

export const definitionRecords = defineCollection<EmbeddingDefinition>('EmbeddingDefinition');
export const linkRecords = defineCollection<LinkDefinition>('Link');

/** For a drop, before its record goes. A later tenant, set or plan of the name must not have its text sent anywhere. */
export async function forgetEmbeddings(
  { catalog }: Context,
  { tenant, shardSet, plan }: { tenant?: string; shardSet?: string; plan?: string },
): Promise<void> {
  const sets = catalog.records(shardSetRecords);
  const shards = (await (tenant ? sets.findBy('tenant', [tenant]) : sets.findAll(shardSet ? [shardSet] : []))).flatMap(
    (set) => set.shards.map((shard) => `${set.name}.${shard.name}`),
  );
  const targets = [tenant, shardSet, ...shards];
  const isGone = (scope: Scope): boolean =>
    'plan' in scope ? scope.plan === plan : !scope.server && targets.includes(scope.target);
  const [definitions, links] = [catalog.records(definitionRecords), catalog.records(linkRecords)];
  for (const { name, scope } of await definitions.list()) if (isGone(scope)) await definitions.remove(name);
  for (const link of await links.list()) if (isGone(link)) await links.remove(link.name);
}
