import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { GraphQLSchema } from 'graphql';
import type { ParsedCallInput } from '@shared/contract';
import type { GraphqlEndpoint } from '@shared/contract/apis';
import { errorInfo, errorText, inputError } from '@shared/errors';
import type { Context } from '@main/catalog/context';
import { isSharded } from '@main/fleet/targets';
import type { TemporaryLogin } from '@main/fleet/access/target-login';
import type { View } from '@main/fleet/views/view';
import { readTextFile } from '@main/platform/files';
import { ServedTarget } from '../access';
import { GRAPHIQL_POLICY, graphiqlPage } from './graphiql';
import { readBody, Refusal, requireLocal, requireToken } from './guards';
import { createHandler, withoutMutations } from './handler';
import { LIMITS } from './limits';
import { buildSchema, sourcesOf } from './type-definitions';

const LOOPBACK = '127.0.0.1';
const PATH = '/graphql';

type StartInput = ParsedCallInput<'graphql/start'>;

function withoutBigInt(login: TemporaryLogin): TemporaryLogin {
  const connection = login.connection.withoutBigInt();
  return { ...login, connection, close: () => connection.close().finally(() => login.close()) };
}

/** One database's GraphQL endpoint. */
export class GraphqlServer {
  private readonly http = http.createServer((request, response) => void this.respond(request, response));
  private readonly handle = createHandler();
  private built?: { sources: string; schema: Promise<GraphQLSchema> };

  private constructor(
    private readonly served: ServedTarget,
    private readonly token: string,
    private readonly fixedTypes?: string,
  ) {}

  static async start(
    context: Context,
    { port, token, typeDefinitions, ...request }: StartInput,
  ): Promise<GraphqlServer> {
    if (typeDefinitions && request.lens) {
      throw inputError(
        'lens-forbids',
        'Under a lens the type definitions are generated from it.',
        'Leave out the lens or the file.',
      );
    }
    const fixedTypes = typeDefinitions && (await readTextFile(typeDefinitions));
    const served = await ServedTarget.open(context, request, withoutBigInt);
    const server = new GraphqlServer(served, token ?? randomBytes(24).toString('base64url'), fixedTypes);
    try {
      await server.listen(port);
      return server;
    } catch (error) {
      await server.close();
      throw error;
    }
  }

  get endpoint(): GraphqlEndpoint {
    const { target, request, notices } = this.served;
    const url = `http://${LOOPBACK}:${(this.http.address() as AddressInfo).port}${PATH}`;
    const graphiql = `${url}#token=${encodeURIComponent(this.token)}`;
    return { target: target.name, url, token: this.token, graphiql, lens: request.lens, write: request.write, notices };
  }

  async close(): Promise<void> {
    this.http.close();
    this.http.closeAllConnections();
    await this.served.close();
  }

  private async listen(port: number): Promise<void> {
    const { target } = this.served;
    if (isSharded(target)) {
      const remedy = `Name one, such as ${target.name}.${target.databases[0].shard}.`;
      throw inputError('shard-needed', `GraphQL serves one database, and ${target.name} has several shards.`, remedy);
    }
    await this.schemaFor(await this.served.view());
    await once(this.http.listen(port, LOOPBACK), 'listening').catch((error: NodeJS.ErrnoException) => {
      const cause = error.code === 'EADDRINUSE' ? 'is in use' : `cannot be opened (${error.code})`;
      throw inputError('port-unusable', `Port ${port} ${cause}.`, 'Choose another, or 0 for any free one.');
    });
  }

  /** Built again when the model, the lens or the edited definitions have changed. */
  private async schemaFor({ context, target, lens, access }: View): Promise<GraphQLSchema> {
    const sources =
      this.fixedTypes === undefined ? await sourcesOf(context, target, lens) : { edited: this.fixedTypes };
    if (this.built?.sources !== JSON.stringify(sources)) {
      const schema = buildSchema(context, target, sources).then((built) =>
        access === 'reader' ? withoutMutations(built.schema) : built.schema,
      );
      this.built = { sources: JSON.stringify(sources), schema };
      schema.catch(() => (this.built = undefined));
    }
    return this.built.schema;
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
      'cache-control': 'no-store',
      'x-content-type-options': 'nosniff',
    });
    response.end(body);
  }

  private async answer(request: IncomingMessage, signal: AbortSignal): Promise<Response> {
    requireLocal(request);
    const { method, headers, url: path = '' } = request;
    if (path.split('?')[0] !== PATH) throw new Refusal(404, `The API is at ${PATH}.`);
    if (method === 'GET' && headers.accept?.includes('text/html')) {
      return new Response(await graphiqlPage(), {
        headers: { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': GRAPHIQL_POLICY },
      });
    }
    requireToken(request, this.token);
    if (method !== 'GET' && method !== 'POST') throw new Refusal(405, 'Use GET or POST.');
    const body = method === 'POST' ? new Uint8Array(await readBody(request, LIMITS.bodyBytes)) : undefined;
    const view = await this.served.view();
    const scope = {
      view,
      signal,
      database: view.login.connection.database(view.target.entry.database),
      schema: await this.schemaFor(view),
    };
    const passed = { accept: headers.accept ?? '*/*', 'content-type': headers['content-type'] ?? '' };
    return this.handle(new Request(`http://${LOOPBACK}${path}`, { method, headers: passed, body }), scope);
  }
}
