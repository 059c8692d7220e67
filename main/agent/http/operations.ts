import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { TokenSummary } from '@shared/agent/access';
import { inputError } from '@shared/errors';
import { parseInput } from '@shared/formats';
import { tenantKey } from '@shared/tenant-names';
import { actorOf, forbidden, requireScope } from './access';
import { fieldsOf } from './openapi';
import { Accepted, hasBody, type Api, type Route } from './route';

/** Before the body is read. */
function authorise({ scopes, bound }: Route, token: TokenSummary, { name }: Record<string, string>): void {
  requireScope(token, scopes);
  if (token.tenant === undefined || bound === 'narrowed') return;
  if (bound !== 'own-name' || tenantKey(name) !== tenantKey(token.tenant)) {
    throw forbidden(`Token ${token.name} is bound to tenant ${token.tenant}, and may not do this.`);
  }
}

function fromQuery(value: unknown, type: unknown): unknown {
  if (type === 'integer' && /^-?\d+$/.test(String(value))) return Number(value);
  return type === 'boolean' && (value === 'true' || value === 'false') ? value === 'true' : value;
}

function inputReader(route: Route): (request: FastifyRequest, token: TokenSummary) => Record<string, unknown> {
  const [schema, types] = [
    route.input.strict(),
    new Map(fieldsOf(route).map(({ name, schema }) => [name, schema.type])),
  ];
  return ({ query, body = {}, params }, { tenant }) => {
    const asked = Object.entries(query as object).map(([name, value]) => [name, fromQuery(value, types.get(name))]);
    const usesBody = hasBody(route) && !route.media;
    if (usesBody && (asked.length > 0 || typeof body !== 'object' || body === null || Array.isArray(body))) {
      throw inputError('invalid-input', 'This request takes a JSON object and no query.', 'See /openapi.json.');
    }
    const own = tenant !== undefined && route.bound === 'own-name' ? { name: tenant } : {};
    const given = { ...(usesBody ? (body as object) : Object.fromEntries(asked)), ...(params as object), ...own };
    return parseInput('The request', schema, given);
  };
}

export function addOperation(app: FastifyInstance, api: Api, route: Route): void {
  const readInput = inputReader(route);
  app.route({
    method: route.method,
    url: route.path.replace(/\{(\w+)\}/g, ':$1'),
    config: { subject: route.subject },
    exposeHeadRoute: false,
    onRequest: async ({ token, params }) => authorise(route, token!, params as Record<string, string>),
    async handler(request, reply) {
      const token = request.token!;
      const service = api.service.actingFor({ actor: actorOf(token) });
      const output = await route.handle({ api, token, service, input: readInput(request, token), request, reply });
      if (reply.sent) return reply;
      if (!(output instanceof Accepted)) return reply.code(route.status ?? 200).send(output);
      const headers = { location: `/v1/jobs/${output.job}`, 'preference-applied': 'respond-async' };
      return reply.code(202).headers(headers).send(output);
    },
  });
}
