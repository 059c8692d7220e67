import { Misfit, valueText, type Scalar } from '../conversion/values';
import { compileRouter } from './compile';
import { slotOwners } from './hash';
import { rangesOf } from './range';
import type { ListRoute, Route, TimeRoute } from './schema';

type KeyedRoute = Exclude<Route, TimeRoute>;

/** Pairs of a part of the key space and its shard, leaving out the keys that the route lists. */
function partsOf(route: KeyedRoute): [part: string, shard: string | undefined][] {
  const text = (bound?: Scalar): string | null => (bound === undefined ? null : valueText(bound));
  if (route.kind === 'list') return [['otherwise', route.otherwise]];
  if (route.kind === 'hash') return slotOwners(route).map((shard, slot) => [String(slot), shard]);
  return rangesOf(route).map(({ shard, from, until }) => [JSON.stringify([text(from), text(until)]), shard]);
}

const listsOf = (route: KeyedRoute): ListRoute['shards'] =>
  route.kind === 'list' ? route.shards : (route.pinned ?? {});

/** Shards that surely keep every key under the new route. Where copies or another kind of key are involved, none is sure. */
export function shardsKeepingTheirKeys(before: Route, after: Route): string[] {
  if (before.kind === 'time' || after.kind === 'time' || before.kind !== after.kind || before.type !== after.type)
    return [];
  if ([before, after].some((route) => 'overlap' in route && route.overlap !== undefined)) return [];
  const [was, is] = [compileRouter(before), compileRouter(after)];
  const owners = new Map(partsOf(after));
  const losing = new Set(partsOf(before).flatMap(([part, shard]) => (owners.get(part) === shard ? [] : [shard])));
  for (const key of [before, after].flatMap((route) => Object.values(listsOf(route)).flat())) {
    const [from, to] = [was, is].map((router) => router.locate(String(key)));
    if (from instanceof Misfit) continue;
    if (to instanceof Misfit || from.shard !== to.shard) losing.add(from.shard);
  }
  const reference = was.reference !== undefined && was.reference === is.reference ? [was.reference] : [];
  return [...was.shards.filter((shard) => !losing.has(shard)), ...reference];
}
