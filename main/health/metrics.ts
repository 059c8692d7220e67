import type { Health } from '@shared/contract/health';
import { ALERT_KINDS } from '@shared/health';
import { isUp, partsOf, type DatabaseSample, type Sample, type TargetSample } from './sample';

type Labels = Record<string, string | undefined>;
type Series = [labels: Labels, value: number | boolean | undefined];

const escaped = (text: string): string => text.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n');

/** A series without a value is left out. */
function gauge(name: string, help: string, series: Series[]): string {
  const lines = series.flatMap(([labels, value]) => {
    const pairs = Object.entries(labels).flatMap(([key, text]) => (text ? `${key}="${escaped(text)}"` : []));
    return value === undefined
      ? []
      : `heddle_${name}${pairs.length > 0 ? `{${pairs.join(',')}}` : ''} ${Number(value)}\n`;
  });
  return `# HELP heddle_${name} ${help}\n# TYPE heddle_${name} gauge\n${lines.join('')}`;
}

/** Prometheus's text format. */
export function metricsText({ at, targets, servers }: Sample, { alerts, uncounted }: Health): string {
  const tenants = targets.filter(({ tenant }) => tenant);
  const ofTenants = (value: (target: TargetSample) => Series[1]): Series[] =>
    tenants.map((target) => [{ tenant: target.name }, value(target)]);
  const ofDatabases = (value: (part: DatabaseSample) => Series[1]): Series[] =>
    targets.flatMap((target) =>
      partsOf(target).map((part): Series => {
        const { server, database, shard } = part;
        return [
          { server, database, tenant: target.tenant?.name, shard_set: target.shardSet?.name, shard },
          value(part),
        ];
      }),
    );
  const secondsSince = (time?: string): number | undefined =>
    time ? Math.max(0, Math.round((at.getTime() - Date.parse(time)) / 1000)) : undefined;
  return [
    gauge(
      'server_up',
      'Whether the server answers.',
      servers.map(({ name, fault }) => [{ server: name }, !fault]),
    ),
    gauge('database_up', 'Whether the database is online.', ofDatabases(isUp)),
    gauge(
      'database_read_only',
      'Whether the database refuses writes.',
      ofDatabases(({ health }) => health === 'read-only'),
    ),
    gauge(
      'database_nodes',
      'Its own nodes, as last counted.',
      ofDatabases(({ size }) => size?.nodes),
    ),
    gauge(
      'database_relationships',
      'Its own relationships, as last counted.',
      ofDatabases(({ size }) => size?.relationships),
    ),
    gauge(
      'database_transactions',
      'Open transactions.',
      ofDatabases(({ running }) => running),
    ),
    gauge(
      'database_slow_transactions',
      'Open transactions that are slow, other than those of jobs.',
      ofDatabases(({ slow }) => slow),
    ),
    gauge('databases_uncounted', 'Databases that have changed and are yet to be counted again.', [[{}, uncounted]]),
    gauge(
      'tenant_info',
      'The plan, the server and the state of a tenant.',
      tenants.map(({ name, tenant }) => [
        { tenant: name, plan: tenant?.plan, server: tenant?.server, state: tenant?.state },
        1,
      ]),
    ),
    gauge(
      'tenant_nodes',
      'The nodes of all its databases.',
      ofTenants(({ size }) => size?.nodes),
    ),
    gauge(
      'tenant_relationships',
      'The relationships of all its databases.',
      ofTenants(({ size }) => size?.relationships),
    ),
    gauge(
      'tenant_nodes_limit',
      'The nodes that its plan allows.',
      ofTenants(({ plan }) => plan?.limits?.nodes),
    ),
    gauge(
      'tenant_relationships_limit',
      'The relationships that its plan allows.',
      ofTenants(({ plan }) => plan?.limits?.relationships),
    ),
    gauge(
      'backup_age_seconds',
      'The age of the latest moment that can be restored.',
      ofTenants(({ backup }) => secondsSince(backup?.until)),
    ),
    gauge(
      'feed_lag_seconds',
      'How far a continuous backup is behind the change feed.',
      ofTenants(({ plan, backup }) => (plan?.backup?.continuous ? secondsSince(backup?.until) : undefined)),
    ),
    gauge(
      'drill_restored',
      'Whether the last drill restored the tenant.',
      ofTenants(({ backup }) => backup?.lastDrill?.restored),
    ),
    gauge(
      'drill_age_seconds',
      'The time since the last drill.',
      ofTenants(({ backup }) => secondsSince(backup?.lastDrill?.at)),
    ),
    gauge(
      'alert',
      'One for each thing that needs attention.',
      alerts.map(({ kind, target, severity, tenant }) => [{ kind, target, severity, tenant }, 1]),
    ),
    gauge(
      'alerts',
      'How many alerts there are of each kind.',
      ALERT_KINDS.map((kind) => [{ kind }, alerts.filter((alert) => alert.kind === kind).length]),
    ),
  ].join('');
}
