import type { GraphSize } from './tenant';

export const ALERT_KINDS = [
  'server-unreachable',
  'database-offline',
  'shard-offline',
  'fence-held',
  'isolation-drift',
  'limit-passed',
  'limit-near',
  'route-ending',
  'backup-overdue',
  'feed-gap',
  'drill-failed',
  'job-failed',
  'schema-drift',
  'shard-skewed',
  'server-full',
  'label-missing',
] as const;

export type AlertKind = (typeof ALERT_KINDS)[number];

/** A job that mends an alert, and its command line without `heddle`. */
export interface Mend {
  kind: string;
  input: object;
  command: string[];
}

/** Something that needs attention. Its kind and its target identify it. */
export interface Alert {
  kind: AlertKind;
  /** A tenant, a shard set, `set.shard`, a server or a job. */
  target: string;
  /** Critical where a customer is affected now. */
  severity: 'critical' | 'warning';
  message: string;
  remedy: string;
  mend?: Mend;
  /** What it concerns, where that is not the target alone. */
  tenant?: string;
  shardSet?: string;
  job?: string;
  /** When an agent fired it. */
  since?: string;
}

export const alertKey = ({ kind, target }: Pick<Alert, 'kind' | 'target'>): string => `${kind}/${target}`;

export function inOrderOfUrgency(alerts: Alert[]): Alert[] {
  return alerts.toSorted(
    (one, other) =>
      one.severity.localeCompare(other.severity) ||
      ALERT_KINDS.indexOf(one.kind) - ALERT_KINDS.indexOf(other.kind) ||
      one.target.localeCompare(other.target),
  );
}

/** A transaction that has been open for this long is slow. */
export const SLOW_SECONDS = 30;

/** A tenant or a shard set over the time since the point before. The size is absent until it has been counted. */
export interface Point extends Partial<GraphSize> {
  at: string;
  /** The most that were open at once. */
  running: number;
  slow: number;
  /** The share of the samples in which all of its databases answered. */
  up: number;
}

const HOUR_MS = 3_600_000;
const HOURLY_FOR_MS = 48 * HOUR_MS;
const KEPT_FOR_MS = 90 * 24 * HOUR_MS;

export const hourOf = (time: string): string => time.slice(0, 13);
export const monthOf = (time: string): string => time.slice(0, 7);

/** Keeps each point for two days, and then one for each day, for 90 days. */
export function withPoint(points: (Point & { weight?: number })[], point: Point): Point[] {
  const ageOf = ({ at }: Point): number => Date.parse(point.at) - Date.parse(at);
  const kept: typeof points = [];
  for (const next of [...points.filter((old) => ageOf(old) <= KEPT_FOR_MS), point]) {
    const last = kept.at(-1);
    if (!last || ageOf(next) <= HOURLY_FOR_MS || last.at.slice(0, 10) !== next.at.slice(0, 10)) {
      kept.push(next);
      continue;
    }
    const weight = (last.weight ?? 1) + 1;
    const [running, slow] = [Math.max(last.running, next.running), Math.max(last.slow, next.slow)];
    kept[kept.length - 1] = { ...last, ...next, running, slow, weight, up: last.up + (next.up - last.up) / weight };
  }
  return kept;
}

/** Over the last week, or as much of it as there is. Undefined with less than an hour to go by. */
export function growthPerDay(points: Point[]): GraphSize | undefined {
  const sized = points.filter(({ nodes }) => nodes !== undefined) as Required<Point>[];
  const last = sized.at(-1);
  const first = last && sized.find(({ at }) => Date.parse(last.at) - Date.parse(at) <= 7 * 24 * HOUR_MS);
  const hours = first ? (Date.parse(last.at) - Date.parse(first.at)) / HOUR_MS : 0;
  if (!first || hours < 1) return undefined;
  const rate = (unit: keyof GraphSize): number => Math.round(((last[unit] - first[unit]) * 24) / hours);
  return { nodes: rate('nodes'), relationships: rate('relationships') };
}

/** What the points of one calendar month in UTC add up to. */
export interface Usage {
  target: string;
  month: string;
  /** The latest. A shard set that is no tenant has none. */
  plan?: string;
  price?: number;
  firstAt: string;
  lastAt: string;
  points: number;
  up: number;
  /** Over the points that have a size. */
  sized: number;
  last: GraphSize;
  peak: GraphSize;
  sum: GraphSize;
}

const NOTHING = { nodes: 0, relationships: 0 };

export function withUsage(
  old: Usage | undefined,
  about: Pick<Usage, 'target' | 'plan' | 'price'>,
  point: Point,
): Usage {
  const { at, nodes, relationships } = point;
  const size = nodes === undefined || relationships === undefined ? undefined : { nodes, relationships };
  const combine = (how: (one: number, other: number) => number, before = NOTHING): GraphSize =>
    size
      ? { nodes: how(before.nodes, size.nodes), relationships: how(before.relationships, size.relationships) }
      : before;
  return {
    ...about,
    month: monthOf(at),
    firstAt: old?.firstAt ?? at,
    lastAt: at,
    points: (old?.points ?? 0) + 1,
    up: (old?.up ?? 0) + point.up,
    sized: (old?.sized ?? 0) + Number(size !== undefined),
    last: size ?? old?.last ?? NOTHING,
    peak: combine(Math.max, old?.peak),
    sum: combine((one, other) => one + other, old?.sum),
  };
}
