import { z } from 'zod';
import { calls, jobs } from '@shared/contract';
import { ALERT_KINDS } from '@shared/health';
import { usageCsvText } from '@shared/usage';
import { runJob } from '../jobs';
import { route, type Api } from '../route';

const [text, count] = [z.string(), z.number()];
const size = z.object({ nodes: count, relationships: count });
const settings = z.object({
  name: text,
  capacity: count.optional(),
  labels: z.record(text, text).optional(),
  draining: z.boolean().optional(),
});
const move = z.object({ target: text, from: text, to: text });
const movePlan = z.object({
  moves: z.array(move),
  staying: z.array(z.object({ target: text, server: text, reason: text })),
});

/** Scrapes that arrive while one is under way share it. */
const scrapes = new WeakMap<Api, Promise<{ text: string }>>();

function scrape(api: Api): Promise<{ text: string }> {
  if (!scrapes.has(api))
    scrapes.set(
      api,
      api.service.call('health/metrics', {}).finally(() => scrapes.delete(api)),
    );
  return scrapes.get(api)!;
}

export const healthRoutes = [
  route({
    id: 'getMetrics',
    method: 'GET',
    path: '/metrics',
    summary: "The fleet's state, for Prometheus",
    scopes: ['read'],
    media: 'text/plain',
    input: calls['health/metrics'].input,
    output: text,
    async handle({ api, reply }) {
      const metrics = await scrape(api);
      void reply.type('text/plain; version=0.0.4; charset=utf-8');
      return metrics.text;
    },
  }),
  route({
    id: 'listAlerts',
    method: 'GET',
    path: '/v1/health',
    summary: 'What needs attention, the most urgent first',
    scopes: ['read'],
    input: calls['health/show'].input,
    output: z.object({
      alerts: z.array(
        z.object({
          kind: z.enum(ALERT_KINDS),
          target: text,
          severity: z.enum(['critical', 'warning']),
          message: text,
          remedy: text,
          since: text.optional(),
        }),
      ),
    }),
    handle: ({ service }) => service.call('health/show', {}),
  }),
  route({
    id: 'getHistory',
    method: 'GET',
    path: '/v1/tenants/{name}/history',
    summary: "A tenant's size, transactions and availability over time",
    scopes: ['read'],
    subject: 'target',
    bound: 'own-name',
    input: calls['health/history'].input.pick({ name: true }),
    output: z.object({
      name: text,
      points: z.array(size.partial().extend({ at: text, running: count, slow: count, up: count })),
      growthPerDay: size.optional(),
    }),
    handle: ({ service, input }) => service.call('health/history', input),
  }),
  route({
    id: 'listQueries',
    method: 'GET',
    path: '/v1/tenants/{name}/queries',
    summary: "A tenant's open transactions, with the text of their queries",
    scopes: ['operate'],
    subject: 'target',
    input: calls['queries/running'].input.pick({ name: true }),
    output: z.object({
      queries: z.array(z.object({ id: text, member: text, database: text, user: text, query: text, seconds: count })),
    }),
    handle: ({ service, input }) => service.call('queries/running', input),
  }),
  route({
    id: 'endQuery',
    method: 'POST',
    path: '/v1/tenants/{name}/queries/{id}/end',
    summary: 'End a transaction, and roll back what it has written',
    scopes: ['operate'],
    subject: 'target',
    repeatable: 'job',
    input: jobs['query-end'].input.pick({ name: true, id: true, member: true }),
    output: z.object({ job: text, id: text, ended: z.boolean() }),
    handle: (exchange) => runJob(exchange, 'query-end', exchange.input),
  }),
  route({
    id: 'getUsage',
    method: 'GET',
    path: '/v1/usage',
    summary: 'Usage by tenant and month, as CSV',
    scopes: ['read'],
    media: 'text/csv',
    input: calls['usage/list'].input.pick({ month: true }),
    output: text,
    async handle({ service, input, reply }) {
      const { usage } = await service.call('usage/list', input);
      void reply.type('text/csv; charset=utf-8');
      return usageCsvText(usage);
    },
  }),
  route({
    id: 'listServers',
    method: 'GET',
    path: '/v1/servers',
    summary: "Each server's load, capacity and labels",
    scopes: ['read'],
    input: calls['placement/loads'].input.pick({}),
    output: z.object({ servers: z.array(settings.extend({ databases: count, excluded: text.optional() })) }),
    handle: ({ service }) => service.call('placement/loads', {}),
  }),
  route({
    id: 'changeServer',
    method: 'PATCH',
    path: '/v1/servers/{name}',
    summary: "Change a server's capacity or labels, or keep new tenants off it",
    scopes: ['admin'],
    input: calls['placement/set'].input.pick({
      name: true,
      capacity: true,
      labels: true,
      unlabel: true,
      draining: true,
    }),
    output: settings,
    handle: ({ service, input }) => service.call('placement/set', input),
  }),
  route({
    id: 'previewRebalance',
    method: 'GET',
    path: '/v1/rebalance',
    summary: 'The moves that a rebalance would make. It ends in passwords, so it is run with the CLI or the app',
    scopes: ['operate'],
    input: jobs['fleet-rebalance'].input.pick({ maxMoves: true }),
    output: movePlan,
    handle: async ({ service, input }) => (await service.previewJob('fleet-rebalance', input)).details,
  }),
];
