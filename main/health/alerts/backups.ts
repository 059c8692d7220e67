import type { BackupPolicy } from '@shared/backup-policy';
import { periodSeconds } from '@shared/period';
import type { TargetSample } from '../sample';
import { mendBy } from './mend';
import type { Found } from './targets';

const LONGEST_GRACE_SECONDS = 6 * 3600;
const SHORTEST_LAG_SECONDS = 30 * 60;

/** How old the latest restorable moment may be. A backup that is under way must not raise an alert. */
export function allowedAgeSeconds({ every, continuous }: BackupPolicy): number {
  const between = periodSeconds(every);
  const lag = typeof continuous === 'string' ? 3 * periodSeconds(continuous) : 0;
  return Math.min(
    between + Math.min(between / 2, LONGEST_GRACE_SECONDS),
    continuous ? Math.max(lag, SHORTEST_LAG_SECONDS) : Infinity,
  );
}

export function backupAlerts({ name, tenant, plan, backup }: TargetSample, now: Date): Found[] {
  if (!tenant) return [];
  const [policy, found]: [BackupPolicy | undefined, Found[]] = [plan?.backup, []];
  const store = policy?.store ?? backup?.store ?? '';
  const backUp = mendBy('Back it up', 'backup-run', { name, store }, ['backup', 'run', name, '--store', store]);
  const age = (now.getTime() - Date.parse(backup?.until ?? tenant.subscription.startsAt)) / 1000;
  if (policy && age > allowedAgeSeconds(policy)) {
    const state = backup?.until ? `can be restored only to ${backup.until}` : 'has no backup';
    found.push({
      kind: 'backup-overdue',
      severity: 'warning',
      message: `${name} ${state}, which is less than plan ${tenant.plan} promises.`,
      ...backUp,
    });
  }
  if (backup?.gapAt) {
    const message = `The change feed of ${name} had a gap at ${backup.gapAt}, and the moments in it cannot be restored.`;
    found.push({ kind: 'feed-gap', severity: 'warning', message, ...backUp });
  }
  if (backup?.lastDrill?.restored === false) {
    const message =
      `The backup of ${name} could not be restored in the drill of ${backup.lastDrill.at}. ${backup.lastDrill.error ?? ''}`.trim();
    found.push({
      kind: 'drill-failed',
      severity: 'critical',
      message,
      ...mendBy('Mend the cause, and drill again', 'backup-drill', { name }, ['backup', 'drill', name]),
    });
  }
  return found;
}
