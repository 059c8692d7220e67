import type { AddressInfo } from 'node:net';
import multipart from '@fastify/multipart';
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import type { TokenSummary } from '@shared/agent/access';
import { errorInfo, inputError } from '@shared/errors';
import { isLoopbackHost } from '@shared/servers';
import { readTextFile } from '@main/platform/files';
import type { AgentParts } from '../duty';
import { stoppingError } from '../runner';
import { Gate } from './access';
import { addInvitePages } from './invite/pages';
import { LIMITS, Slots } from './limits';
import { openApiDocument } from './openapi';
import { addOperation } from './operations';
import { problemOf, Refusal, refusal } from './problems';
import type { Api } from './route';
import { ROUTES } from './routes';
import { SignUps } from './sign-ups';
import { addTenantApis } from './tenant-apis';

declare module 'fastify' {
  interface FastifyRequest {
    token?: TokenSummary;
  }
  interface FastifyContextConfig {
    /** Every other path needs a token, also one that does not exist. */
    isPublic?: boolean;
    subject?: string;
  }
}

const USUAL_PORT = 7480;
const REQUEST_MS = 30 * 60_000;

export interface HttpOptions {
  /** `HOST:PORT`, or either. Without it the usual port on loopback, or a free one if that is taken. */
  listen?: string;
  tlsCert?: string;
  tlsKey?: string;
  /** A proxy in front ends TLS, and names the caller in `X-Forwarded-For`. */
  behindProxy?: boolean;
  publicUrl?: string;
  /** Requests a minute, for each token. */
  rateLimit: number;
  /** In MB. */
  maxUpload: number;
}

function addressOf({ listen: given = '', tlsCert, tlsKey, behindProxy }: HttpOptions): { host: string; port: number } {
  const parts = /^(?:\[(.+)\]|([^:]*))(?::(\d{1,5}))?$/.exec(/^\d+$/.test(given) ? `:${given}` : given);
  const [host, port] = [parts?.[1] || parts?.[2] || '127.0.0.1', Number(parts?.[3] ?? USUAL_PORT)];
  if (!parts || port > 65_535)
    throw inputError('usage', `${given} is no address.`, 'Give HOST:PORT, such as 127.0.0.1:7480.');
  if (!tlsCert !== !tlsKey)
    throw inputError('usage', 'TLS needs a certificate and its key.', 'Give --tls-cert and --tls-key.');
  if (host === '::1' || isLoopbackHost(host) || tlsCert || behindProxy) return { host, port };
  throw inputError(
    'tls-needed',
    `On ${host}, tokens and passwords would cross the network unencrypted.`,
    'Give --tls-cert and --tls-key, or --behind-proxy if a proxy in front of the agent ends TLS.',
  );
}

async function createApp({ log }: AgentParts, { tlsCert, tlsKey, behindProxy }: HttpOptions): Promise<FastifyInstance> {
  const sendProblem = (error: unknown, request: FastifyRequest, reply: FastifyReply): void => {
    const problem = problemOf(error, request.routeOptions?.config?.subject);
    if (problem.status === 500) log.error('request-failed', error, { route: request.routeOptions?.url });
    const retryAfter = error instanceof Refusal ? error.more.retryAfter : undefined;
    if (retryAfter) void reply.header('retry-after', retryAfter);
    if (problem.status === 401) void reply.header('www-authenticate', 'Bearer');
    void reply.code(problem.status).type('application/problem+json').send(problem);
  };
  const https = tlsCert && tlsKey && { cert: await readTextFile(tlsCert), key: await readTextFile(tlsKey) };
  const settings = {
    bodyLimit: LIMITS.bodyBytes,
    requestTimeout: REQUEST_MS,
    return503OnClosing: false,
    trustProxy: behindProxy ? (_address: string, hop: number) => hop === 0 : false,
    routerOptions: { maxParamLength: 1000 },
    frameworkErrors: sendProblem,
  };
  try {
    const app = (https ? Fastify({ ...settings, https }) : Fastify(settings)) as FastifyInstance;
    return app.setErrorHandler(sendProblem);
  } catch (error) {
    const message = `${tlsCert} and ${tlsKey} cannot be used for TLS: ${errorInfo(error).message}.`;
    throw inputError('invalid-file', message, 'Give a certificate and its key, in PEM form.');
  }
}

async function addRoutes(app: FastifyInstance, api: Api, gate: Gate, reachesCatalog: () => boolean): Promise<void> {
  const { log, signal, name } = api;
  const parseJson = app.getDefaultJsonParser('error', 'ignore');
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', { parseAs: 'string' }, (request, body: string, done) =>
    body === '' ? done(null, undefined) : void parseJson(request, body, done),
  );
  await app.register(multipart);
  app.decorateRequest('token');
  app.addHook('onRequest', async (request, reply) => {
    void reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
    if (signal.aborted) throw stoppingError();
    if (request.method === 'POST' && request.routeOptions.url === '/v1/tenants') api.signUps.expect(reply.raw);
    if (!request.routeOptions.config.isPublic)
      request.token = await gate.admit(request.headers.authorization, request.ip);
  });
  // A connection that is kept alive would hold up the stop.
  app.addHook('onSend', async (_request, reply) => void (signal.aborted && reply.header('connection', 'close')));
  app.addHook(
    'onResponse',
    async ({ method, routeOptions: { url: route }, token }, { statusCode: status, elapsedTime }) => {
      // The pattern and not the path, which for an invite is a secret.
      if (route !== '/healthz')
        log.info('request', { method, route, status, token: token?.name, ms: Math.round(elapsedTime) });
    },
  );
  app.setNotFoundHandler(({ method }) => {
    throw refusal(404, 'not-found', `There is nothing to ${method} at this path.`, 'See /openapi.json.');
  });

  const [document, open] = [JSON.stringify(openApiDocument(ROUTES)), { config: { isPublic: true } }];
  app.get('/openapi.json', open, (_request, reply) => reply.type('application/json').send(document));
  app.get('/healthz', open, async () => {
    if (reachesCatalog()) return { status: 'ok', agent: name };
    throw refusal(503, 'catalog-unreachable', 'This agent does not reach its catalog.', 'Its log has the cause.');
  });
  for (const route of ROUTES) addOperation(app, api, route);
  await app.register(async (pages) => addInvitePages(pages, api));
  await app.register(async (apis) => addTenantApis(apis, api));
}

export async function listen(
  parts: AgentParts,
  options: HttpOptions,
  reachesCatalog: () => boolean,
): Promise<{ url: string; close(): Promise<void> }> {
  const { host, port } = addressOf(options);
  const app = await createApp(parts, options);
  const api: Api = {
    ...parts,
    signUps: new SignUps(parts),
    jobSlots: new Slots(LIMITS.jobs, 'jobs and uploads'),
    streamSlots: new Slots(LIMITS.eventStreams, 'event streams'),
    uploadBytes: options.maxUpload * 2 ** 20,
  };
  await addRoutes(app, api, new Gate(parts.service.context, options.rateLimit), reachesCatalog);
  app.server.maxConnections = LIMITS.connections;
  await app
    .listen({ host, port })
    .catch((error: unknown) => (options.listen === undefined ? app.listen({ host, port: 0 }) : Promise.reject(error)))
    .catch((error: unknown) => {
      const message = `The agent cannot listen on ${host}:${port}: ${errorInfo(error).message}.`;
      throw inputError('cannot-listen', message, 'Choose another address with --listen. Port 0 picks a free one.');
    });
  const shown = host.includes(':') ? `[${host}]` : host;
  const url = `${options.tlsCert ? 'https' : 'http'}://${shown}:${(app.server.address() as AddressInfo).port}`;
  return { url, close: () => app.close() };
}
