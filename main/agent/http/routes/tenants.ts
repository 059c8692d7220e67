import { allows } from '@shared/agent/access';
import { calls, jobs } from '@shared/contract';
import { DAY_MS, type TenantLogin } from '@shared/tenant';
import { getTenant } from '@main/fleet/tenants';
import { actorOf, forbidden, startedBy } from '../access';
import { once } from '../idempotency';
import { answer, prefersAsync, replayJob, runJob, type Done } from '../jobs';
import * as outputs from '../outputs';
import { refusal } from '../problems';
import { Accepted, route, type Exchange } from '../route';
import { limit } from './paging';

const ONE = '/v1/tenants/{name}';
const pathOf = (name: string): string => `/v1/tenants/${encodeURIComponent(name)}`;
const aboutOne = { subject: 'tenant', repeatable: 'job' } as const;

/** A token that may only onboard can replace a password that it did not get, and no other. */
async function requireOwnSignUp({ api, token, service, input }: Exchange<{ name: string }>): Promise<void> {
  const tenant = await getTenant(api.service.context, input.name).catch(() => undefined);
  const job = tenant && (await service.call('jobs/show', { id: tenant.tenant.job }).catch(() => undefined));
  if (job && startedBy(token, job) && Date.now() - Date.parse(job.startedAt) < DAY_MS) return;
  throw forbidden(`Token ${token.name} may issue passwords only for tenants that it has made within a day.`);
}

export const tenantRoutes = [
  route({
    id: 'createTenant',
    method: 'POST',
    path: '/v1/tenants',
    summary: 'Onboard a tenant',
    scopes: ['onboard'],
    repeatable: 'job',
    status: 201,
    input: jobs['tenant-create'].input.pick({ name: true, plan: true, server: true, fields: true }),
    output: outputs.login,
    async handle(exchange) {
      const { api, token, input: tenant, reply } = exchange;
      const made = await once<(Done<TenantLogin> & { passwordPath?: string }) | Accepted>(
        exchange,
        tenant,
        (admit) =>
          answer(exchange, (onStarted) =>
            api.signUps.add({
              tenant,
              actor: actorOf(token),
              admit,
              onStarted: prefersAsync(exchange) ? onStarted : undefined,
            }),
          ),
        async ({ job }) => {
          const done = await replayJob<TenantLogin & { tenants?: TenantLogin[] }>(exchange, job!);
          if (done instanceof Accepted) return done;
          const { tenants = [], ...rest } = done;
          return {
            ...rest,
            ...tenants.find(({ name }) => name === tenant.name),
            passwordPath: `${pathOf(tenant.name)}/password`,
          };
        },
      );
      void reply.header('location', pathOf(tenant.name));
      return made;
    },
  }),
  route({
    id: 'listTenants',
    method: 'GET',
    path: '/v1/tenants',
    summary: 'List tenants by name',
    scopes: ['read'],
    bound: 'narrowed',
    input: calls['tenants/list'].input.pick({ cursor: true, text: true }).extend({ limit }),
    output: outputs.tenantList,
    handle: ({ service, input, token }) => service.call('tenants/list', { ...input, name: token.tenant }),
  }),
  route({
    id: 'getTenant',
    method: 'GET',
    path: ONE,
    summary: 'Show a tenant',
    scopes: ['read'],
    subject: 'tenant',
    bound: 'own-name',
    input: calls['tenants/show'].input.pick({ name: true }),
    output: outputs.tenantDetail,
    handle: ({ service, input }) => service.call('tenants/show', input),
  }),
  route({
    id: 'setTenantFields',
    method: 'PATCH',
    path: ONE,
    summary: "Change some of a tenant's fields",
    scopes: ['operate'],
    subject: 'tenant',
    input: calls['tenants/set-fields'].input.pick({ name: true, fields: true }),
    output: outputs.named.extend({ fields: outputs.fields }),
    handle: ({ service, input }) => service.call('tenants/set-fields', input),
  }),
  route({
    ...aboutOne,
    id: 'issuePassword',
    method: 'POST',
    path: `${ONE}/password`,
    summary: "Replace a user's password, by default the first user's",
    scopes: ['operate', 'onboard'],
    bound: 'own-name',
    input: jobs['tenant-rotate-password'].input.pick({ name: true, user: true }),
    output: outputs.login,
    async handle(exchange) {
      if (!allows(exchange.token.scopes, 'operate')) await requireOwnSignUp(exchange);
      // The password is in this answer or nowhere.
      delete exchange.request.headers.prefer;
      return runJob(exchange, 'tenant-rotate-password', exchange.input, { isBrief: true });
    },
  }),
  route({
    id: 'renewTenant',
    method: 'POST',
    path: `${ONE}/renew`,
    summary: 'Extend the subscription, and reverse what its end has done',
    scopes: ['operate'],
    subject: 'tenant',
    repeatable: 'call',
    input: calls['tenants/renew'].input.pick({ name: true, terms: true }),
    output: outputs.renewal,
    handle(exchange) {
      const { api, token, input } = exchange;
      return once(
        exchange,
        input,
        // The job that reverses a lapse is part of this request, and not a second one.
        (admit) =>
          api.service
            .actingFor({ actor: actorOf(token), admit: async (store, job) => (job ? undefined : admit?.(store)) })
            .call('tenants/renew', input),
        async () => {
          const { name, subscription } = (await getTenant(api.service.context, input.name)).tenant;
          return { name, expiresAt: subscription.expiresAt };
        },
      );
    },
  }),
  route({
    ...aboutOne,
    id: 'changePlan',
    method: 'POST',
    path: `${ONE}/plan`,
    summary: 'Change the plan',
    scopes: ['operate'],
    input: jobs['tenant-change-plan'].input.pick({ name: true, plan: true }),
    output: outputs.planChange,
    handle: (exchange) => runJob(exchange, 'tenant-change-plan', exchange.input),
  }),
  route({
    ...aboutOne,
    id: 'suspendTenant',
    method: 'POST',
    path: `${ONE}/suspend`,
    summary: "Lock the tenant's users out",
    scopes: ['operate'],
    input: jobs['tenant-suspend'].input.pick({ name: true }),
    output: outputs.tenantState,
    handle: (exchange) => runJob(exchange, 'tenant-suspend', exchange.input),
  }),
  route({
    ...aboutOne,
    id: 'resumeTenant',
    method: 'POST',
    path: `${ONE}/resume`,
    summary: "Let the tenant's users in again",
    scopes: ['operate'],
    input: jobs['tenant-resume'].input.pick({ name: true }),
    output: outputs.tenantState,
    handle: (exchange) => runJob(exchange, 'tenant-resume', exchange.input),
  }),
  route({
    ...aboutOne,
    id: 'setTenantMode',
    method: 'POST',
    path: `${ONE}/mode`,
    summary: "Make the tenant's databases read-only or writable, or stop or start them",
    scopes: ['operate'],
    input: jobs['tenant-set-mode'].input.pick({ name: true, mode: true }),
    output: outputs.tenantMode,
    handle: (exchange) => runJob(exchange, 'tenant-set-mode', exchange.input),
  }),
  route({
    ...aboutOne,
    id: 'dropTenant',
    method: 'DELETE',
    path: ONE,
    summary: "Drop a tenant with its data. `confirm` repeats the tenant's name",
    scopes: ['admin'],
    input: jobs['tenant-drop'].input
      .pick({ name: true, keepData: true })
      .extend({ confirm: jobs['tenant-drop'].input.shape.name }),
    output: outputs.tenantState,
    async handle(exchange) {
      const { confirm, ...input } = exchange.input;
      if (confirm === input.name) return runJob(exchange, 'tenant-drop', input);
      throw refusal(400, 'not-confirmed', 'The name did not match, so nothing was changed.', 'Repeat it as "confirm".');
    },
  }),
];
