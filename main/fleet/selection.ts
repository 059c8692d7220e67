import type { z } from 'zod';
import { errorInfo, HeddleError, inputError } from '@shared/errors';
import type { NamedDatabase, UnreadDatabase } from '@shared/schema/drift';
import { selectionText, type LeaveOut, type Selection } from '@shared/selection';
import type { Skipped } from '@shared/skipped';
import { databaseKey, type TargetDatabase } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import type { WorkOptions } from '@main/jobs/definition';
import { targetLocks } from '@main/jobs/lock-names';
import { findHolders } from '@main/jobs/locks';
import type { Database } from '@main/neo4j/database';
import { mapConcurrently } from '@main/platform/concurrently';
import { catalogTargets, requireOnServer, resolveTarget, type Target } from './targets';
import { isSettled } from './tenants';

const READS_AT_ONCE = 8;

const keyOf = ({ entry }: Target): string => databaseKey(entry);

/** Named targets first and in their order. A tenant that is being onboarded or dropped is taken only by name. */
export async function resolveTargets(context: Context, selection: Selection): Promise<Target[]> {
  const { targets: names = [], plan, allTenants, all, server } = selection;
  const sweeps = plan || allTenants || all;
  if (names.length === 0 && !sweeps) {
    throw inputError('no-target', 'No target was named.', 'Name one, or pass --plan, --all-tenants or --all.');
  }
  const chosen = await mapConcurrently(names, READS_AT_ONCE, (name) => resolveTarget(context, name, server));
  const swept = (sweeps ? await catalogTargets(context) : []).filter(({ tenant }) =>
    tenant ? isSettled(tenant) && (all || allTenants || tenant.plan === plan) : all,
  );
  if (plan && chosen.length + swept.length === 0) {
    throw inputError('no-target', `There is no tenant among ${selectionText(selection)}.`, "Check the plan's name.");
  }
  return narrow(context, [...new Map([...chosen, ...swept].map((one) => [keyOf(one), one])).values()], selection);
}

/** Takes out those in `except`. A name that means nothing is refused, since its tenant would be changed after all. */
export async function narrow(
  context: Context,
  targets: Target[],
  { except = [], server }: LeaveOut,
): Promise<Target[]> {
  let left = targets;
  for (const name of except) {
    const listed = targets.find((target) => target.name === name);
    const spared = listed ?? (await resolveTarget(context, name));
    const set = spared.shardSet?.name;
    left = left.filter(
      (one) => keyOf(one) !== keyOf(spared) && !(set && spared.kind !== 'shard' && one.shardSet?.name === set),
    );
    if (left.some((one) => set && one.kind !== 'shard' && one.shardSet?.name === set)) {
      const remedy = `Leave out all of ${set}, and name its other shards in a job of their own.`;
      throw inputError('invalid-input', `${spared.name} cannot be left out of its shard set.`, remedy);
    }
  }
  if (left.length === 0 && targets.length > 0) {
    throw inputError('nothing-left', 'Every target is left out.', 'Name fewer with --except.');
  }
  return left.map((target) => requireOnServer(target, server));
}

export interface Selected {
  targets: Target[];
  skipped: Skipped[];
}

/** The targets of a job, without the busy ones if it may skip them. */
export async function selectForJob(context: Context, selection: Selection & LeaveOut): Promise<Selected> {
  return withoutBusy(context, await resolveTargets(context, selection), selection);
}

/** For a job that works on all of a target's databases or on none, so that one which is offline takes its target out. */
export async function selectWhole(
  context: Context,
  known: Target[],
  leaveOut: LeaveOut,
  options: WorkOptions,
): Promise<Selected> {
  const { targets: free, skipped } = await withoutBusy(context, await narrow(context, known, leaveOut), leaveOut);
  const { unread } = await survey(context, databasesOf(free), (database) => database.read('RETURN 1'), options);
  const errors = new Map(unread.map((place) => [databaseKey(place), place.error]));
  const targets: Target[] = [];
  for (const target of free) {
    const error = target.databases.flatMap((place) => errors.get(databaseKey(place)) ?? [])[0];
    if (error) skipped.push(asOffline({ name: target.name, error }));
    else targets.push(target);
  }
  if (targets.length === 0 && unread.length > 0) throw HeddleError.from(unread[0].error);
  return { targets, skipped };
}

export async function withoutBusy(
  { catalog }: Context,
  targets: Target[],
  { skipBusy }: LeaveOut,
  locksOf: (target: Target) => string[] = targetLocks,
): Promise<Selected> {
  if (!skipBusy) return { targets, skipped: [] };
  const holders = await findHolders(catalog, targets.flatMap(locksOf), await catalog.now());
  const selected: Selected = { targets: [], skipped: [] };
  for (const target of targets) {
    const job = locksOf(target).flatMap((lock) => holders.get(lock) ?? [])[0];
    if (job)
      selected.skipped.push({ name: target.name, reason: 'busy', cause: `Job ${job.name} (${job.title}) holds it.` });
    else selected.targets.push(target);
  }
  if (selected.targets.length > 0 || targets.length === 0) return selected;
  const [{ name, cause }] = selected.skipped;
  throw new HeddleError('target-busy', `Every target is busy, such as ${name}. ${cause}`, {
    remedy: 'Run this again when that job has ended.',
  });
}

export function asOffline({ name, error }: Pick<UnreadDatabase, 'name' | 'error'>): Skipped {
  return { name, reason: 'offline', cause: error.message };
}

/** Tells an operator whom one busy target has refused how to go on with the others. */
export function withWaysAround(error: unknown, takes: z.ZodObject, input: LeaveOut): unknown {
  if (!(error instanceof HeddleError) || error.code !== 'target-busy') return error;
  if (!('skipBusy' in takes.shape) || input.skipBusy) return error;
  const remedy = `${error.remedy} If there are other targets, --skip-busy or --except NAME goes on with those.`;
  return HeddleError.from({ ...errorInfo(error), remedy });
}

export interface SelectedDatabase extends TargetDatabase {
  /** The tenant, the plain database, or `set.shard`: a name that works as a target. */
  name: string;
  target: Target;
}

/** Each database of the targets, once. */
export function databasesOf(targets: Target[]): SelectedDatabase[] {
  const databases = new Map<string, SelectedDatabase>();
  for (const target of targets) {
    for (const database of target.databases) {
      const key = databaseKey(database);
      const name = database.shard ? `${target.shardSet?.name}.${database.shard}` : target.name;
      if (!databases.has(key)) databases.set(key, { ...database, name, target });
    }
  }
  return [...databases.values()];
}

export interface Survey<Place, Found> {
  read: { place: Place; found: Found }[];
  unread: UnreadDatabase[];
}

export function named({ name, server, database, shard }: NamedDatabase): NamedDatabase {
  return { name, server, database, shard };
}

/** Reads each database once. One that does not answer is listed with its error, and the rest go on. */
export async function survey<Place extends NamedDatabase, Found>(
  context: Context,
  places: Place[],
  read: (database: Database, place: Place) => Promise<Found>,
  options?: WorkOptions,
): Promise<Survey<Place, Found>> {
  let done = 0;
  const outcomes = await mapConcurrently(places, READS_AT_ONCE, async (place) => {
    options?.signal.throwIfAborted();
    try {
      return { place, found: await read(await context.servers.database(place), place) };
    } catch (error) {
      if (!(error instanceof HeddleError)) throw error;
      return { ...named(place), error: errorInfo(error) };
    } finally {
      if (places.length > READS_AT_ONCE) options?.progress({ unit: 'databases', done: ++done, total: places.length });
    }
  });
  options?.signal.throwIfAborted();
  return {
    read: outcomes.filter((outcome) => 'place' in outcome) as Survey<Place, Found>['read'],
    unread: outcomes.filter((outcome) => 'error' in outcome) as UnreadDatabase[],
  };
}
