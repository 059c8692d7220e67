import type { BackupPolicy } from './backup-policy';
import type { BackupStatus } from './backup-status';
import { periodSeconds } from './period';
import { DAY_MS, type GraphSize } from './tenant';

/** A place for backups. */
export interface BackupStore {
  name: string;
  /** A folder's whole path, or `s3://bucket/prefix`. */
  url: string;
  /** The age keys that new backups are encrypted to. */
  recipients: string[];
  /** It holds encrypted backups and was added without recipients, so nothing is written to it. */
  readOnly?: boolean;
}

export interface Drill {
  at: string;
  restored: boolean;
  seconds: number;
  /** Why it did not restore. */
  error?: string;
}

/** A full backup with the changes since. It restores every moment from `from` to `until`, and needs no other backup. */
export interface BackupSummary extends GraphSize {
  id: string;
  tenant: string;
  store: string;
  from: string;
  until: string;
  bytes: number;
  encrypted: boolean;
  /** Why no more changes could be added. */
  ended?: 'gap' | 'placement';
  drill?: Drill;
}

type Dated = Pick<BackupSummary, 'from' | 'until' | 'drill'>;

export const newestFirst = <T extends Pick<Dated, 'from'>>(backups: T[]): T[] =>
  backups.toSorted((one, other) => Date.parse(other.from) - Date.parse(one.from));

/** The newest backup that holds the moment, or without one the newest of all. */
export function backupAt<T extends Dated>(backups: T[], at?: string): T | undefined {
  const moment = at === undefined ? undefined : Date.parse(at);
  return newestFirst(backups).find(
    ({ from, until }) => moment === undefined || (Date.parse(from) <= moment && moment <= Date.parse(until)),
  );
}

const dayOf = (moment: string): number => Math.floor(Date.parse(moment) / DAY_MS);

/** In UTC. Weeks begin on Monday, and day 0 was a Thursday. */
const PERIODS = {
  daily: dayOf,
  weekly: (moment: string) => Math.floor((dayOf(moment) + 3) / 7),
  monthly: (moment: string) => new Date(moment).getUTCFullYear() * 12 + new Date(moment).getUTCMonth(),
};

/** The backups that a policy lets go. It looks at no clock, so backups that have stopped coming do not run out. */
export function expiredBackups<T extends Dated>(backups: T[], keep: BackupPolicy['keep']): T[] {
  if (!keep) return [];
  const all = newestFirst(backups);
  const good = all.filter(({ drill }) => drill?.restored !== false);
  const kept = new Set([all[0], good[0], good.find(({ drill }) => drill)]);
  for (const [period, numberOf] of Object.entries(PERIODS)) {
    const newestOfEach = good.filter(
      ({ from }, index) => index === 0 || numberOf(from) !== numberOf(good[index - 1].from),
    );
    for (const backup of newestOfEach.slice(0, keep[period as keyof typeof PERIODS] ?? 0)) kept.add(backup);
  }
  // Within the daily span every moment stays restorable, however many full backups a day has.
  const spanStart = all.length > 0 && keep.daily ? Date.parse(all[0].from) - keep.daily * DAY_MS : Infinity;
  return all.filter(
    (backup) => !kept.has(backup) && !(backup.until !== backup.from && Date.parse(backup.until) > spanStart),
  );
}

const USUAL_CHANGES_SECONDS = 60;

export function changesSeconds({ continuous }: BackupPolicy): number | undefined {
  return typeof continuous === 'string' ? periodSeconds(continuous) : continuous ? USUAL_CHANGES_SECONDS : undefined;
}

export const hasPassed = (seconds: number, since: string | undefined, now: Date): boolean =>
  since === undefined || now.getTime() - Date.parse(since) >= seconds * 1000;

/** `placement` tells where the tenant is now. */
export function isFullDue(
  policy: BackupPolicy,
  status: BackupStatus | undefined,
  placement: string,
  now: Date,
): boolean {
  if (status?.store !== policy.store || status.placement !== placement || status.hasEnded) return true;
  // A server without a feed gives a backup that is not open either, so `undefined` means that none was asked for.
  if (policy.continuous && status.isOpen === undefined) return true;
  return hasPassed(periodSeconds(policy.every), status.fullAt, now);
}
