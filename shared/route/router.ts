import { SECONDS_A_DAY } from '../conversion/calendar';
import { Misfit, misfit, valueText, type Value } from '../conversion/values';
import { parseInput, requireKnownVersion } from '../formats';
import { hashSpace } from './hash';
import { routeError, type KeySpace, type Location } from './keys';
import { listSpace } from './list';
import { rangeSpace } from './range';
import { ROUTE_FORMAT_VERSION, routeSchema, type Route } from './schema';
import { readOverlap, timeSpace } from './time';

export type { Location } from './keys';

export interface Router {
  /** The shards that take keys, in the order of the key space. */
  shards: string[];
  reference?: string;
  /** Takes a typed key or its text. A `Misfit` says why no shard takes it. */
  locate(key: Value): Location | Misfit;
}

const LONGEST_OVERLAP_YEARS = 100;
const EMPTY_KEY = new Misfit('the shard key is empty');

function keySpaceOf(route: Route): KeySpace {
  switch (route.kind) {
    case 'time':
      return timeSpace(route);
    case 'hash':
      return hashSpace(route);
    case 'range':
      return rangeSpace(route);
    case 'list':
      return listSpace(route);
  }
}

export function compileRouter(route: Route): Router {
  const { shards, locate } = keySpaceOf(route);
  return {
    shards: [...new Set(shards)],
    reference: route.reference,
    locate(key) {
      if (key === null || key === '') return EMPTY_KEY;
      return Array.isArray(key) ? misfit(valueText(key), 'is a list, which cannot be a shard key') : locate(key);
    },
  };
}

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
