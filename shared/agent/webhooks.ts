import { AUDIT_OUTCOMES } from '../audit';

export const EVENT_TYPES = [
  'tenant.created',
  'tenant.suspended',
  'tenant.resumed',
  'tenant.mode-changed',
  'tenant.plan-changed',
  'tenant.fields-changed',
  'tenant.moved',
  'tenant.dropped',
  'subscription.renewed',
  'subscription.current',
  'subscription.warned',
  'subscription.grace',
  'subscription.read-only',
  'subscription.suspended',
  ...AUDIT_OUTCOMES.map((outcome) => `job.${outcome}` as const),
  'schedule.failed',
  'alert.fired',
  'alert.cleared',
  'limit.imposed',
  'limit.lifted',
  'webhook.test',
] as const;

export type EventType = (typeof EVENT_TYPES)[number];

/** A filter is a type, or the part before its dot. */
export function matchesEvent(filter: string, type: string): boolean {
  return type === filter || type.startsWith(`${filter}.`);
}

export interface WebhookAttempt {
  at: string;
  type: string;
  /** Why the event did not arrive. */
  failure?: string;
}

export interface WebhookSummary {
  name: string;
  url: string;
  /** Empty for all. */
  events: string[];
  /** Events that have not arrived yet. */
  pending: number;
  lastAttempt?: WebhookAttempt;
}
