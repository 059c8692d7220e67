import type { ErrorInfo } from './errors';

export interface Login {
  username: string;
  password: string;
}

/** A saved connection. Its password is in the keychain. */
export interface SavedServer {
  name: string;
  uri: string;
  username: string;
  /** Paints the status bar, as `#rrggbb`. */
  colour: string;
  readOnly: boolean;
  /** A PEM file with the certificate of a private CA. */
  caFile?: string;
}

/** What a server was found to do. Behaviour follows these, never the version. */
export interface Capabilities {
  version: string;
  edition: string;
  databases: boolean;
  composites: boolean;
  roles: boolean;
  apoc: boolean;
  /** Key, existence and type constraints. */
  keyConstraints: boolean;
  cypher25: boolean;
  clustered: boolean;
  defaultDatabase: string;
  /** `dbms.max_databases`, where the login may read it. */
  maxDatabases?: number;
}

/** A database's state, gathered over all the cluster members that host it. */
export interface DatabaseStatus {
  name: string;
  type: string;
  /** `online` only when every member says so. */
  status: string;
  requestedStatus: string;
  statusMessage: string;
  readOnly: boolean;
  isDefault: boolean;
  aliases: string[];
  constituents: string[];
  /** Changes when a database is dropped and made again under its name. A composite or a stopped one shows none. */
  id?: string;
  createdAt?: string;
}

export interface LocalServerStatus {
  state: 'running' | 'starting' | 'stopped';
  uri: string | null;
  pid: number | null;
}

export interface ServerHealth {
  name: string;
  capabilities?: Capabilities;
  databases: DatabaseStatus[];
  error?: ErrorInfo;
}

export interface ServerSaved extends SavedServer {
  /** Absent when the connection was not tested. */
  capabilities?: Capabilities;
  notices: string[];
}

/** What a server can do, as the app and the CLI list it. */
export function capabilityList(capabilities: Capabilities): { label: string; available: boolean }[] {
  return [
    { label: 'A database for each tenant', available: capabilities.databases },
    { label: 'Roles and privileges', available: capabilities.roles },
    { label: 'Composite databases', available: capabilities.composites },
    { label: 'APOC import', available: capabilities.apoc },
    { label: 'Key, existence and type constraints', available: capabilities.keyConstraints },
    { label: 'Cypher 25', available: capabilities.cypher25 },
    { label: 'Cluster', available: capabilities.clustered },
  ];
}

export function capabilityLimits({ databases, roles }: Capabilities): string[] {
  return [
    ...(databases ? [] : ['This server cannot create databases, so one tenant or one shard takes all of it.']),
    ...(roles ? [] : ['It has no roles that this login can manage. On Community every login is an administrator.']),
  ];
}

export function isLoopbackHost(host: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[?::1\]?)$/i.test(host);
}
