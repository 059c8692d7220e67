import type { ShardSetResult } from '@shared/contract/shards';
import { inputError } from '@shared/errors';
import { shardNames } from '@shared/route/router';
import type { Route } from '@shared/route/schema';
import type { Placements, Shard, ShardSet } from '@shared/shard-set';
import { shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import type { JobDefinition, Step } from '@main/jobs/definition';
import { ownedBy, setDatabases } from '../placements/claims';
import { createStep, takeServerStep } from '../placements/database-steps';
import { Placer } from '../provisioning/placer';
import { checkNewShards, layOutShards, requireSetName } from './layout';
import { aliasSteps, linkNotices } from './links';
import { loadRoute, setLocks, setResult, type RouteSource } from './sets';

export interface SetRequest {
  name: string;
  route: Route;
  server: string;
  tenant?: string;
  /** Those of the set that this one is a copy of. */
  placements?: Placements;
  /** The set is in the catalog already, and is being made again on another server. */
  moving?: boolean;
  plaintext?: boolean;
  remoteWrites?: boolean;
}

/** Plain data, for a job's spec. */
export interface SetSpec {
  set: ShardSet;
  notices: string[];
}

export async function requireUnusedName({ catalog }: Context, name: string, tenant?: string): Promise<void> {
  if (await catalog.records(shardSetRecords).find(name)) {
    throw inputError('shard-set-exists', `There is already a shard set named ${name}.`, 'Choose another name.');
  }
  if ((await catalog.records(tenantRecords).findBy('name', [name])).some((other) => other.name !== tenant)) {
    throw inputError('tenant-exists', `There is already a tenant named ${name}.`, 'Choose another name.');
  }
}

/** Works out a new set and checks that its servers can take it. It changes nothing. */
export async function prepareSet(context: Context, request: SetRequest): Promise<SetSpec> {
  const { route, server, tenant, placements } = request;
  const name = requireSetName(request.name);
  if (!(await (await context.servers.connect(server)).capabilities()).composites) {
    throw inputError(
      'unsupported',
      `Server ${server} has no composite databases, so it cannot hold a shard set.`,
      `Create the set on a server that has them, and put a shard on ${server} with "servers" in the route.`,
    );
  }
  if (!request.moving) await requireUnusedName(context, name, tenant);
  // An alias's login works for every caller, so one that writes would let a tenant's readers write.
  const remoteAccess = { plaintext: request.plaintext ?? false, writes: request.remoteWrites ?? tenant === undefined };
  const head = { name, server, route, routeVersion: 1, remoteAccess, tenant, placements };
  const set = { ...head, shards: await layOutShards(context, head) };
  await checkNewShards(context, set, set.shards, true);
  return { set, notices: await linkNotices(context, set, set.shards) };
}

export function recordStep(set: ShardSet): Step {
  return {
    id: 'record-set',
    title: 'Store the route in the catalog',
    statements: [],
    run: ({ context }) => context.catalog.records(shardSetRecords).put(set),
    undo: ({ context }) => context.catalog.records(shardSetRecords).remove(set.name),
  };
}

export function createShardStep(set: ShardSet, shard: Shard): Step {
  const [id, [place]] = [`shard/${shard.name}`, setDatabases(set, [shard])];
  return shard.wholeServer
    ? takeServerStep(id, `Take the database of ${shard.server} for shard ${shard.name}`, place)
    : createStep(id, `Create shard ${shard.name} on ${shard.server}`, [{ ...place, topology: shard.topology }]);
}

export function createCompositeStep(set: ShardSet): Step {
  return createStep('composite', `Create the composite ${set.name}`, [
    { ...ownedBy({ shardSet: set })[0], composite: true },
  ]);
}

/** Makes a set on its servers, and leaves the catalog's record of it alone. */
export function buildSetSteps(set: ShardSet): Step[] {
  return [
    ...set.shards.map((shard) => createShardStep(set, shard)),
    createCompositeStep(set),
    ...aliasSteps(set, set.shards),
  ];
}

/** The job must hold `setLocks(set)`. */
export function createSetSteps({ set }: SetSpec): Step[] {
  return [...buildSetSteps(set), recordStep(set)];
}

export const createSetJob: JobDefinition<Omit<SetRequest, 'route'> & RouteSource, ShardSetResult, undefined, SetSpec> =
  {
    async prepare(context, input) {
      const [route, placer] = [await loadRoute(input), new Placer(context)];
      const needs = { databases: shardNames(route).length, labels: [] };
      const { server, why } = await placer.choose(input.server, input.name, needs);
      const { set, notices } = await prepareSet(context, { ...input, server, route });
      await placer.admit(set.name, set.shards, []);
      return { set, notices: [...(why ? [why] : []), ...notices] };
    },
    plan: (_context, spec) => ({
      title: `Create shard set ${spec.set.name}`,
      locks: setLocks(spec.set),
      steps: createSetSteps(spec),
      notices: spec.notices,
      keepsLocks: true,
      basis: spec.set.route,
      result: () => setResult(spec.set),
    }),
  };
