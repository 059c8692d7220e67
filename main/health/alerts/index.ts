import type { Health } from '@shared/contract/health';
import { alertKey, inOrderOfUrgency, type Alert } from '@shared/health';
import type { RecordStore } from '@main/catalog/catalog';
import { serverSettingRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { publish, type FleetEvent } from '@main/catalog/events';
import { firedRecords, inspectionRecords, type Inspection } from '@main/catalog/health';
import type { Sample } from '../sample';
import { backupAlerts } from './backups';
import { isInspectionDue } from './inspection';
import { fenceAlerts, jobAlerts } from './jobs';
import { serverAlerts } from './servers';
import { TARGET_RULES } from './targets';

export function targetAlerts({ targets, at }: Pick<Sample, 'targets' | 'at'>): Alert[] {
  return targets.flatMap((target) =>
    [...TARGET_RULES, backupAlerts]
      .flatMap((rule) => rule(target, at))
      .map((found) => ({
        target: target.name,
        tenant: target.tenant?.name,
        shardSet: target.shardSet?.name,
        ...found,
      })),
  );
}

/** What needs attention, worked out anew from a sample of the whole fleet. No agent is needed for it. */
export async function judge(context: Context, sample: Sample, made?: Inspection): Promise<Health> {
  const { catalog } = context;
  const inspection = made ?? (await catalog.records(inspectionRecords).find('last'));
  const present = new Set([...sample.targets, ...sample.servers].map(({ name }) => name));
  const alerts = [
    ...targetAlerts(sample),
    ...serverAlerts(sample, await catalog.records(serverSettingRecords).list()),
    ...(await fenceAlerts(context, sample)),
    ...(await jobAlerts(context, sample.at)),
    ...(inspection?.alerts.filter(({ target }) => present.has(target)) ?? []),
  ];
  const fired = new Map((await catalog.records(firedRecords).list()).map(({ name, since }) => [name, since]));
  return {
    alerts: inOrderOfUrgency(alerts.map((alert) => ({ ...alert, since: fired.get(alertKey(alert)) }))),
    inspectedAt: inspection?.at,
    isInspectionDue: sample.targets.length > 0 && isInspectionDue(inspection, sample.at),
    uncounted: sample.uncounted,
  };
}

const eventData = ({ kind, target, severity, message, remedy, tenant, since }: Alert): object => ({
  kind,
  target,
  severity,
  message,
  remedy,
  tenant,
  since,
});

/**
 * Fires those of `alerts` that are `ripe` and have not fired, and clears the ones that are gone. In one transaction with
 * its events, so each is announced once. Gives the events.
 */
export async function announce(
  store: RecordStore,
  alerts: Alert[],
  ripe: Set<string>,
  now: Date,
): Promise<FleetEvent[]> {
  const records = store.records(firedRecords);
  const [before, keys] = [await records.list(), new Set(alerts.map(alertKey))];
  const known = new Set(before.map(({ name }) => name));
  const fired = alerts
    .map((alert) => ({ ...alert, name: alertKey(alert), since: now.toISOString() }))
    .filter(({ name }) => ripe.has(name) && !known.has(name));
  const cleared = before.filter(({ name }) => !keys.has(name));
  const events = [
    ...fired.map((alert): FleetEvent => ['alert.fired', eventData(alert)]),
    ...cleared.map((alert): FleetEvent => ['alert.cleared', eventData(alert)]),
  ];
  await records.putAll(fired);
  await records.remove(...cleared.map(({ name }) => name));
  if (events.length > 0) await publish(store, () => events);
  return events;
}
