import { inputError } from '@shared/errors';
import type { Definition } from '@shared/schema/definitions';
import { clash } from '@shared/schema/sameness';
import type { Shard, ShardSet } from '@shared/shard-set';
import type { Tenant } from '@shared/tenant';
import type { Context } from '@main/catalog/context';
import { carriedDefinitions } from '@main/fleet/carried/schemas';
import { newShardSteps } from '@main/fleet/provisioning/new-shards';
import { createShardStep } from '@main/fleet/sets/create';
import { checkNewShards } from '@main/fleet/sets/layout';
import { aliasSteps, linkNotices } from '@main/fleet/sets/links';
import { tenantOf } from '@main/fleet/tenants';
import { requireSupported, schemaSteps } from '@main/graph/schema/apply';
import { readWholeSchema } from '@main/graph/schema/read';
import type { RunningJob, Step } from '@main/jobs/definition';
import { cloneCommonData } from '../data/common';
import { fencedWriter } from '../data/copy';
import { shardChanges, Walk, type Reshard } from '../data/walk';

/** What a change or a roll records about the shards that it adds. */
export interface Growth {
  tenant?: Tenant;
  /** The reference shard has indexes of its own. */
  definitions: { keyed: Definition[]; reference: Definition[] };
  notices: string[];
}

/** A job remembers this when a settled shard has had changes that bear on it, or that no feed has shown. */
export const UNSETTLED = 'unsettled';

export function walkOf(job: RunningJob, reshard: Reshard): Walk {
  const walk = new Walk(job.context, reshard, job);
  walk.skipsSettled = job.generation === 1 && !job.recall(UNSETTLED);
  return walk;
}

/** A shard that changes its server needs a second alias until the switch. */
export function trialAlias({ shards }: ShardSet, { name }: Shard): string {
  return shards.some((shard) => shard.name.toLowerCase() === name.toLowerCase()) ? `${name}_next_` : name;
}

export async function definitionsOn(
  context: Context,
  shards: Shard[],
  carried: Definition[] = [],
): Promise<Definition[]> {
  const merged: Definition[] = [];
  const add = (definition: Definition): unknown =>
    merged.some((known) => clash(known, definition)) || merged.push(definition);
  for (const shard of shards) {
    const { definitions, graphType } = await readWholeSchema(await context.servers.database(shard));
    if (graphType) {
      throw inputError(
        'unsupported',
        `Shard ${shard.name} has a graph type, which stand-ins and copies would break.`,
        'Replace its element types by constraints first, and set the graph type again afterwards.',
      );
    }
    definitions.forEach(add);
  }
  carried.forEach(add);
  return merged.filter(({ kind }) => kind !== 'lookup');
}

/** `models` are the shards whose indexes and constraints the new ones get. */
export async function prepareGrowth(
  context: Context,
  before: ShardSet,
  after: ShardSet,
  models = before.shards,
): Promise<Growth> {
  const { added } = shardChanges({ before, after });
  const tenant = await tenantOf(context, before);
  const definitions: Growth['definitions'] = { keyed: [], reference: [] };
  if (added.length === 0) return { tenant, definitions, notices: [] };
  await checkNewShards(context, after, added);
  const carried = await carriedDefinitions(context, {
    shardSet: before.name,
    tenant: tenant?.name,
    plan: tenant?.plan,
  });
  for (const kind of ['keyed', 'reference'] as const) {
    const ofKind = ({ route }: ShardSet, shards: Shard[]): Shard[] =>
      shards.filter(({ name }) => (name === route.reference) === (kind === 'reference'));
    const [takers, peers] = [ofKind(after, added), ofKind(before, models)];
    if (takers.length === 0) continue;
    definitions[kind] = await definitionsOn(context, peers.length > 0 ? peers : models, carried);
    await requireSupported(
      context,
      takers.map(({ server }) => server),
      definitions[kind],
    );
  }
  return { tenant, definitions, notices: await linkNotices(context, after, added) };
}

/** Creates the added shards, each with its alias, grants, schema, migration history and what every shard has. */
export async function growthSteps(
  context: Context,
  reshard: Reshard,
  { tenant, definitions }: Growth,
): Promise<Step[]> {
  const { before, after } = reshard;
  const { added } = shardChanges(reshard);
  if (added.length === 0) return [];
  const onTrial = added.map((shard) => ({ ...shard, name: trialAlias(before, shard) }));
  const isReference = ({ name }: Shard): boolean => name === after.route.reference;
  return [
    ...added.map((shard) => createShardStep(after, shard)),
    ...aliasSteps(after, onTrial),
    ...(tenant ? await newShardSteps(context, tenant, before, onTrial) : []),
    ...schemaSteps(
      'schema',
      added.filter((shard) => !isReference(shard)),
      definitions.keyed,
    ),
    ...schemaSteps('reference-schema', added.filter(isReference), definitions.reference),
  ];
}

export function commonDataSteps(reshard: Reshard): Step[] {
  const { added } = shardChanges(reshard);
  const run = async (job: RunningJob): Promise<void> => {
    const [walk, write] = [walkOf(job, reshard), fencedWriter(job)];
    for (const shard of added) await cloneCommonData(walk, write, shard);
  };
  return added.length === 0
    ? []
    : [{ id: 'common-data', title: 'Give the new shards what every shard has', statements: [], run }];
}
