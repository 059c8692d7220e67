import type { agentCalls } from '@shared/contract/agent';
import { handOver, listAgents, startAgent, stopAgent } from '@main/automation/agents';
import { nextTimes } from '@main/automation/cron';
import { createInvite, listInvites, revokeInvite } from '@main/automation/invites';
import {
  addSchedule,
  listSchedules,
  removeSchedule,
  runSchedule,
  setPaused,
  showSchedule,
} from '@main/automation/schedules';
import { createToken, listTokens, revokeToken } from '@main/automation/tokens';
import { addWebhook, listWebhooks, removeWebhook, testWebhook } from '@main/automation/webhooks';
import type { Handlers } from '../bindings';

export const calls: Handlers<typeof agentCalls> = {
  'agents/list': listAgents,
  'agents/start': (context, _input, options) => startAgent(context, options),
  'agents/stop': (context, { name }) => stopAgent(context, name),
  'agents/hand-over': handOver,
  'schedules/list': listSchedules,
  'schedules/show': (context, { name }) => showSchedule(context, name),
  'schedules/next': async (_context, timing) => ({ next: nextTimes(timing, new Date()) }),
  'schedules/add': addSchedule,
  'schedules/pause': (context, { name }) => setPaused(context, name, true),
  'schedules/resume': (context, { name }) => setPaused(context, name, false),
  'schedules/run': (context, { name }) => runSchedule(context, name),
  'schedules/remove': (context, { name }) => removeSchedule(context, name),
  'tokens/create': createToken,
  'tokens/list': listTokens,
  'tokens/revoke': (context, { name }) => revokeToken(context, name),
  'invites/create': createInvite,
  'invites/list': listInvites,
  'invites/revoke': (context, { id }) => revokeInvite(context, id),
  'webhooks/add': addWebhook,
  'webhooks/list': listWebhooks,
  'webhooks/test': (context, { name }) => testWebhook(context, name),
  'webhooks/remove': (context, { name }) => removeWebhook(context, name),
};
