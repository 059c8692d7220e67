import { unique } from '@shared/collections';
import type { ConnectionInput } from '@shared/contract/servers';
import { errorInfo, inputError } from '@shared/errors';
import { AUTO_SERVER } from '@shared/placement';
import { capabilityLimits, type Capabilities, type SavedServer, type ServerSaved } from '@shared/servers';
import { LOCAL_SERVER } from '@shared/targets';
import { recordEvent } from '@main/catalog/audit';
import { serverRecords, serverSettingRecords, shardSetRecords, tenantRecords } from '@main/catalog/collections';
import type { Context } from '@main/catalog/context';
import { passwordAccount, passwordVariable } from '@main/catalog/servers';
import { changeSettings, readSettings } from '@main/catalog/settings';
import { tryConnection } from '@main/neo4j/diagnosis';
import { completeConnection } from './connection-input';

type SaveInput = ConnectionInput & { test: boolean };

async function findSaved({ servers }: Context, name: string): Promise<SavedServer | undefined> {
  return (await servers.list()).find((server) => server.name === name);
}

function requireNotLocal(name: string): void {
  if (name !== LOCAL_SERVER) return;
  throw inputError('server-built-in', 'The local server is built in.', 'Use another name for a server of your own.');
}

async function probe(context: Context, server: SavedServer, given?: string): Promise<Capabilities> {
  const password = given ?? (await context.servers.password(server));
  return tryConnection(server, { username: server.username, password }, (connection) => connection.capabilities());
}

export async function testServer(context: Context, input: ConnectionInput): Promise<Capabilities> {
  if (input.name === LOCAL_SERVER) return (await context.servers.connect(LOCAL_SERVER)).capabilities();
  const saved =
    input.uri || input.envFile ? await findSaved(context, input.name) : await context.servers.get(input.name);
  const { server, password } = await completeConnection(input, saved);
  return probe(context, { ...server, name: server.name || new URL(server.uri).hostname }, password);
}

export async function addServer(context: Context, input: SaveInput): Promise<ServerSaved> {
  const { name } = input;
  requireNotLocal(name);
  if (name === AUTO_SERVER)
    throw inputError('invalid-name', '"--server auto" lets Heddle choose a server.', 'Use another name.');
  if (!/^[A-Za-z][\w-]{0,62}$/.test(name)) {
    throw inputError(
      'invalid-name',
      `"${name}" cannot name a server.`,
      'Start with a letter, then use letters, digits, - and _.',
    );
  }
  // Names that differ only in case or punctuation would share one password variable.
  const twin = (await context.servers.list()).find(
    (server) => passwordVariable(server.name) === passwordVariable(name),
  );
  if (twin) {
    throw inputError(
      'server-exists',
      `A server named ${twin.name} is saved already.`,
      'Change that one, or choose another name.',
    );
  }
  return save(context, input, undefined);
}

export async function changeServer(context: Context, input: SaveInput): Promise<ServerSaved> {
  requireNotLocal(input.name);
  return save(context, input, await context.servers.get(input.name));
}

async function save(context: Context, input: SaveInput, saved: SavedServer | undefined): Promise<ServerSaved> {
  const { server, password } = await completeConnection(input, saved);
  const { name } = server;
  if (!saved) await requireSameAsShared(context, server);
  const capabilities = input.test ? await probe(context, server, password) : undefined;
  const notices = capabilities ? capabilityLimits(capabilities) : [];
  await changeSettings(context.home.settings, (settings) => ({
    ...settings,
    servers: [...settings.servers.filter((other) => other.name !== name), server].sort((a, b) =>
      a.name.localeCompare(b.name),
    ),
  }));
  // One that was typed at a prompt is in memory only so far.
  const secret = password ?? context.secrets.session[passwordAccount(name)];
  if (secret !== undefined && (await context.secrets.save(passwordAccount(name), secret)) === 'session') {
    notices.push(
      `There is no keychain that takes the password, so it was not saved. Later it is asked for, or read from ${passwordVariable(name)}.`,
    );
  }
  context.servers.forget(name);
  await share(context, server, saved).catch((error: unknown) =>
    notices.push(`It is saved on this computer, and not yet in the catalog: ${errorInfo(error).message}`),
  );
  return { ...server, capabilities, notices };
}

/** The catalog's tenants and shards name their server, so a second meaning of the name would send work to the wrong one. */
async function requireSameAsShared({ catalog }: Context, { name, uri }: SavedServer): Promise<void> {
  // Without a catalog, as on a computer without Java, a server must still be added: the catalog may be meant to go there.
  const shared = await catalog
    .records(serverRecords)
    .find(name)
    .catch(() => undefined);
  if (!shared || shared.uri === uri) return;
  throw inputError(
    'server-exists',
    `The catalog has a server named ${name} at ${shared.uri}.`,
    `Choose another name. If that server has moved, use "heddle server set ${name}".`,
  );
}

/** Other operators of the catalog learn the address from it. The read-only switch and the CA file are each one's own. */
async function share({ catalog }: Context, server: SavedServer, saved?: SavedServer): Promise<void> {
  await catalog.records(serverRecords).put({ ...server, readOnly: false, caFile: undefined });
  const what = `${saved ? 'Change' : 'Add'} server ${server.name} (${server.uri}${server.readOnly ? ', read-only' : ''})`;
  await recordEvent(catalog, { action: saved ? 'server-change' : 'server-add', what, outcome: 'done' });
}

export async function removeServer(context: Context, name: string): Promise<void> {
  requireNotLocal(name);
  await context.servers.get(name);
  const [tenants, sets] = await Promise.all([
    context.catalog.records(tenantRecords).page(10, { by: ['server', name] }),
    context.catalog.records(shardSetRecords).page(10, { by: ['server', name] }),
  ]);
  const users = unique([...tenants.map((tenant) => tenant.name), ...sets.map((set) => set.tenant ?? set.name)]);
  if ((await readSettings(context.home.settings)).catalog.server === name) users.unshift('the catalog');
  if (users.length > 0) {
    throw inputError(
      'server-in-use',
      `Server ${name} holds ${users.slice(0, 10).join(', ')}.`,
      'Move or drop them first.',
    );
  }
  await context.secrets.remove(passwordAccount(name));
  await context.catalog.records(serverRecords).remove(name);
  await context.catalog.records(serverSettingRecords).remove(name);
  await changeSettings(context.home.settings, (settings) => ({
    ...settings,
    servers: settings.servers.filter((server) => server.name !== name),
  }));
  context.servers.forget(name);
  await recordEvent(context.catalog, { action: 'server-remove', what: `Remove server ${name}`, outcome: 'done' });
}
