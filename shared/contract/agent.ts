import { z } from 'zod';
import { SCOPES, type InviteSummary, type TokenSummary } from '../agent/access';
import { MISSED_RULES, type ScheduleRun, type ScheduleSummary } from '../agent/schedules';
import { EVENT_TYPES, matchesEvent, type WebhookSummary } from '../agent/webhooks';
import { workSchema } from '../agent/work';
import { LOCAL_SERVER } from '../targets';
import { call, noInput } from './define';

const name = z.string().trim().min(1);
const named = z.object({ name });
export const newName = z
  .string()
  .regex(/^[A-Za-z0-9][\w.-]{0,62}$/, 'Use up to 63 letters, digits, dots, dashes and underscores');

export interface AgentSummary {
  name: string;
  host: string;
  pid: number;
  version: string;
  url: string;
  startedAt: string;
  heartbeatAt: string;
  state: 'running' | 'stopping' | 'lost';
  /** The jobs that it runs now. */
  jobs: string[];
}

export const scheduleFields = {
  name: newName,
  cron: z.string().trim().min(1),
  zone: name.default('UTC'),
  missed: z.enum(MISSED_RULES).default('run-once'),
  paused: z.boolean().default(false),
};

const webhookUrl = z
  .url({ protocol: /^https?$/, error: 'Give an address that starts with http:// or https://' })
  .refine((url) => !/^[^/]*\/\/[^/]*@/.test(url), 'Leave the password out of the address');

const eventFilter = z
  .string()
  .refine(
    (filter) => EVENT_TYPES.some((type) => matchesEvent(filter, type)),
    'Give an event such as tenant.created, or tenant, subscription, job or schedule',
  );

export const agentCalls = {
  'agents/list': call(noInput).returns<{ agents: AgentSummary[]; queued: number; schedules: number }>(),
  /** On this computer, in the background. It outlives the caller. */
  'agents/start': call(noInput).returns<AgentSummary & { log: string }>(),
  /** Asks it to hand its work over and end. */
  'agents/stop': call(named).returns<{ name: string }>(),
  /** New `work`, or a `job` that has stopped. Answers once an agent has begun it. */
  'agents/hand-over': call(
    z.object({
      work: workSchema.optional(),
      expect: name.optional(),
      job: name.optional(),
      agent: name.optional(),
    }),
  ).returns<{ job: string; agent: string }>(),

  'schedules/list': call(noInput).returns<{ schedules: ScheduleSummary[]; agents: number }>(),
  /** The runs are newest first. */
  'schedules/show': call(named).returns<ScheduleSummary & { runs: ScheduleRun[]; agents: number }>(),
  /** The coming due times of an expression. */
  'schedules/next': call(z.object({ cron: scheduleFields.cron, zone: scheduleFields.zone })).returns<{
    next: string[];
  }>(),
  'schedules/add': call(
    z.object({
      ...scheduleFields,
      command: z.array(z.string()).min(1),
      work: workSchema,
      replace: z.boolean().default(false),
    }),
  ).returns<ScheduleSummary & { agents: number }>(),
  'schedules/pause': call(named).returns<ScheduleSummary>(),
  'schedules/resume': call(named).returns<ScheduleSummary>(),
  /** Queues one run now, also of a paused schedule. */
  'schedules/run': call(named).returns<{ name: string; due: string; agents: number }>(),
  'schedules/remove': call(named).returns<{ name: string }>(),

  /** The token is shown this once. */
  'tokens/create': call(
    z.object({ name: newName, scopes: z.array(z.enum(SCOPES)).min(1), tenant: name.optional() }),
  ).returns<TokenSummary & { token: string }>(),
  'tokens/list': call(noInput).returns<{ tokens: TokenSummary[] }>(),
  'tokens/revoke': call(named).returns<{ name: string }>(),

  /** `path` is shown this once. `url` is that path on an agent that runs. */
  'invites/create': call(
    z.object({
      plan: name,
      server: name.default(LOCAL_SERVER),
      expiresIn: z
        .string()
        .regex(/^[1-9]\d{0,3}[smhd]$/, 'Give seconds, minutes, hours or days, such as 90s, 30m, 12h or 7d')
        .default('7d'),
      note: z.string().trim().max(200).optional(),
    }),
  ).returns<InviteSummary & { path: string; url?: string }>(),
  'invites/list': call(noInput).returns<{ invites: InviteSummary[] }>(),
  'invites/revoke': call(z.object({ id: name })).returns<{ id: string }>(),

  /** The secret is shown this once. An agent on another computer reads it from `variable`. */
  'webhooks/add': call(z.object({ name: newName, url: webhookUrl, events: z.array(eventFilter).default([]) })).returns<
    WebhookSummary & { secret: string; variable: string }
  >(),
  'webhooks/list': call(noInput).returns<{ webhooks: WebhookSummary[] }>(),
  /** Queues the event `webhook.test`. */
  'webhooks/test': call(named).returns<{ name: string }>(),
  'webhooks/remove': call(named).returns<{ name: string }>(),
};
