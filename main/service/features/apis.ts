import type { apiCalls, apiJobs } from '@shared/contract/apis';
import { connectSnippets, targetAddress } from '@main/apis/connect';
import { endpointStatus, startEndpoint, stopEndpoint } from '@main/apis/graphql/endpoints';
import { mcpConfiguration } from '@main/apis/mcp/configuration';
import type { Definitions, Handlers } from '../bindings';

// The GraphQL libraries are slow to load.
const typeDefinitions = (): Promise<typeof import('@main/apis/graphql/type-definitions')> =>
  import('@main/apis/graphql/type-definitions');

export const calls: Handlers<typeof apiCalls> = {
  'graphql/start': startEndpoint,
  'graphql/stop': stopEndpoint,
  'graphql/status': endpointStatus,
  'graphql/types': async (context, input) => (await typeDefinitions()).readTypeDefinitions(context, input),
  'graphql/save-types': async (context, input) => (await typeDefinitions()).saveTypeDefinitions(context, input),
  'mcp/configuration': mcpConfiguration,
  'connect/address': (context, { name }) => targetAddress(context, name),
  'connect/snippets': async (context, { tenant }) => ({ snippets: await connectSnippets(context, tenant) }),
};

export const jobs: Definitions<typeof apiJobs> = {};
