import type { Alert } from '@shared/health';
import { limitState } from '@shared/limits';
import { readBoundary } from '@shared/route/time';
import { zoneOffsetAt } from '@shared/conversion/calendar';
import { isUp, partsOf, type TargetSample } from '../sample';
import { mendBy, quoted } from './mend';

const DAY_SECONDS = 86_400;
/** For each length of period: how many days before its end a route is ending, and how many periods to add then. */
const ROLLING = { day: { days: 2, ahead: 7 }, month: { days: 14, ahead: 2 }, year: { days: 30, ahead: 1 } };
/** A route that ran out so long ago is an archive's. */
const ARCHIVED_AFTER_DAYS = 90;
const SKEW = 3;
const SKEW_FROM_NODES = 1000;

export type Found = Omit<Alert, 'target'> & Partial<Pick<Alert, 'target'>>;

function offline(target: TargetSample): Found[] {
  const { name, tenant, shardSet } = target;
  return partsOf(target).flatMap((part): Found[] => {
    const { shard, database, server, health, cause } = part;
    // A server has one alert for all that it holds, and a tenant that is both suspended and stopped is so on purpose.
    if (isUp(part) || health === 'unreachable' || (health === 'stopped' && tenant?.state === 'suspended')) return [];
    const down = shard ? `${shardSet?.name}.${shard}` : name;
    return [
      {
        kind: shard ? 'shard-offline' : 'database-offline',
        target: down,
        severity: 'critical',
        message:
          `Database ${database}${database === name ? '' : ` of ${name}`} on server ${server} is ${health}. ${cause ?? ''}`.trim(),
        ...(health === 'missing'
          ? { remedy: `Restore ${name} from a backup or an export, or drop it.` }
          : mendBy('Start it', 'target-start', { name: down }, ['health', 'start', down])),
      },
    ];
  });
}

function limits({ name, tenant, plan, size }: TargetSample): Found[] {
  const { state, text } = size ? limitState(plan?.limits, size) : { state: 'within', text: '' };
  if (state === 'within') return [];
  const stops = state === 'passed' && plan?.limits?.action === 'read-only';
  const acted = stops && tenant?.overLimit?.madeReadOnly ? ' It has been made read-only.' : '';
  return [
    {
      kind: state === 'passed' ? 'limit-passed' : 'limit-near',
      severity: stops ? 'critical' : 'warning',
      message: `${name} has ${text} that plan ${plan?.name} allows.${acted}`,
      remedy: `Give it a larger plan with ${quoted('tenant', 'change-plan', name, 'PLAN')}, or have data deleted.`,
    },
  ];
}

/** The periods of a time route differ by their nature, and a pinned key has its shard because it is large. */
function skew({ shardSet, databases }: TargetSample): Found[] {
  if (!shardSet || shardSet.route.kind === 'time') return [];
  const { route } = shardSet;
  const apart = [route.reference, ...Object.keys(('pinned' in route && route.pinned) || {})];
  const keyed = databases.filter(({ shard }) => !apart.includes(shard));
  if (keyed.length < 2 || keyed.some(({ size }) => !size)) return [];
  const [largest, ...others] = keyed
    .map(({ shard, size }) => ({ shard, nodes: size!.nodes }))
    .sort((one, other) => other.nodes - one.nodes);
  const mean = Math.round(others.reduce((sum, { nodes }) => sum + nodes, 0) / others.length);
  if (largest.nodes < SKEW_FROM_NODES || largest.nodes <= SKEW * mean) return [];
  return [
    {
      kind: 'shard-skewed',
      severity: 'warning',
      message: `Shard ${largest.shard} of ${shardSet.name} has ${largest.nodes.toLocaleString('en-US')} nodes, and the others have ${mean.toLocaleString('en-US')} on average.`,
      remedy: `Split it, or pin its largest keys, with ${quoted('shards', 'change', shardSet.name, '--route', 'FILE')}.`,
    },
  ];
}

function routeEnd({ shardSet }: TargetSample, now: Date): Found[] {
  if (shardSet?.route.kind !== 'time') return [];
  const [name, route, instant] = [shardSet.name, shardSet.route, Math.floor(now.getTime() / 1000)];
  const left =
    (readBoundary(route.until, 'until') - instant - zoneOffsetAt(route.zone ?? 'UTC', instant)) / DAY_SECONDS;
  const { days, ahead } = ROLLING[route.every];
  if (left > days || left < -ARCHIVED_AFTER_DAYS) return [];
  return [
    {
      kind: 'route-ending',
      severity: left > 0 ? 'warning' : 'critical',
      message: `No shard of ${name} takes keys from ${route.until} on.`,
      ...mendBy('Add periods', 'shards-roll', { name, ahead }, ['shards', 'roll', name, '--ahead', String(ahead)]),
    },
  ];
}

export const TARGET_RULES: ((target: TargetSample, now: Date) => Found[])[] = [offline, limits, skew, routeEnd];
