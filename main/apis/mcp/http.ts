import { WebStandardStreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js';
import type { ServedTarget } from '../access';
import { createMcpServer } from './server';

/** Answers one request of MCP's Streamable HTTP. There are no sessions, so any agent can take the next one. */
export async function answerMcp(served: ServedTarget, request: Request, signal: AbortSignal): Promise<Response> {
  await served.view();
  const server = createMcpServer(served.request, Promise.resolve(served), signal);
  const transport = new WebStandardStreamableHTTPServerTransport({ enableJsonResponse: true });
  await server.connect(transport);
  try {
    return await transport.handleRequest(request);
  } finally {
    await server.close();
  }
}
