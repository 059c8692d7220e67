import type { BackupPolicy } from '@shared/backup-policy';
import { changesSeconds } from '@shared/backups';
import { periodSeconds } from '@shared/period';

const UNITS = { week: 604_800, day: 86_400, hour: 3600, minute: 60, second: 1 };
const exact = new Intl.DateTimeFormat('en', { dateStyle: 'medium', timeStyle: 'medium', hourCycle: 'h23' });

export const formatMoment = (moment: string | number): string => exact.format(new Date(moment));

function everyText(seconds: number): string {
  const [unit, length] = Object.entries(UNITS).find(([, one]) => seconds % one === 0) ?? ['second', 1];
  return seconds === length ? `every ${unit}` : `every ${seconds / length} ${unit}s`;
}

export function policyText(policy: BackupPolicy): string {
  const [{ store, every, drill }, changes] = [policy, changesSeconds(policy)];
  const parts = [
    `a full backup ${everyText(periodSeconds(every))}`,
    changes && `the changes ${everyText(changes)}`,
    drill && `a drill ${everyText(periodSeconds(drill))}`,
  ];
  return `To store ${store}: ${new Intl.ListFormat('en').format(parts.filter((part) => typeof part === 'string'))}.`;
}

/** Keys as they are pasted: one a line, or with commas or spaces between them. */
export const keysIn = (text: string): string[] => text.split(/[\s,]+/).filter(Boolean);
export const recipientFlags = (text: string): string[] => keysIn(text).flatMap((key) => ['--recipient', key]);
