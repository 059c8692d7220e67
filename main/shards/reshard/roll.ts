import type { RollResult } from '@shared/contract/shards';
import { zoneOffsetAt } from '@shared/conversion/calendar';
import { inputError } from '@shared/errors';
import { tidyRoute } from '@shared/route/edits';
import type { TimeRoute } from '@shared/route/schema';
import { periodsOf, periodStart, readBoundary, wallDayText } from '@shared/route/time';
import type { Shard } from '@shared/shard-set';
import { fenceConfirmation, fenceSteps, planFence, type FencePlan } from '@main/fleet/fence';
import { setDatabases } from '@main/fleet/placements/claims';
import { leaveBehind } from '@main/fleet/placements/leftovers';
import { dropShardStep } from '@main/fleet/sets/drop';
import { layOutShards } from '@main/fleet/sets/layout';
import { dropLoginStatements, executeAll } from '@main/fleet/sets/links';
import { switchRecord } from '@main/fleet/sets/route-history';
import { getSet, requireSettled, setLocks, setResult } from '@main/fleet/sets/sets';
import type { JobDefinition, RunningJob, Step } from '@main/jobs/definition';
import { copyEntities, fencedWriter, PROMOTE, verifyEntities } from '../data/copy';
import { learnRules } from '../data/rules';
import { shardChanges, type Reshard } from '../data/walk';
import { onEach, removeJobCheckpoints } from './data-steps';
import { commonDataSteps, growthSteps, prepareGrowth, walkOf, type Growth } from './growth';
import { exportFile, exportSteps, leaveServersSteps, prepareExports, unlinkStatements } from './retire';

interface RollInput {
  name: string;
  periods?: number;
  ahead?: number;
  until?: string;
  detachBefore?: string;
  exportFolder?: string;
  drop: boolean;
}

interface RollSpec extends Reshard, Pick<RollInput, 'exportFolder' | 'drop'> {
  growth: Growth;
  /** For the periods that are exported. */
  writeStop?: FencePlan;
}

/** The latest periods show best what a new one needs, and a long route is not read in full. */
const MODEL_PERIODS = 3;

function rollError(message: string, remedy: string): Error {
  return inputError('invalid-roll', message, remedy);
}

function newEnd(route: TimeRoute, { periods, ahead, until, detachBefore }: RollInput, now: Date): number {
  if ([periods, ahead, until].filter((given) => given !== undefined).length > 1) {
    throw rollError('The new end of the route is given twice.', 'Give one of periods, ahead and until.');
  }
  const end = readBoundary(route.until, 'until');
  if (until !== undefined) return Math.max(end, readBoundary(until, 'until'));
  const instant = Math.floor(now.getTime() / 1000);
  if (ahead !== undefined)
    return Math.max(end, periodStart(route.every, instant + zoneOffsetAt(route.zone ?? 'UTC', instant), ahead + 1));
  const count = periods ?? Number(detachBefore === undefined);
  return count === 0 ? end : periodStart(route.every, end - 1, count + 1);
}

/** New periods go where the last one is, with its topology. */
export function rolledRoute(route: TimeRoute, input: RollInput, now: Date): TimeRoute {
  const end = newEnd(route, input, now);
  const rolled = end === readBoundary(route.until, 'until') ? { ...route } : { ...route, until: wallDayText(end) };
  const [old, periods] = [periodsOf(route), periodsOf(rolled)];
  for (const field of ['servers', 'topology'] as const) {
    const last = route[field]?.[old.at(-1)!.shard];
    const inherited = last === undefined ? [] : periods.slice(old.length).map(({ shard }) => [shard, last]);
    Object.assign(rolled, { [field]: { ...route[field], ...Object.fromEntries(inherited) } });
  }
  if (input.detachBefore !== undefined) {
    const cut = readBoundary(input.detachBefore, 'the day to detach before');
    const first = periods.findIndex(({ until }) => until > cut);
    if (first < 0 || first > old.length)
      throw rollError('That would detach every period of the set.', 'Give an earlier day, or drop the set.');
    if (first > 0) rolled.from = wallDayText(periods[first].from);
  }
  return tidyRoute(rolled) as TimeRoute;
}

function everywhereSteps(spec: RollSpec): Step[] {
  const { added } = shardChanges(spec);
  const { nodes, relationships } = spec.rules.placements;
  if (
    added.length === 0 ||
    ![...Object.values(nodes), ...Object.values(relationships)].some(({ place }) => place === 'all')
  )
    return [];
  const statements = onEach(added, ...PROMOTE);
  const run = async (job: RunningJob): Promise<void> => {
    const walk = walkOf(job, spec);
    const donors = [walk.donor];
    await copyEntities(walk, fencedWriter(job), donors, { everywhereOnly: true });
    await verifyEntities(walk, donors, { everywhereOnly: true });
    for (const statement of statements) await job.execute(statement);
  };
  return [{ id: 'everywhere', title: 'Give the new shards what imports put on every shard', statements, run }];
}

function detachStep({ before, after, drop, growth: { tenant } }: RollSpec, detached: Shard[]): Step {
  const statements = [...unlinkStatements(after, detached), ...detached.flatMap(dropLoginStatements)];
  return {
    id: 'switch',
    title:
      detached.length > 0
        ? `Switch the route, and detach ${detached.map(({ name }) => name).join(', ')}`
        : 'Switch the route',
    statements,
    pointOfNoReturn: true,
    async run(job) {
      await switchRecord(job.context, before, after);
      await executeAll(job, statements);
      if (!drop) await leaveBehind(job, { tenant, shardSet: before }, 'detached-shard', setDatabases(before, detached));
    },
  };
}

export const rollJob: JobDefinition<RollInput, RollResult, undefined, RollSpec> = {
  async prepare(context, input, options) {
    const { exportFolder, drop } = input;
    const before = requireSettled(await getSet(context, input.name));
    if (before.route.kind !== 'time') {
      throw rollError(
        `Shard set ${before.name} has a ${before.route.kind} route, and only time routes roll.`,
        'Use "heddle shards change".',
      );
    }
    const head = { ...before, route: rolledRoute(before.route, input, await context.catalog.now()) };
    const isNew = head.route.from !== before.route.from || head.route.until !== before.route.until;
    const after = {
      ...head,
      shards: await layOutShards(context, head, before.shards),
      routeVersion: before.routeVersion + Number(isNew),
    };
    const { added, retired } = shardChanges({ before, after });
    if (retired.length > 0 && drop && exportFolder === undefined) {
      throw rollError(
        'A period is dropped only after it has been exported.',
        'Name a folder for the exports with --export.',
      );
    }
    if (retired.length > 0 && !drop && before.tenant) {
      throw rollError(
        `The roles of ${before.tenant} would still reach a detached database.`,
        'Pass --export FOLDER and --drop.',
      );
    }
    const models = before.shards.filter(({ name }) => name !== before.route.reference).slice(-MODEL_PERIODS);
    const reference = before.shards.filter(({ name }) => name === before.route.reference);
    return {
      before,
      after,
      rules: await learnRules(context, before, {}, added.length > 0 ? [...models, ...reference] : []),
      growth: await prepareGrowth(context, before, after, models),
      writeStop: retired.length > 0 && exportFolder !== undefined ? await planFence(context, retired) : undefined,
      exportFolder: await prepareExports(options, exportFolder, before, retired),
      drop,
    };
  },

  async plan(context, spec) {
    const { before, after, exportFolder, drop, writeStop } = spec;
    const { added, retired } = shardChanges(spec);
    const writes = fenceSteps(writeStop);
    const steps = [
      ...(await growthSteps(context, spec, spec.growth)),
      ...commonDataSteps(spec),
      ...everywhereSteps(spec),
      ...writes.raise,
      ...exportSteps(exportFolder, before, retired),
      detachStep(spec, retired),
      ...(drop ? retired.map((shard) => dropShardStep(before, shard)) : []),
      ...writes.open,
      ...(await leaveServersSteps(context, spec.growth.tenant, after, retired)),
    ];
    const isDue = after.routeVersion > before.routeVersion;
    const unguarded = fenceConfirmation(writeStop, before.name);
    const dropped = `The databases of ${retired.map(({ name }) => name).join(', ')} are dropped once they are exported.`;
    return {
      title: `Roll ${before.name}`,
      locks: setLocks(before, [...before.shards, ...added]),
      steps: isDue ? steps : [],
      notices: isDue ? spec.growth.notices : ['The set has those periods already.'],
      confirmation:
        drop && retired.length > 0
          ? { name: before.name, loses: `${dropped} ${unguarded?.loses ?? ''}`.trim() }
          : unguarded,
      keepsLocks: true,
      basis: after.route,
      result: () => ({
        ...setResult(after),
        routeVersion: after.routeVersion,
        created: added.map(({ name }) => name),
        detached: retired.map((shard) => ({
          shard: shard.name,
          file: exportFolder && exportFile(exportFolder, before, shard),
          dropped: drop,
        })),
      }),
      cleanUp: (job) => removeJobCheckpoints(job, added),
    };
  },
};
