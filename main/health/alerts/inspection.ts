import { groupBy } from '@shared/collections';
import type { Alert } from '@shared/health';
import type { Finding, IsolationReport } from '@shared/isolation';
import type { Drift } from '@shared/schema/drift';
import { databaseKey } from '@shared/targets';
import type { Context } from '@main/catalog/context';
import { inspectionRecords, type Inspection } from '@main/catalog/health';
import { catalogTargets, type Target } from '@main/fleet/targets';
import type { WorkOptions } from '@main/jobs/definition';
import { targetLocks } from '@main/jobs/lock-names';
import { findHolders } from '@main/jobs/locks';
import { mendBy, quoted } from './mend';

/** Inspections take at most a hundredth of the time, within these bounds. */
const REST = { factor: 100, leastMs: 60_000, mostMs: 6 * 3_600_000 };

/** The work of two other features. */
export interface Inspectors {
  /** Without logging in, so that an inspection changes nothing on a server. */
  comparePrivileges(context: Context, work: WorkOptions): Promise<IsolationReport>;
  compareSchemas(context: Context, work: WorkOptions): Promise<Drift>;
}

export function isInspectionDue(last: Inspection | undefined, now: Date): boolean {
  return (
    !last || now.getTime() - Date.parse(last.at) > Math.min(Math.max(last.ms * REST.factor, REST.leastMs), REST.mostMs)
  );
}

const andMore = (all: unknown[]): string =>
  all.length > 1
    ? ` There ${all.length === 2 ? 'is 1 more difference' : `are ${all.length - 1} more differences`}.`
    : '';

/** A warning that has no repair describes how the tenant was set up, and is no drift. */
const isDrift = ({ kind, severity, repair }: Finding): boolean =>
  kind !== 'not-verified' && (severity === 'breach' || repair.length > 0);

function isolationAlerts({ findings }: IsolationReport): Alert[] {
  return [...groupBy(findings.filter(isDrift), ({ tenant, server }) => tenant ?? server)].map(([target, own]) => {
    const [{ tenant, message, severity }] = own;
    const whom = tenant ? [tenant] : ['--all'];
    return {
      kind: 'isolation-drift',
      target,
      tenant,
      severity: severity === 'breach' ? 'critical' : 'warning',
      message: message + andMore(own),
      ...(own.some(({ repair }) => repair.length > 0)
        ? mendBy('Repair it', 'tenant-repair', { name: tenant }, ['tenant', 'repair', ...whom])
        : { remedy: `See it all with ${quoted('tenant', 'verify', ...whom)}.` }),
    };
  });
}

/** A customer may make indexes of its own, so what is extra raises no alert. */
function schemaAlerts({ differences }: Drift, owners: Map<string, Target>): Alert[] {
  const lacking = differences.filter((one) => one.kind !== 'extra' && owners.has(databaseKey(one)));
  return [...groupBy(lacking, (one) => owners.get(databaseKey(one))!)].map(([{ name, tenant, shardSet }, own]) => {
    const replace = own.some(({ kind }) => kind !== 'missing');
    return {
      kind: 'schema-drift',
      target: name,
      tenant: tenant?.name,
      shardSet: shardSet?.name,
      severity: 'warning',
      message: `In ${own[0].target}, the index or constraint ${own[0].name} ${own[0].kind === 'failed' ? 'has' : 'is'} ${own[0].kind}.${andMore(own)}`,
      ...mendBy('Mend it', 'schema-fix', { targets: [name], replace }, [
        'schema',
        'fix',
        name,
        ...(replace ? ['--replace'] : []),
      ]),
    };
  });
}

/** What cannot be read, or is being changed by a job, keeps the alerts that it had. */
export async function inspect(context: Context, inspectors: Inspectors, work: WorkOptions): Promise<Inspection> {
  const [{ catalog }, started] = [context, performance.now()];
  const [targets, at] = [await catalogTargets(context), await catalog.now()];
  const owners = new Map(targets.flatMap((target) => target.databases.map((place) => [databaseKey(place), target])));
  const [report, drift] = [
    await inspectors.comparePrivileges(context, work),
    await inspectors.compareSchemas(context, work),
  ];
  const held = await findHolders(catalog, targets.flatMap(targetLocks), await catalog.now());
  const busy = targets.filter((target) => targetLocks(target).some((lock) => held.has(lock))).map(({ name }) => name);
  const unverified = report.findings
    .filter(({ kind, tenant }) => kind === 'not-verified' && !tenant)
    .map(({ server }) => server);
  const unknown: Partial<Record<Alert['kind'], Set<string | undefined>>> = {
    'isolation-drift': new Set([
      ...busy,
      ...unverified,
      ...targets.filter(({ entry }) => unverified.includes(entry.server)).map(({ name }) => name),
    ]),
    'schema-drift': new Set([...busy, ...drift.unread.map((place) => owners.get(databaseKey(place))?.name)]),
  };
  const isUnknown = ({ kind, target }: Alert): boolean => unknown[kind]!.has(target);
  const records = catalog.records(inspectionRecords);
  const alerts = [
    ...[...isolationAlerts(report), ...schemaAlerts(drift, owners)].filter((alert) => !isUnknown(alert)),
    ...((await records.find('last'))?.alerts.filter(isUnknown) ?? []),
  ];
  const inspection: Inspection = {
    name: 'last',
    at: at.toISOString(),
    ms: Math.round(performance.now() - started),
    alerts,
  };
  await records.put(inspection).catch((error: unknown) => context.log.error('The inspection was not stored', error));
  return inspection;
}
