import { SECONDS_A_DAY } from '../conversion/calendar';
import { parseInput, requireKnownVersion } from '../formats';
import { compileRouter } from './compile';
import { routeError } from './keys';
import { ROUTE_FORMAT_VERSION } from './limits';
import { routeSchema, type Route } from './schema';
import { readOverlap } from './time';

export { compileRouter, type Router } from './compile';
export type { Location } from './keys';

const LONGEST_OVERLAP_YEARS = 100;

/** Every shard, with the reference shard last. */
export function shardNames(route: Route): string[] {
  const { shards, reference } = compileRouter(route);
  return reference === undefined ? shards : [...shards, reference];
}

/** The part of a database's name that stands for a shard. Database names have no case and no underscores. */
export function databaseSuffix(shard: string): string {
  return shard.toLowerCase().replaceAll('_', '-');
}

/** Validates the content of a route file. `what` names it in errors. */
export function parseRoute(value: unknown, what = 'The route'): Route {
  requireKnownVersion(what, (value as { version?: unknown } | null)?.version, ROUTE_FORMAT_VERSION);
  const route = parseInput(what, routeSchema, value);
  delete route.$schema;
  const names = shardNames(route);
  if (names.length === Number(route.reference !== undefined)) throw routeError('it has no shard that takes keys');
  const seen = new Map<string, string>();
  for (const name of names) {
    const earlier = seen.get(databaseSuffix(name));
    if (earlier) throw routeError(`two shards are named ${earlier} and ${name}`, 'Give each a name of its own.');
    seen.set(databaseSuffix(name), name);
  }
  for (const field of ['servers', 'topology'] as const) {
    const stranger = Object.keys(route[field] ?? {}).find((name) => !names.includes(name));
    if (stranger) throw routeError(`${field} names ${stranger}, and its shards are ${names.join(', ')}`);
  }
  return route;
}

/** For a route that an operator gives. One that is stored may be older than these limits, and must still open. */
export function parseNewRoute(value: unknown, what?: string): Route {
  const route = parseRoute(value, what);
  const overlap = 'overlap' in route ? String(route.overlap ?? 0) : '0';
  if (/^P/i.test(overlap)) {
    const { months, days, seconds } = readOverlap(overlap);
    if (months / 12 + (days + seconds / SECONDS_A_DAY) / 365.25 <= LONGEST_OVERLAP_YEARS) return route;
    throw routeError(
      `overlap is ${overlap}, and the longest is P${LONGEST_OVERLAP_YEARS}Y`,
      'Shorten it. Rows that every shard needs are imported with place: all.',
    );
  }
  if (/inf|nan/i.test(overlap)) throw routeError(`overlap is ${overlap}, not a finite number`);
  return route;
}
