import type { serverCalls, serverJobs } from '@shared/contract/servers';
import { LOCAL_SERVER } from '@shared/targets';
import { serverHealth } from '@main/fleet/health';
import { checkJob } from '@main/servers/check/job';
import { readEnvFile } from '@main/servers/connection-input';
import { addServer, changeServer, removeServer, testServer } from '@main/servers/saved-servers';
import { topologyJob } from '@main/servers/topology';
import type { Definitions, Handlers } from '../bindings';

export const calls: Handlers<typeof serverCalls> = {
  'servers/list': async ({ servers }) => ({ servers: await servers.list() }),
  'servers/add': addServer,
  'servers/change': changeServer,
  'servers/remove': async (context, { name }) => {
    await removeServer(context, name);
    return { name };
  },
  'servers/test': async (context, input) => ({ capabilities: await testServer(context, input) }),
  'servers/health': (context, { name }) => serverHealth(context, name),
  'servers/read-env-file': async (_context, { file }) => {
    const { name, uri, username } = await readEnvFile(file);
    return { name, uri, username };
  },
  'local/status': ({ servers }) => servers.local.status(),
  'local/start': async ({ servers }) => {
    await servers.connect(LOCAL_SERVER);
    return servers.local.status();
  },
  'local/stop': async ({ servers }) => {
    await servers.local.stop();
    return servers.local.status();
  },
  'local/env': async ({ servers }) => {
    const { address } = await servers.connect(LOCAL_SERVER);
    const { username, password } = await servers.login(LOCAL_SERVER);
    return { NEO4J_URI: address.uri, NEO4J_USERNAME: username, NEO4J_PASSWORD: password };
  },
};

export const jobs: Definitions<typeof serverJobs> = { 'server-check': checkJob, 'topology-set': topologyJob };
