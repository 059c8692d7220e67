import type { Expiry } from './plan';

const DAY_MS = 86_400_000;
export const MOST_WARN_DAYS = 365;

export type ExpiryStage = 'current' | 'warned' | 'grace' | 'read-only' | 'suspended';

/** How far a tenant's plan has acted on the end of its subscription. */
export interface Lapse {
  stage: ExpiryStage;
  /** The end that it acted on. */
  expiresAt: string;
  /** What it did itself. A renewal reverses this, and nothing that an operator did. */
  madeReadOnly?: boolean;
  suspended?: boolean;
}

export function stageAt(expiry: Expiry | undefined, expiresAt: string, now: Date): ExpiryStage {
  if (!expiry) return 'current';
  const { warnDaysBefore = 0, readOnlyDaysAfter = Infinity, suspendDaysAfter = Infinity } = expiry;
  const days = (now.getTime() - Date.parse(expiresAt)) / DAY_MS;
  if (days >= suspendDaysAfter) return 'suspended';
  if (days >= readOnlyDaysAfter) return 'read-only';
  return days >= 0 ? 'grace' : days >= -warnDaysBefore ? 'warned' : 'current';
}

export const STAGE_TEXTS: Record<ExpiryStage, string> = {
  current: 'current',
  warned: 'about to end',
  grace: 'in its grace period',
  'read-only': 'over, so the tenant is read-only',
  suspended: 'over, so the tenant is suspended',
};
