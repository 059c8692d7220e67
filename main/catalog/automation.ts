import type { InviteSummary, TokenSummary } from '@shared/agent/access';
import type { Schedule, ScheduleRun } from '@shared/agent/schedules';
import type { WebhookAttempt, WebhookSummary } from '@shared/agent/webhooks';
import type { Work } from '@shared/agent/work';
import type { AgentSummary } from '@shared/contract/agent';
import type { ErrorInfo } from '@shared/errors';
import type { ProcessIdentity } from '@main/platform/processes';
import { defineCollection } from './records';

// Agents coordinate through these records alone.

export interface AgentRecord extends Omit<AgentSummary, 'state' | 'jobs'>, ProcessIdentity {
  /** After this long without a heartbeat, others take its work. */
  leaseMs: number;
  stopping?: boolean;
}

export const agentRecords = defineCollection<AgentRecord>('Agent');

/** Work that some agent has to see to its end. It is removed then. */
export interface Task {
  name: string;
  /** What to start, unless `job` is set. */
  work?: Work;
  expect?: string;
  /** Set in the transaction that records the job, so that one task never starts two. */
  job?: string;
  /** For the audit trail. */
  actor: string;
  /** The agent that holds it. */
  agent?: string;
  /** Preferred while that agent lives. */
  wanted?: string;
  /** Only this computer has its files. */
  host?: string;
  /** Its job was stopped by its agent or handed over as stopped, so it is resumed although it did not crash. */
  resume?: boolean;
  /** How often an agent has died holding it. */
  losses?: number;
  notBefore?: string;
  run?: { schedule: string; due: string };
  /** Someone waits to hear that it began, so a refusal is kept for them. */
  awaited?: boolean;
}

export const taskRecords = defineCollection<Task>('AgentTask');

/** How an awaited task began, under the task's name. Whoever waits removes it. */
export const receiptRecords = defineCollection<{
  name: string;
  at: string;
  agent: string;
  job?: string;
  error?: ErrorInfo;
}>('AgentReceipt');

export const scheduleRecords = defineCollection<Schedule>('Schedule');

export interface ScheduleHistory {
  name: string;
  /** Every due time up to this one has been dealt with. */
  lastDue?: string;
  /** Newest first. */
  runs: ScheduleRun[];
}

export const historyRecords = defineCollection<ScheduleHistory>('ScheduleHistory');

/** Under the token's hash. A revoked one stays, so that no restore brings it back to life. */
export type TokenRecord = Omit<TokenSummary, 'name'> & { name: string; label: string };
export const tokenRecords = defineCollection<TokenRecord, 'label' | 'tenant'>('Token', {
  label: ({ label }) => label,
  tenant: ({ tenant }) => tenant,
});

/** Under the hash of its link's secret. `job` is the onboarding that used it. */
export type InviteRecord = Omit<InviteSummary, 'id' | 'state'> & { name: string; job?: string; revoked?: boolean };
export const inviteRecords = defineCollection<InviteRecord>('Invite');

/** Under the hash of a token's name and an `Idempotency-Key`. */
export const requestRecords = defineCollection<{ name: string; fingerprint: string; job?: string; at: string }, 'at'>(
  'ApiRequest',
  { at: ({ at }) => at },
);

/** The secret stays out of the catalog. Its hash tells an agent whether it has the right one. */
export type WebhookRecord = Pick<WebhookSummary, 'name' | 'url' | 'events'> & { secretHash: string };
export const webhookRecords = defineCollection<WebhookRecord>('Webhook');
export const attemptRecords = defineCollection<WebhookAttempt & { name: string }>('WebhookAttempt');

export interface Delivery {
  /** `webhook/time of the next attempt/id`, so that those which are due are one range. */
  name: string;
  id: string;
  attempts: number;
  event: { type: string; timestamp: string; data: object };
}

export const deliveryRecords = defineCollection<Delivery>('WebhookDelivery');
