import type { shardCalls, shardJobs } from '@shared/contract/shards';
import { adoptJob } from '@main/shards/adopt';
import { changeJob } from '@main/shards/reshard/change';
import { checkSet } from '@main/shards/check';
import { createSetJob } from '@main/fleet/sets/create';
import { dropJob } from '@main/shards/drop-job';
import { exportSet } from '@main/shards/exports';
import { repairJob } from '@main/shards/reshard/repair';
import { rollJob } from '@main/shards/reshard/roll';
import { routeVersions } from '@main/fleet/sets/route-history';
import { getSet, loadRoute, locateKey, requireSettled } from '@main/fleet/sets/sets';
import { describeSet, listSets } from '@main/shards/status';
import { queryTemplates } from '@main/shards/templates';
import type { Definitions, Handlers } from '../bindings';

export const calls: Handlers<typeof shardCalls> = {
  'shards/list': listSets,
  'shards/show': async (context, { name }) => describeSet(context, await getSet(context, name)),
  'shards/routes': async (context, { name }) => ({ routes: await routeVersions(context, await getSet(context, name)) }),
  'shards/read-route': (_context, { file }) => loadRoute({ routeFile: file }),
  'shards/locate': async (context, { name, key }) => locateKey(await getSet(context, name), key),
  'shards/templates': async (context, { name }) => ({
    templates: await queryTemplates(context, await getSet(context, name)),
  }),
  'shards/check': async (context, input, options) =>
    checkSet(context, requireSettled(await getSet(context, input.name)), input, options),
  'shards/export': async (context, { name, format, server }) =>
    exportSet(context, await getSet(context, name), format, server),
};

export const jobs: Definitions<typeof shardJobs> = {
  'shards-create': createSetJob,
  'shards-adopt': adoptJob,
  'shards-change': changeJob,
  'shards-repair': repairJob,
  'shards-roll': rollJob,
  'shards-drop': dropJob,
};
