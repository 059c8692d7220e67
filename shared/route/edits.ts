import { Misfit, valueText } from '../conversion/values';
import { inputError } from '../errors';
import { rebalanceSlots, slotOwners, slotRuns } from './hash';
import { rangesOf } from './range';
import { compileRouter, parseRoute, shardNames } from './router';
import type { Route, WrittenKey } from './schema';

function editError(message: string, remedy = 'Give a whole route file instead.'): Error {
  return inputError('invalid-route', message, remedy);
}

function requireKind<Kind extends Route['kind']>(
  route: Route,
  kind: Kind,
  what: string,
): Extract<Route, { kind: Kind }> {
  if (route.kind === kind) return route as Extract<Route, { kind: Kind }>;
  throw editError(`Only a ${kind} route can ${what}, and this is a ${route.kind} route.`);
}

function requireShard(shard: string, names: string[]): void {
  if (!names.includes(shard))
    throw editError(`The route has no shard ${shard} for this.`, `Name one of ${names.join(', ')}.`);
}

/** Validates an edited route, without the placement of shards that it no longer has. */
export function tidyRoute(route: Route): Route {
  const names = shardNames(parseRoute({ ...route, servers: undefined, topology: undefined }));
  const tidied = { ...route };
  for (const field of ['servers', 'topology'] as const) {
    const entries = Object.entries(route[field] ?? {}).filter(([shard]) => names.includes(shard));
    if (entries.length > 0) Object.assign(tidied, { [field]: Object.fromEntries(entries) });
    else delete tidied[field];
  }
  return parseRoute(tidied);
}

/** A hash route that names no slots takes over those of the route before it, so that only the slots that must move do. */
export function withInheritedSlots(previous: Route, next: Route): Route {
  if (previous.kind !== 'hash' || next.kind !== 'hash' || next.slots) return next;
  const owners = rebalanceSlots(slotOwners(previous), next.shards);
  return owners.join() === slotOwners(next).join() ? next : { ...next, slots: slotRuns(owners) };
}

/** The same route, in a form that takes over no slots from the one before it. */
export function withSlotsNamed(route: Route): Route {
  return route.kind === 'hash' ? { ...route, slots: slotRuns(slotOwners(route)) } : route;
}

export function withShardCount(route: Route, shards: number): Route {
  const hashed = requireKind(route, 'hash', 'change its number of shards');
  return withInheritedSlots(route, tidyRoute({ ...hashed, shards, slots: undefined }));
}

export function withShardMoved(route: Route, shard: string, server: string): Route {
  requireShard(shard, shardNames(route));
  return tidyRoute({ ...route, servers: { ...route.servers, [shard]: server } });
}

/** Gives `key` to `shard`, which may be new. A shard that held only this key goes. */
export function withKeyPinned(route: Route, key: string, shard: string): Route {
  if (route.kind === 'time') throw editError('A time route cannot give a key a shard of its own.');
  const lists = new Map<string, WrittenKey[]>();
  for (const [name, keys] of Object.entries((route.kind === 'list' ? route.shards : route.pinned) ?? {})) {
    const others = keys.filter((listed) => String(listed) !== key);
    if (others.length > 0 || keys.length === 0) lists.set(name, others);
  }
  const edited = Object.fromEntries(lists.set(shard, [...(lists.get(shard) ?? []), key]));
  return tidyRoute(route.kind === 'list' ? { ...route, shards: edited } : { ...route, pinned: edited });
}

/** The range that holds `key` ends there, and the new `shard` takes the rest of it. */
export function withRangeSplit(route: Route, key: string, shard: string): Route {
  const ranged = requireKind(route, 'range', 'be split');
  if (shardNames(route).includes(shard))
    throw editError(`The route already has a shard ${shard}.`, 'Choose a new name.');
  const location = compileRouter({ ...ranged, pinned: undefined }).locate(key);
  if (location instanceof Misfit)
    throw editError(`The route cannot be split there: ${location.reason}.`, 'Give a key inside a range.');
  const { from, until } = ranged.shards[location.shard] ?? {};
  return tidyRoute({
    ...ranged,
    shards: { ...ranged.shards, [location.shard]: { from, until: key }, [shard]: { until } },
  });
}

/** The range of `shard` joins that of its neighbour `into`. */
export function withRangesMerged(route: Route, shard: string, into: string): Route {
  const ranged = requireKind(route, 'range', 'be merged');
  const ranges = rangesOf(ranged);
  const names = ranges.map((range) => range.shard);
  for (const name of [shard, into]) requireShard(name, names);
  const [low, high] = [names.indexOf(shard), names.indexOf(into)].sort((one, other) => one - other);
  if (high !== low + 1 || valueText(ranges[low].until!) !== valueText(ranges[high].from!)) {
    throw editError(`The ranges of ${shard} and ${into} do not touch.`, 'Merge two ranges that do.');
  }
  const merged = { from: ranged.shards[names[low]]?.from, until: ranged.shards[names[high]]?.until };
  const others = Object.entries(ranged.shards).filter(([name]) => name !== shard);
  return tidyRoute({ ...ranged, shards: { ...Object.fromEntries(others), [into]: merged } });
}
