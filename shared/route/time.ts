import {
  dayText,
  epochSeconds,
  fromEpochSeconds,
  isRealDay,
  isZone,
  offsetOfLocalTime,
  SECONDS_A_DAY,
  zoneOffsetAt,
} from '../conversion/calendar';
import { readDuration } from '../conversion/durations';
import { Misfit, misfit, valueText, type Clock, type Day, type Scalar, type Span } from '../conversion/values';
import { keyReader, routeError, unrouted, type KeySpace, type Location } from './keys';
import { MAX_SHARDS } from './limits';
import type { TimeRoute } from './schema';

/** One shard of a time route. `from` and `until` are wall-clock times in its zone, as seconds since 1970. */
export interface Period {
  shard: string;
  from: number;
  until: number;
}

const NAME_LENGTHS = { day: 8, month: 6, year: 4 };

export function wallDayText(seconds: number): string {
  return dayText(fromEpochSeconds(seconds));
}

/** Reads `2013-01-31`, and `2013-01` or `2013` as the first day. */
export function readBoundary(written: string | number, field: string): number {
  const match = /^(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?$/.exec(String(written).trim());
  const day = match && { year: Number(match[1]), month: Number(match[2] ?? 1), day: Number(match[3] ?? 1) };
  if (!day || !isRealDay(day)) throw routeError(`${field} is ${written}, not a day such as 2013-01-01`);
  return epochSeconds(day);
}

/** The start of the period `count` periods after the one that holds `seconds`. */
export function periodStart(every: TimeRoute['every'], seconds: number, count = 0): number {
  const { year, month, day } = fromEpochSeconds(seconds);
  if (every === 'day') return epochSeconds({ year, month, day: day + count });
  return epochSeconds(
    every === 'month' ? { year, month: month + count, day: 1 } : { year: year + count, month: 1, day: 1 },
  );
}

/** The first and the last period are cut short where `from` or `until` falls inside them. */
export function periodsOf(route: TimeRoute): Period[] {
  const [first, end] = [readBoundary(route.from, 'from'), readBoundary(route.until, 'until')];
  if (end <= first) throw routeError(`until (${route.until}) must be later than from (${route.from})`);
  const periods: Period[] = [];
  for (let from = first; from < end; from = periods.at(-1)!.until) {
    if (periods.length === MAX_SHARDS) throw routeError(`it has more than ${MAX_SHARDS} periods`);
    const digits = wallDayText(from).replaceAll('-', '').slice(0, NAME_LENGTHS[route.every]);
    periods.push({ shard: route.every[0] + digits, from, until: Math.min(end, periodStart(route.every, from, 1)) });
  }
  return periods;
}

export function readOverlap(written: string | number): Span {
  const span = /^P/i.test(String(written)) ? readDuration(String(written)) : undefined;
  if (!span || span instanceof Misfit || span.months < 0 || span.days < 0 || span.seconds < 0 || span.nanoseconds > 0) {
    throw routeError(`overlap is ${written}, not a duration of whole seconds or more, such as P2D or PT6H`);
  }
  return span;
}

/** Adds the months and days of a span to a wall-clock time. A day beyond the month's end becomes its last. */
export function addCalendarPart(start: Day & Partial<Clock>, { months, days }: Span): number {
  const lastDay = fromEpochSeconds(epochSeconds({ year: start.year, month: start.month + months + 1, day: 0 })).day;
  return epochSeconds({ ...start, month: start.month + months, day: Math.min(start.day, lastDay) + days });
}

/** A skipped hour is read with the offset before it, as Neo4j does. */
function instantOf(zone: string, wall: number): number {
  return wall - (offsetOfLocalTime(zone, fromEpochSeconds(wall)) ?? zoneOffsetAt(zone, wall - SECONDS_A_DAY));
}

/** The last index whose period has begun. */
function periodIndex(periods: Period[], wall: number): number {
  let [low, high] = [0, periods.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (periods[middle].from <= wall) low = middle;
    else high = middle - 1;
  }
  return low;
}

export function timeSpace(route: TimeRoute): KeySpace {
  const { zone = 'UTC' } = route;
  if (!isZone(zone)) throw routeError(`${zone} is not a zone such as Europe/Berlin or +02:00`);
  const periods = periodsOf(route);
  const overlap = readOverlap(route.overlap ?? 'P0D');
  // Months and days follow the calendar, and hours are elapsed time, whatever the clocks do.
  const isElapsed = overlap.seconds > 0;
  const reaches = periods.map(({ until }) => {
    const wall = addCalendarPart(fromEpochSeconds(until), overlap);
    return isElapsed ? instantOf(zone, wall) + overlap.seconds : wall;
  });
  const readers = [keyReader('localdatetime'), keyReader('datetime', zone), keyReader('date')];
  const locations: Location[][] = periods.map(() => []);

  function locate(key: Scalar, given = key): Location | Misfit {
    if (typeof key === 'string' || typeof key === 'bigint') {
      for (const read of readers) {
        const moment = read(key);
        if (!(moment instanceof Misfit)) return locate(moment, key);
      }
    }
    if (typeof key !== 'object' || !('year' in key)) return misfit(valueText(key), 'is not a date');
    const instant = key.kind === 'datetime' ? epochSeconds(key) - key.offsetSeconds : undefined;
    const wall = instant === undefined ? epochSeconds(key) : instant + zoneOffsetAt(zone, instant);
    const home = periodIndex(periods, wall);
    if (!(wall >= periods[home].from && wall < periods[home].until)) return unrouted(given);
    const position = isElapsed ? (instant ?? instantOf(zone, wall)) : wall;
    let earliest = home;
    while (earliest > 0 && position < reaches[earliest - 1]) earliest--;
    return (locations[home][home - earliest] ??= {
      shard: periods[home].shard,
      copies: periods.slice(earliest, home).map(({ shard }) => shard),
    });
  }

  return { shards: periods.map(({ shard }) => shard), locate: (key) => locate(key) };
}
