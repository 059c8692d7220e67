import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { allows } from '@shared/agent/access';
import { errorInfo } from '@shared/errors';
import { tenantKey } from '@shared/tenant-names';
import type { Context } from '@main/catalog/context';
import { ServedTarget, type Serving } from '@main/apis/access';
import { actorOf, forbidden, requireScope } from './access';
import { refusal } from './problems';
import type { Api } from './route';

/** Each one that is open holds a login, and for GraphQL a schema of some megabytes. */
const MOST_OPEN = 100;
const IDLE_MS = 10 * 60_000;

interface Closable {
  close(): Promise<void>;
}

interface Entry {
  opening: Promise<Closable>;
  users: number;
  usedAt: number;
}

/** Tenants' APIs, opened on first use and closed once idle. */
class OpenApis {
  private readonly entries = new Map<string, Entry>();

  async use<Open extends Closable, T>(
    key: string,
    open: () => Promise<Open>,
    work: (api: Open) => Promise<T>,
  ): Promise<T> {
    const entry = this.entries.get(key) ?? { opening: open(), users: 0, usedAt: 0 };
    // The map is kept in the order of last use.
    this.entries.delete(key);
    this.entries.set(key, entry);
    entry.users++;
    try {
      return await work((await entry.opening) as Open);
    } catch (error) {
      // As for a tenant that has moved: the next request opens it anew.
      if (this.entries.get(key) === entry) this.entries.delete(key);
      throw error;
    } finally {
      [entry.users, entry.usedAt] = [entry.users - 1, Date.now()];
      if (entry.users === 0 && this.entries.get(key) !== entry) await this.end(entry);
      void this.closeIdle(IDLE_MS);
    }
  }

  async closeIdle(idleMs: number): Promise<void> {
    const ending: Promise<void>[] = [];
    for (const [key, entry] of this.entries) {
      if (entry.users > 0 || (this.entries.size <= MOST_OPEN && Date.now() - entry.usedAt < idleMs)) continue;
      this.entries.delete(key);
      ending.push(this.end(entry));
    }
    await Promise.all(ending);
  }

  private end({ opening }: Entry): Promise<void> {
    return opening.then((api) => api.close()).catch(() => undefined);
  }
}

/** A token that reaches every tenant is for running the fleet, and does not open their data. */
function servedFor({ token, params }: FastifyRequest): Serving {
  const { name } = params as { name: string };
  requireScope(token!, ['read']);
  if (token!.tenant === undefined || tenantKey(token!.tenant) !== tenantKey(name))
    throw forbidden(
      `The data of a tenant is served only to a token that is bound to it, and ${token!.name} is not bound to ${name}.`,
    );
  return { target: token!.tenant, write: allows(token!.scopes, 'operate'), needsRoles: true };
}

function webRequest({ method, url, headers, body }: FastifyRequest): Request {
  const names = ['accept', 'content-type', 'mcp-protocol-version'];
  const passed = names.flatMap((name): [string, string][] => (headers[name] ? [[name, String(headers[name])]] : []));
  return new Request(`http://agent/graphql${new URL(url, 'http://agent').search}`, {
    method,
    headers: passed,
    body: body as string | undefined,
  });
}

async function send(reply: FastifyReply, answer: Response): Promise<Buffer> {
  void reply.code(answer.status).type(answer.headers.get('content-type') ?? 'application/json');
  return Buffer.from(await answer.arrayBuffer());
}

/** `/v1/tenants/NAME/graphql` and `/v1/tenants/NAME/mcp`. Their libraries are loaded on first use. */
export function addTenantApis(app: FastifyInstance, { service }: Api): void {
  const apis = new OpenApis();
  const sweeping = setInterval(() => void apis.closeIdle(IDLE_MS), IDLE_MS).unref();
  app.addHook('onClose', () => (clearInterval(sweeping), apis.closeIdle(0)));
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', { parseAs: 'string' }, (_request, body, done) => done(null, body));

  type Answering<Open> = (api: Open, request: Request, signal: AbortSignal) => Promise<Response>;
  const handler =
    <Open extends Closable>(
      open: (context: Context, served: Serving, version6: boolean) => Promise<Open>,
      answer: Answering<Open>,
    ) =>
    async (request: FastifyRequest, reply: FastifyReply): Promise<Buffer> => {
      const [served, token, gone] = [servedFor(request), request.token!, new AbortController()];
      const version6 = 'v6' in (request.query as object);
      reply.raw.once('close', () => gone.abort());
      const key = JSON.stringify([request.routeOptions.url, token.name, token.createdAt, version6]);
      const attempt = (): Promise<Response> =>
        apis.use(
          key,
          () => open(service.context.actingFor({ actor: actorOf(token) }), served, version6),
          (api) => answer(api, webRequest(request), gone.signal),
        );
      return send(
        reply,
        await attempt().catch((error: Error) =>
          errorInfo(error).code === 'target-moved' ? attempt() : Promise.reject(error),
        ),
      );
    };

  const config = { subject: 'tenant' };
  app.route({
    method: ['GET', 'POST'],
    url: '/v1/tenants/:name/graphql',
    config,
    handler: handler(
      async (context, served, version6) =>
        (await import('@main/apis/graphql/api')).GraphqlApi.open(context, served, { version6 }),
      (api, request, signal) => api.answer(request, signal),
    ),
  });
  app.post(
    '/v1/tenants/:name/mcp',
    { config },
    handler(
      (context, served) => ServedTarget.open(context, served),
      async (target, request, signal) => (await import('@main/apis/mcp/http')).answerMcp(target, request, signal),
    ),
  );
  app.route({
    method: ['GET', 'DELETE'],
    url: '/v1/tenants/:name/mcp',
    handler() {
      throw refusal(405, 'usage', 'This MCP endpoint keeps no sessions and no streams.', 'Use POST.');
    },
  });
}
