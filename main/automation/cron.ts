import { Cron } from 'croner';
import { inputError } from '@shared/errors';

const EXAMPLE = 'Give five fields, such as "30 2 * * *" for 02:30 each day, or six with the seconds first.';
const HOUR_MS = 3_600_000;

export interface Timetable {
  /** The first due time after `time`. Undefined when there is none. */
  after(time: Date): Date | undefined;
}

function wallClock(zone: string): (time: number) => number {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('sv-SE', { timeZone: zone, dateStyle: 'short', timeStyle: 'medium' });
  } catch {
    throw inputError('invalid-zone', `${zone} is not a time zone.`, 'Give a name such as Europe/Berlin, or UTC.');
  }
  return (time) => Date.parse(`${format.format(time).replace(' ', 'T')}Z`);
}

function parse(expression: string): Cron {
  try {
    if (![5, 6].includes(expression.trim().split(/\s+/).length) || expression.includes(':')) {
      throw new Error('It does not have five or six fields');
    }
    return new Cron(expression, { utcOffset: 0 });
  } catch (error) {
    const cause = (error as Error).message.replace(/^CronPattern: /, '').replace(/\.$/, '');
    throw inputError('invalid-cron', `"${expression}" is not a cron expression. ${cause}.`, EXAMPLE);
  }
}

/**
 * The library matches times on a clock that never jumps, and the zone's jumps are dealt with here, as cron does. A time
 * that is skipped comes as much later as the clock jumped. One that occurs twice is due the first time, unless every hour is.
 */
function build(expression: string, zone: string): Timetable {
  const [cron, wall] = [parse(expression), wallClock(zone)];
  const isHourly = expression.trim().split(/\s+/).at(-4) === '*';
  const offsetAt = (time: number): number => wall(time) - Math.floor(time / 1000) * 1000;
  const offsetsAround = (time: number, hours: number): number[] =>
    [-hours, hours].map((by) => offsetAt(time + by * HOUR_MS));
  const match = (shown: number): number | undefined => cron.nextRun(new Date(shown))?.getTime();

  function momentsOf(shown: number, offsets: number[]): number[] {
    const moments = offsets.map((offset) => shown - offset);
    const real = moments.filter((moment) => wall(moment) === shown);
    return isHourly ? real : [real[0] ?? moments[0]];
  }

  return {
    after(time) {
      const from = time.getTime();
      let first = Infinity;
      // Around a jump the clock's order is not the order in time, so the search begins early and ends late.
      for (let shown = match(from + Math.min(...offsetsAround(from, 3))); shown !== undefined; shown = match(shown)) {
        const offsets = offsetsAround(shown - offsetAt(shown), 3);
        if (shown - Math.max(...offsets) > first) break;
        first = Math.min(first, ...momentsOf(shown, offsets).filter((moment) => moment > from));
      }
      return first === Infinity ? undefined : new Date(first);
    },
  };
}

const MOST_KEPT = 1000;
const built = new Map<string, Timetable>();

export function timetableOf({ cron, zone }: { cron: string; zone: string }): Timetable {
  const key = `${zone} ${cron}`;
  if (built.size > MOST_KEPT) built.clear();
  if (!built.has(key)) built.set(key, build(cron, zone));
  return built.get(key)!;
}

export function nextTimes(schedule: { cron: string; zone: string }, from: Date, count = 5): string[] {
  const times: string[] = [];
  for (let time = timetableOf(schedule).after(from); time && times.length < count;) {
    times.push(time.toISOString());
    time = timetableOf(schedule).after(time);
  }
  if (times.length > 0) return times;
  throw inputError('invalid-cron', `"${schedule.cron}" never comes due.`, EXAMPLE);
}

/** The last due time from `first`, which is one, until `now`. It does not walk through a long outage. */
export function lastDue(timetable: Timetable, first: Date, now: Date): Date {
  let last = first;
  for (let [low, high] = [first.getTime(), now.getTime()]; low < high;) {
    const middle = Math.floor((low + high) / 2);
    const next = timetable.after(new Date(middle));
    if (next && next <= now) [last, low] = [next, next.getTime()];
    else high = middle;
  }
  return last;
}
