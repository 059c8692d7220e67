import type { JobResult, ParsedJobInput } from '@shared/contract';
import { inputError } from '@shared/errors';
import { requireReachableTopology, topologyStep, type Hosted } from '@main/fleet/placements/topology';
import { placeOf, resolveTarget } from '@main/fleet/targets';
import type { JobDefinition } from '@main/jobs/definition';
import { databaseLock } from '@main/jobs/lock-names';

/** For a tenant without shards, the catalog or a plain database. */
export const topologyJob: JobDefinition<
  ParsedJobInput<'topology-set'>,
  JobResult<'topology-set'>,
  undefined,
  Hosted
> = {
  async prepare(context, { target: name, server, primaries, secondaries }) {
    const target = await resolveTarget(context, name, server);
    if (target.shardSet) {
      throw inputError(
        'target-unsuitable',
        `The topology of the shards of ${target.shardSet.name} is part of its route.`,
        'Give "topology" in the route file, and run "heddle shards change".',
      );
    }
    const place = { ...placeOf(target.entry), topology: { primaries, secondaries } };
    if (!(await (await context.servers.connect(place.server)).capabilities()).databases) {
      throw inputError('unsupported', `Server ${place.server} cannot set a database's topology.`, 'Use a cluster.');
    }
    await requireReachableTopology(context, place);
    return place;
  },
  plan: (_context, place) => ({
    title: `Set the topology of database ${place.database}`,
    locks: [databaseLock(place)],
    steps: [topologyStep('Set the topology and read it back', [place])],
    result: () => ({ ...placeOf(place), ...place.topology }),
  }),
};
