import { inputError } from './errors';
import type { FieldValues } from './fields';
import type { Labels } from './labels';
import type { Plan } from './plan';

/** In place of a server's name: the one with the least load. */
export const AUTO_SERVER = 'auto';

/** What a server is weighed by where neither the operator nor Neo4j gives a limit. */
const ASSUMED_CAPACITY = 100;

/** What the operator has said about a server. All operators share it. */
export interface ServerSettings {
  name: string;
  /** The most databases of tenants and shards that it is to hold. */
  capacity?: number;
  labels?: Labels;
  /** It gets no new tenant. */
  draining?: boolean;
}

export interface ServerLoad extends ServerSettings {
  /** Of tenants and shards. */
  databases: number;
  /** Its nodes and relationships, as they were last counted. */
  entities: number;
  /** `dbms.max_databases`, and how many more databases that allows. */
  maxDatabases?: number;
  room?: number;
  /** Why Heddle never chooses it by itself. */
  excluded?: string;
}

/** What a tenant or a shard asks of its server. */
export interface Needs {
  databases: number;
  labels: [key: string, value: string][];
}

export const labelTexts = (labels: Labels = {}): string[] =>
  Object.entries(labels).map(([key, value]) => `${key}=${value}`);

/** Reads `region=eu, tier=fast`. A part without a value is left for the schema to refuse. */
export function readLabels(text: string): Labels {
  const parts = text.split(',').filter((part) => part.trim());
  return Object.fromEntries(
    parts.map((part) => [part.split('=', 1)[0].trim(), part.split('=').slice(1).join('=').trim()]),
  );
}

export interface Move {
  /** A tenant, or a shard as `set.shard`. */
  target: string;
  from: string;
  to: string;
}

/** The plan's labels and those of the tenant's fields. Both count, so a field cannot lead away from the plan's. */
export function requiredLabels(
  { serverLabels = {}, fields = {} }: Pick<Plan, 'serverLabels' | 'fields'>,
  values: FieldValues = {},
): Needs['labels'] {
  const answered = Object.entries(fields).flatMap(([key, { serverLabel }]): Needs['labels'] =>
    serverLabel && Object.hasOwn(values, key) ? [[serverLabel, String(values[key])]] : [],
  );
  return [...Object.entries(serverLabels), ...answered];
}

export function lackedLabels({ labels }: ServerSettings, wanted: Needs['labels']): string[] {
  const held = labelTexts(labels).map((text) => text.toLowerCase());
  return wanted.map((label) => label.join('=')).filter((text) => !held.includes(text.toLowerCase()));
}

type Occupied = ServerSettings & Pick<ServerLoad, 'databases' | 'maxDatabases'>;

export const capacityOf = ({ capacity, maxDatabases }: Occupied): number =>
  capacity ?? maxDatabases ?? ASSUMED_CAPACITY;

/** The share of its capacity that is in use, with `more` databases. */
export function loadOf(server: Occupied, more = 0): number {
  return server.databases + more === 0 ? 0 : (server.databases + more) / capacityOf(server);
}

export function loadText(server: Occupied): string {
  const assumed = (server.capacity ?? server.maxDatabases) === undefined ? 'an assumed ' : '';
  return `${server.databases.toLocaleString('en-US')} of ${assumed}${capacityOf(server).toLocaleString('en-US')} databases`;
}

/** Why a server may not take this, even where an operator names it. */
export function hindranceOf(server: Occupied, needs: Needs): { code: string; reason: string } | undefined {
  const lacked = lackedLabels(server, needs.labels);
  if (lacked.length > 0) return { code: 'label-missing', reason: `lacks the label ${lacked.join(' and ')}` };
  if (server.draining) return { code: 'server-draining', reason: 'is being drained' };
  if (server.databases + needs.databases <= (server.capacity ?? Infinity)) return undefined;
  return { code: 'server-full', reason: `holds ${loadText(server)}, so it has no room for ${needs.databases} more` };
}

function objectionTo(server: ServerLoad, needs: Needs): string | undefined {
  const isFull = needs.databases > (server.room ?? Infinity);
  return (
    server.excluded ?? hindranceOf(server, needs)?.reason ?? (isFull ? 'has reached dbms.max_databases' : undefined)
  );
}

/** Those that may take it, the best first: by load afterwards, and then by the amount of data. */
export function rankServers(servers: ServerLoad[], needs: Needs): ServerLoad[] {
  return servers
    .filter((server) => !objectionTo(server, needs))
    .sort(
      (one, other) =>
        loadOf(one, needs.databases) - loadOf(other, needs.databases) ||
        one.entities - other.entities ||
        one.name.localeCompare(other.name),
    );
}

/** How each server stands towards it, as one sentence. */
export function standingsText(servers: ServerLoad[], needs: Needs): string {
  const standings = servers.map(
    (server) => `${server.name} ${objectionTo(server, needs) ?? `holds ${loadText(server)}`}`,
  );
  return `${standings.join('; ') || 'there is no other server'}.`;
}

export function chooseServer(servers: ServerLoad[], needs: Needs, name: string): { server: ServerLoad; why: string } {
  const [server] = rankServers(servers, needs);
  const others = servers.filter((other) => other !== server);
  if (!server) {
    const remedy = 'Add a server, or change one with "heddle server set NAME --capacity COUNT --label KEY=VALUE".';
    throw inputError('no-server', `No server can take ${name}: ${standingsText(servers, needs)}`, remedy);
  }
  const labels = needs.labels.map((label) => label.join('=')).join(' and ');
  const why = `Server ${server.name} is chosen for ${name}: it has the least load${labels && ` of those with ${labels}`}, with ${loadText(server)}.`;
  return { server, why: others.length > 0 ? `${why} Of the others, ${standingsText(others, needs)}` : why };
}

/** Counts databases that are yet to come, or with a negative number, to go. */
export function occupy(server: Pick<ServerLoad, 'databases' | 'room'>, databases: number): void {
  server.databases = Math.max(0, server.databases + databases);
  // An old copy may stay behind, so what leaves makes no room in Neo4j.
  if (server.room !== undefined && databases > 0) server.room -= databases;
}
