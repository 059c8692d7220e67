import { calls } from '@shared/contract';
import { planSchema } from '@shared/plan';
import * as outputs from '../outputs';
import { route } from '../route';

const one = { path: '/v1/plans/{name}', subject: 'plan' } as const;

export const planRoutes = [
  route({
    id: 'listPlans',
    method: 'GET',
    path: '/v1/plans',
    summary: 'List the plans, with their fields',
    scopes: ['read', 'onboard'],
    input: calls['plans/list'].input,
    output: outputs.planList,
    handle: ({ service }) => service.call('plans/list', {}),
  }),
  route({
    ...one,
    id: 'getPlan',
    method: 'GET',
    summary: 'Show a plan',
    scopes: ['read', 'onboard'],
    input: calls['plans/show'].input.pick({ name: true }),
    output: outputs.plan,
    handle: ({ service, input }) => service.call('plans/show', input),
  }),
  route({
    ...one,
    id: 'savePlan',
    method: 'PUT',
    summary: 'Add or change a plan. What else it has, such as its schema, stays',
    scopes: ['admin'],
    input: planSchema.pick({
      name: true,
      title: true,
      price: true,
      termDays: true,
      scripts: true,
      fields: true,
      expiry: true,
      limits: true,
      serverLabels: true,
    }),
    output: outputs.plan,
    async handle({ service, input }) {
      const stored = (await service.call('plans/list', {})).plans.find(({ name }) => name === input.name);
      const plan = { ...stored, fields: undefined, expiry: undefined, ...input };
      return service.call('plans/save', { plan, replace: true });
    },
  }),
  route({
    ...one,
    id: 'removePlan',
    method: 'DELETE',
    summary: 'Remove a plan that no tenant is on',
    scopes: ['admin'],
    input: calls['plans/remove'].input.pick({ name: true }),
    output: outputs.named,
    handle: ({ service, input }) => service.call('plans/remove', input),
  }),
  route({
    id: 'createInvite',
    method: 'POST',
    path: '/v1/invites',
    summary: 'Make a link to a form that onboards one tenant',
    scopes: ['onboard'],
    status: 201,
    input: calls['invites/create'].input.pick({ plan: true, server: true, expiresIn: true, note: true }),
    output: outputs.invite,
    handle: ({ service, input }) => service.call('invites/create', input),
  }),
];
