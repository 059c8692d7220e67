import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { JWTPayload } from 'jose';
import type { ParsedCallInput } from '@shared/contract';
import type { GraphqlEndpoint } from '@shared/contract/apis';
import { errorInfo, errorText, inputError } from '@shared/errors';
import type { Context } from '@main/catalog/context';
import { readTextFile } from '@main/platform/files';
import { GraphqlApi } from './api';
import { GRAPHIQL_POLICY, graphiqlPage } from './graphiql';
import { bearerOf, corsHeaders, isToken, readBody, Refusal, requireLocal } from './guards';
import { jwtVerifier, type JwtVerifier } from './jwt';
import { LIMITS } from './limits';

const LOOPBACK = '127.0.0.1';
const PATH = '/graphql';

type StartInput = ParsedCallInput<'graphql/start'>;

/** One target's GraphQL endpoint on this computer. */
export class GraphqlServer {
  private readonly http = http.createServer((request, response) => void this.respond(request, response));

  private constructor(
    private readonly api: GraphqlApi,
    private readonly token: string,
    private readonly origins: string[],
    private readonly verifyJwt?: JwtVerifier,
  ) {}

  static async start(
    context: Context,
    { port, token, typeDefinitions, version6, origins, jwt, ...request }: StartInput,
  ): Promise<GraphqlServer> {
    if (typeDefinitions && request.lens) {
      throw inputError(
        'lens-forbids',
        'Under a lens the type definitions are generated from it.',
        'Leave out the lens or the file.',
      );
    }
    if (origins.length > 0 && !jwt) {
      throw inputError(
        'jwt-needed',
        "A web page cannot keep the endpoint's token secret, so other origins are served only with JWTs.",
        'Give --jwks with --jwt-audience, or set HEDDLE_GRAPHQL_JWT_SECRET.',
      );
    }
    const fixedTypes = typeDefinitions && (await readTextFile(typeDefinitions));
    const api = await GraphqlApi.open(context, request, { fixedTypes, version6 });
    const server = new GraphqlServer(
      api,
      token ?? randomBytes(24).toString('base64url'),
      origins.map((origin) => new URL(origin).origin),
      jwt && jwtVerifier(jwt),
    );
    try {
      await server.listen(port);
      return server;
    } catch (error) {
      await server.close();
      throw error;
    }
  }

  get endpoint(): GraphqlEndpoint {
    const { target, request, notices } = this.api.served;
    const url = `http://${LOOPBACK}:${(this.http.address() as AddressInfo).port}${PATH}`;
    const graphiql = `${url}#token=${encodeURIComponent(this.token)}`;
    return { target: target.name, url, token: this.token, graphiql, lens: request.lens, write: request.write, notices };
  }

  async close(): Promise<void> {
    this.http.close();
    this.http.closeAllConnections();
    await this.api.close();
  }

  private async listen(port: number): Promise<void> {
    await once(this.http.listen(port, LOOPBACK), 'listening').catch((error: NodeJS.ErrnoException) => {
      const cause = error.code === 'EADDRINUSE' ? 'is in use' : `cannot be opened (${error.code})`;
      throw inputError('port-unusable', `Port ${port} ${cause}.`, 'Choose another, or 0 for any free one.');
    });
  }

  private async respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const gone = new AbortController();
    response.once('close', () => gone.abort());
    const answer = await this.answer(request, gone.signal).catch((error: unknown) => {
      const status = error instanceof Refusal ? error.status : 503;
      const headers: Record<string, string> = status === 401 ? { 'www-authenticate': 'Bearer' } : {};
      return Response.json({ errors: [{ message: errorText(errorInfo(error)) }] }, { status, headers });
    });
    const body = Buffer.from(await answer.arrayBuffer());
    response.writeHead(answer.status, {
      ...Object.fromEntries(answer.headers),
      ...corsHeaders(request, this.origins),
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
    });
    response.end(body);
  }

  private async answer(request: IncomingMessage, signal: AbortSignal): Promise<Response> {
    requireLocal(request, this.origins);
    const { method, headers, url: path = '' } = request;
    if (path.split('?')[0] !== PATH) throw new Refusal(404, `The API is at ${PATH}.`);
    if (method === 'GET' && headers.accept?.includes('text/html')) {
      return new Response(await graphiqlPage(), {
        headers: { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': GRAPHIQL_POLICY },
      });
    }
    if (method === 'OPTIONS') return new Response(null, { status: 204 });
    const jwt = await this.admit(request);
    if (method !== 'GET' && method !== 'POST') throw new Refusal(405, 'Use GET or POST.');
    const body = method === 'POST' ? new Uint8Array(await readBody(request, LIMITS.bodyBytes)) : undefined;
    const passed = { accept: headers.accept ?? '*/*', 'content-type': headers['content-type'] ?? '' };
    return this.api.answer(new Request(`http://${LOOPBACK}${path}`, { method, headers: passed, body }), signal, jwt);
  }

  /** Gives the claims of a JWT. A page of another origin must send one. */
  private async admit(request: IncomingMessage): Promise<JWTPayload | undefined> {
    const given = bearerOf(request);
    if (!this.origins.includes(request.headers.origin ?? '') && isToken(given, this.token)) return undefined;
    if (this.verifyJwt && given) return this.verifyJwt(given);
    throw new Refusal(401, 'The token is missing or wrong. Send it as "Authorization: Bearer TOKEN".');
  }
}
